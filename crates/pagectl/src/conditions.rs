//! The options by which `query`, `export` and `delete` say which records they mean.

use std::path::PathBuf;

use orthant::{DatasetRef, Filter, Geometry, Metric, Query, Relation, Schema, Shape, Window};
use orthant_io::from_wkt;
use orthant_io::support::{read_polygons, system_of_wkt};

use crate::arguments::{self, Coordinates, Corners, Distance};
use crate::error::{Error, Result};
use crate::terminal;

/// The group of the options that can leave a record out.
pub const ANY_CONDITION: &str = "conditions";

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(
    next_help_heading = "Conditions",
    group = clap::ArgGroup::new(ANY_CONDITION).multiple(true),
    group = clap::ArgGroup::new("region").multiple(true).args(["bbox", "polygon", "geometry"]),
    group = clap::ArgGroup::new("center").multiple(true).args(["near", "geometry"]),
    group = clap::ArgGroup::new("reach").multiple(true).args(["k", "radius", "limit"]),
)]
pub struct Conditions {
    /// Points exactly at P, or boxes and shapes that hold it
    #[arg(long, group = ANY_CONDITION, value_name = "P")]
    #[arg(allow_hyphen_values = true, value_parser = arguments::parse_point)]
    at: Option<Coordinates>,

    /// Entries in a window, such as 2,48,3,49; * leaves a side open
    #[arg(long, group = ANY_CONDITION, value_name = "LOW,HIGH")]
    #[arg(allow_hyphen_values = true, value_parser = arguments::parse_corners)]
    bbox: Option<Corners>,

    /// Entries that meet any shape, given as well-known text; with -k or --radius and no --near, entries near it
    #[arg(long, group = ANY_CONDITION, value_name = "WKT", value_parser = Wkt::parse)]
    geometry: Option<Wkt>,

    /// Entries in the polygons of a file, in any format that import reads
    #[arg(long, group = ANY_CONDITION, value_name = "FILE")]
    polygon: Option<PathBuf>,

    /// How an entry must stand to --bbox, --polygon or --geometry [default: intersects]
    #[arg(long, requires = "region", value_parser = arguments::relation_parser())]
    relation: Option<Relation>,

    /// Records whose properties meet a filter, such as "kind = cafe and rating >= 4"; may be repeated
    #[arg(long = "where", group = ANY_CONDITION, value_name = "TEXT")]
    #[arg(value_parser = Filter::parse_lenient)]
    lenient_filters: Vec<Filter>,

    /// The same in strict CQL2, where text needs 'quotes' and a bare word is a property; may be repeated
    #[arg(long = "filter", group = ANY_CONDITION, value_name = "CQL2")]
    #[arg(allow_hyphen_values = true, value_parser = Filter::parse)]
    strict_filters: Vec<Filter>,

    /// Entries near P, as far as -k, --radius and --limit say
    #[arg(long, group = ANY_CONDITION, requires = "reach", value_name = "P")]
    #[arg(allow_hyphen_values = true, value_parser = arguments::parse_point)]
    near: Option<Coordinates>,

    /// The N nearest, in order of distance and then id
    #[arg(short, requires = "center", value_name = "N")]
    k: Option<usize>,

    /// All within R; on geo data R is metres, or has a unit as in 5km
    #[arg(long, requires = "center", value_name = "R")]
    #[arg(allow_hyphen_values = true, value_parser = arguments::parse_distance)]
    radius: Option<Distance>,

    /// How to measure planar distances [default: euclidean]
    #[arg(long, requires = "center", value_parser = arguments::metric_parser())]
    metric: Option<Metric>,

    /// Order by a property, by id, or by distance after --near, -k or --radius; nulls come last
    #[arg(long, group = ANY_CONDITION, value_name = "NAME[:desc]")]
    order_by: Option<String>,

    /// Only the first N, in the order of --order-by, or else the nearest after --near
    #[arg(long, group = ANY_CONDITION, value_name = "N")]
    limit: Option<u64>,
}

