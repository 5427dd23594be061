//! `pagectl check`: verifies a whole database, and names each bad page.

use std::io::{self, Write};
use std::path::PathBuf;

use orthant::{CheckReport, Problem};
use serde_json::{Value, json};

use crate::context::Context;
use crate::error::{Error, Result};
use crate::report::add_cause;
use crate::terminal;
use crate::text::{counted, harmless};

/// Verify every checksum and invariant, and that each page has one owner
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:
  pagectl check places.db || pagectl salvage places.db rescued.db")]
pub struct Arguments {
    /// The database file
    #[arg(value_name = "DB")]
    path: PathBuf,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(Arguments { path, json }: Arguments, context: &mut Context) -> Result<()> {
    let progress = terminal::spinner("checking");
    let checked = context.unmapped().check(&path);
    drop(progress);
    let printed = match &checked {
        Ok(report) if json => context.print_json(&to_json(report)),
        Ok(report) => print(context.out, report).map_err(Error::Output),
        Err(error) if json && error.is_damage() => context.print_json(
            &json!({ "ok": false, "problems": [{ "page": null, "problem": error.to_string() }] }),
        ),
        Err(_) => Ok(()),
    };
    // The verdict must reach the exit status even through a closed pipe.
    match checked?.problems.len() {
        0 => printed,
        count => {
            let problems = counted(count as u64, "problem");
            Err(Error::in_file(
                &path,
                format_args!("found {problems}; \"pagectl salvage\" copies what is readable"),
            ))
        }
    }
}

fn to_json(report: &CheckReport) -> Value {
    let problem = |problem: &Problem| {
        let mut object = json!({ "page": problem.page.0, "problem": problem.what });
        add_cause(&mut object, problem.cause);
        object
    };
    json!({
        "ok": report.is_sound(),
        "pages": report.pages,
        "free_pages": report.free_pages,
        "unreachable_pages": report.unreachable_pages,
        "collections": report.indexes,
        "entries": report.entries,
        "problems": report.problems.iter().map(problem).collect::<Value>(),
    })
}

fn print(out: &mut dyn Write, report: &CheckReport) -> io::Result<()> {
    if report.is_sound() {
        return writeln!(
            out,
            "ok: {} in {}",
            counted(report.entries, "entry"),
            counted(report.pages.into(), "page")
        );
    }
    report
        .problems
        .iter()
        .try_for_each(|problem| writeln!(out, "{}", harmless(&problem.to_string())))?;
    if report.unreachable_pages > 0 {
        writeln!(
            out,
            "the damage cuts off {}",
            counted(report.unreachable_pages.into(), "sound page")
        )?;
    }
    Ok(())
}
