//! `pagectl join`: the pairs of two collections that are related, or lie close together.

use std::path::PathBuf;

use orthant::{Filter, Metric, Pairing, Query, Relation};
use orthant_io::support::write_joined;

use crate::arguments::{self, Distance};
use crate::context::Context;
use crate::error::Result;
use crate::terminal;

/// Print a_id,b_id,distance for each pair of entries that are related, close together or nearest
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  pagectl join places.db airports cities --within 30km
  pagectl join places.db main main --within 500 --distinct --count
  pagectl join places.db cities airports -k 3
  pagectl join world.db cities countries --relation within --properties
  pagectl join world.db countries countries --relation touches --distinct
  pagectl join places.db cities airports -k 1 --where-a 'population > 1e6' --where-b 'kind = large' --left")]
pub struct Arguments {
    /// The database file
    #[arg(value_name = "DB")]
    path: PathBuf,

    /// The collection or index of the first ids
    a: String,

    /// The collection or index of the second ids
    b: String,

    /// The greatest distance; on geo data R is metres, or has a unit as in 5km. 0 finds boxes that intersect
    #[arg(long, value_name = "R", required_unless_present_any = ["k", "relation"])]
    #[arg(allow_hyphen_values = true, value_parser = arguments::parse_distance)]
    within: Option<Distance>,

    /// For each entry of A, only its N nearest in B, in order of distance and then id
    #[arg(short, value_name = "N")]
    k: Option<usize>,

    /// The pairs where A's entry stands so to B's
    #[arg(long, conflicts_with_all = ["within", "k", "metric"], value_parser = arguments::relation_parser())]
    relation: Option<Relation>,

    /// Only the records of A that meet a filter, as for query --where; may be repeated
    #[arg(long, value_name = "TEXT", value_parser = Filter::parse_lenient)]
    where_a: Vec<Filter>,

    /// The same for B. It applies before -k, so the nearest are those that meet it
    #[arg(long, value_name = "TEXT", value_parser = Filter::parse_lenient)]
    where_b: Vec<Filter>,

    /// Also print the entries of A that pair with nothing, with an empty b_id and distance
    #[arg(long)]
    left: bool,

    /// Add both records' properties, as a_NAME and b_NAME
    #[arg(long)]
    properties: bool,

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
    let left = snapshot.dataset(&arguments::find(path, &listings, a)?.name)?;
    let right = snapshot.dataset(&arguments::find(path, &listings, b)?.name)?;

    left.view().compare_systems(right.view())?.inspect(|note| terminal::note(note));

    if arguments.distinct && left.name() != right.name() {
        terminal::note("--distinct has no effect in a join of two different collections");
    }

    let mut pairing = Pairing::default();
    pairing.relation = arguments.relation;
    pairing.within = arguments.within.map(|radius| radius.resolve(left.schema())).transpose()?;
    pairing.k = arguments.k;
    pairing.metric = arguments.metric;
    pairing.distinct = arguments.distinct;
    pairing.left = arguments.left;

    let mut pairs =
        left.join(query(&arguments.where_a), &right, query(&arguments.where_b), pairing)?;
    if arguments.count {
        let count = pairs.try_fold(0_u64, |count, pair| pair.map(|_| count + 1))?;
        return Ok(writeln!(context.out, "{count}")?);
    }
    let sides = arguments.properties.then(|| [left.view(), right.view()]);
    Ok(write_joined(context.out, pairs, sides)?)
}

fn query(filters: &[Filter]) -> Query {
    filters.iter().cloned().fold(Query::all(), Query::filter)
}
