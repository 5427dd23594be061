//! What all the nodes of one tree have in common.

use std::ops::Range;

use orthant_pager::{Owner, PageKind};

use super::layout::Contents;
use crate::geometry::Grid;
use crate::schema::Frame;

/// Page kinds from this one up are nodes. Each tree names its own.
pub(crate) const FIRST_NODE_KIND: PageKind = PageKind(32);

/// The fixed facts about one tree's nodes.
#[derive(Clone, Debug)]
pub(crate) struct Spec {
    pub owner: Owner,
    /// What the first coordinates mean. Any that follow them are properties.
    pub frame: Frame,
    /// The coordinates of a stored entry.
    pub dims: usize,
    /// The words that each child has for the tree's own use.
    pub extra_words: usize,
    pub grid: Grid,
    /// The most entries that a node should hold: what fits a page, or the schema's lower limit.
    pub entry_capacity: usize,
    limit: usize,
}

impl Spec {
    pub fn new(
        owner: Owner,
        frame: Frame,
        grid: Grid,
        extra_words: usize,
        limit: Option<usize>,
    ) -> Self {
        let (dims, limit) = (grid.dims(), limit.unwrap_or(usize::MAX));
        let entry_capacity = Contents::nothing(dims, extra_words).most_entry_slots().min(limit);
        Self { owner, frame, dims, extra_words, grid, entry_capacity, limit }
    }

    /// The scales by which a page's entries are grouped into strips. They are used only in a tree with
    /// property axes, whose units have nothing to do with those of the place.
    pub fn strip_scales(&self) -> &[i16] {
        if self.has_properties() { self.grid.scales() } else { &[] }
    }

    fn has_properties(&self) -> bool {
        self.dims > self.frame.stored_dims()
    }

    /// Whether a listener wants this tree's events. None hears of the tree of a property index.
    #[inline]
    pub fn is_traced(&self) -> bool {
        crate::trace::is_listening() && !self.has_properties()
    }

    /// The entries that a bulk load packs into a leaf. The rest of its room is for later inserts,
    /// each of which would otherwise split a page.
    pub fn loaded_entries(&self) -> usize {
        self.entry_capacity - self.entry_capacity / 16
    }

    /// Where a strip of entries lies in a leaf's page, unless the schema limits the capacity.
    #[inline(always)]
    pub fn leaf_strip_bytes(&self, strip: usize) -> Range<usize> {
        let nothing = Contents::nothing(self.dims, self.extra_words);
        Contents { entry_slots: self.entry_capacity, ..nothing }.entry_strip_bytes(strip)
    }

    /// The most children that a node should hold, if each brings so many words of structure.
    pub fn child_capacity(&self, structure_words_each: usize) -> usize {
        let page = Contents::nothing(self.dims, self.extra_words);
        page.most_children(structure_words_each).min(self.limit)
    }

    /// Whether a node of so many children and structure words, and no entries, fits one page.
    pub fn fits_page(&self, children: usize, structure_words: usize) -> bool {
        Contents { children, structure_words, ..Contents::nothing(self.dims, self.extra_words) }
            .fit()
    }
}
