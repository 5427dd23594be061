//! `pagectl join`: the pairs of two collections that lie close together.

use std::path::PathBuf;

use orthant::{Join, Metric};

use crate::arguments::{self, Distance};
use crate::context::Context;
use crate::error::Result;
use crate::number::Exact;

/// Print a_id,b_id,distance for each pair of entries at most R apart
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  pagectl join places.db airports cities --within 30km
  pagectl join places.db main main --within 500 --distinct --count")]
pub struct Arguments {
    /// The database file
    #[arg(value_name = "DB")]
    path: PathBuf,

    /// The collection or index of the first ids
    a: String,

    /// The collection or index of the second ids
    b: String,

    /// The greatest distance; on geo data R is metres, or has a unit as in 5km. 0 finds boxes that intersect
    #[arg(long, value_name = "R")]
    #[arg(allow_hyphen_values = true, value_parser = arguments::parse_distance)]
    within: Distance,

    /// How to measure planar distances [default: euclidean]
    #[arg(long, value_parser = arguments::metric_parser())]
    metric: Option<Metric>,

    /// Where A and B are the same, give each pair once, and no entry with itself
    #[arg(long)]
    distinct: bool,

    /// Print only the number of pairs
    #[arg(long)]
    count: bool,
}

pub fn run(arguments: Arguments, context: &mut Context) -> Result<()> {
    let Arguments { path, a, b, .. } = &arguments;
    let database = context.open_to_read(path)?;
    let snapshot = database.begin_read()?;
    let listings = snapshot.list()?;
    let open = |name| Result::Ok(snapshot.index(&arguments::find(path, &listings, name)?.name)?);
    let (left, right) = (open(a)?, open(b)?);
    let join = Join::within(arguments.within.resolve(left.schema())?);
    let join = arguments.metric.into_iter().fold(join, Join::with_metric);
    let mut pairs =
        if arguments.distinct && a == b { left.self_join(join)? } else { left.join(&right, join)? };
    if arguments.count {
        return Ok(writeln!(context.out, "{}", pairs.count_remaining()?)?);
    }
    writeln!(context.out, "a_id,b_id,distance")?;
    pairs.try_for_each(|pair| {
        let pair = pair?;
        Ok(writeln!(context.out, "{},{},{}", pair.left, pair.right, Exact(pair.distance))?)
    })
}
