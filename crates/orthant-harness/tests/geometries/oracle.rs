//! How two shapes on a small grid relate, by trying a point in every cell, edge and vertex of their overlay.

use geo::{Coord, Line, LinesIter};
use orthant::{Geometry, Relation};

/// Far below the gap between any two features of such an overlay, and far above rounding.
const NEAR: f64 = 1e-9;

/// The edges of each part, and whether they enclose an area.
fn parts(shape: &geo::Geometry) -> Vec<(Vec<Line>, bool)> {
    let each = |members: Vec<geo::Geometry>| members.iter().flat_map(parts).collect();
    match shape.clone() {
        geo::Geometry::Point(point) => vec![(vec![Line::new(point, point)], false)],
        geo::Geometry::LineString(line) => vec![(line.lines().collect(), false)],
        geo::Geometry::Polygon(polygon) => vec![(polygon.lines_iter().collect(), true)],
        geo::Geometry::MultiPoint(points) => each(points.into_iter().map(Into::into).collect()),
        geo::Geometry::MultiLineString(lines) => each(lines.into_iter().map(Into::into).collect()),
        geo::Geometry::MultiPolygon(polygons) => {
            each(polygons.into_iter().map(Into::into).collect())
        }
        geo::Geometry::GeometryCollection(members) => each(members.0),
        other => panic!("{other:?}"),
    }
}

fn holds(parts: &[(Vec<Line>, bool)], at: Coord) -> bool {
    let is_on = |edge: &Line| {
        let share = ((at - edge.start).x * edge.dx() + (at - edge.start).y * edge.dy())
            / (edge.dx().powi(2) + edge.dy().powi(2));
        let gap = edge.start
            + edge.delta() * if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) }
            - at;
        gap.x.hypot(gap.y) < NEAR
    };
    let is_above =
        |edge: &&Line| (edge.start.x > at.x) != (edge.end.x > at.x) && height(edge, at.x) > at.y;
    parts.iter().any(|(edges, has_area)| {
        edges.iter().any(is_on) || *has_area && edges.iter().filter(is_above).count() % 2 == 1
    })
}

fn height(edge: &Line, x: f64) -> f64 {
    edge.start.y + (x - edge.start.x) * edge.dy() / edge.dx()
}

/// The finite `values`, and one between each two of them.
fn with_middles(mut values: Vec<f64>) -> Vec<f64> {
    values.retain(|value| value.abs() < 100.0);
    values.sort_by(f64::total_cmp);
    values.dedup_by(|a, b| *a - *b < NEAR);
    values.windows(2).map(|pair| pair[0].midpoint(pair[1])).chain(values.clone()).collect()
}

pub fn relates(a: &Geometry, relation: Relation, b: &Geometry) -> bool {
    let (a, b) = (parts(&a.to_geo()), parts(&b.to_geo()));
    let edges: Vec<Line> = a.iter().chain(&b).flat_map(|(edges, _)| edges.clone()).collect();
    let cross = |a: Coord, b: Coord| a.x * b.y - a.y * b.x;
    let crossing = |e: &Line, f: &Line| {
        e.start.x + e.dx() * cross(f.start - e.start, f.delta()) / cross(e.delta(), f.delta())
    };
    let xs =
        edges.iter().flat_map(|e| edges.iter().map(|f| crossing(e, f)).chain([e.start.x, e.end.x]));
    let column = |x: f64| {
        let spanning = edges
            .iter()
            .filter(|e| e.start.x.min(e.end.x) - NEAR <= x && x <= e.start.x.max(e.end.x) + NEAR);
        let ys = spanning
            .flat_map(|e| if e.dx() == 0.0 { [e.start.y, e.end.y] } else { [height(e, x); 2] });
        with_middles(ys.collect()).into_iter().map(move |y| Coord { x, y })
    };
    let mut verdicts = with_middles(xs.collect())
        .into_iter()
        .flat_map(column)
        .map(|at| (holds(&a, at), holds(&b, at)));
    match relation {
        Relation::Within => verdicts.all(|(a, b)| b || !a),
        Relation::Contains => verdicts.all(|(a, b)| a || !b),
        _ => verdicts.any(|(a, b)| a && b),
    }
}
