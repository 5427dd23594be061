//! Reading and writing leaf pages and directory pages.

use orthant_pager::{PageId, PageKind};

use crate::bulk::{Budget, Pile};
use crate::error::{Error, Result};
use crate::geometry::Entries;
use crate::node::{Child, Node, NodeWriter, Spec};
use crate::trace::{Event, EventKind, words};
use crate::trees::kd::{KdTree, MAX_LEVEL, Packer, VamSplit};
use crate::witness;

/// The k-d tree of a directory page, or a part of one.
pub(crate) type Directory = KdTree<Child>;

/// What repacking a subtree in the middle of an update may use.
const REPACK_BUDGET: Budget = Budget { memory_bytes: 8 << 20, threads: 1 };

/// The most children in a directory page: at least 4, so that each half of a split can have two.
pub(crate) fn fanout(spec: &Spec) -> usize {
    spec.child_capacity(2)
}

/// The pages that `tree` links to.
pub(crate) fn pages_of(tree: &Directory) -> Vec<PageId> {
    tree.leaves().map(|child| child.page).collect()
}

/// The kinds that one tree gives its pages.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Format {
    pub leaf: PageKind,
    pub directory: PageKind,
    /// What the tree's sentences call the two.
    pub leaf_name: &'static str,
    pub directory_name: &'static str,
}

/// A directory page, decoded.
#[derive(Debug)]
pub(crate) struct Opened {
    pub id: PageId,
    pub kind: PageKind,
    pub level: u32,
    pub tree: Directory,
}

impl Opened {
    pub(super) fn decode(id: PageId, node: Node) -> Result<Self> {
        let Node { kind, level, entries, children, structure } = node;
        let tree = KdTree::decode(&structure, entries.dims(), children)
            .filter(|_| entries.is_empty() && level <= MAX_LEVEL)
            .ok_or_else(|| Error::corrupt(id, "it does not hold a k-d tree of its children"))?;
        Ok(Self { id, kind, level, tree })
    }
}

/// The pages of one tree, in a transaction that restructures them.
pub(crate) struct Pages<'a, 'txn> {
    pub nodes: &'a mut NodeWriter<'txn>,
    pub fanout: usize,
    pub(super) format: Format,
}

impl<'a, 'txn> Pages<'a, 'txn> {
    pub fn new(nodes: &'a mut NodeWriter<'txn>, format: Format) -> Self {
        Self { fanout: fanout(nodes.spec), nodes, format }
    }

    /// Whether `tree` may be one directory page.
    pub fn fits(&self, tree: &Directory) -> bool {
        self.has_room(tree.leaf_count(), tree.encoded_len())
    }

    /// Whether a directory page may have so many children, and words of planes.
    pub fn has_room(&self, children: usize, words: usize) -> bool {
        children <= self.fanout && self.nodes.spec.fits_page(children, words)
    }

    /// Whether a directory page with `tree` should join its neighbours.
    pub fn is_underfull(&self, tree: &Directory) -> bool {
        tree.leaf_count() <= self.fanout / 4
    }

    pub fn open(&self, id: PageId) -> Result<Opened> {
        Opened::decode(id, self.nodes.load(id)?)
    }

    /// The k-d tree of the directory page at `id`, which must be of `level`.
    pub fn read(&self, id: PageId, level: u32) -> Result<Directory> {
        let page = self.open(id)?;
        if page.kind != self.format.directory || page.level != level || level == 0 {
            return Err(Error::corrupt(id, "it is not at the level that its parent expects"));
        }
        Ok(page.tree)
    }

    /// Like [`read`](Self::read), and frees the page.
    pub fn take(&mut self, id: PageId, level: u32) -> Result<Directory> {
        let tree = self.read(id, level)?;
        self.nodes.free(id).map(|()| tree)
    }

    /// The entries of the leaf page at `id`.
    pub fn read_leaf(&self, id: PageId) -> Result<Entries> {
        let node = self.nodes.load(id)?;
        if node.kind != self.format.leaf || !node.children.is_empty() {
            return Err(Error::corrupt(id, "it is not the leaf page that its parent expects"));
        }
        Ok(node.entries)
    }

    /// Writes a leaf page over `home`, or on a new page.
    pub fn put_leaf(&mut self, home: Option<PageId>, entries: Entries) -> Result<Child> {
        self.put_node(home, &Node::with_entries(self.format.leaf, 0, entries))
    }

