//! A walk for pictures, which offers each subtree and each strip as a whole before it reads them.
//!
//! Every link has the count and the tight bounds of what lies below it. So a picture that needs no
//! more than that of something smaller than its pixels takes time that follows the pixels, and not the data.

use orthant_pager::{PageSource, check_interrupt};

use super::Mask;
use super::filter::{Filter, Verdict};
use super::visitor::{Link, Visitor};
use crate::error::Result;
use crate::node::{Lanes, NodePage};
use crate::region::{Region, Window};
use crate::schema::{Frame, Rows};
use crate::simd::{Bits, Isa};
use crate::spatial::SpatialTree;

const PAGES_BETWEEN_INTERRUPTS: u64 = 64;

/// The low coordinates on the two axes of a picture, and then the high ones.
pub type Extent = [f64; 4];

/// What a picture is told of the entries in its window. Each comes once, alone or in a group.
pub trait Overview {
    /// Offers `count` entries, at least two, that all lie within `extent`. Some may be outside the window.
    /// If the answer is false, they come in smaller groups, or alone.
    fn takes_group(&mut self, extent: Extent, count: u64) -> bool;

    /// Gives one entry. The extent of a box that crosses the antimeridian has its west above its east.
    fn take_entry(&mut self, id: u64, extent: Extent);

    /// Whether the walk may end early.
    fn has_seen_enough(&self) -> bool {
        false
    }
}

/// The part of the space that a picture shows.
#[derive(Clone, Debug)]
pub struct Viewport {
    /// It has all the axes of the tree.
    pub window: Window,
    /// The axis across and the axis up.
    pub axes: [usize; 2],
}

struct Walk<'a> {
    frame: Frame,
    axes: [usize; 2],
    isa: Isa,
    window: Filter<'a>,
    /// What every entry that is shown must meet, if anything.
    wanted: Option<Filter<'a>>,
}

impl SpatialTree {
    /// Shows `overview` the entries in `viewport` that also meet any `region` and `mask`.
    pub fn overview(
        &self,
        pages: &dyn PageSource,
        viewport: &Viewport,
        region: Option<Box<dyn Region>>,
        mask: Option<Mask>,
        overview: &mut dyn Overview,
    ) -> Result<()> {
        let frame = self.frame();
        let wanted = match (region, mask) {
            (None, None) => None,
            (Some(region), mask) => Some(Filter::new(frame, region, mask)?),
            (None, Some(mask)) => Some(Filter::of_mask(mask)),
        };
        let (mut visitor, root) = Visitor::new(self, pages);
        let window = Filter::new(frame, viewport.window.clone(), None)?;
        let walk = Walk { frame, axes: viewport.axes, isa: visitor.isa, window, wanted };
        let mut pending = Vec::from_iter(root);
        while let Some(link) = pending.pop()
            && !overview.has_seen_enough()
        {
            if visitor.pages_read.is_multiple_of(PAGES_BETWEEN_INTERRUPTS) {
                check_interrupt()?;
            }
            let page = visitor.visit(link)?;
            if let Some(next) = pending.last() {
                visitor.expect(next.page, true);
            }
            walk.show_entries(&page, overview);
            for strip in 0..page.children.strips() {
                let children = page.strip(page.children, strip);
                let untaken = walk.offer(&children, |lane| children.count(lane), overview);
                pending.extend(Bits(untaken).map(|lane| Link::to(&children, lane)));
            }
        }
        Ok(())
    }
}

impl Walk<'_> {
    fn show_entries(&self, page: &NodePage<'_>, overview: &mut dyn Overview) {
        let strip_len = |strip| page.strip(page.entries, strip).len() as u64;
        let untaken = match page.boxes(page.entries) {
            Some(boxes) => self.offer(&boxes, strip_len, overview),
            None => u16::from(page.entries.len() > 0),
        };
        for strip in Bits(untaken) {
            let entries = page.strip(page.entries, strip);
            for lane in Bits(self.verdict(&entries, Rows::Entries).touching) {
                overview.take_entry(entries.id(lane), self.extent(&entries, lane, Rows::Entries));
            }
        }
    }

    /// Offers the groups that `bounds` stand for, and gives a bit for each that must be opened.
    fn offer(
        &self,
        bounds: &Lanes<'_>,
        count_of: impl Fn(usize) -> u64,
        overview: &mut dyn Overview,
    ) -> u16 {
        let verdict = self.verdict(bounds, Rows::Bounds);
        let mut untaken = verdict.touching;
        for lane in Bits(verdict.touching & verdict.inside) {
            let count = count_of(lane);
            if count > 1 && overview.takes_group(self.extent(bounds, lane, Rows::Bounds), count) {
                untaken ^= 1 << lane;
            }
        }
        untaken
    }

    /// A row is inside if all of it is wanted, even where it reaches beyond the window.
    fn verdict(&self, lanes: &Lanes<'_>, rows: Rows) -> Verdict {
        let touching = self.window.admits(self.isa, lanes, rows);
        let in_window = Verdict { touching, inside: touching };
        match &self.wanted {
            Some(wanted) if touching != 0 => in_window.and(wanted.verdict(self.isa, lanes, rows)),
            _ => in_window,
        }
    }

    #[inline]
    fn extent(&self, lanes: &Lanes<'_>, lane: usize, rows: Rows) -> Extent {
        let low = |axis| lanes.low(lane, axis);
        let high = |axis| lanes.high(lane, axis);
        let (left, right) = self.frame.side(rows, self.axes[0], low, high);
        let (bottom, top) = self.frame.side(rows, self.axes[1], low, high);
        [left, bottom, right, top]
    }
}
