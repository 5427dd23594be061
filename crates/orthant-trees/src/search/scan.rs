//! The depth-first walk behind every search of a region: one node at a time, hits as bit masks.

use fearless_simd::Simd;
use orthant_pager::PageSource;
use smallvec::SmallVec;

use super::descent::Descent;
use super::filter::{Filter, PlaceFilter, Test, Verdict, with_place_test, with_test};
use super::mask::Mask;
use super::visitor::{Link, Visitor};
use crate::error::Result;
use crate::geometry::EntryRef;
use crate::node::{Block, NodePage, STRIP};
use crate::region::Region;
use crate::simd::{Bits, Kernel};
use crate::spatial::SpatialTree;

/// A subtree that touches the region.
#[derive(Clone, Copy, Debug)]
struct Pending {
    link: Link,
    inside: bool,
}

/// The hits among one node's own entries.
#[derive(Debug, Default)]
pub(super) struct Found<'a> {
    /// `None` once the walk is over.
    pub page: Option<NodePage<'a>>,
    /// A bit for each strip with a hit.
    pub strips: u16,
    /// A bit for each hit in those strips.
    pub lanes: [u16; STRIP],
}

impl Found<'_> {
    /// Counts the hits and forgets them.
    #[inline(always)]
    fn take_count(&mut self) -> u64 {
        Bits(std::mem::take(&mut self.strips))
            .map(|strip| u64::from(self.lanes[strip].count_ones()))
            .sum()
    }
}

pub(super) struct Scan<'a> {
    filter: Filter<'a>,
    walk: Walk<'a>,
    /// The tree whose own descent is yet to narrow the walk, if the region is one point.
    guide: Option<&'a SpatialTree>,
}

struct Walk<'a> {
    visitor: Visitor<'a>,
    pending: Vec<Pending>,
}

impl<'a> Scan<'a> {
    #[inline]
    pub fn new(
        tree: &'a SpatialTree,
        pages: &'a dyn PageSource,
        region: impl Region + 'a,
        mask: Option<Mask>,
    ) -> Result<Self> {
        let filter = Filter::new(tree.frame(), region, mask)?;
        let (visitor, root) = Visitor::new(tree, pages);
        let mut pending = Vec::with_capacity(40);
        pending.extend(root.map(|link| Pending { link, inside: false }));
        let is_worth_it = tree.root.len > tree.spec.entry_capacity as u64;
        let guide = (is_worth_it && filter.stored_point().is_some()).then_some(tree);
        let guide = guide.filter(|tree| tree.schema().tree().structure().descends_past_bounds());
        Ok(Self { filter, walk: Walk { visitor, pending }, guide })
    }

    /// Starts the walk at the leaves that the point belongs to, unless it has so many copies that
    /// one descent for each leaf would cost more.
    fn descend(&mut self, tree: &SpatialTree) -> Result<()> {
        const MOST_DESCENTS: usize = 3;
        let Some(point) = self.filter.stored_point() else { return Ok(()) };
        let (mut ends, mut id) = (SmallVec::<[Link; MOST_DESCENTS]>::new(), 0);
        for _ in 0..MOST_DESCENTS {
            let way = Descent::run(tree, &mut self.walk.visitor, EntryRef { point, id })?;
            for end in way.ends {
                if ends.iter().all(|known| known.page != end.page) {
                    ends.push(end);
                }
            }
            let Some(next) = way.next_id else {
                self.walk.pending.clear();
                self.walk
                    .pending
                    .extend(ends.into_iter().map(|link| Pending { link, inside: false }));
                break;
            };
            id = next;
        }
        Ok(())
    }

    pub fn pages_read(&self) -> u64 {
        self.walk.visitor.pages_read
    }

    /// Goes on to the next node that has hits of its own. An error ends the walk.
    pub fn advance(&mut self, found: &mut Found<'a>) -> Result<()> {
        self.run(found, true).map(drop)
    }

    /// Counts the hits that remain, without reading a subtree that is wholly inside.
    pub fn count(&mut self, found: &mut Found<'a>) -> Result<u64> {
        Ok(found.take_count().saturating_add(self.run(found, false)?))
    }

