//! Queries on stored shapes of unknown content, and the decoder of WKB.

use orthant::{Entry, Geometries, Geometry, GeometryQuery, Relation, Result, Space};

use super::exercise::same_ids;
use crate::crash::{self, ensure};

const RELATIONS: [Relation; 5] = [
    Relation::Intersects,
    Relation::Within,
    Relation::Contains,
    Relation::Touches,
    Relation::Crosses,
];

/// Queries the shapes in their pages, and compares with the same shapes in memory.
pub(super) fn query(shapes: &Geometries<'_>, scan: &[Entry]) -> crash::Result<()> {
    let space = shapes.schema().space();
    // The queries come first, so that they meet any damage before the reading of whole shapes does.
    let mut answers = Vec::new();
    for entry in scan.iter().step_by(scan.len() / 2 + 1) {
        let [west, south, east, north] = entry.point[..] else { continue };
        let middle = [west.midpoint(east), south.midpoint(north)];
        let Ok(probe) = Geometry::line_string([middle, [east, middle[1]]]) else { continue };
        let ids = |query| shapes.search(query)?.ids().collect::<Result<Vec<u64>>>();
        let related = RELATIONS.map(|relation| ids(GeometryQuery::new(relation, &probe)));
        let nearest =
            shapes.nearest(&probe).and_then(|found| found.take(3).collect::<Result<Vec<_>>>());
        answers.push((related, nearest, shapes.batch().at(&[middle]), probe));
    }
    let read = |feature: orthant::Feature<'_>| Ok((feature.id, feature.geometry()?));
    let all: Vec<(u64, Geometry)> =
        shapes.features_from(0)?.map(|feature| read(feature?)).collect::<Result<_>>()?;
    for (related, nearest, located, probe) in answers {
        for (found, relation) in related.into_iter().zip(RELATIONS) {
            let expected: Vec<u64> = all
                .iter()
                .filter(|(_, shape)| shape.relates(relation, &probe))
                .map(|it| it.0)
                .collect();
            same_ids(found?, expected.clone(), expected.len() as u64)?;
        }
        let least = all
            .iter()
            .map(|(_, shape)| shape.distance(&probe, space))
            .fold(f64::INFINITY, f64::min);
        ensure(nearest?.first().is_some_and(|found| (found.0 - least).abs() <= 1.0), || {
            "the nearest shape is another".into()
        })?;
        located?;
    }
    same_ids(
        all.iter().map(|it| it.0).collect(),
        scan.iter().map(|entry| entry.id).collect(),
        shapes.len(),
    )
}

/// Decodes `input` as one or two geometries in WKB. Whatever is accepted must come back the same,
/// and stand to the other as the other does to it.
pub(super) fn run(input: &[u8]) {
    let shapes: Vec<Geometry> =
        halves(input).into_iter().filter_map(|bytes| Geometry::from_wkb(bytes).ok()).collect();
    for shape in &shapes {
        assert_eq!(Geometry::from_wkb(&shape.to_wkb()).as_ref(), Ok(shape));
        for other in &shapes {
            let [meets, within, _, touches, crosses] =
                RELATIONS.map(|relation| shape.relates(relation, other));
            assert_eq!(within, other.relates(Relation::Contains, shape));
            assert!(meets || !(touches || crosses));
            assert_eq!(meets, shape.distance(other, Space::Planar) == 0.0);
            if shape.envelope(Space::Geo).and(other.envelope(Space::Geo)).is_ok() {
                assert!(shape.distance(other, Space::Geo) <= 20_100_000.0);
            }
        }
    }
}

/// The first byte gives the length of the first.
fn halves(input: &[u8]) -> [&[u8]; 2] {
    let split = input.first().map_or(0, |&at| usize::from(at)).min(input.len().saturating_sub(1));
    input.get(1..).unwrap_or_default().split_at(split).into()
}

pub(super) fn explain(input: &[u8]) -> Vec<String> {
    let line = |(number, bytes)| match Geometry::from_wkb(bytes) {
        Ok(shape) => format!("{number}. {shape:?}"),
        Err(error) => format!("{number}. The bytes {bytes:02x?} are refused: {error}."),
    };
    (1..).zip(halves(input)).map(line).collect()
}

/// An input for [`run`]: two small shapes on a grid.
pub(super) fn random_pair(seed: u64) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut wkb = || {
        let vertices: Vec<_> =
            (0..rng.usize(1..5)).map(|_| [(); 2].map(|()| f64::from(rng.i8(-3..3)))).collect();
        let parts = [
            Geometry::point(vertices[0]),
            Geometry::line_string(vertices.clone()),
            Geometry::polygon([vertices]),
        ];
        let parts: Vec<Geometry> =
            parts.into_iter().flatten().skip(rng.usize(..3)).take(rng.usize(1..3)).collect();
        Geometry::multi(&parts)
            .map(|all| if parts.len() == 1 { parts[0].to_wkb() } else { all.to_wkb() })
            .unwrap_or_default()
    };
    let first = wkb();
    [vec![first.len() as u8], first, wkb()].concat()
}
