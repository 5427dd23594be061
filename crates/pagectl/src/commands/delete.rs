//! `pagectl delete`: removes all the records that are named or that meet some conditions, or none.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use orthant::{Dataset, DatasetMut, Kind};
use orthant_io::{ReadError, support};

use crate::arguments::{Sharing, Target, open_input, parse_id};
use crate::conditions::{ANY_CONDITION, Conditions};
use crate::context::{Context, Memory};
use crate::error::{Error, Result};
use crate::terminal;
use crate::text::{counted, excerpt};
use crate::trace::{SharedOutput, TraceOptions};

const BY_ID: [&str; 3] = ["ids", "file", "ignore_missing"];

/// Remove records by id or by the conditions of query, in one transaction
#[derive(Debug, clap::Args)]
#[command(
    mut_group(ANY_CONDITION, |group| group.conflicts_with_all(BY_ID)),
    // Beside ids, clap would pass over the conditions that these require.
    group = clap::ArgGroup::new("qualifiers").multiple(true)
        .args(["k", "radius", "metric", "relation"]).conflicts_with_all(BY_ID),
    // An order alone leaves nothing out, and would remove every record.
    mut_arg("order_by", |order| order.requires("limit")),
    after_help = "Examples:
  pagectl delete places.db 2988507 2643743
  pagectl delete places.db --bbox 2,48,3,49 --where 'population < 1000'"
)]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// The ids to remove
    #[arg(value_name = "ID", value_parser = parse_id)]
    #[arg(required_unless_present_any = ["file", ANY_CONDITION])]
    ids: Vec<u64>,

    /// A file with an id on each line, or - for standard input
    #[arg(long = "ids", value_name = "FILE")]
    file: Option<PathBuf>,

    /// Pass over ids that are not stored, rather than deleting nothing
    #[arg(long)]
    ignore_missing: bool,

    #[command(flatten)]
    trace: TraceOptions,

    #[command(flatten)]
    sharing: Sharing,

    #[command(flatten)]
    conditions: Conditions,
}

pub fn run(arguments: Arguments, context: &mut Context) -> Result<()> {
    let trace = arguments.trace.clone();
    trace.ensure_apart(&arguments.target.path, arguments.file.as_deref())?;
    let out: SharedOutput<'_> = RefCell::new(&mut *context.out);
    let (deleted, name) = trace.run(&out, || delete(arguments, context.memory))?;
    terminal::say(format_args!("deleted {} from {}", counted(deleted, "record"), excerpt(&name)));
    Ok(())
}

/// Returns the number of records that were removed, and the name of their collection.
fn delete(arguments: Arguments, memory: Memory) -> Result<(u64, String)> {
    let Arguments { target, mut ids, file, ignore_missing, trace, sharing, conditions } = arguments;
    let is_by_id = !ids.is_empty() || file.is_some();
    // The ids come first, so that no other writer waits while they arrive.
    if let Some(path) = &file {
        read_ids(path, &mut ids)?;
    }
    let as_given = trace.is_on().then(|| ids.clone());
    ids.sort_unstable();
    ids.dedup();

    let database = sharing.open(memory.options(), &target.path)?;
    let transaction = database.begin_write()?;
    let listing = target.choose(transaction.list()?)?;
    let mut dataset = transaction.dataset(&listing.name)?;
    let progress = terminal::spinner_unless(trace.prints(), "deleting");
    let deleted = if is_by_id {
        ensure_ids_are_keys(&dataset)?;
        let deleted = match as_given {
            Some(ids) => remove_one_by_one(&mut dataset, &ids)?,
            None => dataset.remove_many(&ids)?,
        };
        if deleted < ids.len() as u64 && !ignore_missing {
            refuse_missing(&database.dataset(&listing.name)?, &ids)?;
        }
        deleted
    } else {
        let query = conditions.query(dataset.view())?;
        let removed = dataset.remove_where(query);
        removed.map_err(|error| Error::from(error).blame_arguments())?
    };
    drop(dataset);
    transaction.commit()?;
    database.close()?;
    drop(progress);
    Ok((deleted, listing.name))
}

fn read_ids(path: &Path, ids: &mut Vec<u64>) -> Result<()> {
    support::each_line(open_input(path)?, |line, text| {
        ids.push(parse_id(text).map_err(|problem| ReadError::row(line, problem))?);
        Ok(())
    })
    .map_err(|error| Error::in_file(path, error))
}

fn ensure_ids_are_keys(dataset: &DatasetMut<'_>) -> Result<()> {
    let name = excerpt(dataset.view().name());
    if dataset.view().kind() == Kind::Index {
        return Err(Error::Failed(format!(
            "{name} is an index, whose entries cannot be found by id alone"
        )));
    }
    Ok(())
}

/// A trace follows the ids in the order in which they were given.
fn remove_one_by_one(dataset: &mut DatasetMut<'_>, ids: &[u64]) -> Result<u64> {
    let mut count = 0;
    for &id in ids {
        count += dataset.remove_many(&[id])?;
    }
    Ok(count)
}

/// Names the first of `ids` that `before` has no record for.
fn refuse_missing(before: &Dataset, ids: &[u64]) -> Result<()> {
    for (row, id) in before.view().take(ids.iter().copied(), None)?.zip(ids) {
        if row?.is_none() {
            return Err(Error::Failed(format!(
                "{} has no record with id {id}, so nothing was deleted (--ignore-missing passes \
                 over such ids)",
                excerpt(before.name())
            )));
        }
    }
    Ok(())
}
