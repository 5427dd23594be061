//! Reads the pages of one query: counts them, and sees to it that the query ends.

use std::ops::Range;

use orthant_pager::{PageId, PageSource};

use super::reads;
use crate::error::{Error, Result};
use crate::node::{HEAD_BYTES, Lanes, LinkLimit, NodePage, NodeReader, Stamp, likely_strip};
use crate::simd::Isa;
use crate::spatial::SpatialTree;

/// A node to visit, and what its parent says of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub page: PageId,
    stamp: Stamp,
    pub count: u64,
}

impl Link {
    /// The link to the child in `lane`.
    #[inline(always)]
    pub fn to(lanes: &Lanes<'_>, lane: usize) -> Self {
        Self { page: lanes.page(lane), stamp: lanes.stamp(lane), count: lanes.count(lane) }
    }

    #[inline(always)]
    pub(super) fn to_root(tree: &SpatialTree) -> Option<Self> {
        tree.root.page.map(|page| Self { page, stamp: Stamp::UNKNOWN, count: tree.root.len })
    }

    /// A link for a page of which nothing is known.
    pub fn bare(page: PageId) -> Self {
        Self { page, stamp: Stamp::UNKNOWN, count: 0 }
    }
}

pub(super) struct Visitor<'a> {
    pub nodes: NodeReader<'a>,
    pub isa: Isa,
    pub pages_read: u64,
    /// Whether somebody wants to know which pages those are.
    lists_reads: bool,
    links: LinkLimit,
}

impl<'a> Visitor<'a> {
    /// A visitor for `tree`, and the link to its root.
    #[inline]
    pub fn new(tree: &'a SpatialTree, pages: &'a dyn PageSource) -> (Self, Option<Link>) {
        let (nodes, links) = (tree.reader(pages), LinkLimit::new(pages));
        let lists_reads = reads::are_listed();
        (Self { nodes, isa: Isa::detect(), pages_read: 0, lists_reads, links }, Link::to_root(tree))
    }

    /// Lets the query read the same nodes once more, without that passing for a loop.
    pub fn start_again(&mut self) {
        self.links = LinkLimit::new(self.nodes.pages);
    }

    /// Reads a node that this query has not read before.
    #[inline(always)]
    pub fn visit(&mut self, link: Link) -> Result<NodePage<'a>> {
        let page = self.revisit(link)?;
        self.links.meet(&page)?;
        Ok(page)
    }

    /// Reads a node for a query that bounds its own work.
    #[inline(always)]
    pub fn revisit(&mut self, link: Link) -> Result<NodePage<'a>> {
        self.pages_read += 1;
        if self.lists_reads {
            reads::note(link.page);
        }
        let page = self.nodes.page(link.page)?;
        let as_described = match link.stamp {
            Stamp::UNKNOWN => {
                page.children.len() > 0 || [0, page.entries.len() as u64].contains(&link.count)
            }
            stamp => page.stamp() == stamp,
        };
        if !as_described {
            return Err(misdescribed(link));
        }
        Ok(page)
    }

    /// The page on which the node goes on after `page`, if `reads_left` allows one more.
    pub fn continuation(
        &mut self,
        page: &NodePage<'_>,
        reads_left: &mut u32,
    ) -> Result<Option<NodePage<'a>>> {
        let Some(next) = page.continuation() else { return Ok(None) };
        *reads_left = reads_left.checked_sub(1).ok_or_else(|| in_loop(next))?;
        let (lanes, lane) = page.child_lane(page.own_children());
        self.revisit(Link::to(&lanes, lane)).map(Some)
    }

    /// Starts loading the header of a page that will soon be visited, and its `boxes`, into the CPU's cache.
    #[inline(always)]
    pub fn expect(&self, page: PageId, boxes: bool) {
        self.expect_bytes(page, 0..if boxes { HEAD_BYTES } else { 1 });
    }

    /// Starts loading the header of the child in `lane` and, if that is a leaf, the strip that is likely to be
    /// nearest to `point`. Otherwise the wait for the strip could only begin after that for the header.
    #[inline(always)]
    pub fn expect_near(&self, links: &Lanes<'_>, lane: usize, point: [f64; 2]) {
        let spec = self.nodes.spec;
        self.expect(links.page(lane), true);
        if links.count(lane) <= spec.entry_capacity as u64 {
            let strip = likely_strip(links, lane, point);
            self.expect_bytes(links.page(lane), spec.leaf_strip_bytes(strip));
        }
    }

    #[inline(always)]
    pub fn expect_bytes(&self, page: PageId, bytes: Range<usize>) {
        self.nodes.pages.prefetch(page, bytes);
    }

    pub fn page_count(&self) -> u32 {
        self.nodes.pages.page_count()
    }
}

pub(super) fn misdescribed(link: Link) -> Error {
    Error::corrupt(link.page, "it is not the node that the link to it describes")
}

pub(super) fn in_loop(page: PageId) -> Error {
    Error::corrupt(page, "the links to it form a loop")
}
