//! The common updates, made in place: one entry more or less, one link more, and the summaries above it.
//!
//! An entry changes a few words, which is all that a commit then has to log.

use orthant_pager::PageId;
use smallvec::SmallVec;

use super::encode::{finish_children, regroup, tighten, write_child, write_entry};
use super::layout::{Block, Body, COUNT_COLUMN, Contents, EXTRA_COLUMN, STRIP, Table, Words};
use super::page::{blocks, read_entries};
use super::{Child, NodeWriter};
use crate::error::{Error, Result};
use crate::geometry::{Entries, EntryRef};

/// An append spoils only the last strip, whereas a removal moves a stranger into a compact one.
const APPEND_DISORDER: u8 = 1;
const REMOVAL_DISORDER: u8 = 3;
/// Two strips' worth of appends.
const MAX_DISORDER: u8 = 32;

/// A node, and which of its children to go down to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub node: PageId,
    pub child: usize,
}

/// The parent links from the root down to a node, which is itself not in the path.
pub(crate) type Path = SmallVec<[Step; 16]>;

impl NodeWriter<'_> {
    /// Adds `entry` to the node at `id` if that is one page with room, and holds fewer than `limit`.
    pub fn try_append(&mut self, id: PageId, entry: EntryRef<'_>, limit: usize) -> Result<bool> {
        let scales = self.spec.strip_scales();
        let (body, _, _) = self.body_mut(id)?;
        let slot = usize::from(body.header.entries);
        if body.header.continued == 1 || slot >= limit.min(body.header.entry_slots.into()) {
            return Ok(false);
        }
        body.header.entries += 1;
        let block = body.entry_block();
        write_entry(&mut body.words, block, slot, entry);
        let widened = match block.boxes() {
            Some(boxes) if !slot.is_multiple_of(STRIP) => {
                widen(&mut body.words, boxes, slot / STRIP, entry.point)
            }
            _ => {
                tighten(&mut body.words, block, slot / STRIP);
                true
            }
        };
        body.gain(widened);
        body.disturb(APPEND_DISORDER, scales);
        Ok(true)
    }

    /// As [`Self::try_append`] with no limit, but to the last page of a node that may continue.
    pub fn try_append_to_last(&mut self, id: PageId, entry: EntryRef<'_>) -> Result<bool> {
        let mut links = Path::new();
        for page in self.reader().chain(id) {
            let page = page?;
            links.push(Step { node: page.id(), child: page.own_children() });
        }
        let last = links.pop().map_or(id, |last| last.node);
        let appended = self.try_append(last, entry, usize::MAX)?;
        self.summarise(if appended { &links } else { &[] }).map(|()| appended)
    }

    /// Takes `entry` out of the node at `id`, if the node itself holds it.
    pub fn remove_entry(&mut self, id: PageId, entry: EntryRef<'_>) -> Result<bool> {
        let head = self.reader().page(id)?;
        let (continued, slot) = (head.continuation().is_some(), head.find(entry));
        drop(head);
        if continued {
            let mut node = self.load(id)?;
            if node.entries.extract(|held| held == entry).is_empty() {
                return Ok(false);
            }
            return self.store(id, &node).map(|_| true);
        }
        let Some(slot) = slot else { return Ok(false) };
        let scales = self.spec.strip_scales();
        let (body, before, _) = self.body_mut(id)?;
        let last = before.len() - 1;
        for column in 0..=entry.point.len() {
            body.words[before.word(slot, column)] = body.words[before.word(last, column)];
            body.words[before.word(last, column)].set(0);
        }
        body.header.entries -= 1;
        let after = body.entry_block();
        tighten(&mut body.words, after, slot / STRIP);
        tighten(&mut body.words, after, last / STRIP);
        body.restamp();
        body.disturb(REMOVAL_DISORDER, scales);
        Ok(true)
    }

    /// Puts two links in place of the one that `step` names, and replaces the node's structure, if
    /// the node is one page of children with room. The links above it are left as they were.
    pub fn try_split_link(
        &mut self,
        step: Step,
        halves: [&Child; 2],
        structure: &[u64],
    ) -> Result<bool> {
        let spec = self.spec;
        let (body, _, before) = self.body_mut(step.node)?;
        let (children, structure_words) = (before.len() + 1, structure.len());
        let contents = Contents { children, structure_words, ..Contents::of(&body.header) };
        let is_plain = body.header.continued == 0 && contents.entry_slots == 0;
        if !is_plain || step.child >= before.len() || !contents.fit() {
            return Ok(false);
        }
        let (old, after) = (body.words, contents.child_block());
        body.header.children = children as u8;
        body.header.structure_words.set(structure_words as u16);
        for slot in 0..before.len() {
            let moved = slot + usize::from(slot > step.child);
            let (from, to) = (before.strip(slot / STRIP), after.strip(moved / STRIP));
            for column in 0..contents.child_columns() {
                body.words[to.word(moved % STRIP, column)] = old[from.word(slot % STRIP, column)];
            }
        }
        for (slot, half) in (step.child..).zip(halves) {
            write_child(&mut body.words, after, slot, half, spec);
        }
        finish_children(&mut body.words, contents, structure);
        body.restamp();
        Ok(true)
    }

    /// Overwrites the extra words of the link that `step` names, in a node of one page.
    pub fn set_extra(&mut self, step: Step, extra: &[u64]) -> Result<()> {
        let first = 2 * self.spec.dims + EXTRA_COLUMN;
        self.each_link(step, |body, block, _, slot| {
            for (column, &value) in (first..).zip(extra) {
                body.words[block.word(slot, column)].set(value);
            }
        })
    }

    /// Tells the links in `path` that the node at its end gained an entry at `point`.
    pub fn grow(&mut self, path: &[Step], point: &[f64]) -> Result<()> {
        for &step in path {
            self.each_link(step, |body, block, _, slot| {
                let (words, strip) = (&mut body.words, block.strip(slot / STRIP));
                let count = &mut words[strip.word(slot % STRIP, 2 * point.len() + COUNT_COLUMN)];
                count.set(count.get().wrapping_add(1));
                let widened = widen(words, strip, slot % STRIP, point)
                    && block.boxes().is_none_or(|boxes| widen(words, boxes, slot / STRIP, point));
                body.gain(widened);
            })?;
        }
        Ok(())
    }

    /// Tells the links in `path` that the node at its end lost an entry at `point`.
    pub fn shrink(&mut self, path: &[Step], point: &[f64]) -> Result<()> {
        // Only bounds that the point touched can have changed.
        let mut loose = Path::new();
        for &step in path {
            self.each_link(step, |body, block, page, slot| {
                body.header.stamp.add(-1);
                let words = &mut body.words;
                let count = &mut words[block.word(slot, 2 * point.len() + COUNT_COLUMN)];
                count.set(count.get().wrapping_sub(1));
                let mut sides = point.iter().chain(point).enumerate();
                if sides.any(|(column, at)| words[block.word(slot, column)].get() == at.to_bits()) {
                    loose.push(Step { node: page, child: slot });
                }
            })?;
        }
        self.summarise(&loose)
    }

    /// Brings the links in `path` up to date after any change to the node at its end.
    pub fn refresh(&mut self, path: &[Step]) -> Result<()> {
        let mut links = Path::new();
        for &step in path {
            self.each_link(step, |_, _, page, slot| links.push(Step { node: page, child: slot }))?;
        }
        self.summarise(&links)
    }

    /// Rewrites the summary in each of `links`, given as page and slot, from the bottom up.
    fn summarise(&mut self, links: &[Step]) -> Result<()> {
        for &Step { node: page, child: slot } in links.iter().rev() {
            let nodes = self.reader();
            let summary = nodes.page(nodes.page(page)?.child(slot).page)?.summary();
            let (body, _, block) = self.body_mut(page)?;
            let corners = summary.bounds.corners().iter().map(|corner| corner.to_bits());
            for (column, value) in corners.chain([summary.count]).enumerate() {
                body.words[block.word(slot, column)].set(value);
            }
            tighten(&mut body.words, block, slot / STRIP);
            body.restamp();
        }
        Ok(())
    }

    /// Visits the link that `step` names, after the links to any continuations that lead to it.
    #[inline(always)]
    fn each_link(
        &mut self,
        step: Step,
        mut visit: impl FnMut(&mut Body, Block, PageId, usize),
    ) -> Result<()> {
        let Step { node: mut page, child: mut slot } = step;
        loop {
            let (body, _, block) = self.body_mut(page)?;
            let own = block.len() - usize::from(body.header.continued);
            if slot < own {
                visit(body, block, page, slot);
                return Ok(());
            }
            // Children come first in a node, so a page without any is not followed by more.
            if body.header.continued == 0 || own == 0 {
                return Err(Error::corrupt(page, "it refers to a child that it does not have"));
            }
            visit(body, block, page, own);
            page = super::Lanes::new(&body.words, block.strip(own / STRIP)).page(own % STRIP);
            slot -= own;
        }
    }

    /// A node's page for writing, with its entry block and its child block.
    #[inline(always)]
    fn body_mut(&mut self, id: PageId) -> Result<(&mut Body, Block, Block)> {
        let page = self.txn.write(id)?;
        let (entries, children) = blocks(id, page, self.spec)?;
        Ok((Body::of_mut(page), entries, children))
    }
}