    fn run(&mut self, found: &mut Found<'a>, listing: bool) -> Result<u64> {
        if let Some(tree) = self.guide.take() {
            self.descend(tree).inspect_err(|_| self.walk.pending.clear())?;
        }
        let (isa, walk) = (self.walk.visitor.isa, &mut self.walk);
        let count = with_test!(&self.filter, test => test.dispatch(isa, Advance { test, walk, found, listing }));
        count.inspect_err(|_| self.walk.pending.clear())
    }
}

/// Walks up to the next node with hits if it is `listing` them, and otherwise counts to the end.
struct Advance<'s, 'a, T> {
    test: &'s T,
    walk: &'s mut Walk<'a>,
    found: &'s mut Found<'a>,
    listing: bool,
}

impl<T: Test> Kernel for Advance<'_, '_, T> {
    type Output = Result<u64>;

    #[inline(always)]
    fn run<S: Simd, const DIMS: usize>(mut self, simd: S) -> Result<u64> {
        let mut count = 0_u64;
        self.found.page = None;
        while let Some(Pending { link, inside }) = self.walk.pending.pop() {
            if inside && !self.listing {
                count = count.saturating_add(link.count);
                continue;
            }
            let page = self.walk.visitor.visit(link)?;
            if page.children.len() > 0 {
                count = count.saturating_add(self.queue_children::<S, DIMS>(simd, &page, inside));
            }
            self.find_entries::<S, DIMS>(simd, &page, inside);
            if self.listing && self.found.strips != 0 {
                self.found.page = Some(page);
                break;
            }
            count = count.saturating_add(self.found.take_count());
        }
        Ok(count)
    }
}

impl<T: Test> Advance<'_, '_, T> {
    /// How the strips of `block` lie to the region, in a node that may be wholly `inside` it.
    #[inline(always)]
    fn strips<S: Simd, const DIMS: usize>(
        &self,
        simd: S,
        page: &NodePage<'_>,
        block: Block,
        inside: bool,
    ) -> Verdict {
        let all = ((1_u32 << block.strips()) - 1) as u16;
        match page.boxes(block) {
            Some(boxes) if !inside => self.test.bounds::<S, DIMS>(simd, &boxes),
            _ => Verdict { touching: all, inside: if inside { all } else { 0 } },
        }
    }

    /// Queues the children that must be read, and counts the hits in those that need not.
    #[inline(always)]
    fn queue_children<S: Simd, const DIMS: usize>(
        &mut self,
        simd: S,
        page: &NodePage<'_>,
        inside: bool,
    ) -> u64 {
        let mut count = 0_u64;
        let strips = self.strips::<S, DIMS>(simd, page, page.children, inside);
        for strip in Bits(strips.touching) {
            let lanes = page.strip(page.children, strip);
            lanes.prefetch(2 * lanes.dims(), 2);
            let children = match strips.inside >> strip & 1 {
                1 => Verdict { touching: lanes.mask(), inside: lanes.mask() },
                _ => self.test.bounds::<S, DIMS>(simd, &lanes),
            };
            for lane in Bits(children.touching) {
                let inside = children.inside >> lane & 1 == 1;
                if inside && !self.listing {
                    count = count.saturating_add(lanes.count(lane));
                } else {
                    self.walk.visitor.expect(lanes.page(lane), !inside);
                    self.walk.pending.push(Pending { link: Link::to(&lanes, lane), inside });
                }
            }
        }
        count
    }

    #[inline(always)]
    fn find_entries<S: Simd, const DIMS: usize>(
        &mut self,
        simd: S,
        page: &NodePage<'_>,
        inside: bool,
    ) {
        let Verdict { touching, inside } = self.strips::<S, DIMS>(simd, page, page.entries, inside);
        let (partly, dims) =
            (touching & !inside, T::stored_dims::<DIMS>(&page.strip(page.entries, 0)));
        // Asked for together, the strips arrive together.
        Bits(partly).for_each(|strip| page.strip(page.entries, strip).prefetch(0, dims));
        if self.listing {
            Bits(touching).for_each(|strip| page.strip(page.entries, strip).prefetch(dims, 1));
        }
        let last = page.entries.strips().saturating_sub(1);
        self.found.lanes = [u16::MAX; STRIP];
        self.found.lanes[last] = page.strip(page.entries, last).mask();
        self.found.strips = touching;
        for strip in Bits(partly) {
            let hits = self.test.entries::<S, DIMS>(simd, &page.strip(page.entries, strip));
            self.found.lanes[strip] = hits;
            self.found.strips ^= u16::from(hits == 0) << strip;
        }
    }
}
