//! One tree of any kind, as the layer above sees it: checked input in, entries out.

use orthant_pager::audit::Audit;
use orthant_pager::{Owner, Page, PageId, PageRef, PageSource, WriteTxn, check_interrupt};

use crate::bulk::{Budget, Pile};
use crate::error::{InputError, Result};
use crate::geometry::{Bounds, EntryRef, Grid, Point};
use crate::node::{
    FIRST_NODE_KIND, NodePage, NodeReader, NodeWriter, Spec, check_finite, check_links,
};
use crate::schema::{Frame, Schema, check_scales};
use crate::search::Entry;
use crate::trees::Kdb;

/// Where a tree starts and how much it holds: all that changes about it outside its pages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Root {
    /// The root node. An empty tree has no pages.
    pub page: Option<PageId>,
    /// The number of entries.
    pub len: u64,
}

/// A set of entries in pages.
///
/// An update that fails with anything but [`crate::Error::Input`] may have been made in part, and
/// its transaction must be rolled back.
#[derive(Clone, Debug)]
pub struct SpatialTree {
    schema: Schema,
    pub(crate) spec: Spec,
    /// Updates change this; the caller stores it.
    pub root: Root,
}

/// Coordinates that a tree's schema has accepted, in the form in which it stores them.
#[derive(Clone, Debug, PartialEq)]
pub struct Checked {
    stored: Point,
    coordinates: usize,
}

impl Checked {
    /// The coordinates as queries will return them.
    pub fn coordinates(&self) -> &[f64] {
        &self.stored[..self.coordinates]
    }

    /// The same place with these coordinates after it, which must be finite and not -0.0.
    pub fn with_properties(mut self, properties: &[f64]) -> Self {
        self.stored.0.extend_from_slice(properties);
        self
    }

    /// All the coordinates, as the tree stores them.
    pub fn stored(&self) -> &[f64] {
        &self.stored
    }

    /// The entry of `id` at these coordinates, for a [`Pile`].
    pub fn entry(&self, id: u64) -> EntryRef<'_> {
        EntryRef { point: &self.stored, id }
    }
}

impl SpatialTree {
    /// The tree at `root`, whose pages carry `owner`.
    pub fn new(owner: Owner, schema: Schema, root: Root) -> Result<Self, InputError> {
        Ok(Self { spec: schema.spec(owner)?, schema, root })
    }

    /// A k-d-B-tree over the places of `schema`, with more axes after them for properties.
    pub fn with_properties(
        owner: Owner,
        schema: Schema,
        properties: usize,
    ) -> Result<Self, InputError> {
        let schema = schema.with_tree(Kdb::default());
        Ok(Self { spec: schema.spec_with(owner, properties)?, schema, root: Root::default() })
    }

    /// Gives each axis of a property one of `scales`. They guide only splits, so they may change at any time.
    pub fn set_property_scales(&mut self, scales: &[i16]) -> Result<(), InputError> {
        check_scales(scales)?;
        self.spec.grid.set_scales_from(self.frame().stored_dims(), scales);
        Ok(())
    }

    /// The power of two for each stored coordinate: those of the place, and then any properties.
    pub fn scales(&self) -> &[i16] {
        self.spec.grid.scales()
    }

    /// What the tree holds and how.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The cells of the tree's space, whose order clusters a collection's records.
    pub fn place_order(&self) -> Grid {
        Grid::new(self.schema.axis_scales())
    }

    /// The owner that the tree's pages carry.
    pub fn owner(&self) -> Owner {
        self.spec.owner
    }

    #[inline]
    pub(crate) fn frame(&self) -> Frame {
        self.schema.frame()
    }

    #[inline]
    pub(crate) fn reader<'a>(&'a self, pages: &'a dyn PageSource) -> NodeReader<'a> {
        NodeReader { pages, spec: &self.spec }
    }

    /// Checks the coordinates of an entry against the schema.
    #[inline(always)]
    pub fn accept(&self, point: Point) -> Result<Checked, InputError> {
        let frame = self.frame();
        Ok(Checked { stored: frame.store(point)?, coordinates: frame.coordinates() })
    }

    /// Checks a place in the tree's space, such as the point of a query.
    pub fn accept_place(&self, place: &[f64]) -> Result<(), InputError> {
        self.frame().check_place(place)
    }

    /// Adds an entry unless it is there already, and says whether it did.
    pub fn insert(&mut self, txn: &mut WriteTxn, id: u64, point: &Checked) -> Result<bool> {
        self.insert_entry(txn, point.entry(id))
    }

    fn insert_entry(&mut self, txn: &mut WriteTxn, entry: EntryRef<'_>) -> Result<bool> {
        let mut nodes = NodeWriter::for_entry(txn, &self.spec, entry.id);
        let added =
            self.schema.tree().structure().insert(&mut nodes, &mut self.root.page, entry)?;
        self.root.len = self.root.len.saturating_add(added.into());
        Ok(added)
    }

    /// Removes an entry if it is there, and says whether it did.
    pub fn remove(&mut self, txn: &mut WriteTxn, id: u64, point: &Checked) -> Result<bool> {
        self.remove_entry(txn, point.entry(id))
    }

    fn remove_entry(&mut self, txn: &mut WriteTxn, entry: EntryRef<'_>) -> Result<bool> {
        let mut nodes = NodeWriter::for_entry(txn, &self.spec, entry.id);
        let tree = self.schema.tree();
        let removed = tree.structure().remove(&mut nodes, &mut self.root.page, entry)?;
        self.root.len = self.root.len.saturating_sub(removed.into());
        Ok(removed)
    }

