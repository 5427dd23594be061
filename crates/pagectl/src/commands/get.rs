//! `pagectl get`: one record.

use orthant::{Dataset, Query, Value};
use orthant_io::Export;

use crate::arguments::{Target, parse_id};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::output::OutputOptions;
use crate::text::excerpt;

/// Print one record
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  pagectl get places.db 2988507 --format jsonl
  pagectl get shops.db --key a41f")]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// The record's id
    #[arg(value_parser = parse_id, required_unless_present = "key")]
    id: Option<u64>,

    /// The record's key, in place of its id: as text, or else as the number or the boolean that it spells
    #[arg(long, value_name = "VALUE", conflicts_with = "id", allow_hyphen_values = true)]
    key: Option<String>,

    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(Arguments { target, id, key, output }: Arguments, context: &mut Context) -> Result<()> {
    let database = context.open_to_read(&target.path)?;
    let dataset = target.open(&database)?;
    let id = id.map_or_else(|| id_of_key(&dataset, &key.unwrap_or_default()), Ok)?;
    if dataset.view().get(id)?.is_none() {
        return Err(Error::Failed(format!(
            "{} has no record with id {id}",
            excerpt(dataset.name())
        )));
    }
    let format = output.format()?;
    let export = Export::new(dataset.view().prepare(Query::all())?).raw(output.raw);
    output.write(context.out, |out| export.write_one(id, format, out))?;
    output.tell_losses(&export);
    Ok(())
}

fn id_of_key(dataset: &Dataset, key: &str) -> Result<u64> {
    if let Some(id) = dataset.view().id_of_key(key)? {
        return Ok(id);
    }
    let missing = || {
        Error::Failed(format!(
            "{} has no record with the key {}",
            excerpt(dataset.name()),
            excerpt(key)
        ))
    };
    dataset.view().id_of_key(Value::from_json(key))?.ok_or_else(missing)
}
