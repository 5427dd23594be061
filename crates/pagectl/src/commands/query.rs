//! `pagectl query`: the entries in a region, or those nearest to a point.

use std::path::PathBuf;
use std::time::Instant;

use orthant::{Geometry, Metric, Relation, Schema, Shape, Window};
use orthant_io::support::read_polygons;
use orthant_io::{Dataset, Export, Filter, Query, from_wkt};

use crate::arguments::{self, Coordinates, Corners, Distance, Target};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::output::OutputOptions;
use crate::terminal;
use crate::text::counted;

/// Search by place and by property. Where several conditions are given, a hit meets them all
#[derive(Debug, clap::Args)]
#[command(
    group = clap::ArgGroup::new("place").required(true).multiple(true),
    group = clap::ArgGroup::new("region").multiple(true).args(["bbox", "polygon", "geometry"]),
    group = clap::ArgGroup::new("reach").multiple(true).requires("near"),
    after_help = "Examples:
  pagectl query places.db --near 2.35,48.86 -k 5
  pagectl query places.db --near -73.98,40.75 --radius 50km --format geojson
  pagectl query places.db --bbox '*,60,*,*' --where 'population > 100000' --count
  pagectl query world.db --collection countries --geometry 'LINESTRING (2 48, 21 52)' -o crossed.fgb"
)]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// Points exactly at P, or boxes and shapes that hold it
    #[arg(long, group = "place", value_name = "P")]
    #[arg(allow_hyphen_values = true, value_parser = arguments::parse_point)]
    at: Option<Coordinates>,

    /// Entries in a window, such as 2,48,3,49; * leaves a side open
    #[arg(long, group = "place", value_name = "LOW,HIGH")]
    #[arg(allow_hyphen_values = true, value_parser = arguments::parse_corners)]
    bbox: Option<Corners>,

    /// How an entry must stand to --bbox, --polygon or --geometry [default: intersects]
    #[arg(long, requires = "region", value_parser = arguments::relation_parser())]
    relation: Option<Relation>,

    /// Entries that meet any shape, given as well-known text
    #[arg(long, group = "place", value_name = "WKT", value_parser = from_wkt)]
    geometry: Option<Geometry>,

    /// Records whose property compares so, with =, !=, <, <=, > or >=; may be repeated
    #[arg(long = "where", group = "place", value_name = "NAME OP VALUE")]
    filters: Vec<Filter>,

    /// Entries in the polygons of a file, in any format that import reads
    #[arg(long, group = "place", value_name = "FILE")]
    polygon: Option<PathBuf>,

    /// Entries near P, as far as -k and --radius say
    #[arg(long, group = "place", requires = "reach", value_name = "P")]
    #[arg(allow_hyphen_values = true, value_parser = arguments::parse_point)]
    near: Option<Coordinates>,

    /// The N nearest, in order of distance and then id
    #[arg(short, group = "reach", value_name = "N")]
    k: Option<usize>,

    /// All within R; on geo data R is metres, or has a unit as in 5km
    #[arg(long, group = "reach", value_name = "R")]
    #[arg(allow_hyphen_values = true, value_parser = arguments::parse_distance)]
    radius: Option<Distance>,

    /// How to measure planar distances [default: euclidean]
    #[arg(long, requires = "near", value_parser = arguments::metric_parser())]
    metric: Option<Metric>,

    /// Print only the number of hits
    #[arg(long)]
    count: bool,

    /// Report the pages read and the time taken, on standard error
    #[arg(long)]
    explain: bool,

    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(arguments: Arguments, context: &mut Context) -> Result<()> {
    answer(&arguments, context).map_err(Error::blame_arguments)
}

fn answer(arguments: &Arguments, context: &mut Context) -> Result<()> {
    let database = context.open_to_read(&arguments.target.path)?;
    let snapshot = database.begin_read()?;
    let listing = arguments.target.choose(snapshot.list()?)?;
    let dataset = Dataset::open(&snapshot, &listing.name)?;
    let export =
        Export::query(&dataset, query(arguments, &listing.schema)?)?.raw(arguments.output.raw);
    let started = Instant::now();
    if arguments.count {
        let count = export.selection().count()?;
        arguments.output.write(context.out, |out| Ok(writeln!(out, "{count}")?))?;
    } else {
        let format = arguments.output.format()?;
        arguments.output.write(context.out, |out| export.write(format, out))?;
    }
    if arguments.explain {
        let elapsed = started.elapsed();
        context.out.flush()?;
        let (pages, entries) = (export.selection().pages_read(), counted(listing.len, "entry"));
        terminal::say(format_args!(
            "pages read: {pages}, in a {} tree of {entries}; time: {elapsed:.3?}",
            listing.schema.tree()
        ));
    }
    Ok(())
}

fn query(arguments: &Arguments, schema: &Schema) -> Result<Query> {
    let relation = arguments.relation.unwrap_or(Relation::Intersects);
    let radius = arguments.radius.map(|radius| radius.resolve(schema)).transpose()?;
    let mut query = arguments.filters.iter().cloned().fold(Query::new(), Query::filter);
    if let Some(Coordinates(point)) = &arguments.at {
        query = query.window(Window::new(&point[..], &point[..]));
    }
    if let Some(Corners { low, high }) = &arguments.bbox {
        query = query.window(Window::new(&low[..], &high[..]).with_relation(relation));
    }
    if let Some(geometry) = &arguments.geometry {
        query = query.related(relation, geometry.clone());
    }
    if let Some(path) = &arguments.polygon {
        let note = |note: &str| terminal::say(format_args!("note: {note}"));
        let polygons = read_polygons(arguments::open_input(path)?, schema.space(), note);
        // Scripts rely on this: beside --bbox, points and boxes need only touch the polygons.
        let is_for_window = arguments.bbox.is_some() && schema.shape() != Shape::Geometry;
        let relation = if is_for_window { Relation::Intersects } else { relation };
        query = query.related(relation, polygons.map_err(|error| Error::in_file(path, error))?);
    }
    if let Some(Coordinates(center)) = &arguments.near {
        query = query.near(&center[..], arguments.k, radius);
    }
    Ok(arguments.metric.into_iter().fold(query, Query::with_metric))
}
