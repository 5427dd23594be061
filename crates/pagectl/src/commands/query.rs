//! `pagectl query`: the entries in a region, or those nearest to a point.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::time::Instant;

use orthant::{
    Ball, Index, Kind, Metric, MultiPolygon, Nearest, NeighborRecord, Polygon, RecordRef, Region,
    Window,
};

use crate::arguments::{self, Coordinates, Corners, Distance, Target};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::input::geojson::read_polygons;
use crate::output::{FormatOptions, Printer, Purpose, Visit};
use crate::record::{Layout, Record};
use crate::terminal;
use crate::text::counted;

/// Search by place. Where several conditions are given, a hit meets them all
#[derive(Debug, clap::Args)]
#[command(
    group = clap::ArgGroup::new("place").required(true).multiple(true),
    group = clap::ArgGroup::new("reach").multiple(true).requires("near"),
    after_help = "Examples:
  pagectl query places.db --near 2.35,48.86 -k 5
  pagectl query places.db --near -73.98,40.75 --radius 50km --format geojson
  pagectl query places.db --bbox '*,60,*,*' --count"
)]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// Points exactly at P, or boxes that hold it
    #[arg(long, group = "place", value_name = "P")]
    #[arg(allow_hyphen_values = true, value_parser = arguments::parse_point)]
    at: Option<Coordinates>,

    /// Entries in a window, such as 2,48,3,49; * leaves a side open
    #[arg(long, group = "place", value_name = "LOW,HIGH")]
    #[arg(allow_hyphen_values = true, value_parser = arguments::parse_corners)]
    bbox: Option<Corners>,

    /// How a stored box must stand to --bbox [default: intersects]
    #[arg(long, requires = "bbox")]
    relation: Option<Relation>,

    /// Entries in the polygons or multipolygons of a GeoJSON file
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
    output: FormatOptions,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Relation {
    /// The two share a point
    Intersects,
    /// The stored box lies within the window
    Within,
    /// The stored box holds the whole window
    Contains,
}

pub fn run(arguments: Arguments, context: &mut Context) -> Result<()> {
    answer(&arguments, context).map_err(Error::blame_arguments)
}

fn answer(arguments: &Arguments, context: &mut Context) -> Result<()> {
    let database = context.open_to_read(&arguments.target.path)?;
    let snapshot = database.begin_read()?;
    let listing = arguments.target.choose(snapshot.list()?)?;
    let index = snapshot.index(&listing.name)?;
    let search = Search::new(arguments, &index)?;
    let started = Instant::now();
    if arguments.count {
        writeln!(context.out, "{}", search.count()?)?;
    } else {
        let purpose = if arguments.near.is_some() { Purpose::Neighbors } else { Purpose::Matches };
        let printer =
            Printer { options: arguments.output, layout: Layout::of(&listing.schema), purpose };
        let has_records = listing.kind == Kind::Collection;
        printer.print(context.out, &|visit| {
            if has_records { search.each_record(visit) } else { search.each(visit) }
        })?;
    }
    if arguments.explain {
        let elapsed = started.elapsed();
        context.out.flush()?;
        let pages = search.pages_read.get();
        let entries = counted(index.len(), "entry");
        terminal::say(format_args!(
            "pages read: {pages}, in a {} tree of {entries}; time: {elapsed:.3?}",
            listing.schema.tree()
        ));
    }
    Ok(())
}

/// A query that can be run more than once.
struct Search<'a> {
    arguments: &'a Arguments,
    index: &'a Index<'a>,
    radius: Option<f64>,
    /// Everything but the order by distance; `None` if nothing else was asked.
    region: Option<Box<dyn Region>>,
    /// The tree's pages that the latest run read.
    pages_read: Cell<u64>,
}

