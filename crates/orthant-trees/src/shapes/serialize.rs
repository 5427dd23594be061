//! Points and geometries in serde.
//!
//! A point is a sequence of numbers. A geometry is a GeoJSON geometry in the formats that people
//! read, and well-known binary in the others, which often cannot tell one type from another.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Geometry;
use super::geometry::TOO_DEEP;
use super::outline::{Kind, MAX_NESTING, Outline};
use crate::error::InputError;
use crate::geometry::Point;

impl Serialize for Point {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self)
    }
}

impl<'de> Deserialize<'de> for Point {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::<f64>::deserialize(deserializer).map(Self::from)
    }
}

impl Serialize for Geometry {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            GeoJson::take(&mut self.walk()).serialize(serializer)
        } else {
            self.to_wkb().serialize(serializer)
        }
    }
}

impl<'de> Deserialize<'de> for Geometry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let geometry = if deserializer.is_human_readable() {
            let geojson = GeoJson::deserialize(deserializer)?;
            Self::build(|outline| geojson.add_to(outline, 0))
        } else {
            Self::from_wkb(&Vec::deserialize(deserializer)?)
        };
        geometry.map_err(D::Error::custom)
    }
}

/// Two coordinates or more. That of an empty point has none.
type Position = Vec<f64>;
type Path = Vec<Position>;

#[derive(Serialize, Deserialize)]
#[serde(tag = "type")]
enum GeoJson {
    Point { coordinates: Position },
    LineString { coordinates: Path },
    Polygon { coordinates: Vec<Path> },
    MultiPoint { coordinates: Vec<Position> },
    MultiLineString { coordinates: Vec<Path> },
    MultiPolygon { coordinates: Vec<Vec<Path>> },
    GeometryCollection { geometries: Vec<GeoJson> },
}

/// What [`Geometry::walk`] gives.
trait Parts: Iterator<Item = (u32, usize, Self::Vertices)> {
    type Vertices: Iterator<Item = [f64; 2]>;

    fn next_path(&mut self) -> Path {
        self.next().map_or_else(Path::new, |(_, _, vertices)| vertices.map(Vec::from).collect())
    }

    fn next_paths(&mut self, count: usize) -> Vec<Path> {
        (0..count).map(|_| self.next_path()).collect()
    }

    fn next_polygon(&mut self) -> Vec<Path> {
        let rings = self.next().map_or(0, |(_, rings, _)| rings);
        self.next_paths(rings)
    }
}

impl<I: Iterator<Item = (u32, usize, V)>, V: Iterator<Item = [f64; 2]>> Parts for I {
    type Vertices = V;
}

impl GeoJson {
    /// The next of `parts`, with all its members.
    fn take(parts: &mut impl Parts) -> Self {
        let Some((code, count, vertices)) = parts.next() else {
            return Self::GeometryCollection { geometries: Vec::new() };
        };
        match Kind::from_code(code) {
            Some(Kind::Point) => Self::Point { coordinates: vertices.flatten().collect() },
            Some(Kind::Line) => Self::LineString { coordinates: vertices.map(Vec::from).collect() },
            Some(Kind::Polygon) => Self::Polygon { coordinates: parts.next_paths(count) },
            Some(Kind::MultiPoint) => Self::MultiPoint {
                coordinates: (0..count).map(|_| parts.next_path().concat()).collect(),
            },
            Some(Kind::MultiLine) => Self::MultiLineString { coordinates: parts.next_paths(count) },
            Some(Kind::MultiPolygon) => Self::MultiPolygon {
                coordinates: (0..count).map(|_| parts.next_polygon()).collect(),
            },
            _ => Self::GeometryCollection {
                geometries: (0..count).map(|_| Self::take(parts)).collect(),
            },
        }
    }

    fn add_to(&self, outline: &mut Outline, depth: usize) -> Result<(), InputError> {
        match self {
            Self::Point { coordinates } => add_point(outline, coordinates),
            Self::LineString { coordinates } => add_path(outline, Kind::Line, coordinates),
            Self::Polygon { coordinates } => add_polygon(outline, coordinates),
            Self::MultiPoint { coordinates } => {
                outline.open(Kind::MultiPoint, coordinates.len())?;
                coordinates.iter().try_for_each(|point| add_point(outline, point))
            }
            Self::MultiLineString { coordinates } => {
                outline.open(Kind::MultiLine, coordinates.len())?;
                coordinates.iter().try_for_each(|line| add_path(outline, Kind::Line, line))
            }
            Self::MultiPolygon { coordinates } => {
                outline.open(Kind::MultiPolygon, coordinates.len())?;
                coordinates.iter().try_for_each(|polygon| add_polygon(outline, polygon))
            }
            Self::GeometryCollection { .. } if depth == MAX_NESTING => Err(TOO_DEEP),
            Self::GeometryCollection { geometries } => {
                outline.open(Kind::Collection, geometries.len())?;
                geometries.iter().try_for_each(|member| member.add_to(outline, depth + 1))
            }
        }
    }
}

fn add_point(outline: &mut Outline, position: &Position) -> Result<(), InputError> {
    let vertices = if position.is_empty() { &[] } else { std::slice::from_ref(position) };
    add_path(outline, Kind::Point, vertices)
}

fn add_polygon(outline: &mut Outline, rings: &[Path]) -> Result<(), InputError> {
    outline.open(Kind::Polygon, rings.len())?;
    rings.iter().try_for_each(|ring| add_path(outline, Kind::Ring, ring))
}

fn add_path(outline: &mut Outline, kind: Kind, path: &[Position]) -> Result<(), InputError> {
    if path.iter().any(|position| position.len() < 2) {
        return Err(InputError::Geometry("has a position with fewer than two coordinates"));
    }
    outline.lost_dimensions |= path.iter().any(|position| position.len() > 2);
    outline.path(kind, path.iter().map(|position| [position[0], position[1]]))
}
