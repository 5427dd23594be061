//! Joins: both trees are descended together, and a pair of subtrees too far apart is dropped whole.
//!
//! A *part* is a subtree, or only the entries in its top node. Of two parts that are near enough,
//! the larger subtree is replaced by its own parts, until both are entries. Those are matched strip
//! against strip.

mod measure;

use std::fmt;

use orthant_pager::PageSource;

use super::Pair;
use super::visitor::{Link, Visitor, misdescribed};
use crate::error::{Error, InputError, Result};
use crate::geometry::Bounds;
use crate::metric::{DistanceMeasure, Metric, Probe, check_distance};
use crate::node::{Block, Lanes, NodePage};
use crate::schema::Rows;
use crate::simd::Bits;
use crate::spatial::SpatialTree;
use measure::{MatchStrips, Near};

/// Which pairs a join looks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Join {
    distance: f64,
    metric: Option<Metric>,
}

impl Join {
    /// Pairs at most `distance` apart: metres on geo data. Boxes are as far apart as their nearest points.
    pub fn within(distance: f64) -> Self {
        Self { distance, metric: None }
    }

    /// Pairs that share a point: boxes that intersect, a point in a box, or equal points.
    pub fn intersecting() -> Self {
        Self::within(0.0)
    }

    /// Measures by `metric`. For planar data only.
    #[must_use]
    pub fn with_metric(self, metric: Metric) -> Self {
        Self { metric: Some(metric), ..self }
    }
}

#[derive(Clone, Debug)]
struct Part {
    link: Link,
    /// Whether the part is only the node's own entries.
    entries_only: bool,
    depth: u32,
    /// The space that it takes up.
    extent: Bounds,
}

impl Part {
    fn size(&self) -> f64 {
        self.extent.low().iter().zip(self.extent.high()).map(|(low, high)| high - low).sum()
    }
}

/// One of the two trees.
struct Side<'a> {
    visitor: Visitor<'a>,
    /// Measures from the other tree to this one.
    measure: DistanceMeasure,
    /// The key of the join's distance.
    limit: f64,
}

impl Side<'_> {
    /// A bit for each row that is near enough to `extent`.
    fn near(&self, extent: &Bounds, lanes: &Lanes<'_>) -> u16 {
        let near =
            Near { measure: &self.measure, probe: Probe::of(extent), lanes, limit: self.limit };
        self.visitor.isa.run(self.measure.frame().dims, near)
    }

    /// A bit for each strip of `block` that is near enough to `extent`.
    fn near_strips(&self, extent: &Bounds, page: &NodePage<'_>, block: Block) -> u16 {
        page.boxes(block).map_or((block.len() > 0).into(), |boxes| self.near(extent, &boxes))
    }

    /// The space taken up by one strip of the entries that are `part`.
    fn strip_extent(&self, part: &Part, page: &NodePage<'_>, strip: usize) -> Bounds {
        let boxed = |boxes| self.measure.frame().extent(&boxes, strip, Rows::Bounds);
        page.boxes(page.entries).map_or_else(|| part.extent.clone(), boxed)
    }

    /// Gives those parts of the subtree `whole` that are near enough to `extent`.
    fn divide(&mut self, whole: &Part, extent: &Bounds, mut give: impl FnMut(Part)) -> Result<()> {
        let (page, frame) = (self.visitor.revisit(whole.link)?, self.measure.frame());
        if page.count() != whole.link.count {
            return Err(misdescribed(whole.link));
        }
        if whole.depth > self.visitor.page_count() {
            return Err(Error::corrupt(whole.link.page, "the links below it form a loop"));
        }
        for strip in Bits(self.near_strips(extent, &page, page.children)) {
            let lanes = page.strip(page.children, strip);
            for lane in Bits(self.near(extent, &lanes)).filter(|&lane| lanes.count(lane) > 0) {
                let link = Link::to(&lanes, lane);
                let extent = frame.extent(&lanes, lane, Rows::Bounds);
                give(Part { link, entries_only: false, depth: whole.depth + 1, extent });
            }
        }
        if page.entries.len() > 0 {
            let extent = match page.children.len() {
                0 => whole.extent.clone(),
                _ => frame.envelope(&page.block_bounds(page.entries)),
            };
            give(Part { entries_only: true, extent, ..*whole });
        }
        Ok(())
    }
}

/// The pairs that a join finds, in no particular order. It ends after an error.
pub struct Pairs<'a> {
    sides: [Side<'a>; 2],
    /// Whether a tree is joined with itself, so that each pair of two entries is wanted once.
    with_itself: bool,
    pending: Vec<[Part; 2]>,
    /// The pairs from the latest two nodes, with keys for distances.
    found: Vec<Pair>,
}

