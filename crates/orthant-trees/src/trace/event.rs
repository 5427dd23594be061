//! One change to a tree's structure.

use std::fmt;

use orthant_pager::PageId;

/// One change to a tree's structure. It displays as a sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// The id of the entry whose insertion or removal set it off.
    pub id: u64,
    /// What happened.
    pub kind: EventKind,
    /// The nodes that took part, each by its first page. [`EventKind`] gives their order.
    pub pages: Vec<PageId>,
    /// The axis of a split along one axis.
    pub axis: Option<usize>,
    /// Where the plane of such a split lies, if it has one.
    pub position: Option<f64>,
    /// For an overflow, the number of elements in the buffer.
    pub elements: Option<usize>,
    /// For an overflow, the most that the buffer can hold.
    pub bound: Option<usize>,
    text: String,
}

/// The kinds of [`Event`], in the words of the trees' papers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum EventKind {
    /// A node was divided. The pages are its parts, of which the first is its own.
    Split,
    /// Underfull nodes were joined or dissolved. The pages are those nodes, and then any others that
    /// were written in their place.
    Merge,
    /// The tree got a new root. The pages are the root, and then its children.
    Grow,
    /// The root gave way to its only child. The pages are the old root and the new one.
    Shrink,
    /// Subtrees of a k-d-B-tree or an LSD-tree were built afresh. The pages are their old tops, and then
    /// any other new ones.
    Repack,
    /// A cell of a PK-tree became a node. The pages are the node that held its elements, and the new one.
    Instantiate,
    /// A PK-tree's node gave its elements to its parent. The pages are the node and that parent.
    Deinstantiate,
    /// The overflow buffer of a PK-tree held a node with more elements than a node may have.
    Overflow,
    /// A split was made known in an hB-tree. The pages are its two parts, and then the parents.
    Post,
    /// A link in a BV-tree moved up. The pages are the node that it leads to, and its old and new holder.
    Promote,
    /// A link in a BV-tree moved down. The pages are as for a promotion.
    Demote,
    /// A subtree left an LSD-tree's internal directory. The pages are the external page and its children.
    PageOut,
    /// An external page returned to the internal directory. The pages are that page and its children.
    PageIn,
    /// Rows of an R*-tree's node are inserted again. The pages are that node, and any children among them.
    Reinsert,
}

impl Event {
    /// An event that names each of `pages` once. The writer of the nodes gives it its id.
    pub(crate) fn new(
        kind: EventKind,
        pages: impl IntoIterator<Item = PageId>,
        text: String,
    ) -> Self {
        let mut distinct = Vec::new();
        for page in pages {
            if !distinct.contains(&page) {
                distinct.push(page);
            }
        }
        Self {
            id: 0,
            kind,
            pages: distinct,
            axis: None,
            position: None,
            elements: None,
            bound: None,
            text,
        }
    }

    /// The same split, with the plane that made it.
    pub(crate) fn along(self, axis: usize, position: f64) -> Self {
        Self { axis: Some(axis), position: Some(position), ..self }
    }

    /// A new `root` above `children`.
    pub(crate) fn growth(root: PageId, children: &[PageId]) -> Self {
        let text = format!("page {root} is the new root, above {}", super::words::pages(children));
        Self::new(EventKind::Grow, [&[root], children].concat(), text)
    }

    /// A `root` that gives way to its only `child`.
    pub(crate) fn shrinking(root: PageId, child: PageId) -> Self {
        let text = format!("the root, page {root}, gives way to its only child, page {child}");
        Self::new(EventKind::Shrink, [root, child], text)
    }
}

impl fmt::Display for Event {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl EventKind {
    /// Its word in the output of `pagectl`, such as `split` or `page-out`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Split => "split",
            Self::Merge => "merge",
            Self::Grow => "grow",
            Self::Shrink => "shrink",
            Self::Repack => "repack",
            Self::Instantiate => "instantiate",
            Self::Deinstantiate => "deinstantiate",
            Self::Overflow => "overflow",
            Self::Post => "post",
            Self::Promote => "promote",
            Self::Demote => "demote",
            Self::PageOut => "page-out",
            Self::PageIn => "page-in",
            Self::Reinsert => "reinsert",
        }
    }
}

impl fmt::Display for EventKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
