//! Neighbours whose keys are too close to settle their order.
//!
//! Where whole subtrees hold copies of one point, those are not read. The tree's own search for that
//! point then finds the copies in order of id, a leaf at a time as they are needed.

use std::cmp::Ordering;
use std::collections::{BTreeSet, BinaryHeap};

use super::query::Terms;
use super::{by_coordinates, entry_key};
use crate::error::Result;
use crate::geometry::{EntryRef, Point};
use crate::schema::Rows;
use crate::search::Neighbor;
use crate::search::descent::Descent;
use crate::search::visitor::Visitor;
use crate::simd::Bits;
use crate::spatial::SpatialTree;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Origin {
    /// An entry that the frontier gave.
    Frontier,
    /// An entry that a search for its point gave.
    Descent,
    /// All the entries at a point, as it is stored, from an id up.
    Copies,
}

struct Tie {
    /// The bits of the distance, those of a smaller one that stands for it if it is infinite, and the id.
    order: (u64, u64, u64),
    /// As it is stored. Copies are alike in all of it, and not only in their place.
    point: Point,
    origin: Origin,
}

#[derive(Default)]
pub(super) struct Ties {
    heap: BinaryHeap<Tie>,
    /// The points whose entries all come from a descent.
    copied: BTreeSet<Vec<u64>>,
}

impl Ties {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.heap.is_empty()
    }

    pub fn add_entry(&mut self, neighbor: Neighbor, stored: Point, terms: &Terms<'_>) {
        let Neighbor { id, point, distance } = neighbor;
        let order = (distance.to_bits(), beyond_infinity(distance, &point, terms), id);
        self.heap.push(Tie { order, point: stored, origin: Origin::Frontier });
    }

    /// Adds every entry at the `stored` point, and returns their key.
    pub fn add_copies(&mut self, stored: Point, terms: &Terms<'_>) -> f64 {
        let point = &stored[..terms.measure.frame().coordinates()];
        let key = entry_key(&terms.measure, &terms.point, point);
        if key <= terms.limit && self.copied.insert(bits(&stored)) {
            let distance = terms.measure.distance(key);
            let order = (distance.to_bits(), beyond_infinity(distance, point, terms), 0);
            self.heap.push(Tie { order, point: stored, origin: Origin::Copies });
        }
        key
    }

    /// The next neighbour, if any is left.
    pub fn pop(
        &mut self,
        tree: &SpatialTree,
        visitor: &mut Visitor<'_>,
        terms: &Terms<'_>,
    ) -> Result<Option<Neighbor>> {
        while let Some(tie) = self.heap.pop() {
            match tie.origin {
                Origin::Copies => self.read_copies(tie, tree, visitor, terms)?,
                Origin::Frontier
                    if !self.copied.is_empty() && self.copied.contains(&bits(&tie.point)) => {}
                _ => {
                    let (distance, _, id) = tie.order;
                    if self.heap.is_empty() {
                        self.copied.clear();
                    }
                    return Ok(Some(Neighbor {
                        id,
                        point: tie.point[..terms.measure.frame().coordinates()].into(),
                        distance: f64::from_bits(distance),
                    }));
                }
            }
        }
        self.copied.clear();
        Ok(None)
    }

    /// Adds the entries that one descent leads to, and what stands for the rest.
    fn read_copies(
        &mut self,
        copies: Tie,
        tree: &SpatialTree,
        visitor: &mut Visitor<'_>,
        terms: &Terms<'_>,
    ) -> Result<()> {
        let Tie { order: (distance, beyond, first), point: stored, .. } = copies;
        let way = Descent::run(tree, visitor, EntryRef { point: &stored, id: first })?;
        for end in way.ends {
            let mut page = Some(visitor.revisit(end)?);
            let mut pages_left = visitor.page_count();
            while let Some(node) = page {
                for lanes in (0..node.entries.strips()).map(|strip| node.strip(node.entries, strip))
                {
                    let wanted = match &terms.region {
                        Some(region) => region.admits(visitor.isa, &lanes, Rows::Entries),
                        None => lanes.mask(),
                    };
                    let here = Bits(wanted).filter(|&lane| lanes.holds(lane, &stored));
                    let ids = here.map(|lane| lanes.id(lane));
                    for id in
                        ids.filter(|&id| id >= first && way.next_id.is_none_or(|next| id < next))
                    {
                        let order = (distance, beyond, id);
                        self.heap.push(Tie {
                            order,
                            point: stored.clone(),
                            origin: Origin::Descent,
                        });
                    }
                }
                page = visitor.continuation(&node, &mut pages_left)?;
            }
        }
        let rest =
            |id| Tie { order: (distance, beyond, id), point: stored, origin: Origin::Copies };
        self.heap.extend(way.next_id.map(rest));
        Ok(())
    }
}

fn bits(point: &[f64]) -> Vec<u64> {
    point.iter().map(|at| at.to_bits()).collect()
}

/// Distances beyond `f64::MAX` are all infinite, but scaled down they still have an order.
fn beyond_infinity(distance: f64, entry: &[f64], terms: &Terms<'_>) -> u64 {
    if distance.is_finite() {
        return 0;
    }
    let shrunk = |point: &[f64]| point.iter().map(|at| at / 128.0).collect::<Point>();
    entry_key(&terms.measure, &shrunk(&terms.point), &shrunk(entry)).to_bits()
}

impl Ord for Tie {
    fn cmp(&self, other: &Self) -> Ordering {
        other.order.cmp(&self.order).then_with(|| by_coordinates(&other.point, &self.point))
    }
}

impl PartialOrd for Tie {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Tie {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Tie {}
