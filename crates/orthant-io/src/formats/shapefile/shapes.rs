//! One record of a `.shp` as a geometry.

use std::io::Cursor;

use orthant::{Geometry, Region, Space};
use shapefile::record::traits::HasXY;
use shapefile::{NO_DATA, PolygonRing, ReadableShape, Shape};

use super::damaged;
use crate::read::Result;
use crate::read::table::Located;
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
    if let [only] = &mut polygons[..] {
        only.append(&mut holes);
    }
    let outlines = polygons.iter().enumerate().filter(|_| !holes.is_empty());
    let outlines = outlines
        .filter_map(|(at, rings)| Some((at, Geometry::polygon([rings[0].iter().copied()]).ok()?)));
    let mut outlines: Vec<_> =
        outlines.map(|(at, outline)| (at, outline.bounds(), outline)).collect();
    let area = |it: &orthant::Bounds| (it.high()[0] - it.low()[0]) * (it.high()[1] - it.low()[1]);
    outlines.sort_by(|a, b| area(&a.1).total_cmp(&area(&b.1)));
    for hole in holes {
        let samples = || hole.iter().step_by(hole.len() / 8 + 1);
        let around = outlines.iter().find(|(_, _, outline)| {
            samples().all(|vertex| outline.contains(Space::Planar, vertex))
        });
        match around {
            Some((at, ..)) => polygons[*at].push(hole),
            None => polygons.push(vec![hole]),
        }
    }
    if polygons.len() != 1 {
        shape.open(MULTI_POLYGON, polygons.len());
    }
    for rings in polygons {
        shape.open(POLYGON, rings.len());
        rings.into_iter().for_each(|ring| shape.path(RING, ring.into_iter()));
    }
}