impl Body {
    /// Stamps a page that has gained one entry, for which a box in it may have `widened`.
    #[inline(always)]
    fn gain(&mut self, widened: bool) {
        if widened {
            self.restamp();
        } else {
            self.header.stamp.add(1);
        }
    }

    /// Adds to the page's disorder, and regroups once there is too much.
    fn disturb(&mut self, disorder: u8, scales: &[i16]) {
        self.header.disorder = self.header.disorder.saturating_add(disorder);
        if self.header.disorder >= MAX_DISORDER {
            let block = self.entry_block();
            let mut entries = Entries::with_capacity(self.header.dims.into(), block.len());
            read_entries(&self.words, block, &mut entries);
            regroup(&mut self.words, block, &entries, scales);
            self.header.disorder = 0;
        }
    }
}

/// Widens the box in `row` of `table` to take in `point`, and says whether it had to.
#[inline(always)]
fn widen(words: &mut Words, table: Table, row: usize, point: &[f64]) -> bool {
    let mut widened = false;
    for (axis, &at) in point.iter().enumerate() {
        let (low, high) = (table.word(row, axis), table.word(row, table.high + axis));
        if at < f64::from_bits(words[low].get()) {
            words[low].set(at.to_bits());
            widened = true;
        }
        if at > f64::from_bits(words[high].get()) {
            words[high].set(at.to_bits());
            widened = true;
        }
    }
    widened
}
