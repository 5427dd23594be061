//! One page of a node, read in place.

use orthant_pager::{PAGE_SIZE, PageId, PageKind, PageRef};

use super::layout::{Block, Body, Contents, Header, STRIP, WORDS, WORDS_PER_LINE, Word, Words};
use super::{Child, FIRST_NODE_KIND, Lanes, Spec, Stamp, Summary};
use crate::error::{Error, Result};
use crate::geometry::{Bounds, Entries};

/// A page whose header has been found to describe a node that fits it.
#[derive(Clone, Debug)]
pub(crate) struct NodePage<'a> {
    id: PageId,
    page: PageRef<'a>,
    /// The entries on this page.
    pub entries: Block,
    /// The children on this page, and the link to a continuation.
    pub children: Block,
}

impl<'a> NodePage<'a> {
    /// Views `page` as a node of the tree that `spec` describes.
    #[inline(always)]
    pub fn new(id: PageId, page: PageRef<'a>, spec: &Spec) -> Result<Self> {
        let (entries, children) = blocks(id, &page, spec)?;
        Ok(Self { id, page, entries, children })
    }

    #[inline(always)]
    fn body(&self) -> &Body {
        Body::of(&self.page)
    }

    #[inline(always)]
    pub(super) fn header(&self) -> &Header {
        &self.body().header
    }

    #[inline(always)]
    pub fn id(&self) -> PageId {
        self.id
    }

    #[inline(always)]
    pub fn kind(&self) -> PageKind {
        self.page.kind()
    }

    #[inline(always)]
    pub fn level(&self) -> u32 {
        self.header().level.get()
    }

    /// One strip of `entries` or of `children`.
    #[inline(always)]
    pub fn strip(&self, block: Block, strip: usize) -> Lanes<'_> {
        Lanes::new(&self.body().words, block.strip(strip))
    }

    /// One strip of entries, for as long as the pages live, if they lend it and its ids can be read
    /// 16 long.
    #[inline(always)]
    pub fn lend_entries(&self, strip: usize) -> Option<Lanes<'a>> {
        let (PageRef::Borrowed(page), table) = (&self.page, self.entries.strip(strip)) else {
            return None;
        };
        (table.word(STRIP, table.dims) <= WORDS).then(|| Lanes::new(&Body::of(page).words, table))
    }

    /// The boxes of a block's strips, unless it has room for only one strip.
    #[inline(always)]
    pub fn boxes(&self, block: Block) -> Option<Lanes<'_>> {
        Some(Lanes::new(&self.body().words, block.boxes()?))
    }

    /// The strip and the lane of the child in `slot`.
    #[inline(always)]
    pub fn child_lane(&self, slot: usize) -> (Lanes<'_>, usize) {
        (self.strip(self.children, slot / STRIP), slot % STRIP)
    }

    /// The children on this page, without the link to a continuation.
    #[inline(always)]
    pub fn own_children(&self) -> usize {
        self.children.len() - usize::from(self.header().continued)
    }

    /// The page on which the node goes on.
    #[inline(always)]
    pub fn continuation(&self) -> Option<PageId> {
        (self.header().continued == 1).then(|| {
            let (lanes, lane) = self.child_lane(self.own_children());
            lanes.page(lane)
        })
    }

    pub fn child(&self, slot: usize) -> Child {
        let (lanes, lane) = self.child_lane(slot);
        let extra_words = usize::from(self.header().extra_words);
        Child {
            page: lanes.page(lane),
            summary: Summary { count: lanes.count(lane), bounds: lanes.bounds(lane) },
            tag: lanes.tag(lane),
            extra: (0..extra_words).map(|index| lanes.extra(lane, index)).collect(),
        }
    }

    /// The structure words on this page. [`super::NodeReader::structure`] gives all of a node's.
    #[inline(always)]
    pub fn structure(&self) -> &[Word] {
        &self.body().words[Contents::of(self.header()).structure()]
    }

    /// Starts loading the structure words, which a descent would otherwise miss one after another.
    #[inline(always)]
    pub fn prefetch_structure(&self) {
        self.structure().as_chunks::<WORDS_PER_LINE>().0.iter().for_each(orthant_pager::prefetch);
    }

    /// Starts loading the summary of the child in `slot`, which an update below it will change.
    #[inline(always)]
    pub fn prefetch_link(&self, slot: usize) {
        let (lanes, lane) = self.child_lane(slot);
        lanes.prefetch_row(lane, 2 * lanes.dims() + 1);
    }

    /// Adds the entries on this page to `entries`.
    pub fn read_entries(&self, entries: &mut Entries) {
        read_entries(&self.body().words, self.entries, entries);
    }

    /// A copy of the entries on this page.
    pub fn to_entries(&self) -> Entries {
        let mut entries = Entries::with_capacity(self.header().dims.into(), self.entries.len());
        self.read_entries(&mut entries);
        entries
    }

    /// The entries on this page and below it.
    pub fn count(&self) -> u64 {
        self.body().count()
    }

    /// The tight bounds of the rows of `block`.
    pub fn block_bounds(&self, block: Block) -> Bounds {
        self.body().bounds(block)
    }

    /// What a parent should say of this page.
    pub fn summary(&self) -> Summary {
        self.body().summary()
    }

    /// What the page says its summary is.
    #[inline(always)]
    pub fn stamp(&self) -> Stamp {
        self.header().stamp.get()
    }

    /// Whether kernels can read every column in full, as the layout promises them.
    pub(super) fn leaves_room_to_read(&self) -> bool {
        Contents::of(self.header()).fit()
    }

    /// The bytes of the page that hold something.
    pub fn used_bytes(&self) -> usize {
        let full = Contents { entry_slots: self.entries.len(), ..Contents::of(self.header()) };
        PAGE_SIZE - WORDS.saturating_sub(full.used_words()) * size_of::<Word>()
    }
}

