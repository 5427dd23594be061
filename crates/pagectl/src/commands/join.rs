//! `pagectl join`: the pairs of two collections that lie close together.

use std::path::PathBuf;

use orthant::{Batch, Index, Join, Metric, Shape};

use crate::arguments::{self, Distance};
use crate::context::Context;
use crate::error::{Error, Result};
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
    // This also checks that the two can be measured against each other.
    let mut pairs = if is_distinct { left.self_join(join)? } else { left.join(&right, join)? };
    if arguments.k.is_some() && left.schema().shape() != Shape::Point {
        return Err(Error::Usage("-k measures from points, so A cannot hold boxes".into()));
    }
    if !arguments.count {
        writeln!(context.out, "a_id,b_id,distance")?;
    }
    let (memory_bytes, mut count) = (context.memory.own_bytes(), 0_u64);
    let mut emit = |a: u64, b: u64, distance: f64| {
        count += 1;
        if arguments.count {
            Ok(())
        } else {
            Ok(writeln!(context.out, "{a},{b},{}", Exact(distance))?)
        }
    };
    match arguments.k {
        Some(k) => {
            let batch = arguments.metric.into_iter().fold(right.batch(), Batch::with_metric);
            let k = k.min(usize::try_from(right.len()).unwrap_or(usize::MAX));
            NearestJoin { batch, k, radius, is_distinct, memory_bytes }.run(&left, emit)?;
        }
        None => pairs.try_for_each(|pair| {
            let pair = pair?;
            emit(pair.left, pair.right, pair.distance)
        })?,
    }
    if arguments.count {
        writeln!(context.out, "{count}")?;
    }
    Ok(())
}

struct NearestJoin<'a> {
    batch: Batch<'a>,
    k: usize,
    radius: f64,
    is_distinct: bool,
    memory_bytes: usize,
}

impl NearestJoin<'_> {
    /// What a query and each of its hits take while their batch runs, with room for growth.
    const QUERY_BYTES: usize = 512;
    const HIT_BYTES: usize = 48;

    fn run(
        self,
        points: &Index<'_>,
        mut emit: impl FnMut(u64, u64, f64) -> Result<()>,
    ) -> Result<()> {
        let wanted = self.k + usize::from(self.is_distinct);
        let at_once = self.memory_bytes / (Self::QUERY_BYTES + wanted * Self::HIT_BYTES);
        let mut entries = points.entries()?.peekable();
        while entries.peek().is_some() {
            let some =
                entries.by_ref().take(at_once.max(1)).collect::<orthant::Result<Vec<_>>>()?;
            let places: Vec<&[f64]> = some.iter().map(|entry| &entry.point[..]).collect();
            let found = self.batch.nearest(&places, wanted)?;
            for (query, entry) in some.iter().enumerate() {
                let is_itself =
                    |&hit: &usize| (found.ids[hit], found.distances[hit]) == (entry.id, 0.0);
                let itself = found.range(query).find(is_itself).filter(|_| self.is_distinct);
                let others = found.range(query).filter(|&hit| Some(hit) != itself).take(self.k);
                others
                    .take_while(|&hit| found.distances[hit] <= self.radius)
                    .try_for_each(|hit| emit(entry.id, found.ids[hit], found.distances[hit]))?;
            }
        }
        Ok(())
    }
}
