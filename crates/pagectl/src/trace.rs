//! `--trace`: a line for each change that a command makes to the structure of a tree.

use std::cell::RefCell;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use orthant::inspect::{self, Event};
use orthant_io::support;
use serde_json::{Value, json};

use crate::error::{Error, Result};

#[derive(Clone, Debug, clap::Args)]
pub struct TraceOptions {
    /// Change the tree row by row, and write a line of JSON for each split, merge and so on; - prints sentences
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
}

/// Standard output, which a trace shares with the command's own lines.
pub type SharedOutput<'a> = RefCell<&'a mut dyn Write>;

impl TraceOptions {
    pub fn is_on(&self) -> bool {
        self.trace.is_some()
    }

    /// Whether its lines would run into a progress bar.
    pub fn prints(&self) -> bool {
        self.trace.as_ref().is_some_and(|path| path == "-")
    }

    /// Refuses a trace that would take the place of one of the command's other files.
    pub fn ensure_apart(&self, database: &Path, input: Option<&Path>) -> Result<()> {
        let Some(trace) = self.trace.as_ref().filter(|_| !self.prints()) else { return Ok(()) };
        let database = resolve(database);
        let log = orthant::log_path(&database);
        let input =
            input.map(|path| resolve(if path == "-" { Path::new("/dev/stdin") } else { path }));
        let is_in_input =
            input.as_ref().is_some_and(|it| it.is_dir() && resolve(trace).starts_with(it));
        // A terminal can be read and written at once.
        let input = input.filter(|path| path.is_file());
        let is_used = [Some(database), Some(log), input].contains(&Some(resolve(trace)));
        if is_used || is_in_input && trace.exists() {
            return Err(Error::Usage(format!(
                "--trace would replace {}, which this command uses; choose another name",
                trace.display()
            )));
        }
        Ok(())
    }

    /// Runs `work` under any trace. If that cannot be written, `work` is interrupted.
    pub fn run<T>(&self, out: &SharedOutput<'_>, work: impl FnOnce() -> Result<T>) -> Result<T> {
        match &self.trace {
            None => work(),
            Some(_) if self.prints() => print_sentences(out, work),
            Some(path) => write_json(path, work),
        }
    }
}

fn print_sentences<T>(out: &SharedOutput<'_>, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let print =
        |event: &Event| unless_closed(writeln!(out.borrow_mut(), "id {}: {event}", event.id));
    let (outcome, written) = listen(print, work);
    // The last of it comes before the command's summary.
    let flushed = unless_closed(out.borrow_mut().flush());
    match written.and(flushed) {
        Ok(()) => outcome,
        Err(error) => Err(unwritten(error, outcome.is_ok())),
    }
}

/// If `work` fails after its first event, the file is kept, since it shows what led up to that.
fn write_json<T>(path: &Path, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let mut outcome = None;
    let mut has_events = false;
    let written = support::write_file(path, |file| {
        let write = |event: &Event| {
            has_events = true;
            writeln!(file, "{}", to_json(event))
        };
        let (done, written) = listen(write, work);
        if outcome.insert(done).is_err() && !has_events {
            // Any error leaves an earlier file in its place. This one is never shown.
            return Err(io::Error::from(io::ErrorKind::Other).into());
        }
        Ok(written?)
    });
    match (written, outcome) {
        (_, Some(Err(error))) if !has_events => Err(error),
        (Ok(()), outcome) => outcome.expect("a trace is written only once its work has run"),
        (Err(orthant_io::Error::Output(error)), outcome) => {
            Err(Error::in_file(path, unwritten(error, matches!(outcome, Some(Ok(_))))))
        }
        (Err(other), _) => Err(other.into()),
    }
}

/// A reader that has gone is no reason to leave the work half done.
pub fn unless_closed(written: io::Result<()>) -> io::Result<()> {
    match written {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

fn unwritten(error: io::Error, is_done: bool) -> Error {
    let fate = if is_done { "but the change is made" } else { "so the command has stopped" };
    Error::Failed(format!("the trace cannot be written, {fate}: {error}"))
}

/// Runs `work`, and has `write` take its events until that fails.
fn listen<T>(
    mut write: impl FnMut(&Event) -> io::Result<()>,
    work: impl FnOnce() -> T,
) -> (T, io::Result<()>) {
    let written = RefCell::new(Ok(()));
    let has_failed = || written.borrow().is_err();
    let listener = |event| {
        if !has_failed() {
            *written.borrow_mut() = write(&event);
        }
    };
    let outcome = orthant::interruptible(has_failed, || inspect::trace(listener, work));
    (outcome, written.into_inner())
}

/// The path without links, as far as it exists.
fn resolve(path: &Path) -> PathBuf {
    let in_folder = || {
        let path = std::path::absolute(path).ok()?;
        Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?))
    };
    fs::canonicalize(path).ok().or_else(in_folder).unwrap_or_else(|| path.into())
}

fn to_json(event: &Event) -> Value {
    let pages: Value = event.pages.iter().map(|page| page.0).collect();
    let mut json = json!({ "id": event.id, "event": event.kind.name(), "pages": pages });
    let details = [
        ("axis", event.axis.map(Value::from)),
        ("position", event.position.map(Value::from)),
        ("elements", event.elements.map(Value::from)),
        ("bound", event.bound.map(Value::from)),
        ("text", Some(event.to_string().into())),
    ];
    for (name, value) in details {
        if let Some(value) = value {
            json[name] = value;
        }
    }
    json
}
