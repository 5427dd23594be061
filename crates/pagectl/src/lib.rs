//! The `pagectl` command line: arguments, printing and drawing. `orthant-io` reads and writes the files.
//!
//! | Module | Job |
//! | --- | --- |
//! | `commands` | A file for each subcommand |
//! | `arguments`, `conditions`, `select`, `output`, `trace` | The options that several of them share |
//! | `report`, `damage`, `drawing` | Trees and pages in words, and in SVG |

mod arguments;
mod commands;
mod conditions;
mod context;
mod damage;
mod drawing;
mod error;
mod output;
mod report;
mod select;
mod terminal;
mod text;
mod trace;
mod tree_options;

use std::ffi::OsString;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::process::ExitCode;

use clap::Parser;
use orthant_io::support::Harmless;

use context::{Context, Memory};
use error::Error;

/// Import, query, inspect and repair Orthant databases
#[derive(Parser)]
#[command(
    name = "pagectl",
    version,
    after_help = "Example:
  pagectl import places.db cities.csv
  pagectl query places.db --near 2.35,48.86 -k 5

Exit status: 0 success, 1 failure, 2 wrong usage."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,

    #[command(flatten)]
    memory: Memory,
}

/// Runs the command that the process was started with.
pub fn run() -> ExitCode {
    ExitCode::from(run_with(std::env::args_os().collect()))
}

/// Runs the command in `arguments`, of which the first is the program's name, and gives the exit status. For the
/// Python package, whose wheel has no separate program. Wrong usage and `--help` end the process.
#[doc(hidden)]
pub fn run_with(arguments: Vec<OsString>) -> u8 {
    let Cli { command, memory } = Cli::parse_from(arguments);
    let stdout = io::stdout().lock();
    let sink: Box<dyn Write> =
        if stdout.is_terminal() { Box::new(Harmless::new(stdout)) } else { Box::new(stdout) };
    let mut out = BufWriter::with_capacity(64 << 10, sink);
    let outcome = command.run(&mut Context { out: &mut out, memory });
    let flushed = out.flush();
    match outcome.and(flushed.map_err(Error::Output)) {
        Ok(()) => 0,
        Err(Error::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => 0,
        Err(error) => {
            terminal::say(format_args!("error: {error}"));
            if matches!(error, Error::LockedWithoutWait(_)) {
                terminal::note("--wait SECONDS asks to share it, as every Python program does");
            }
            if matches!(error, Error::Usage(_)) { 2 } else { 1 }
        }
    }
}