impl Body {
    #[inline(always)]
    pub(super) fn entry_block(&self) -> Block {
        Contents::of(&self.header).entry_block(self.header.entries.into())
    }

    fn child_block(&self) -> Block {
        Contents::of(&self.header).child_block()
    }

    fn count(&self) -> u64 {
        let children = self.child_block();
        let strips =
            (0..children.strips()).map(|strip| Lanes::new(&self.words, children.strip(strip)));
        let counts = strips.flat_map(|lanes| (0..lanes.len()).map(move |lane| lanes.count(lane)));
        counts.fold(self.header.entries.into(), u64::saturating_add)
    }

    fn bounds(&self, block: Block) -> Bounds {
        let lanes = Lanes::new(&self.words, block.boxes().unwrap_or_else(|| block.strip(0)));
        Bounds::from_fn(self.header.dims.into(), |axis| lanes.side(axis))
    }

    fn summary(&self) -> Summary {
        let mut bounds = self.bounds(self.entry_block());
        if self.header.children > 0 {
            let below = self.bounds(self.child_block());
            bounds.include(below.low(), below.high());
        }
        Summary { count: self.count(), bounds }
    }

    /// Brings the stamp up to date after any change, and gives the summary that it is of.
    pub(super) fn restamp(&mut self) -> Summary {
        let summary = self.summary();
        self.header.stamp.set(summary.stamp());
        summary
    }
}

/// The entry block and the child block of `page`, once its header has been checked.
#[inline(always)]
pub(super) fn blocks(
    id: PageId,
    page: &orthant_pager::Page,
    spec: &Spec,
) -> Result<(Block, Block)> {
    if page.kind().0 < FIRST_NODE_KIND.0 || page.owner() != spec.owner {
        return Err(Error::corrupt(id, "it is not a node of the tree that refers to it"));
    }
    let header = &Body::of(page).header;
    let contents = Contents::of(header);
    let sound = (contents.dims == spec.dims)
        & (contents.extra_words == spec.extra_words)
        & (header.entries <= header.entry_slots)
        & (header.continued <= header.children.min(1))
        & contents.are_in_page();
    if !sound {
        return Err(Error::corrupt(id, "its header does not describe a node of this tree"));
    }
    Ok((contents.entry_block(header.entries.into()), contents.child_block()))
}

pub(super) fn read_entries(words: &Words, block: Block, entries: &mut Entries) {
    for strip in 0..block.strips() {
        let lanes = Lanes::new(words, block.strip(strip));
        entries.extend_by_column(lanes.ids().iter().map(|id| id.get()), |lane, axis| {
            lanes.low(lane, axis)
        });
    }
}
