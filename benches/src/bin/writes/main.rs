//! Writes at size: appends, deletes, a history that expires, and the longest single commit.

mod against_sqlite;
mod meter;
mod orthant;
mod reads;
mod records;
mod removals;
mod sqlite;

use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use orthant_benches::Result;

/// Times large writes, and counts the bytes that they read and write.
///
/// Databases go in the temporary directory; set TMPDIR to choose the disk.
#[derive(Debug, Parser)]
#[command(name = "writes")]
struct Arguments {
    /// Run only these workloads
    #[arg(value_delimiter = ',', value_name = "WORKLOAD,...")]
    only: Vec<Workload>,
    /// Leave SQLite out
    #[arg(long)]
    alone: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Workload {
    Appends,
    ReadsAfterAppends,
    History,
    LongestMove,
    DeleteMost,
    DeleteLarge,
    RemoveRegion,
}

fn run(arguments: &Arguments) -> Result<()> {
    let with_sqlite = !arguments.alone;
    for workload in Workload::value_variants() {
        if !arguments.only.is_empty() && !arguments.only.contains(workload) {
            continue;
        }
        let folder = tempfile::tempdir()?;
        match workload {
            Workload::Appends => against_sqlite::appends(folder.path(), with_sqlite)?,
            Workload::ReadsAfterAppends => reads::reads_after_appends(folder.path())?,
            Workload::History => against_sqlite::history(folder.path(), with_sqlite)?,
            Workload::LongestMove => against_sqlite::longest_move(folder.path(), with_sqlite)?,
            Workload::DeleteMost => removals::delete_most(folder.path())?,
            Workload::DeleteLarge => removals::delete_large(folder.path())?,
            Workload::RemoveRegion => removals::remove_region(folder.path())?,
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    let Err(error) = run(&Arguments::parse()) else { return ExitCode::SUCCESS };
    eprintln!("writes: {error}");
    ExitCode::FAILURE
}
