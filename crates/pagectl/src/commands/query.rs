//! `pagectl query`: the records that meet conditions on place and on properties.

use orthant_io::Export;

use crate::arguments::Target;
use crate::conditions::ANY_CONDITION;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::output::OutputOptions;
use crate::select::SelectOptions;

/// Search by place and by property. Where several conditions are given, a hit meets them all
#[derive(Debug, clap::Args)]
#[command(
    mut_group(ANY_CONDITION, |group| group.required(true).args(["columns", "count"])),
    after_help = "Examples:
  pagectl query places.db --near 2.35,48.86 -k 5 --where 'country in (FR, BE) and population > 50000'
  pagectl query places.db --near -73.98,40.75 --radius 50km --format geojson
  pagectl query places.db --bbox '*,60,*,*' --order-by population:desc --limit 10 --columns name
  pagectl query places.db --filter \"CASEI(name) LIKE CASEI('san %')\" --count
  pagectl query world.db --collection countries --geometry 'LINESTRING (2 48, 21 52)' -o crossed.fgb"
)]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// Print only the number of hits
    #[arg(long)]
    count: bool,

    #[command(flatten)]
    output: OutputOptions,

    #[command(flatten)]
    select: SelectOptions,
}

pub fn run(arguments: Arguments, context: &mut Context) -> Result<()> {
    answer(&arguments, context).map_err(Error::blame_arguments)
}

fn answer(arguments: &Arguments, context: &mut Context) -> Result<()> {
    let Arguments { target, output, select, .. } = arguments;
    let database = context.open_to_read(&target.path)?;
    let dataset = target.open(&database)?;
    let selection = select.prepare(&dataset)?;
    select.explained(&dataset, context, |context| {
        if arguments.count {
            let count = selection.count()?;
            output.tell_of_bare_count();
            output.write(context.out, |out| Ok(writeln!(out, "{count}")?))?;
            return Ok(selection.explain());
        }
        let format = output.format()?;
        let export = Export::new(selection).raw(output.raw);
        output.write(context.out, |out| export.write(format, out))?;
        output.tell_losses(&export);
        Ok(export.explain())
    })
}
