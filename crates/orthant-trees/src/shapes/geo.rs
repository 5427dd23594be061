//! Geometries from anything that implements `geo-traits`, and to `geo-types`, which do.

use geo_traits::{
    CoordTrait, GeometryCollectionTrait, GeometryTrait, GeometryType, LineStringTrait, LineTrait,
    MultiLineStringTrait, MultiPointTrait, MultiPolygonTrait, PointTrait, PolygonTrait, RectTrait,
    TriangleTrait,
};
use geo_types::{LineString, Polygon};

use super::geometry::TOO_DEEP;
use super::outline::{Kind, MAX_NESTING, Outline, Part, Parts, vertex};
use super::{Geometry, Rect, Vertex};
use crate::error::InputError;

impl Geometry {
    /// Any `geo-traits` geometry, by its x and y. Refuses what [`Geometry::from_wkb`] does.
    pub fn from_geo(geometry: &impl GeometryTrait<T = f64>) -> Result<Self, InputError> {
        Self::build(|outline| add(outline, geometry, 0))
    }

    /// The geometry as `geo-types`, which implement `geo-traits`. An empty point in a collection,
    /// which they cannot hold, is left out.
    pub fn to_geo(&self) -> geo_types::Geometry {
        let nothing =
            || geo_types::Geometry::GeometryCollection(geo_types::GeometryCollection(Vec::new()));
        take(&mut self.parts()).unwrap_or_else(nothing)
    }
}

fn xy(coord: impl CoordTrait<T = f64>) -> Vertex {
    [coord.x(), coord.y()]
}

fn add_polygon(
    outline: &mut Outline,
    polygon: &impl PolygonTrait<T = f64>,
) -> Result<(), InputError> {
    let exterior = polygon.exterior();
    outline.open(Kind::Polygon, usize::from(exterior.is_some()) + polygon.num_interiors())?;
    let mut rings = exterior.into_iter().chain(polygon.interiors());
    rings.try_for_each(|ring| outline.path(Kind::Ring, ring.coords().map(xy)))
}

fn add(
    outline: &mut Outline,
    geometry: &impl GeometryTrait<T = f64>,
    depth: usize,
) -> Result<(), InputError> {
    outline.lost_dimensions |= geometry.dim().size() > 2;
    match geometry.as_type() {
        GeometryType::Point(point) => outline.path(Kind::Point, point.coord().map(xy)),
        GeometryType::LineString(line) => outline.path(Kind::Line, line.coords().map(xy)),
        GeometryType::Line(line) => outline.path(Kind::Line, line.coords().map(xy)),
        GeometryType::Polygon(polygon) => add_polygon(outline, polygon),
        GeometryType::Triangle(triangle) => outline.polygon([triangle.coords().map(xy)]),
        GeometryType::Rect(rect) => {
            outline.polygon([Rect { low: xy(rect.min()), high: xy(rect.max()) }.ring()])
        }
        GeometryType::MultiPoint(points) => {
            outline.open(Kind::MultiPoint, points.num_points())?;
            points.points().try_for_each(|point| outline.path(Kind::Point, point.coord().map(xy)))
        }
        GeometryType::MultiLineString(lines) => {
            outline.open(Kind::MultiLine, lines.num_line_strings())?;
            lines
                .line_strings()
                .try_for_each(|line| outline.path(Kind::Line, line.coords().map(xy)))
        }
        GeometryType::MultiPolygon(polygons) => {
            outline.open(Kind::MultiPolygon, polygons.num_polygons())?;
            polygons.polygons().try_for_each(|polygon| add_polygon(outline, &polygon))
        }
        GeometryType::GeometryCollection(_) if depth == MAX_NESTING => Err(TOO_DEEP),
        GeometryType::GeometryCollection(members) => {
            outline.open(Kind::Collection, members.num_geometries())?;
            members.geometries().try_for_each(|member| add(outline, &member, depth + 1))
        }
    }
}

fn line(part: Part<'_>) -> LineString {
    part.vertices.iter().map(vertex).collect()
}

fn polygon(parts: &mut Parts<'_>, rings: usize) -> Polygon {
    let mut rings = parts.take(rings).map(line);
    Polygon::new(rings.next().unwrap_or_else(|| LineString(Vec::new())), rings.collect())
}

fn take(parts: &mut Parts<'_>) -> Option<geo_types::Geometry> {
    use geo_types::Geometry as Geo;
    let part = parts.next()?;
    Some(match part.kind {
        Kind::Point => Geo::Point(vertex(part.vertices.first()?).into()),
        Kind::Line | Kind::Ring => Geo::LineString(line(part)),
        Kind::Polygon => Geo::Polygon(polygon(parts, part.count)),
        Kind::MultiPoint => Geo::MultiPoint(
            parts.take(part.count).flat_map(|point| point.vertices).map(vertex).collect(),
        ),
        Kind::MultiLine => Geo::MultiLineString(parts.take(part.count).map(line).collect()),
        Kind::MultiPolygon => {
            let next = |_| parts.next().map(|part| polygon(parts, part.count));
            Geo::MultiPolygon((0..part.count).filter_map(next).collect())
        }
        Kind::Collection => {
            Geo::GeometryCollection((0..part.count).filter_map(|_| take(parts)).collect())
        }
    })
}

impl TryFrom<&geo_types::Geometry> for Geometry {
    type Error = InputError;

    fn try_from(geometry: &geo_types::Geometry) -> Result<Self, InputError> {
        Self::from_geo(geometry)
    }
}

impl From<&Geometry> for geo_types::Geometry {
    fn from(geometry: &Geometry) -> Self {
        geometry.to_geo()
    }
}
