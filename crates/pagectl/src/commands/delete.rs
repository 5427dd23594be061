//! `pagectl delete`: removes all the records named, or none.

use std::path::PathBuf;

use orthant::Kind;
use orthant_io::{ReadError, support};

use crate::arguments::{Sharing, Target, open_input, parse_id};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::terminal;
use crate::text::{counted, excerpt};

/// Remove records, in one transaction
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  pagectl delete places.db 2988507 2643743
  pagectl query places.db --bbox 2,48,3,49 | tail -n +2 | cut -d, -f1 | pagectl delete places.db --ids -")]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// The ids to remove
    #[arg(value_name = "ID", value_parser = parse_id, required_unless_present = "file")]
    ids: Vec<u64>,

    /// A file with an id on each line, or - for standard input
    #[arg(long = "ids", value_name = "FILE")]
    file: Option<PathBuf>,

    /// Pass over ids that are not stored, rather than deleting nothing
    #[arg(long)]
    ignore_missing: bool,

    #[command(flatten)]
    sharing: Sharing,
}

pub fn run(
    Arguments { target, mut ids, file, ignore_missing, sharing }: Arguments,
    context: &mut Context,
) -> Result<()> {
    // The ids come first, so that no other writer waits while they arrive.
    if let Some(path) = &file {
        support::each_line(open_input(path)?, |line, text| {
            ids.push(parse_id(text).map_err(|problem| ReadError::row(line, problem))?);
            Ok(())
        })
        .map_err(|error| Error::in_file(path, error))?;
    }
    ids.sort_unstable();
    ids.dedup();

    let database = sharing.apply(context.memory.options()).open(&target.path)?;
    let transaction = database.begin_write()?;
    let listing = target.choose(transaction.list()?)?;
    let name = excerpt(&listing.name);
    if listing.kind == Kind::Index {
        return Err(Error::Failed(format!(
            "{name} is an index, whose entries cannot be found by id alone"
        )));
    }
    let progress = terminal::spinner("deleting");
    let mut remove: Box<dyn FnMut(u64) -> orthant::Result<bool>> =
        if listing.kind == Kind::Geometries {
            let mut geometries = transaction.geometries(&listing.name)?;
            Box::new(move |id| geometries.remove(id))
        } else {
            let mut collection = transaction.collection(&listing.name)?;
            Box::new(move |id| collection.remove(id))
        };
    let mut deleted = 0;
    for id in ids {
        if remove(id)? {
            deleted += 1;
        } else if !ignore_missing {
            return Err(Error::Failed(format!(
                "{name} has no record with id {id}, so nothing was deleted (--ignore-missing \
                 passes over such ids)"
            )));
        }
    }
    drop(remove);
    transaction.commit()?;
    database.close()?;
    drop(progress);
    terminal::say(format_args!("deleted {} from {name}", counted(deleted, "record")));
    Ok(())
}
