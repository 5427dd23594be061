//! `pagectl export`: records, in a form that `import` reads back.

use orthant_io::Export;

use crate::arguments::Target;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::output::OutputOptions;
use crate::select::SelectOptions;
use crate::terminal;

/// Print every record by id, or those that meet some conditions, in a form that import reads back
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  pagectl export places.db > places.csv
  pagectl export places.db --where 'country = FR' --columns name,population -o france.parquet")]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    #[command(flatten)]
    output: OutputOptions,

    #[command(flatten)]
    select: SelectOptions,
}

pub fn run(Arguments { target, output, select }: Arguments, context: &mut Context) -> Result<()> {
    let database = context.open_to_read(&target.path)?;
    let dataset = target.open(&database)?;
    let selection = select.prepare(&dataset).map_err(Error::blame_arguments)?;
    let format = output.format()?;
    let export = Export::new(selection).lossless(true).raw(output.raw);
    select.explained(&dataset, context, |context| {
        // Records on the same terminal are their own sign of progress.
        let progress = terminal::spinner_unless(output.is_terminal(), "exporting");
        output.write(context.out, |out| export.write(format, out))?;
        drop(progress);
        context.out.flush()?;
        export.notes().iter().for_each(|note| terminal::note(note));
        Ok(export.explain())
    })
}
