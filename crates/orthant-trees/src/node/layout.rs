//! Where things lie in a node's page. Everything after the header is measured in 8-byte words:
//!
//! ```text
//! header | entry strip boxes | child strip boxes | child strips | structure | entry strips
//! ```
//!
//! The boxes come first because every visit reads them, right after the header.

use std::ops::Range;

use orthant_pager::{BODY_SIZE, PAGE_SIZE, Page};
use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::stamp::StoredStamp;

/// The rows in a full strip.
pub(crate) const STRIP: usize = 16;
/// The words in a page after the node's header.
pub(super) const WORDS: usize = (BODY_SIZE - size_of::<Header>()) / size_of::<Word>();

/// The words in one of the processor's cache lines.
pub(super) const WORDS_PER_LINE: usize = 8;

/// The columns of a child that follow its bounds: count, then page and tag, then the extra words.
pub(super) const COUNT_COLUMN: usize = 0;
pub(super) const LINK_COLUMN: usize = 1;
pub(super) const EXTRA_COLUMN: usize = 2;

/// A little-endian word in a page: an integer, or the bits of an `f64`.
pub(crate) type Word = U64;
pub(super) type Words = [Word; WORDS];

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct Header {
    pub dims: u8,
    /// The words that each child has for the tree's own use.
    pub extra_words: u8,
    pub entries: u8,
    /// The entries that there is room for.
    pub entry_slots: u8,
    /// The children on this page, counting the link to a continuation.
    pub children: u8,
    /// 1 if the last child is the rest of this node.
    pub continued: u8,
    /// How much updates have disturbed the strips since they were last grouped.
    pub disorder: u8,
    pub stamp: StoredStamp,
    pub structure_words: U16,
    /// Means what the tree says.
    pub level: U32,
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct Body {
    pub header: Header,
    pub words: Words,
}

impl Body {
    #[inline(always)]
    pub fn of(page: &Page) -> &Self {
        zerocopy::transmute_ref!(page.body())
    }

    #[inline(always)]
    pub fn of_mut(page: &mut Page) -> &mut Self {
        zerocopy::transmute_mut!(page.body_mut())
    }
}

/// How much a page holds, from which its layout follows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Contents {
    pub dims: usize,
    pub extra_words: usize,
    pub entry_slots: usize,
    pub children: usize,
    pub structure_words: usize,
}

impl Contents {
    pub fn nothing(dims: usize, extra_words: usize) -> Self {
        Self { dims, extra_words, entry_slots: 0, children: 0, structure_words: 0 }
    }

    #[inline(always)]
    pub fn of(header: &Header) -> Self {
        Self {
            dims: header.dims.into(),
            extra_words: header.extra_words.into(),
            entry_slots: header.entry_slots.into(),
            children: header.children.into(),
            structure_words: header.structure_words.get().into(),
        }
    }

    #[inline(always)]
    pub fn child_columns(&self) -> usize {
        2 * self.dims + EXTRA_COLUMN + self.extra_words
    }

    #[inline(always)]
    fn box_words(&self, slots: usize) -> usize {
        2 * self.dims * boxed_strips(slots)
    }

    #[inline(always)]
    fn child_strips_start(&self) -> usize {
        self.box_words(self.entry_slots) + self.box_words(self.children)
    }

    #[inline(always)]
    pub fn structure(&self) -> Range<usize> {
        let start = self.child_strips_start() + self.children * self.child_columns();
        start..start + self.structure_words
    }

    /// Whether every section lies within the page, which is all that reading it safely needs.
    #[inline(always)]
    pub fn are_in_page(&self) -> bool {
        self.structure().end + self.entry_slots * (self.dims + 1) <= WORDS
    }

    pub fn used_words(&self) -> usize {
        // Kernels read a coordinate's column 16 rows long, which in a short last strip runs on past
        // the columns that follow it.
        let overhang = |rows: usize, later_columns: usize| match rows % STRIP {
            0 => 0,
            last => STRIP.saturating_sub(last * (1 + later_columns)),
        };
        let structure = self.structure();
        let children = structure.start + overhang(self.children, EXTRA_COLUMN + self.extra_words);
        let entries = self.entry_slots * (self.dims + 1) + overhang(self.entry_slots, 1);
        children.max(structure.end + entries)
    }

    #[inline(always)]
    pub fn fit(&self) -> bool {
        self.used_words() <= WORDS
    }

    /// The most entries that fit beside the children and the structure.
    pub fn most_entry_slots(&self) -> usize {
        let free = WORDS.saturating_sub(Self { entry_slots: 0, ..*self }.structure().end);
        let unboxed = (free / (self.dims + 1)).min(STRIP);
        let boxed = free * STRIP / (STRIP * (self.dims + 1) + 2 * self.dims);
        most(unboxed.max(boxed), |entry_slots| Self { entry_slots, ..*self }.fit())
    }

