//! What the counts in a tree's links tell cheaply: about how many hits a search has, and a fair sample.

use std::collections::VecDeque;

use orthant_pager::PageSource;

use super::Mask;
use super::filter::Filter;
use super::visitor::{Link, Visitor};
use crate::error::Result;
use crate::geometry::Point;
use crate::region::Region;
use crate::schema::Rows;
use crate::simd::Bits;
use crate::spatial::SpatialTree;

impl SpatialTree {
    /// The number of hits, if that takes no more than `most_pages` to count. Otherwise the upper levels
    /// are counted, and each subtree that is left on the boundary is taken to be half inside.
    pub fn estimate(
        &self,
        pages: &dyn PageSource,
        region: impl Region,
        mask: Option<Mask>,
        most_pages: u64,
    ) -> Result<u64> {
        let filter = Filter::new(self.frame(), region, mask)?;
        let (mut visitor, root) = Visitor::new(self, pages);
        let mut boundary = VecDeque::from_iter(root);
        let mut count = 0_u64;
        while let Some(link) = boundary.pop_front() {
            if visitor.pages_read >= most_pages {
                count = count.saturating_add(link.count.div_ceil(2));
                continue;
            }
            let page = visitor.visit(link)?;
            for strip in 0..page.entries.strips() {
                let hits =
                    filter.admits(visitor.isa, &page.strip(page.entries, strip), Rows::Entries);
                count = count.saturating_add(hits.count_ones().into());
            }
            for strip in 0..page.children.strips() {
                let lanes = page.strip(page.children, strip);
                let verdict = filter.verdict(visitor.isa, &lanes, Rows::Bounds);
                for lane in Bits(verdict.touching) {
                    if verdict.inside >> lane & 1 == 1 {
                        count = count.saturating_add(lanes.count(lane));
                    } else {
                        boundary.push_back(Link::to(&lanes, lane));
                    }
                }
            }
        }
        Ok(count)
    }

    /// About `len` entries as they are stored, evenly spaced in the tree's order.
    pub fn sample(&self, pages: &dyn PageSource, len: u64) -> Result<Vec<Point>> {
        let step = self.root.len.div_ceil(len).max(1);
        let (mut visitor, root) = Visitor::new(self, pages);
        // Each subtree comes with the number of entries before it.
        let mut pending = Vec::from_iter(root.map(|link| (link, 0_u64)));
        let mut sample = Vec::new();
        while let Some((link, mut before)) = pending.pop() {
            let page = visitor.visit(link)?;
            for entry in page.to_entries().iter() {
                if before.is_multiple_of(step) {
                    sample.push(entry.point.into());
                }
                before = before.saturating_add(1);
            }
            for slot in 0..page.children.len() {
                let (lanes, lane) = page.child_lane(slot);
                let after = before.saturating_add(lanes.count(lane));
                if before.div_ceil(step) < after.div_ceil(step) {
                    pending.push((Link::to(&lanes, lane), before));
                }
                before = after;
            }
        }
        Ok(sample)
    }
}