/// A shape, and the text that it came as.
#[derive(Clone, Debug)]
struct Wkt {
    shape: Geometry,
    text: String,
}

impl Wkt {
    fn parse(text: &str) -> orthant_io::Result<Self> {
        Ok(Self { shape: from_wkt(text)?, text: text.into() })
    }

    /// Refuses an SRID of another system than that of `dataset`.
    fn check_system(&self, dataset: DatasetRef<'_>) -> Result<()> {
        let Some(given) = system_of_wkt(&self.text) else { return Ok(()) };
        let Some(held) = dataset.system()? else { return Ok(()) };
        let note = held.admit("the collection", &given, "--geometry").map_err(Error::Failed)?;
        note.inspect(|note| terminal::note(note));
        Ok(())
    }
}

impl Conditions {
    pub fn query(&self, dataset: DatasetRef<'_>) -> Result<Query> {
        if let Some(geometry) = &self.geometry {
            geometry.check_system(dataset)?;
        }
        let mut query = self.add_distances(self.regions(dataset)?, dataset.schema())?;
        for filter in self.lenient_filters.iter().chain(&self.strict_filters) {
            query = query.filter(filter.clone());
        }
        if let Some(order) = &self.order_by {
            query = match order.rsplit_once(':') {
                Some((name, way)) if way.eq_ignore_ascii_case("desc") => {
                    query.order_by_descending(name)
                }
                Some((name, way)) if way.eq_ignore_ascii_case("asc") => query.order_by(name),
                _ => query.order_by(order),
            };
        }
        if let Some(limit) = self.limit {
            query = query.limit(limit);
        }
        Ok(query)
    }

    fn regions(&self, dataset: DatasetRef<'_>) -> Result<Query> {
        let schema = dataset.schema();
        let relation = self.relation.unwrap_or(Relation::Intersects);
        let mut query = Query::all();
        if let Some(Coordinates(point)) = &self.at {
            query = query.window(Window::new(point, point));
        }
        if let Some(Corners { low, high }) = &self.bbox {
            query = query.window(Window::new(low, high).with_relation(relation));
        }
        if let (Some(geometry), None) = (&self.geometry, self.shape_to_measure_from()) {
            query = query.related(relation, geometry.shape.clone());
        } else if self.relation.is_some() && self.bbox.is_none() && self.polygon.is_none() {
            let problem =
                "--relation does not apply to a --geometry that -k or --radius measures from";
            return Err(Error::Usage(problem.into()));
        }
        if let Some(path) = &self.polygon {
            let source = arguments::open_input(path)?;
            let polygons = read_polygons(source, schema.space(), dataset.system()?, terminal::note);
            // Scripts rely on this: beside --bbox, points and boxes need only touch the polygons.
            let is_for_window = self.bbox.is_some()
                && schema.shape() != Shape::Geometry
                && matches!(relation, Relation::Within | Relation::Contains);
            let relation = if is_for_window { Relation::Intersects } else { relation };
            query = query.related(relation, polygons.map_err(|error| Error::in_file(path, error))?);
        }
        Ok(query)
    }

    fn shape_to_measure_from(&self) -> Option<&Geometry> {
        let needs_center = self.k.is_some() || self.radius.is_some();
        self.geometry.as_ref().filter(|_| needs_center && self.near.is_none()).map(|it| &it.shape)
    }

    fn add_distances(&self, mut query: Query, schema: &Schema) -> Result<Query> {
        if let Some(shape) = self.shape_to_measure_from() {
            query = query.center(shape);
        }
        if let Some(Coordinates(center)) = &self.near {
            query = query.center(center);
        }
        if let Some(k) = self.k {
            query = query.nearest(k);
        }
        if let Some(radius) = self.radius {
            query = query.radius(radius.resolve(schema)?);
        }
        if let Some(metric) = self.metric {
            if self.near.is_none() && self.shape_to_measure_from().is_none() {
                return Err(Error::Usage("--metric needs --near, -k or --radius".into()));
            }
            query = query.with_metric(metric);
        }
        Ok(query)
    }
}