    /// Writes a directory page over `home`, or on a new page.
    pub fn put(&mut self, home: Option<PageId>, level: u32, tree: Directory) -> Result<Child> {
        self.put_as(self.format.directory, home, level, tree)
    }

    /// Like [`put`](Self::put), for a tree with more than one kind of directory page.
    pub fn put_as(
        &mut self,
        kind: PageKind,
        home: Option<PageId>,
        level: u32,
        tree: Directory,
    ) -> Result<Child> {
        let mut node = Node::new(kind, level, self.nodes.spec.dims);
        tree.encode(&mut node.structure);
        node.children = tree.into_leaves();
        self.put_node(home, &node)
    }

    fn put_node(&mut self, home: Option<PageId>, node: &Node) -> Result<Child> {
        let link = match home {
            Some(id) => Child::new(id, self.nodes.store(id, node)?),
            None => self.nodes.create(node)?,
        };
        Ok(Child { tag: node.level, ..link })
    }

    /// Packs `pile`, which is not empty, into at most `top` pages of the lowest level that allows.
    pub fn load(&mut self, pile: Pile, top: usize) -> Result<Directory> {
        let (pile, shape) = (pile.distinct()?, self.shape(self.nodes.spec.loaded_entries()));
        let level = shape.level_for(pile.len(), top);
        Ok(shape.build(pile, level, self)?.expect("the pile is not empty"))
    }

    /// Frees everything below `tree`, and packs the entries again into pages of `level` with up to
    /// `leaf_capacity` in a leaf.
    pub fn repack(
        &mut self,
        tree: &Directory,
        level: u32,
        leaf_capacity: usize,
    ) -> Result<Directory> {
        let mut pile = Pile::new(self.nodes.spec.dims, REPACK_BUDGET);
        let mut pending = pages_of(tree);
        let first = pending[0];
        // A freed page is no node, so a loop in the links ends in an error.
        while let Some(id) = pending.pop() {
            let node = self.nodes.load(id)?;
            node.entries.iter().try_for_each(|entry| pile.push(entry))?;
            node.entries.iter().for_each(|_| witness::note("entries repacked"));
            pending.extend(node.children.iter().map(|child| child.page));
            self.nodes.free(id)?;
        }
        let packed = self.shape(leaf_capacity).build(pile, level, self)?;
        packed.ok_or_else(|| Error::corrupt(first, "it is empty"))
    }

    /// Repacks `tree` into full pages of `level`, for a `reason` that a listener is told.
    pub fn repack_because(
        &mut self,
        tree: &Directory,
        level: u32,
        reason: &str,
    ) -> Result<Directory> {
        let packed = self.repack(tree, level, self.nodes.spec.entry_capacity)?;
        self.nodes.tell(|| {
            let (old, new) = (pages_of(tree), pages_of(&packed));
            let text = format!(
                "{reason}, so the entries in and below {} are packed afresh into {}",
                words::pages(&old),
                words::pages(&new)
            );
            Event::new(EventKind::Repack, [old, new].concat(), text)
        });
        Ok(packed)
    }

    /// Tells a listener that the directory page at `home`, if it had a page yet, became `parts`.
    pub fn tell_of_split(&self, home: Option<PageId>, parts: &Directory) {
        let KdTree::Split(split) = parts else { return };
        self.nodes.tell(|| {
            let (name, plane) = (self.format.directory_name, &split.plane);
            let subject = match home {
                Some(page) => format!("{name} {page}"),
                None => format!("a new {name}"),
            };
            let parts = pages_of(parts);
            let text = format!("{subject} splits on {plane}, into {}", words::pages(&parts));
            Event::new(EventKind::Split, parts, text).along(plane.axis(), plane.position())
        });
    }

    fn shape(&self, leaf_capacity: usize) -> VamSplit<'txn> {
        VamSplit { leaf_capacity, fanout: self.fanout, scales: self.nodes.spec.grid.scales() }
    }
}

impl Packer for Pages<'_, '_> {
    type Page = Child;

    fn leaf(&mut self, entries: Entries) -> Result<Child> {
        self.put_leaf(None, entries)
    }

    fn directory(&mut self, level: u32, children: Directory) -> Result<Child> {
        self.put(None, level, children)
    }
}
