//! Seeded shapes on a small grid, where vertices and edges coincide all the time.

use fastrand::Rng;
use geo::Validation;
use orthant::Geometry;

fn path(rng: &mut Rng, len: usize, size: i32) -> Vec<[f64; 2]> {
    (0..len).map(|_| [(); 2].map(|()| rng.i32(0..=size).into())).collect()
}

/// Cuts each edge in so many, which is exact for a power of two, so that a shape takes several runs.
fn densified(path: Vec<[f64; 2]>, pieces: u32) -> Vec<[f64; 2]> {
    let cut = |edge: &[[f64; 2]]| {
        let [from, to] = [edge[0], edge[1]];
        (0..pieces).map(move |step| {
            [0, 1].map(|axis| {
                from[axis] + (to[axis] - from[axis]) * f64::from(step) / f64::from(pieces)
            })
        })
    };
    path.windows(2).flat_map(cut).chain(path.last().copied()).collect()
}

fn polygon(rng: &mut Rng, size: i32, pieces: u32) -> Geometry {
    let ring = |rng: &mut Rng| {
        let len = rng.usize(3..6);
        let mut ring = path(rng, len, size);
        if rng.bool() {
            let [low, high] = [ring[0], ring[1]];
            ring = vec![low, [high[0], low[1]], high, [low[0], high[1]]];
        }
        ring.push(ring[0]);
        densified(ring, pieces)
    };
    let rings = if rng.u8(..3) == 0 { 2 } else { 1 };
    Geometry::polygon((0..rings).map(|_| ring(rng))).unwrap()
}

/// Any shape: rings may cross or have no area, and parts may overlap.
pub fn any(rng: &mut Rng, size: i32, pieces: u32) -> Geometry {
    let (kind, parts) = (rng.u8(..6), rng.usize(..4));
    let mut part = |_| match if kind == 5 { rng.u8(..3) } else { kind } {
        0 => Geometry::point(path(rng, 1, size)[0]).unwrap(),
        1 => {
            let len = rng.usize(2..5);
            Geometry::line_string(densified(path(rng, len, size), pieces)).unwrap()
        }
        _ => polygon(rng, size, pieces),
    };
    if parts < 2 {
        part(0)
    } else {
        Geometry::multi(&Vec::from_iter((0..parts).map(part))).unwrap()
    }
}

/// A shape that `geo` can judge.
pub fn valid(rng: &mut Rng, size: i32, pieces: u32) -> Geometry {
    loop {
        let shape = any(rng, size, pieces);
        let has_area = |polygon: &geo::Polygon| {
            let mut rings = polygon.interiors().iter().chain([polygon.exterior()]);
            rings.all(|ring| {
                geo::Area::unsigned_area(&geo::Polygon::new(ring.clone(), vec![])) > 0.0
            })
        };
        let is_plain = match shape.to_geo() {
            geo::Geometry::GeometryCollection(_) => false,
            geo::Geometry::Polygon(polygon) => has_area(&polygon),
            geo::Geometry::MultiPolygon(polygons) => polygons.iter().all(has_area),
            _ => true,
        };
        if is_plain && shape.to_geo().is_valid() {
            return shape;
        }
    }
}

/// A ring of `len` vertices that wobbles around a circle.
pub fn wobbly(centre: [f64; 2], radius: f64, len: u32) -> Geometry {
    let vertex = |step: u32| {
        let angle = std::f64::consts::TAU * f64::from(step) / f64::from(len);
        let reach = radius * (1.0 + 0.1 * (9.0 * angle).sin());
        [centre[0] + reach * angle.cos(), centre[1] + reach * angle.sin()]
    };
    Geometry::polygon([(0..len).map(vertex)]).unwrap()
}