impl<'a> Pairs<'a> {
    /// Starts a join of `left` with `right`, or without one, with itself.
    pub fn new(
        left: (&'a SpatialTree, &'a dyn PageSource),
        right: Option<(&'a SpatialTree, &'a dyn PageSource)>,
        join: Join,
    ) -> Result<Self> {
        let (with_itself, right) = (right.is_none(), right.unwrap_or(left));
        let frames = (left.0.frame(), right.0.frame());
        if frames.0.space != frames.1.space {
            return Err(InputError::Spaces.into());
        }
        if frames.0.dims != frames.1.dims {
            return Err(
                InputError::Dimensions { expected: frames.0.dims, found: frames.1.dims }.into()
            );
        }
        check_distance(join.distance)?;
        let start = |(tree, pages): (&'a SpatialTree, &'a dyn PageSource), other| {
            let (visitor, root) = Visitor::new(tree, pages);
            let measure = DistanceMeasure::new(tree.frame(), join.metric)?.probed_by(other);
            // Counts that add up to no more than the file can hold bound the work of a join.
            if let Some(root) =
                root.filter(|root| root.count >> u8::BITS > pages.page_count().into())
            {
                return Err(misdescribed(root));
            }
            let part = |(link, extent)| Part { link, entries_only: false, depth: 0, extent };
            Ok((
                Side { visitor, measure, limit: measure.limit(join.distance) },
                root.zip(tree.bounds(pages)?).map(part),
            ))
        };
        let ((left, left_root), (right, right_root)) =
            (start(left, frames.1)?, start(right, frames.0)?);
        let pending = left_root.zip(right_root).map(<[Part; 2]>::from).into_iter().collect();
        Ok(Self { sides: [left, right], with_itself, pending, found: Vec::new() })
    }

    /// The pages read so far, in both trees.
    pub fn pages_read(&self) -> u64 {
        self.sides.iter().map(|side| side.visitor.pages_read).sum()
    }

    /// The next pair.
    #[inline]
    pub fn next_pair(&mut self) -> Option<Result<Pair>> {
        while self.found.is_empty() {
            let parts = self.pending.pop()?;
            if let Err(error) = self.step(parts) {
                self.pending.clear();
                return Some(Err(error));
            }
        }
        let Pair { left, right, distance: key } = self.found.pop()?;
        let (left, right) =
            if self.with_itself && left > right { (right, left) } else { (left, right) };
        Some(Ok(Pair { left, right, distance: self.sides[0].measure.distance(key) }))
    }

    fn step(&mut self, [left, right]: [Part; 2]) -> Result<()> {
        orthant_pager::check_interrupt()?;
        let pending = &mut self.pending;
        if !left.entries_only && (right.entries_only || left.size() >= right.size()) {
            self.sides[0].divide(&left, &right.extent, |part| pending.push([part, right.clone()]))
        } else if !right.entries_only {
            self.sides[1].divide(&right, &left.extent, |part| pending.push([left.clone(), part]))
        } else if self.with_itself && left.link.page > right.link.page {
            // The same two nodes also come up the other way round.
            Ok(())
        } else {
            self.match_entries(&left, &right)
        }
    }

    /// Finds the pairs between the entries of two nodes.
    fn match_entries(&mut self, left_part: &Part, right_part: &Part) -> Result<()> {
        let [left, right] = &mut self.sides;
        let pages =
            (left.visitor.revisit(left_part.link)?, right.visitor.revisit(right_part.link)?);
        let same_page = self.with_itself && pages.0.id() == pages.1.id();
        for own in Bits(left.near_strips(&right_part.extent, &pages.0, pages.0.entries)) {
            let lanes = pages.0.strip(pages.0.entries, own);
            let others = right.near_strips(
                &left.strip_extent(left_part, &pages.0, own),
                &pages.1,
                pages.1.entries,
            );
            for other in Bits(if same_page { others & u16::MAX << own } else { others }) {
                let kernel = MatchStrips {
                    left: (left.measure.frame(), &lanes),
                    candidates: left.near(&right.strip_extent(right_part, &pages.1, other), &lanes),
                    right: (&right.measure, &pages.1.strip(pages.1.entries, other)),
                    later_only: same_page && own == other,
                    limit: right.limit,
                    found: &mut self.found,
                };
                left.visitor.isa.run(left.measure.frame().dims, kernel);
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Pairs<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Pairs")
            .field("pages_read", &self.pages_read())
            .finish_non_exhaustive()
    }
}
