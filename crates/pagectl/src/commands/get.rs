//! `pagectl get`: one record.

use orthant::Query;
use orthant_io::Export;

use crate::arguments::{Target, parse_id};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::output::OutputOptions;
use crate::text::excerpt;

/// Print one record
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:
  pagectl get places.db 2988507 --format jsonl")]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// The record's id
    #[arg(value_parser = parse_id)]
    id: u64,

    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(Arguments { target, id, output }: Arguments, context: &mut Context) -> Result<()> {
    let database = context.open_to_read(&target.path)?;
    let dataset = target.open(&database)?;
    if dataset.view().get(id)?.is_none() {
        return Err(Error::Failed(format!(
            "{} has no record with id {id}",
            excerpt(dataset.name())
        )));
    }
    let format = output.format()?;
    let export = Export::new(dataset.view().prepare(Query::all())?).raw(output.raw);
    output.write(context.out, |out| export.write_one(id, format, out))
}
