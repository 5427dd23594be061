//! Messages and progress, on standard error. Progress shows only on a terminal.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::text::harmless;

/// Prints one line. Names and values in it may come from any file, so it is made harmless.
pub fn say(message: impl Display) {
    let line = format!("{}\n", harmless(&message.to_string()));
    // With standard error gone, there is nowhere left to complain.
    let _ = io::stderr().write_all(line.as_bytes());
}

/// Tells what was guessed, or left out.
pub fn note(text: &str) {
    say(format_args!("note: {text}"));
}

/// Turns a [`spinner`] into a bar over `total`, or into a count of bytes if the total is unknown.
pub fn advance(bar: &ProgressBar, done: u64, total: Option<u64>) {
    if bar.position() == 0 {
        total.inspect(|&total| bar.set_length(total));
        let over_total = "{msg} {wide_bar} {percent}% {eta} left";
        bar.set_style(style(if total.is_some() {
            over_total
        } else {
            "{msg} {spinner} {bytes} {elapsed}"
        }));
    }
    bar.set_position(done);
}

/// Shows that work of unknown length goes on. Dropping it clears it.
pub fn spinner(activity: &'static str) -> ProgressBar {
    let bar = ProgressBar::no_length().with_style(style("{msg} {spinner} {elapsed}"));
    let bar = bar.with_message(activity).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}

/// As [`spinner`], unless the command prints lines of its own meanwhile.
pub fn spinner_unless(is_printing: bool, activity: &'static str) -> ProgressBar {
    if is_printing { ProgressBar::hidden() } else { spinner(activity) }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates above are valid")
}
