//! The R*-tree's node format, and a node as a list of *rows*: its entries, or its children.

use std::ops::RangeInclusive;

use orthant_pager::{PageId, PageKind};
use smallvec::smallvec;

use crate::error::{Error, Result};
use crate::geometry::{Entries, EntryRef};
use crate::node::{Child, Lanes, Node, NodePage, NodeReader, NodeWriter, Spec, strip_order};

pub(super) const LEAF: PageKind = PageKind(52);
pub(super) const BRANCH: PageKind = PageKind(53);
pub(super) const EXTRA_WORDS: usize = 2;
/// A set of levels fits a `u64`, and each level at least doubles the entries.
const MAX_LEVEL: u32 = u64::BITS - 1;

/// The lowest and the highest of some ids.
pub(super) type Ids = [u64; 2];

pub(super) fn cover(a: Ids, b: Ids) -> Ids {
    [a[0].min(b[0]), a[1].max(b[1])]
}

#[inline]
pub(super) fn ids_below(lanes: &Lanes<'_>, lane: usize) -> Ids {
    [lanes.extra(lane, 0), lanes.extra(lane, 1)]
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Row<'a> {
    Entry(EntryRef<'a>),
    Child(&'a Child),
}

impl<'a> Row<'a> {
    /// The low and the high corner of the stored points in the row.
    pub fn corners(self) -> (&'a [f64], &'a [f64]) {
        match self {
            Self::Entry(entry) => (entry.point, entry.point),
            Self::Child(link) => (link.summary.bounds.low(), link.summary.bounds.high()),
        }
    }

    pub fn ids(self) -> Ids {
        match self {
            Self::Entry(entry) => [entry.id; 2],
            Self::Child(link) => [link.extra[0], link.extra[1]],
        }
    }

    pub fn add_to(self, node: &mut Node) {
        match self {
            Self::Entry(entry) => node.entries.push(entry),
            Self::Child(link) => node.children.push(link.clone()),
        }
    }
}

pub(super) fn len(node: &Node) -> usize {
    node.entries.len() + node.children.len()
}

pub(super) fn rows(node: &Node) -> impl Iterator<Item = Row<'_>> + Clone {
    node.entries.iter().map(Row::Entry).chain(node.children.iter().map(Row::Child))
}

pub(super) fn empty(level: u32, dims: usize) -> Node {
    Node::new(kind_at(level), level, dims)
}

/// A node of the rows of `node` at `indexes`, in that order.
pub(super) fn pick(node: &Node, indexes: &[usize]) -> Node {
    let mut picked = empty(node.level, node.entries.dims());
    for &index in indexes {
        match node.children.get(index) {
            Some(link) => picked.children.push(link.clone()),
            None => picked.entries.push(node.entries.get(index)),
        }
    }
    picked
}

fn kind_at(level: u32) -> PageKind {
    if level == 0 { LEAF } else { BRANCH }
}

/// The rows in a node at `level` that is not the root: the paper's m to M.
pub(super) fn allowed_rows(spec: &Spec, level: u32) -> RangeInclusive<usize> {
    let most = if level == 0 { spec.entry_capacity } else { spec.child_capacity(0) };
    (most * 2 / 5).max(2)..=most
}

/// The page of a node, which must be of `level` if that is known.
#[inline]
pub(super) fn read<'a>(
    nodes: NodeReader<'a>,
    id: PageId,
    level: Option<u32>,
) -> Result<NodePage<'a>> {
    let page = nodes.page(id)?;
    let (own, other) = match page.level() {
        0 => (page.entries, page.children),
        _ => (page.children, page.entries),
    };
    let sound = page.kind() == kind_at(page.level())
        && level.map_or(page.level() <= MAX_LEVEL, |level| level == page.level())
        && own.len() > 0
        && other.len() == 0
        && page.continuation().is_none();
    if !sound {
        return Err(Error::corrupt(id, "it is not an R*-tree node of the level expected"));
    }
    Ok(page)
}

/// Writes `node` over the one at `home`, or else to a new page, and returns the link to it.
pub(super) fn write(
    nodes: &mut NodeWriter<'_>,
    home: Option<PageId>,
    mut node: Node,
) -> Result<Child> {
    group_children(&mut node);
    let link = match home {
        Some(id) => Child::new(id, nodes.store(id, &node)?),
        None => nodes.create(&node)?,
    };
    let [low, high] = rows(&node).map(Row::ids).fold([u64::MAX, 0], cover);
    Ok(Child { extra: smallvec![low, high], ..link })
}

/// Puts children that lie together in one strip. The tree itself has no use for their order.
fn group_children(node: &mut Node) {
    if node.children.is_empty() {
        return;
    }
    let (mut centres, mut centre) = (Entries::new(node.entries.dims()), Vec::new());
    for (low, high) in rows(node).map(Row::corners) {
        centre.clear();
        centre.extend(low.iter().zip(high).map(|(low, high)| low.midpoint(*high)));
        centres.push(EntryRef { point: &centre, id: 0 });
    }
    let order = strip_order(&centres, &[]);
    node.children = order.iter().map(|&index| node.children[index as usize].clone()).collect();
}