    /// Removes the entries in `pile`, neighbours together, and says whether all of them were there.
    pub fn remove_all(&mut self, txn: &mut WriteTxn, pile: Pile) -> Result<bool> {
        let grid = self.spec.grid.clone();
        let mut missing = pile.len();
        pile.drain_in_cell_order(&grid, |entry| {
            check_interrupt()?;
            missing -= u64::from(self.remove_entry(txn, entry)?);
            Ok(())
        })?;
        Ok(missing == 0)
    }

    /// An empty pile for [`Self::load`] or [`Self::remove_all`].
    pub fn pile(&self, budget: Budget) -> Pile {
        Pile::new(self.spec.dims, budget)
    }

    /// Adds every entry in `pile`. Many are packed into a new tree together with those already
    /// stored; a few are inserted. If there is a listener, all are inserted, in the order of the pile.
    pub fn load(&mut self, txn: &mut WriteTxn, mut pile: Pile) -> Result<()> {
        /// Roughly how many entries can be packed in the time that one takes to insert.
        const PACKING_GAIN: u64 = 4;
        if self.spec.is_traced() {
            return self.load_singly(txn, pile, |_| None).map(drop);
        }
        if pile.len() <= self.root.len / PACKING_GAIN {
            let grid = self.spec.grid.clone();
            let insert = |entry: EntryRef<'_>| self.insert_entry(txn, entry).map(drop);
            return pile.drain_in_cell_order(&grid, insert);
        }
        self.for_each_stored(txn, |entry| pile.push(entry))?;
        self.clear(txn)?;
        let mut nodes = NodeWriter::new(txn, &self.spec);
        let page = self.schema.tree().structure().load(&mut nodes, pile)?;
        self.root = Root { page: Some(page), len: nodes.reader().page(page)?.count() };
        Ok(())
    }

    /// Inserts the entries of `pile` in its order, each just after the removal of any entry that its id
    /// had at the point that `replaced` gives. Says whether all of those were there.
    pub fn load_singly(
        &mut self,
        txn: &mut WriteTxn,
        pile: Pile,
        mut replaced: impl FnMut(u64) -> Option<Checked>,
    ) -> Result<bool> {
        let mut found_all = true;
        pile.drain_as_pushed(|entry| {
            if let Some(old) = replaced(entry.id) {
                found_all &= self.remove_entry(txn, old.entry(entry.id))?;
            }
            self.insert_entry(txn, entry)?;
            Ok(check_interrupt()?)
        })?;
        Ok(found_all)
    }

    /// Shows `visit` the id and all the stored coordinates of each entry.
    pub fn visit_stored(
        &self,
        pages: &dyn PageSource,
        mut visit: impl FnMut(u64, &[f64]),
    ) -> Result<()> {
        let Some(root) = self.root.page else { return Ok(()) };
        self.reader(pages).walk(root, |page, _| {
            page.to_entries().iter().for_each(|entry| visit(entry.id, entry.point));
            Ok(())
        })
    }

    fn for_each_stored(
        &self,
        pages: &dyn PageSource,
        mut visit: impl FnMut(EntryRef<'_>) -> Result<()>,
    ) -> Result<()> {
        let Some(root) = self.root.page else { return Ok(()) };
        self.reader(pages).walk(root, |page, _| {
            let entries = page.to_entries();
            check_finite(page.id(), &entries)?;
            entries.iter().try_for_each(&mut visit)
        })
    }

    /// Removes every entry and frees every page.
    pub fn clear(&mut self, txn: &mut WriteTxn) -> Result<()> {
        let Some(root) = std::mem::take(&mut self.root).page else { return Ok(()) };
        NodeWriter::new(txn, &self.spec).free_subtree(root)
    }

    /// The smallest box that holds every entry, unless there are none.
    pub fn bounds(&self, pages: &dyn PageSource) -> Result<Option<Bounds>> {
        let Some(root) = self.root.page else { return Ok(None) };
        let summary = self.reader(pages).page(root)?.summary();
        Ok((summary.count > 0).then(|| self.frame().envelope(&summary.bounds)))
    }

    /// Claims the tree's pages, and checks the shared invariants and then the tree's own.
    pub fn check(&self, pages: &dyn PageSource, audit: &mut Audit) {
        let Some(root) = self.root.page else { return };
        let (nodes, known) = (self.reader(pages), audit.problems().len());
        let count = check_links(nodes, root, |entry| self.would_store(entry), audit);
        if audit.problems().len() > known {
            return;
        }
        if let Some(count) = count.filter(|&count| count != self.root.len) {
            let len = self.root.len;
            audit.problem(root, format_args!("holds {count} entries, but the catalog says {len}"));
        }
        if let Err(error) = self.schema.tree().structure().check(nodes, root, audit) {
            audit.failure(root, &error);
        }
    }

    /// Whether an insert could have stored `entry`. A box that is inside out, for one, is refused.
    fn would_store(&self, entry: EntryRef<'_>) -> bool {
        let frame = self.frame();
        let stored = frame.store(entry.point[..frame.coordinates()].into());
        stored.is_ok_and(|stored| entry.point.starts_with(&stored))
    }

    /// The entries on one page, without regard to any other; `None` if it is not one of this tree's.
    pub fn entries_on(&self, id: PageId, page: &Page) -> Option<Result<Vec<Entry>>> {
        (page.kind() >= FIRST_NODE_KIND && page.owner() == self.spec.owner).then(|| {
            let entries = NodePage::new(id, PageRef::Borrowed(page), &self.spec)?.to_entries();
            let coordinates = self.frame().coordinates();
            let owned = |entry: EntryRef<'_>| Entry {
                id: entry.id,
                point: entry.point[..coordinates].into(),
            };
            Ok(entries.iter().map(owned).collect())
        })
    }
}
