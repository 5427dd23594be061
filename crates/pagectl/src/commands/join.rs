//! `pagectl join`: the pairs of two collections that lie close together.

use std::path::PathBuf;

use orthant::{Batch, Join, Metric, Pair};

use crate::arguments::{self, Distance};
use crate::context::Context;
use crate::error::Result;
use crate::number::Exact;

/// Print a_id,b_id,distance for each pair of entries at most R apart, or for the nearest to each
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  pagectl join places.db airports cities --within 30km
  pagectl join places.db main main --within 500 --distinct --count
  pagectl join places.db cities airports -k 3")]
pub struct Arguments {
    /// The database file
    #[arg(value_name = "DB")]
    path: PathBuf,

    /// The collection or index of the first ids
    a: String,

    /// The collection or index of the second ids
    b: String,

    /// The greatest distance; on geo data R is metres, or has a unit as in 5km. 0 finds boxes that intersect
    #[arg(long, value_name = "R", required_unless_present = "k")]
    #[arg(allow_hyphen_values = true, value_parser = arguments::parse_distance)]
    within: Option<Distance>,

    /// For each point of A, only its N nearest in B, in order of distance and then id
    #[arg(short, value_name = "N")]
    k: Option<usize>,

    /// How to measure planar distances [default: euclidean]
    #[arg(long, value_parser = arguments::metric_parser())]
    metric: Option<Metric>,

    /// Where A and B are the same, pair no entry with itself, and without -k give each pair once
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
    let radius =
        arguments.within.map_or(Ok(f64::INFINITY), |radius| radius.resolve(left.schema()))?;
    let join = arguments.metric.into_iter().fold(Join::within(radius), Join::with_metric);
    let is_distinct = arguments.distinct && a == b;
    let pairs: Box<dyn Iterator<Item = orthant::Result<Pair>>> = match arguments.k {
        Some(k) => {
            let batch = right.batch().max_distance(radius);
            let batch = arguments.metric.into_iter().fold(batch, Batch::with_metric);
            Box::new(if is_distinct {
                batch.nearest_self_join(k)?
            } else {
                batch.nearest_join(&left, k)?
            })
        }
        None => {
            Box::new(if is_distinct { left.self_join(join)? } else { left.join(&right, join)? })
        }
    };
    if !arguments.count {
        writeln!(context.out, "a_id,b_id,distance")?;
    }
    let mut count = 0_u64;
    for pair in pairs {
        let Pair { left, right, distance, .. } = pair?;
        count += 1;
        if !arguments.count {
            writeln!(context.out, "{left},{right},{}", Exact(distance))?;
        }
    }
    if arguments.count {
        writeln!(context.out, "{count}")?;
    }
    Ok(())
}
