//! The entries of a tree in order of how near they can be to a shape, best first.
//!
//! A row enters the frontier with a bound from the shape's box. Only when it comes up is that improved by the
//! shape's own edges, so a long line opens just the nodes along it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;

use orthant_pager::{PageSource, check_interrupt};

use super::frontier::{Rung, Source};
use super::incremental::first_rungs;
use crate::error::Result;
use crate::node::{Lanes, NodePage};
use crate::region::Region;
use crate::schema::{Frame, Rows};
use crate::search::Neighbor;
use crate::search::filter::Filter;
use crate::search::mask::{Mask, MaskedTest};
use crate::search::visitor::{Link, Visitor};
use crate::shapes::{DistanceBound, Effort, Geometry, Rect};
use crate::simd::Bits;
use crate::spatial::SpatialTree;

/// An entry, a child or a strip that has been seen, and not yet opened.
#[derive(Clone, Copy)]
struct Row {
    source: Source,
    lane: u8,
    /// What has gone into its key.
    effort: Effort,
}

/// Entries, each with a distance that nothing in it, nor in any later one, falls short of. Read no further after
/// an error.
pub struct FromShape<'a> {
    visitor: Visitor<'a>,
    frame: Frame,
    bound: DistanceBound,
    filter: Option<Filter<'a>>,
    root: Option<Link>,
    nodes: Vec<NodePage<'a>>,
    rows: Vec<Row>,
    /// The bits of each key, which is never negative, and the position of its row.
    frontier: BinaryHeap<Reverse<(u64, usize)>>,
}

impl<'a> FromShape<'a> {
    /// Starts a search among the entries in any `region` that any `mask` admits. No page is read yet.
    pub fn new(
        tree: &'a SpatialTree,
        pages: &'a dyn PageSource,
        from: &Geometry,
        region: Option<Box<dyn Region + 'a>>,
        mask: Option<Mask>,
    ) -> Result<Self> {
        let frame = tree.frame();
        from.validate(frame.space, frame.dims)?;
        let filter = match region {
            Some(region) => Some(Filter::new(frame, region, mask)?),
            None => mask.map(|mask| Filter::Masked(MaskedTest { mask, place: None })),
        };
        let (visitor, root) = Visitor::new(tree, pages);
        Ok(Self {
            visitor,
            frame,
            bound: DistanceBound::new(from, frame.space)?,
            filter,
            root,
            nodes: Vec::new(),
            rows: Vec::new(),
            frontier: BinaryHeap::new(),
        })
    }

    /// The pages read so far.
    pub fn pages_read(&self) -> u64 {
        self.visitor.pages_read
    }

    /// The next entry.
    pub fn next_neighbor(&mut self) -> Result<Option<Neighbor>> {
        if let Some(root) = self.root.take() {
            self.visit(root, 0.0)?;
        }
        while let Some(Reverse((bits, position))) = self.frontier.pop() {
            let (key, Row { source, lane, effort }) = (f64::from_bits(bits), self.rows[position]);
            let Some((lanes, rows)) = rows_of(&self.nodes, source) else { continue };
            let lane = usize::from(lane);
            let halves = extent(self.frame, &lanes, lane, rows);
            let bounds = (rows == Rows::Bounds).then_some(&halves[0]);
            if let Some(effort) = self.bound.next_effort(effort, key, bounds) {
                self.rows[position].effort = effort;
                let better = key_of(&self.bound, &halves, effort).max(key);
                self.frontier.push(Reverse((better.to_bits(), position)));
                continue;
            }
            let below = |rung| Source { rung, strip: lane as u8, ..source };
            match source.rung {
                Rung::Entries => {
                    let point = lanes.point(lane, self.frame.coordinates());
                    let distance = self.bound.distance(key);
                    return Ok(Some(Neighbor { id: lanes.id(lane), point, distance }));
                }
                Rung::Children => self.visit(Link::to(&lanes, lane), key)?,
                Rung::EntryStrips => self.open(below(Rung::Entries), key),
                Rung::ChildStrips => self.open(below(Rung::Children), key),
            }
        }
        Ok(None)
    }

    fn visit(&mut self, link: Link, least: f64) -> Result<()> {
        check_interrupt()?;
        let page = self.visitor.visit(link)?;
        let (first, second) = first_rungs(&page);
        let node = self.nodes.len() as u32;
        self.nodes.push(page);
        for rung in [first].into_iter().chain(second) {
            self.open(Source { node, rung, strip: 0 }, least);
        }
        Ok(())
    }

    /// Adds some rows to the frontier. None has a key below `least`, which is that of the row above them.
    fn open(&mut self, source: Source, least: f64) {
        let Some((lanes, rows)) = rows_of(&self.nodes, source) else { return };
        let mut wanted = lanes.mask();
        if let Some(filter) = &self.filter {
            wanted &= filter.admits(self.visitor.isa, &lanes, rows);
        }
        for lane in Bits(wanted) {
            // The bounds of an empty subtree are inside out.
            if rows == Rows::Bounds && lanes.low(lane, 1) > lanes.high(lane, 1) {
                continue;
            }
            let halves = extent(self.frame, &lanes, lane, rows);
            let mut effort = Effort::Box;
            let mut key = key_of(&self.bound, &halves, effort);
            if key <= least {
                // It would come up at once.
                effort = Effort::Edges;
                key = key_of(&self.bound, &halves, effort);
            }
            self.frontier.push(Reverse((key.max(least).to_bits(), self.rows.len())));
            self.rows.push(Row { source, lane: lane as u8, effort });
        }
    }
}

fn rows_of<'p>(nodes: &'p [NodePage<'_>], source: Source) -> Option<(Lanes<'p>, Rows)> {
    let (page, strip) = (&nodes[source.node as usize], source.strip.into());
    Some(match source.rung {
        Rung::EntryStrips => (page.boxes(page.entries)?, Rows::Bounds),
        Rung::ChildStrips => (page.boxes(page.children)?, Rows::Bounds),
        Rung::Entries => (page.strip(page.entries, strip), Rows::Entries),
        Rung::Children => (page.strip(page.children, strip), Rows::Bounds),
    })
}

/// What a row takes up, as [`Rect::halves`] gives it.
#[inline]
fn extent(frame: Frame, lanes: &Lanes<'_>, lane: usize, rows: Rows) -> [Rect; 2] {
    let side = |axis| frame.side(rows, axis, |at| lanes.low(lane, at), |at| lanes.high(lane, at));
    let ((west, east), (south, north)) = (side(0), side(1));
    Rect::halves(&[west, south], &[east, north])
}

#[inline]
fn key_of(bound: &DistanceBound, [west, east]: &[Rect; 2], effort: Effort) -> f64 {
    let key = bound.key(west, effort);
    // Adding zero turns -0.0 into 0.0, whose bits come first.
    0.0 + if west == east { key } else { key.min(bound.key(east, effort)) }
}

impl fmt::Debug for FromShape<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("FromShape");
        fields.field("pages_read", &self.pages_read()).finish_non_exhaustive()
    }
}
