//! `pagectl checkpoint`: leaves the database as one file.

use std::path::PathBuf;

use crate::arguments::Sharing;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::terminal;

/// Recover after a crash, and fold the log into the file
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:
  pagectl checkpoint places.db")]
pub struct Arguments {
    /// The database file
    #[arg(value_name = "DB")]
    path: PathBuf,

    /// Go on although the log is missing, giving up the commits in it; run "check" afterwards
    #[arg(long)]
    without_log: bool,

    #[command(flatten)]
    sharing: Sharing,
}

pub fn run(
    Arguments { path, without_log, sharing }: Arguments,
    context: &mut Context,
) -> Result<()> {
    let progress = terminal::spinner("recovering");
    let database = sharing.open(context.memory.options().ignore_missing_log(without_log), &path)?;
    let is_whole = database.checkpoint_within(sharing.wait.unwrap_or_default())?;
    database.close()?;
    drop(progress);
    if !is_whole {
        return Err(Error::in_file(
            &path,
            "another process is reading an older commit, so the log stays (--wait waits for it)",
        ));
    }
    let file = path.canonicalize().map_err(|error| Error::in_file(&path, error))?;
    let log = orthant::log_path(&file);
    let log = if log.exists() { "other processes have its log open" } else { "has no log" };
    terminal::say(format_args!("{} holds every commit, and {log}", path.display()));
    Ok(())
}
