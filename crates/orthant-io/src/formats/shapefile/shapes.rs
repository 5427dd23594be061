//! One record of a `.shp` as a geometry.

use std::io::Cursor;

use orthant::{Geometry, Region, Space};
use shapefile::record::traits::HasXY;
use shapefile::{NO_DATA, PolygonRing, ReadableShape, Shape};

use super::damaged;
use crate::read::Result;
use crate::read::cells::Located;
use crate::wkb::{Builder, LINE, MULTI_LINE, MULTI_POINT, MULTI_POLYGON, POINT, POLYGON, RING};

type Path = Vec<[f64; 2]>;

pub fn locate(bytes: &[u8]) -> Result<Located> {
    let size = i32::try_from(bytes.len()).map_err(damaged)?;
    let record = Shape::read_from(&mut Cursor::new(bytes), size).map_err(damaged)?;
    let mut shape = Builder::default();
    shape.has_extra_dimensions =
        !matches!(record, Shape::Multipoint(_) | Shape::Polyline(_) | Shape::Polygon(_));
    let measure = |m: f64| if m <= NO_DATA { f64::NAN } else { m };
    match record {
        Shape::NullShape => return Ok(Located::Null),
        Shape::Multipatch(_) => {
            return Ok(Located::Bad("is a multipatch, which cannot be stored".into()));
        }
        Shape::Point(it) => return Ok(Located::Point([it.x, it.y, f64::NAN, f64::NAN])),
        Shape::PointM(it) => return Ok(Located::Point([it.x, it.y, f64::NAN, measure(it.m)])),
        Shape::PointZ(it) => return Ok(Located::Point([it.x, it.y, it.z, measure(it.m)])),
        Shape::Multipoint(it) => add_points(&mut shape, it.points()),
        Shape::MultipointM(it) => add_points(&mut shape, it.points()),
        Shape::MultipointZ(it) => add_points(&mut shape, it.points()),
        Shape::Polyline(it) => add_lines(&mut shape, it.parts()),
        Shape::PolylineM(it) => add_lines(&mut shape, it.parts()),
        Shape::PolylineZ(it) => add_lines(&mut shape, it.parts()),
        Shape::Polygon(it) => add_polygons(&mut shape, it.rings()),
        Shape::PolygonM(it) => add_polygons(&mut shape, it.rings()),
        Shape::PolygonZ(it) => add_polygons(&mut shape, it.rings()),
    }
    Ok(shape.finish().into())
}

fn vertices(points: &[impl HasXY]) -> impl ExactSizeIterator<Item = [f64; 2]> {
    points.iter().map(|point| [point.x(), point.y()])
}

fn add_points(shape: &mut Builder, points: &[impl HasXY]) {
    shape.open(MULTI_POINT, points.len());
    points.chunks(1).for_each(|point| shape.path(POINT, vertices(point)));
}

fn add_lines(shape: &mut Builder, lines: &[Vec<impl HasXY>]) {
    if lines.len() != 1 {
        shape.open(MULTI_LINE, lines.len());
    }
    lines.iter().for_each(|line| shape.path(LINE, vertices(line)));
}

/// The file says only which rings are holes, by their direction. Each goes to the smallest outline
/// around it, and one that lies in none is an outline that runs the wrong way round.
fn add_polygons(shape: &mut Builder, rings: &[PolygonRing<impl HasXY>]) {
    let (mut polygons, mut holes): (Vec<Vec<Path>>, Vec<Path>) = (Vec::new(), Vec::new());
    for ring in rings {
        match ring {
            PolygonRing::Outer(points) => polygons.push(vec![vertices(points).collect()]),
            PolygonRing::Inner(points) => holes.push(vertices(points).collect()),
        }
    }
    let outlines = polygons.iter().enumerate().filter(|_| !holes.is_empty());
    let outlines = outlines
        .filter_map(|(at, rings)| Some((at, Geometry::polygon([rings[0].iter().copied()]).ok()?)));
    let mut outlines: Vec<_> =
        outlines.map(|(at, outline)| (at, outline.bounds(), outline)).collect();
    let area = |it: &orthant::Bounds| (it.high()[0] - it.low()[0]) * (it.high()[1] - it.low()[1]);
    outlines.sort_by(|a, b| area(&a.1).total_cmp(&area(&b.1)));
    let (mut reversed, mut clockwise) = (Vec::new(), polygons.len());
    for hole in holes {
        // A carelessly drawn hole may stick out of its outline.
        let wholly = outlines.iter().find(|(_, _, outline)| lies_within(&hole, outline));
        match wholly.or_else(|| outlines.iter().find(|it| lies_mostly_within(&hole, &it.2))) {
            Some((at, ..)) => polygons[*at].push(hole),
            None => reversed.push(hole),
        }
    }
    for ring in reversed {
        // Its own holes then run the wrong way round too, and have passed for outlines.
        let outline = Geometry::polygon([ring.iter().copied()]).ok();
        let is_inside = |rings: &mut Vec<Path>| {
            rings.len() == 1 && outline.as_ref().is_some_and(|it| lies_within(&rings[0], it))
        };
        let own_holes = Vec::from_iter(polygons.extract_if(..clockwise, is_inside).flatten());
        clockwise -= own_holes.len();
        polygons.push([ring].into_iter().chain(own_holes).collect());
    }
    if polygons.len() != 1 {
        shape.open(MULTI_POLYGON, polygons.len());
    }
    for rings in polygons {
        shape.open(POLYGON, rings.len());
        rings.into_iter().for_each(|ring| shape.path(RING, ring.into_iter()));
    }
}

/// For some of the vertices of `ring`, whether each lies in `outline`.
fn samples_within(ring: &Path, outline: &Geometry) -> impl Iterator<Item = bool> {
    let samples = ring.iter().skip(1).step_by(ring.len() / 8 + 1);
    samples.map(|vertex| outline.contains(Space::Planar, vertex))
}

fn lies_within(ring: &Path, outline: &Geometry) -> bool {
    samples_within(ring, outline).all(|is_inside| is_inside)
}

fn lies_mostly_within(ring: &Path, outline: &Geometry) -> bool {
    samples_within(ring, outline).map(|is_inside| if is_inside { 1 } else { -1 }).sum::<i32>() > 0
}
