//! Insertion at any level, and the treatment of the overflow that it may cause.

use orthant_pager::{Flaw, PageId};

use super::choose::choose;
use super::events;
use super::find::find;
use super::node::{Row, allowed_rows, cover, empty, ids_below, len, read, rows, write};
use super::split::{evict, split};
use crate::error::{Error, Result};
use crate::geometry::EntryRef;
use crate::node::{Node, NodeWriter, Path, Step};
use crate::trace::Event;
use crate::witness;

pub(super) fn insert(
    nodes: &mut NodeWriter<'_>,
    root: &mut Option<PageId>,
    entry: EntryRef<'_>,
) -> Result<bool> {
    let Some(root) = root else {
        let mut leaf = empty(0, nodes.spec.dims);
        leaf.entries.push(entry);
        *root = Some(write(nodes, None, leaf)?.page);
        return Ok(true);
    };
    if find(nodes.reader(), *root, entry)?.is_some() {
        return Ok(false);
    }
    Insertion::new(nodes, root).add(0, Row::Entry(entry)).map(|()| true)
}

/// The insertion of one row, with all the reinsertions that it sets off.
pub(super) struct Insertion<'a, 'txn> {
    nodes: &'a mut NodeWriter<'txn>,
    root: &'a mut PageId,
    /// A bit for each level that has had its one forced reinsertion.
    reinserted: u64,
    /// The node that rows were last evicted from, and the most that it may have without a split.
    /// Were it to take nearly all of them back, every later insert would evict them again.
    relieved: Option<(PageId, usize)>,
}

impl<'a, 'txn> Insertion<'a, 'txn> {
    pub fn new(nodes: &'a mut NodeWriter<'txn>, root: &'a mut PageId) -> Self {
        Self { nodes, root, reinserted: 0, relieved: None }
    }

    fn capacity(&self, id: PageId, level: u32) -> usize {
        let lowered = self.relieved.filter(|&(relieved, _)| relieved == id);
        lowered.map_or(*allowed_rows(self.nodes.spec, level).end(), |(_, most)| most)
    }

    /// Adds `row` to a node of `level`.
    pub fn add(&mut self, level: u32, row: Row<'_>) -> Result<()> {
        let (path, id) = self.descend(level, row)?;
        if let Row::Entry(entry) = row
            && self.nodes.try_append(id, entry, self.capacity(id, 0))?
        {
            return self.nodes.grow(&path, entry.point);
        }
        let mut node = self.nodes.load(id)?;
        row.add_to(&mut node);
        self.settle(path, id, node)
    }

    /// Chooses a node of `level` for `row`, and widens the ranges of ids on the way there.
    fn descend(&mut self, level: u32, row: Row<'_>) -> Result<(Path, PageId)> {
        let (mut path, mut id, mut expected) = (Path::new(), *self.root, None);
        loop {
            let page = read(self.nodes.reader(), id, expected)?;
            if page.level() == level {
                return Ok((path, id));
            }
            let below = page.level().checked_sub(1);
            expected =
                Some(below.ok_or_else(|| Error::corrupt(id, "it is lower than a node below it"))?);
            let step = Step { node: id, child: choose(self.nodes.spec, &page, row) };
            let (lanes, lane) = page.child_lane(step.child);
            let ids = ids_below(&lanes, lane);
            id = lanes.page(lane);
            drop(page);
            if cover(ids, row.ids()) != ids {
                self.nodes.set_extra(step, &cover(ids, row.ids()))?;
            }
            path.push(step);
        }
    }

    /// Writes `node`, which may have a row too many, over the one at the end of `path`.
    fn settle(&mut self, mut path: Path, mut id: PageId, mut node: Node) -> Result<()> {
        let spec = self.nodes.spec;
        while len(&node) > self.capacity(id, node.level) {
            let level = node.level;
            if len(&node) > allowed_rows(spec, level).end() + 1
                && !Flaw::TrustsRowCount.is_planted()
            {
                return Err(Error::corrupt(id, "it has more rows than its schema allows"));
            }
            if !path.is_empty() && self.reinserted >> level & 1 == 0 {
                witness::measure("forced reinsertion", level as usize);
                self.reinserted |= 1 << level;
                let [kept, evicted] = evict(spec, &node);
                self.relieved = Some((id, self.capacity(id, level) - len(&evicted) / 3));
                store(self.nodes, &path, id, kept)?;
                self.nodes.tell(|| events::forced_reinsertion(id, &evicted));
                return rows(&evicted).try_for_each(|row| self.add(level, row));
            }
            witness::measure("split", level as usize);
            self.relieved.take_if(|(relieved, _)| *relieved == id);
            let (axis, [low, high]) = split(spec, &node);
            let halves = [write(self.nodes, Some(id), low)?, write(self.nodes, None, high)?];
            self.nodes.tell(|| events::split(spec, level, axis, &halves));
            let Some(step) = path.pop() else {
                let children = halves.each_ref().map(|half| half.page);
                let top = Node { children: halves.into(), ..empty(level + 1, spec.dims) };
                *self.root = write(self.nodes, None, top)?.page;
                self.nodes.tell(|| Event::growth(*self.root, &children));
                return Ok(());
            };
            (id, node) = (step.node, self.nodes.load(step.node)?);
            node.children.splice(step.child..=step.child, halves);
        }
        store(self.nodes, &path, id, node)
    }
}

/// Writes `node` over the one at the end of `path`, and brings the links above it up to date.
pub(super) fn store(
    nodes: &mut NodeWriter<'_>,
    path: &[Step],
    id: PageId,
    node: Node,
) -> Result<()> {
    let link = write(nodes, Some(id), node)?;
    path.last().map_or(Ok(()), |&step| nodes.set_extra(step, &link.extra))?;
    nodes.refresh(path)
}
