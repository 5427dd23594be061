//! Valid polygons from rings that snapping and clipping have made touch and cross.
//!
//! The tile format forbids that, and a renderer's triangles go astray where it happens.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{IntOverlayOptions, Overlay, ShapeType};
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::core::solver::Solver;
use i_overlay::i_float::int::point::IntPoint;

use super::frame::{EXTENT, MARGIN, Spot};

/// Its outer ring, whose area by the surveyor's formula is positive, and then its holes, whose areas are
/// negative. That is how the tile format tells them apart. No ring repeats its first spot.
pub type Polygon = Vec<Vec<Spot>>;

/// The side of the squares in which the crossings of edges are estimated.
const SQUARE: i64 = 64;
/// Rings that may cross more often than this would take seconds to sort out.
const MAX_CROSSINGS: u64 = 1_000_000;

/// Keeps its buffers from one shape to the next.
pub struct Validator(Overlay<i32>);

impl Validator {
    pub fn new() -> Self {
        Self(Overlay::new_custom(0, IntOverlayOptions::ogc(), Solver::default()))
    }

    /// What any of `parts` covers. Each is the rings of one polygon in any order, and covers what an odd number
    /// of them enclose. `None` if the rings are too tangled.
    pub fn union(&mut self, parts: &[Vec<Vec<Spot>>]) -> Option<Vec<Polygon>> {
        if is_tangled(parts.iter().flatten()) {
            return None;
        }
        let mut polygons = Vec::new();
        for rings in parts {
            polygons.extend(self.enclosed_by(rings, FillRule::EvenOdd));
        }
        if parts.len() > 1 && polygons.len() > 1 {
            // Outer rings now turn one way and holes the other, so overlaps add up.
            polygons = self.enclosed_by(&polygons.concat(), FillRule::NonZero);
        }
        Some(polygons)
    }

    fn enclosed_by(&mut self, rings: &[Vec<Spot>], rule: FillRule) -> Vec<Polygon> {
        self.0.clear();
        for ring in rings {
            let points = ring.iter().map(|&[x, y]| IntPoint::new(x as i32, y as i32));
            self.0.add_path_iter(points, ShapeType::Subject);
        }
        let to_spots = |ring: Vec<IntPoint<i32>>| {
            ring.into_iter().map(|point| [point.x.into(), point.y.into()]).collect()
        };
        let polygons = self.0.overlay(OverlayRule::Subject, rule);
        polygons.into_iter().map(|rings| rings.into_iter().map(to_spots).collect()).collect()
    }
}

/// Edges that together cross a square so many times can cross each other about that number squared.
fn is_tangled<'r>(rings: impl Iterator<Item = &'r Vec<Spot>> + Clone) -> bool {
    let edges = rings.flat_map(|ring| ring.windows(2));
    let length =
        |edge: &[Spot]| (edge[1][0] - edge[0][0]).abs().max((edge[1][1] - edge[0][1]).abs());
    let crossings = |length: i64| ((length / SQUARE) as u64).pow(2);
    if crossings(edges.clone().map(length).sum()) <= MAX_CROSSINGS {
        return false;
    }
    let columns = (EXTENT + 2 * MARGIN) / SQUARE + 1;
    let mut lengths = vec![0; (columns * columns) as usize];
    for edge in edges {
        let steps = length(edge) / SQUARE + 1;
        for step in 0..steps {
            let [column, row] = [0, 1].map(|axis| {
                (edge[0][axis] + (edge[1][axis] - edge[0][axis]) * step / steps + MARGIN) / SQUARE
            });
            lengths[(row * columns + column) as usize] += length(edge) / steps;
        }
    }
    lengths.into_iter().map(crossings).sum::<u64>() > MAX_CROSSINGS
}
