//! `pagectl export`: every record, in a form that `import` reads back.

use orthant_io::{Dataset, Export};

use crate::arguments::Target;
use crate::context::Context;
use crate::error::Result;
use crate::output::OutputOptions;
use crate::terminal;

/// Print every record, by id, in a form that import reads back
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  pagectl export places.db > places.csv
  pagectl export places.db -o places.parquet")]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(Arguments { target, output }: Arguments, context: &mut Context) -> Result<()> {
    let database = context.open_to_read(&target.path)?;
    let snapshot = database.begin_read()?;
    let dataset = Dataset::open(&snapshot, &target.choose(snapshot.list()?)?.name)?;
    let (format, export) = (output.format()?, Export::all(&dataset)?.raw(output.raw));
    // Records on the same terminal are their own sign of progress.
    let _progress = (!output.is_terminal()).then(|| terminal::spinner("exporting"));
    output.write(context.out, |out| export.write(format, out))
}