    /// The most children that fit on a page of their own, each with some words of structure.
    pub fn most_children(&self, structure_words_each: usize) -> usize {
        most(WORDS / self.child_columns(), |children| {
            let structure_words = children * structure_words_each;
            Self { children, structure_words, entry_slots: 0, ..*self }.fit()
        })
    }

    #[inline(always)]
    pub fn entry_block(&self, len: usize) -> Block {
        let strips = self.structure().end;
        Block::new([0, strips], [len, self.entry_slots, self.dims, self.dims + 1])
    }

    /// Where in the page the strip of entries with this number lies, if it is full.
    #[inline(always)]
    pub fn entry_strip_bytes(&self, strip: usize) -> Range<usize> {
        let strip_words = STRIP * (self.dims + 1);
        let first_word = self.structure().end + strip * strip_words;
        let start = PAGE_SIZE - WORDS * size_of::<Word>() + first_word * size_of::<Word>();
        start..start + strip_words * size_of::<Word>()
    }

    #[inline(always)]
    pub fn child_block(&self) -> Block {
        let starts = [self.box_words(self.entry_slots), self.child_strips_start()];
        Block::new(starts, [self.children, self.children, self.dims, self.child_columns()])
    }
}

fn most(limit: usize, fits: impl Fn(usize) -> bool) -> usize {
    (1..=limit).rev().find(|&count| fits(count)).unwrap_or(0)
}

/// A lone strip has no box: the node's own bounds have been tested already.
#[inline(always)]
fn boxed_strips(slots: usize) -> usize {
    if slots > STRIP { slots.div_ceil(STRIP) } else { 0 }
}

/// The entries or the children of a page: a table cut into strips of 16 rows, each stored by column.
///
/// The first columns are coordinates: a point, or a low corner and then a high one.
///
/// It is packed in one word because queries copy it often, and copying a struct just after writing
/// its small fields stalls the processor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block(u64);

/// A small table in a page, stored by column: one strip, or the boxes of a block's strips.
#[derive(Clone, Copy, Debug)]
pub(super) struct Table {
    pub start: usize,
    /// The words from one column to the next.
    pub stride: usize,
    pub len: usize,
    pub dims: usize,
    /// The first column of the high corner.
    pub high: usize,
}

impl Table {
    #[inline(always)]
    pub fn word(&self, row: usize, column: usize) -> usize {
        self.start + column * self.stride + row
    }
}

impl Block {
    /// From where its boxes and its strips start, and its rows, slots, dimensions and columns.
    #[inline(always)]
    fn new([boxes, strips]: [usize; 2], sizes: [usize; 4]) -> Self {
        let sizes = u32::from_le_bytes(sizes.map(|size| size as u8));
        Self(u64::from(sizes) | u64::from(boxes as u16) << 32 | u64::from(strips as u16) << 48)
    }

    #[inline(always)]
    fn sizes(&self) -> [usize; 4] {
        (self.0 as u32).to_le_bytes().map(usize::from)
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.sizes()[0]
    }

    /// The strips that hold a row.
    #[inline(always)]
    pub fn strips(&self) -> usize {
        self.len().div_ceil(STRIP)
    }

    #[inline(always)]
    pub(super) fn strip(&self, strip: usize) -> Table {
        let ([len, slots, dims, columns], before) = (self.sizes(), strip * STRIP);
        Table {
            start: (self.0 >> 48) as usize + before * columns,
            stride: slots.saturating_sub(before).min(STRIP),
            len: len.saturating_sub(before).min(STRIP),
            dims,
            high: if columns > dims + 1 { dims } else { 0 },
        }
    }

    #[inline(always)]
    pub(super) fn boxes(&self) -> Option<Table> {
        let [_, slots, dims, _] = self.sizes();
        let (start, stride) = (usize::from((self.0 >> 32) as u16), boxed_strips(slots));
        (stride > 0).then_some(Table { start, stride, len: self.strips(), dims, high: dims })
    }

    /// The position of `column` in the block's row `slot`.
    #[inline(always)]
    pub(super) fn word(&self, slot: usize, column: usize) -> usize {
        self.strip(slot / STRIP).word(slot % STRIP, column)
    }
}

#[cfg(test)]
mod tests {
    use super::{Contents, WORDS};

    #[test]
    fn the_most_entries_that_fit_is_where_they_stop_fitting() {
        for (dims, extra_words) in [(1, 0), (2, 0), (2, 1), (3, 1), (5, 0), (32, 1)] {
            for children in 0..WORDS / (2 * dims + 2) {
                for structure_words in [0, 1, 7, 120] {
                    let page = Contents {
                        children,
                        structure_words,
                        ..Contents::nothing(dims, extra_words)
                    };
                    let most = page.most_entry_slots();
                    for entry_slots in 1..=255 {
                        assert_eq!(
                            Contents { entry_slots, ..page }.fit(),
                            entry_slots <= most,
                            "{page:?}"
                        );
                    }
                }
            }
        }
    }
}