impl<'a> Search<'a> {
    fn new(arguments: &'a Arguments, index: &'a Index<'a>) -> Result<Self> {
        let radius = arguments.radius.map(|radius| radius.resolve(index.schema())).transpose()?;
        let mut regions: Vec<Box<dyn Region>> = Vec::new();
        if let Some(Coordinates(point)) = &arguments.at {
            regions.push(Box::new(Window::new(&point[..], &point[..])));
        }
        if let Some(Corners { low, high }) = &arguments.bbox {
            regions.push(Box::new(Window::new(&low[..], &high[..]).with_relation(
                match arguments.relation {
                    Some(Relation::Within) => orthant::Relation::Within,
                    Some(Relation::Contains) => orthant::Relation::Contains,
                    Some(Relation::Intersects) | None => orthant::Relation::Intersects,
                },
            )));
        }
        if let Some(path) = &arguments.polygon {
            regions.push(Box::new(load_polygons(path)?));
        }
        if let (Some(Coordinates(center)), Some(radius), None) =
            (&arguments.near, radius, arguments.k)
        {
            regions.push(Box::new(
                arguments
                    .metric
                    .into_iter()
                    .fold(Ball::new(&center[..], radius), Ball::with_metric),
            ));
        }
        let region = regions.into_iter().reduce(|left, right| Box::new(left.and(right)));
        let search = Self { arguments, index, radius, region, pages_read: Cell::new(0) };
        // A refusal must come before anything is printed.
        search.nearest()?.map_or_else(|| search.hits().map(drop), |_| Ok(()))?;
        Ok(search)
    }

    fn hits(&self) -> Result<orthant::Hits<'_>> {
        Ok(self
            .region
            .as_ref()
            .map_or_else(|| self.index.entries(), |region| self.index.search(region))?)
    }

    /// The neighbours and how many to take, if that is the question.
    fn nearest(&self) -> Result<Option<(orthant::Neighbors<'_>, usize)>> {
        let (Some(Coordinates(center)), Some(k)) = (&self.arguments.near, self.arguments.k) else {
            return Ok(None);
        };
        let query =
            self.arguments.metric.into_iter().fold(Nearest::to(&center[..]), Nearest::with_metric);
        let query = self.radius.into_iter().fold(query, Nearest::within);
        Ok(Some((self.index.neighbors(self.region.iter().fold(query, Nearest::inside))?, k)))
    }

    fn count(&self) -> Result<u64> {
        let mut count = 0;
        if self.arguments.k.is_some() {
            self.each(&mut |_| {
                count += 1;
                Ok(())
            })?;
        } else {
            let mut hits = self.hits()?;
            count = hits.count_remaining()?;
            self.pages_read.set(hits.pages_read());
        }
        Ok(count)
    }

    /// Visits the hits, without their payloads.
    fn each(&self, visit: Visit) -> Result<()> {
        if let Some((mut neighbors, k)) = self.nearest()? {
            for hit in neighbors.by_ref().take(k) {
                let hit = hit?;
                visit(Record {
                    id: hit.id,
                    coords: &hit.point,
                    distance: Some(hit.distance),
                    payload: &[],
                })?;
            }
            self.pages_read.set(neighbors.pages_read());
            return Ok(());
        }
        let mut hits = self.hits()?;
        for hit in &mut hits {
            let hit = hit?;
            let distance = self.distance(&hit.point)?;
            visit(Record { id: hit.id, coords: &hit.point, distance, payload: &[] })?;
        }
        self.pages_read.set(hits.pages_read());
        Ok(())
    }

    /// Visits the hits in a collection, with their payloads.
    fn each_record(&self, visit: Visit) -> Result<()> {
        if let Some((neighbors, k)) = self.nearest()? {
            let mut neighbors = neighbors.records()?.take(k);
            for hit in &mut neighbors {
                let NeighborRecord { id, point, distance, payload, .. } = hit?;
                visit(Record { id, coords: &point, distance: Some(distance), payload: &payload })?;
            }
            self.pages_read.set(neighbors.pages_read());
            return Ok(());
        }
        let mut hits = self.hits()?.records()?;
        for hit in &mut hits {
            let RecordRef { id, point, payload, .. } = hit?;
            let distance = self.distance(&point)?;
            visit(Record { id, coords: &point, distance, payload: &payload })?;
        }
        self.pages_read.set(hits.pages_read());
        Ok(())
    }

    /// How far a hit is from `--near`, if that was given.
    fn distance(&self, point: &[f64]) -> Result<Option<f64>> {
        let measure =
            |center: &Coordinates| self.index.distance(&center.0, point, self.arguments.metric);
        Ok(self.arguments.near.as_ref().map(measure).transpose()?)
    }
}

fn load_polygons(path: &Path) -> Result<MultiPolygon> {
    let polygons = read_polygons(arguments::open_input(path)?.0)
        .map_err(|error| Error::in_file(path, error))?;
    let build = |(number, rings)| {
        Polygon::new(rings)
            .map_err(|error| Error::in_file(path, format_args!("polygon {number}: {error}")))
    };
    (1..).zip(polygons).map(build).collect()
}
