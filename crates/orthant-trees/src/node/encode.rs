//! Lays a node out on pages, and writes the rows of a page.

use orthant_pager::Page;
use zerocopy::FromZeros;

use super::group::strip_order;
use super::layout::{
    Block, Body, COUNT_COLUMN, Contents, EXTRA_COLUMN, Header, LINK_COLUMN, STRIP, WORDS, Word,
    Words,
};
use super::{Child, Lanes, Node, Spec, Summary};
use crate::geometry::{Entries, EntryRef};

/// The part of a node that goes on one page.
pub(super) struct Share<'a> {
    children: &'a [Child],
    structure: &'a [u64],
    /// Indexes into the node's entries.
    entries: &'a [u32],
}

/// Deals a node out to as few pages as it needs: children first, as search needs them most, then
/// structure, then the entries in the given order.
pub(super) fn shares<'a>(node: &'a Node, order: &'a [u32], spec: &Spec) -> Vec<Share<'a>> {
    let nothing = Contents::nothing(spec.dims, spec.extra_words);
    let mut rest = Share { children: &node.children, structure: &node.structure, entries: order };
    let mut shares = Vec::with_capacity(1);
    while !rest.contents(nothing, false).fit() {
        let children = rest.children.len().min(nothing.most_children(0) - 1);
        let mut page = Contents { children: children + 1, ..nothing };
        page.structure_words = rest.structure.len().min(WORDS - page.used_words());
        let entries = rest.entries.len().min(page.most_entry_slots());
        shares.push(Share {
            children: take(&mut rest.children, children),
            structure: take(&mut rest.structure, page.structure_words),
            entries: take(&mut rest.entries, entries),
        });
    }
    shares.push(rest);
    shares
}

fn take<'a, T>(items: &mut &'a [T], len: usize) -> &'a [T] {
    let (taken, rest) = items.split_at(len);
    *items = rest;
    taken
}

impl Share<'_> {
    fn contents(&self, nothing: Contents, continued: bool) -> Contents {
        Contents {
            children: self.children.len() + usize::from(continued),
            structure_words: self.structure.len(),
            entry_slots: self.entries.len(),
            ..nothing
        }
    }

    /// Overwrites `page` with this share of `node`, ending in the link to `next` if it continues.
    pub fn write(
        &self,
        page: &mut Page,
        node: &Node,
        next: Option<&Child>,
        spec: &Spec,
    ) -> Summary {
        let mut contents =
            self.contents(Contents::nothing(spec.dims, spec.extra_words), next.is_some());
        // A directory keeps no room for entries, so that its boxes lie beside its header.
        if contents.children == 0 || contents.entry_slots > 0 {
            contents.entry_slots = contents.most_entry_slots();
        }
        page.set_kind(node.kind);
        let body = Body::of_mut(page);
        body.zero();
        body.header = Header {
            dims: spec.dims as u8,
            extra_words: spec.extra_words as u8,
            entries: self.entries.len() as u8,
            entry_slots: contents.entry_slots as u8,
            children: contents.children as u8,
            continued: next.is_some().into(),
            structure_words: (self.structure.len() as u16).into(),
            level: node.level.into(),
            ..body.header
        };
        let words = &mut body.words;
        let children = contents.child_block();
        for (slot, child) in self.children.iter().chain(next).enumerate() {
            write_child(words, children, slot, child, spec);
        }
        finish_children(words, contents, self.structure);
        write_entries(words, contents.entry_block(self.entries.len()), &node.entries, self.entries);
        body.restamp()
    }
}

/// Boxes the strips of children that have just been written, and writes the structure after them.
pub(super) fn finish_children(words: &mut Words, contents: Contents, structure: &[u64]) {
    let children = contents.child_block();
    (0..children.strips()).for_each(|strip| tighten(words, children, strip));
    for (word, &value) in words[contents.structure()].iter_mut().zip(structure) {
        word.set(value);
    }
}

/// Fills `block` with `entries`, grouped afresh.
pub(super) fn regroup(words: &mut Words, block: Block, entries: &Entries, scales: &[i16]) {
    write_entries(words, block, entries, &strip_order(entries, scales));
}

fn write_entries(words: &mut Words, block: Block, entries: &Entries, order: &[u32]) {
    for (strip, indexes) in order.chunks(STRIP).enumerate() {
        let table = block.strip(strip);
        for column in 0..=entries.dims() {
            for (word, &index) in words[table.word(0, column)..].iter_mut().zip(indexes) {
                word.set(entries.word(index as usize, column));
            }
        }
        tighten(words, block, strip);
    }
}

#[inline(always)]
pub(super) fn write_entry(words: &mut Words, block: Block, slot: usize, entry: EntryRef<'_>) {
    let values = entry.point.iter().map(|coordinate| coordinate.to_bits()).chain([entry.id]);
    let strip = block.strip(slot / STRIP);
    values
        .enumerate()
        .for_each(|(column, value)| words[strip.word(slot % STRIP, column)].set(value));
}

pub(super) fn write_child(
    words: &mut Words,
    block: Block,
    slot: usize,
    child: &Child,
    spec: &Spec,
) {
    let mut set = |column: usize, value: u64| words[block.word(slot, column)].set(value);
    let corners = child.summary.bounds.corners();
    corners.iter().enumerate().for_each(|(column, corner)| set(column, corner.to_bits()));
    set(corners.len() + COUNT_COLUMN, child.summary.count);
    set(corners.len() + LINK_COLUMN, u64::from(child.tag) << u32::BITS | u64::from(child.page.0));
    for (index, &value) in child.extra.iter().take(spec.extra_words).enumerate() {
        set(corners.len() + EXTRA_COLUMN + index, value);
    }
}

/// Makes the box of `strip` the tight bounds of its rows.
pub(super) fn tighten(words: &mut Words, block: Block, strip: usize) {
    let Some(boxes) = block.boxes() else { return };
    for axis in 0..boxes.dims {
        let (low, high) = Lanes::new(words, block.strip(strip)).side(axis);
        words[boxes.word(strip, axis)] = Word::new(low.to_bits());
        words[boxes.word(strip, boxes.high + axis)] = Word::new(high.to_bits());
    }
}
