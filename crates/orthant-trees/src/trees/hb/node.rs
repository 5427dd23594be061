//! The formats of point pages and index nodes.
//!
//! A point page has only entries. An index node's child links are those of the children it owns,
//! each tagged with the child's next parent, and its structure words are:
//!
//! ```text
//! head | a guest word for each child it does not own | a 16-bit label for each leaf | planes
//! ```
//!
//! A label counts through the guests and then the links, or is an external marker. A page number
//! of 0 stands for none: the root has no owner, and an unshared child no next parent.

use std::collections::BTreeMap;

use orthant_pager::{PageId, PageKind};
use zerocopy::little_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::layout::{Layout, Target};
use crate::error::{Error, Result};
use crate::geometry::Entries;
use crate::node::{Child, Node, NodePage, NodeReader, NodeWriter, Spec, Summary, Word};
use crate::trees::kd::{KdTree, MAX_HEIGHT, MAX_LEVEL};
use crate::witness;

pub(super) const POINT_PAGE: PageKind = PageKind(44);
pub(super) const INDEX_NODE: PageKind = PageKind(45);

const EXTERNAL_LABEL: u16 = u16::MAX;
const LABELS_PER_WORD: usize = size_of::<Word>() / size_of::<U16>();

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Head {
    owner: U32,
    guests: U16,
    leaves: U16,
}

/// A child that another parent owns.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Guest {
    page: U32,
    next_parent: U32,
}

/// The most children that an index node owns: what fits a page beside a frame and a few ties.
pub(super) fn fanout(spec: &Spec) -> usize {
    let words = |children: usize| {
        let leaves = children + 2 * spec.dims.min(8);
        2 * leaves + leaves.div_ceil(LABELS_PER_WORD) + children / 4
    };
    let mut counts = (0..=spec.child_capacity(2)).rev();
    counts.find(|&children| spec.fits_page(children, words(children))).unwrap_or(0)
}

pub(super) fn point_page(entries: Entries) -> Node {
    Node::with_entries(POINT_PAGE, 0, entries)
}

/// The first page of a node, which must be of `level` if that is known.
#[inline]
pub(super) fn head_page<'a>(
    nodes: NodeReader<'a>,
    id: PageId,
    level: Option<u32>,
) -> Result<NodePage<'a>> {
    let page = nodes.page(id)?;
    let sound = match page.level() {
        0 => page.kind() == POINT_PAGE && page.children.len() == 0,
        1..=MAX_LEVEL => page.kind() == INDEX_NODE && page.entries.len() == 0,
        _ => false,
    };
    if !sound || level.is_some_and(|level| level != page.level()) {
        return Err(Error::corrupt(id, "it is not an hB-tree node of the level expected"));
    }
    Ok(page)
}

/// Where a leaf of an index node leads.
#[derive(Clone, Copy)]
pub(super) enum Label {
    /// To the child link in this slot.
    Owned(usize),
    Guest(PageId),
    External,
}

/// The structure words of an index node, read in place.
pub(super) struct View<'a> {
    head: &'a Head,
    guests: &'a [Guest],
    labels: &'a [U16],
    pub planes: &'a [Word],
}

impl<'a> View<'a> {
    #[inline]
    pub fn parse(words: &'a [Word]) -> Option<Self> {
        let (head, rest) = Head::ref_from_prefix(words.as_bytes()).ok()?;
        let (guests, rest) =
            <[Guest]>::ref_from_prefix_with_elems(rest, head.guests.get().into()).ok()?;
        let (labels, _) =
            <[U16]>::ref_from_prefix_with_elems(rest, head.leaves.get().into()).ok()?;
        let planes = words.get(1 + guests.len() + labels.len().div_ceil(LABELS_PER_WORD)..)?;
        Some(Self { head, guests, labels, planes })
    }

    pub fn owner(&self) -> Option<PageId> {
        PageId::from_stored(self.head.owner)
    }

    #[inline]
    pub fn label(&self, leaf: usize) -> Option<Label> {
        let label = self.labels.get(leaf)?.get();
        Some(match self.guests.get(usize::from(label)) {
            Some(guest) => Label::Guest(PageId(guest.page.get())),
            None if label == EXTERNAL_LABEL => Label::External,
            None => Label::Owned(usize::from(label) - self.guests.len()),
        })
    }

    /// The next parent of `child`, if that is a guest here.
    pub fn next_parent(&self, child: PageId) -> Option<PageId> {
        let guest = self.guests.iter().find(|guest| guest.page.get() == child.0)?;
        PageId::from_stored(guest.next_parent)
    }
}

/// What a parent knows of a child.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Reference {
    /// Only the owner has this.
    pub summary: Option<Summary>,
    /// The next in the ring of the child's parents, unless this is the only one.
    pub next_parent: Option<PageId>,
}

/// An index node in memory.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct IndexNode {
    pub level: u32,
    pub owner: Option<PageId>,
    pub layout: Layout,
    /// One for each child that `layout` names.
    pub references: BTreeMap<PageId, Reference>,
}

