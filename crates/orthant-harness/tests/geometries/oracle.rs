//! How two shapes on a small grid relate, by trying a point in every cell, edge and vertex of their overlay.

use geo::{Coord, Line, LinesIter};
use orthant::{Geometry, Relation};

/// Far below the gap between any two features of such an overlay, and far above rounding.
const NEAR: f64 = 1e-9;

/// A point is looked at from this far off, which lies between those two.
const AROUND: f64 = 1e-7;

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

fn is_on(edge: &Line, at: Coord) -> bool {
    let share = ((at - edge.start).x * edge.dx() + (at - edge.start).y * edge.dy())
        / (edge.dx().powi(2) + edge.dy().powi(2));
    let gap =
        edge.start + edge.delta() * if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) } - at;
    gap.x.hypot(gap.y) < NEAR
}

fn is_in_area(parts: &[(Vec<Line>, bool)], at: Coord) -> bool {
    let is_above =
        |edge: &&Line| (edge.start.x > at.x) != (edge.end.x > at.x) && height(edge, at.x) > at.y;
    parts
        .iter()
        .any(|(edges, has_area)| *has_area && edges.iter().filter(is_above).count() % 2 == 1)
}

/// 0 for the interior, 1 for the boundary and 2 for the exterior.
fn locate(parts: &[(Vec<Line>, bool)], at: Coord) -> usize {
    let rings = parts.iter().filter(|part| part.1).flat_map(|part| &part.0);
    let through: Vec<_> = rings.filter(|edge| is_on(edge, at)).collect();
    if !through.is_empty() {
        // Just beside each way out, since no two edges on the grid differ by so small an angle.
        let angles = through.iter().map(|edge| edge.dy().atan2(edge.dx()) + 0.005);
        let mut offsets = angles.map(|angle| Coord { x: angle.cos(), y: angle.sin() } * AROUND);
        return usize::from(
            !offsets.all(|to| is_in_area(parts, at + to) && is_in_area(parts, at - to)),
        );
    }
    let lines = || parts.iter().filter(|part| !part.1).map(|part| &part.0);
    let ends = lines().flat_map(|edges| [edges[0].start, edges[edges.len() - 1].end]);
    if is_in_area(parts, at) {
        0
    } else if ends.filter(|&end| is_on(&Line::new(end, end), at)).count() % 2 == 1 {
        1
    } else if lines().flatten().any(|edge| is_on(edge, at)) {
        0
    } else {
        2
    }
}

fn height(edge: &Line, x: f64) -> f64 {
    edge.start.y + (x - edge.start.x) * edge.dy() / edge.dx()
}

/// The finite `values`, each with the dimension 0, and one between each two of them, with 1.
fn with_middles(mut values: Vec<f64>) -> Vec<(f64, usize)> {
    values.retain(|value| value.abs() < 100.0);
    values.sort_by(f64::total_cmp);
    values.dedup_by(|a, b| *a - *b < NEAR);
    let middles = values.windows(2).map(|pair| (pair[0].midpoint(pair[1]), 1));
    middles.chain(values.iter().map(|&value| (value, 0))).collect()
}

/// Their DE-9IM matrix.
pub fn matrix(a: &Geometry, b: &Geometry) -> String {
    let (a, b) = (parts(&a.to_geo()), parts(&b.to_geo()));
    let edges: Vec<Line> = a.iter().chain(&b).flat_map(|(edges, _)| edges.clone()).collect();
    let cross = |a: Coord, b: Coord| a.x * b.y - a.y * b.x;
    let crossing = |e: &Line, f: &Line| {
        e.start.x + e.dx() * cross(f.start - e.start, f.delta()) / cross(e.delta(), f.delta())
    };
    let xs =
        edges.iter().flat_map(|e| edges.iter().map(|f| crossing(e, f)).chain([e.start.x, e.end.x]));
    let column = |(x, width): (f64, usize)| {
        let spanning = edges
            .iter()
            .filter(|e| e.start.x.min(e.end.x) - NEAR <= x && x <= e.start.x.max(e.end.x) + NEAR);
        let ys = spanning
            .flat_map(|e| if e.dx() == 0.0 { [e.start.y, e.end.y] } else { [height(e, x); 2] });
        with_middles(ys.collect())
            .into_iter()
            .map(move |(y, height)| (Coord { x, y }, width + height))
    };
    let mut cells = [None; 9];
    cells[8] = Some(2);
    for (at, dimension) in with_middles(xs.collect()).into_iter().flat_map(column) {
        let cell = &mut cells[3 * locate(&a, at) + locate(&b, at)];
        *cell = Some(dimension).max(*cell);
    }
    cells.map(|cell| cell.map_or('F', |dimension| ['0', '1', '2'][dimension])).into_iter().collect()
}

fn dimension(shape: &Geometry) -> u8 {
    let of_part = |(edges, has_area): &(Vec<Line>, bool)| match has_area {
        true => 2,
        false => u8::from(edges.iter().any(|edge| edge.start != edge.end)),
    };
    parts(&shape.to_geo()).iter().map(of_part).max().unwrap()
}

/// Whether `a` stands in `relation` to `b`, by their `matrix` and the patterns of the Simple Features.
pub fn relates(a: &Geometry, relation: Relation, b: &Geometry, matrix: &str) -> bool {
    let fits = |pattern: &str| {
        let cell_fits =
            |(wanted, cell)| wanted == '*' || wanted == cell || (wanted == 'T' && cell != 'F');
        pattern.chars().zip(matrix.chars()).all(cell_fits)
    };
    // A polygon without an area has no interior, so its boundary counts too in the three that ask for one.
    match (relation, dimension(a), dimension(b)) {
        (Relation::Intersects, ..) => !fits("FF*FF****"),
        (Relation::Within, ..) => fits("**F**F***"),
        (Relation::Contains, ..) => fits("******FF*"),
        (Relation::Equals, ..) => fits("**F**FFF*"),
        (Relation::OgcWithin, ..) => fits("T*F**F***") || fits("**FT*F***"),
        (Relation::OgcContains, ..) => fits("T*****FF*") || fits("*T****FF*"),
        (Relation::Touches, ..) => fits("FT*******") || fits("F**T*****") || fits("F***T****"),
        (Relation::Crosses, 1, 1) => fits("0********"),
        (Relation::Crosses, a, b) if a < b => fits("T*T******"),
        (Relation::Crosses, a, b) if a > b => fits("T*****T**"),
        (Relation::Overlaps, 1, 1) => fits("1*T***T**"),
        (Relation::Overlaps, a, b) if a == b => fits("T*T***T**"),
        _ => false,
    }
}