pub(super) fn malformed(id: PageId) -> Error {
    Error::corrupt(id, "it does not hold a k-d tree of its children")
}

impl IndexNode {
    /// A node without an owner, and as yet without references.
    pub fn new(level: u32, layout: Layout) -> Self {
        Self { level, owner: None, layout, references: BTreeMap::new() }
    }

    /// The node at `id`, which must be of `level`.
    pub fn read(nodes: NodeReader<'_>, id: PageId, level: u32) -> Result<Self> {
        head_page(nodes, id, Some(level))?;
        Self::decode(&nodes.load(id)?).ok_or_else(|| malformed(id))
    }

    /// The children that the node owns.
    pub fn owned(&self) -> impl Iterator<Item = PageId> {
        self.references.iter().filter(|(_, child)| child.summary.is_some()).map(|(&page, _)| page)
    }

    /// Whether one page holds the node.
    pub fn fits_page(&self, spec: &Spec) -> bool {
        let owned = self.owned().count();
        let labels = self.layout.leaf_count().div_ceil(LABELS_PER_WORD);
        spec.fits_page(
            owned,
            1 + self.references.len() - owned + labels + self.layout.encoded_len(),
        )
    }

    pub fn decode(node: &Node) -> Option<Self> {
        let words: Vec<Word> = node.structure.iter().copied().map(Word::new).collect();
        let view = View::parse(&words)?;
        let guests = view.guests.iter().map(|guest| {
            let next_parent = PageId::from_stored(guest.next_parent);
            (PageId(guest.page.get()), Reference { summary: None, next_parent })
        });
        let owned = node.children.iter().map(|link| {
            let summary = Some(link.summary.clone());
            (link.page, Reference { summary, next_parent: PageId::from_stored(link.tag) })
        });
        let references: BTreeMap<_, _> = guests.chain(owned).collect();
        let targets = (0..view.labels.len()).map(|leaf| match view.label(leaf)? {
            Label::Owned(slot) => Some(Target::Child(node.children.get(slot)?.page)),
            Label::Guest(page) => Some(Target::Child(page)),
            Label::External => Some(Target::External),
        });
        let planes = &node.structure[words.len() - view.planes.len()..];
        let layout =
            KdTree::decode(planes, node.entries.dims(), targets.collect::<Option<Vec<_>>>()?)?;
        let mut named: Vec<PageId> = layout.children().collect();
        named.sort_unstable();
        named.dedup();
        let sound =
            node.entries.is_empty() && named.len() == view.guests.len() + node.children.len();
        sound.then_some(Self { level: node.level, owner: view.owner(), layout, references })
    }

    /// The node as it is stored, unless its references are not those of its leaves.
    pub fn encode(&self, dims: usize) -> Option<Node> {
        let mut node = Node::new(INDEX_NODE, self.level, dims);
        let first_link = self.references.len() - self.owned().count();
        let (mut guests, mut assigned) = (Vec::new(), BTreeMap::new());
        // Links follow the order of the leaves, which keeps neighbours in one strip.
        for page in self.layout.children() {
            let reference = self.references.get(&page)?;
            let next_parent: u32 = PageId::to_stored(reference.next_parent);
            assigned.entry(page).or_insert_with(|| match reference.summary.clone() {
                Some(summary) => {
                    node.children.push(Child { tag: next_parent, ..Child::new(page, summary) });
                    first_link + node.children.len() - 1
                }
                None => {
                    guests.push(Guest { page: page.0.into(), next_parent: next_parent.into() });
                    guests.len() - 1
                }
            });
        }
        let label = |target: &Target| match target {
            Target::Child(page) => U16::new(assigned[page] as u16),
            Target::External => U16::new(EXTERNAL_LABEL),
        };
        let labels: Vec<U16> = self.layout.leaves().map(label).collect();
        let head = Head {
            owner: PageId::to_stored(self.owner),
            guests: (guests.len() as u16).into(),
            leaves: u16::try_from(labels.len()).ok()?.into(),
        };
        let mut bytes = [head.as_bytes(), guests.as_bytes(), labels.as_bytes()].concat();
        bytes.resize(bytes.len().next_multiple_of(size_of::<Word>()), 0);
        node.structure.extend(bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes));
        self.layout.encode(&mut node.structure);
        (assigned.len() == self.references.len()).then_some(node)
    }

    /// Writes the node over the one at `id`.
    pub fn write(&self, nodes: &mut NodeWriter<'_>, id: PageId) -> Result<Summary> {
        let leaves = self.layout.leaf_count();
        witness::measure("leaves written", leaves);
        if leaves >= EXTERNAL_LABEL.into()
            || (leaves > MAX_HEIGHT && self.layout.height() > MAX_HEIGHT)
        {
            return Err(Error::NodeTooLarge { page: id });
        }
        let node = self.encode(nodes.spec.dims).ok_or_else(|| malformed(id))?;
        nodes.store(id, &node)
    }
}
