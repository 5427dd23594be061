//! Look-ups by key.
//!
//! A record found under its key, in a leaf of this tree, is right however that leaf was reached. So
//! a look-up first goes down without verifying ranges, and only a miss pays for the verified descent.
//!
//! Most of its time is cache misses, one after another. It therefore starts each node's search
//! where the key would be if keys were evenly spread, which they usually are.

use orthant_pager::{PAGE_SIZE, PageId, PageRef, PageSource};

use super::RecordTree;
use super::node::{Content, Node};
use super::tree::Position;
use crate::error::Result;
use crate::value::Stored;

/// The start of a page, which holds the slots of a leaf of short records.
const SLOTS_BYTES: usize = 320;
/// How far to each side of the guess a leaf is prefetched.
const GUESS_MARGIN_BYTES: usize = 160;

/// A node, and how far through its range of keys the one sought lies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Aim {
    pub page: PageId,
    /// From 0 to 1, if the range is known.
    fraction: Option<f32>,
}

impl Aim {
    /// Starts loading the leaf's slots, and the cell too if the leaf was filled in order of key.
    #[inline]
    pub fn prefetch(&self, source: &dyn PageSource) {
        source.prefetch(self.page, 0..SLOTS_BYTES);
        if let Some(fraction) = self.fraction {
            let cell = PAGE_SIZE - (fraction.min(1.0) * (PAGE_SIZE - 200) as f32) as usize;
            source.prefetch(self.page, cell - GUESS_MARGIN_BYTES..cell + GUESS_MARGIN_BYTES);
        }
    }
}

#[inline(always)]
fn fraction(key: u64, low: u64, high: u64) -> f32 {
    key.saturating_sub(low) as f32 / high.saturating_sub(low).max(1) as f32
}

/// The last index whose key is at most `key`, or 0. The node must not be empty.
#[inline(always)]
fn seek(node: &Node<PageRef<'_>>, key: u64, aim: Aim) -> usize {
    let last = node.len() - 1;
    let guess = match aim.fraction {
        Some(fraction) => fraction * node.len() as f32,
        None => fraction(key, node.raw_key(0), node.raw_key(last)) * last as f32,
    };
    // Steps that double, away from the guess, until the key lies from `low` up to before `high`.
    let (mut low, mut step) = ((guess as usize).min(last), 1);
    let mut high = low + 1;
    while low > 0 && node.raw_key(low) > key {
        (low, high, step) = (low.saturating_sub(step), low, 2 * step);
    }
    if node.raw_key(low) == key {
        return low;
    }
    while high <= last && node.raw_key(high) <= key {
        (low, high, step) = (high, (high + step).min(last + 1), 2 * step);
    }
    while high - low > 1 {
        let middle = low.midpoint(high);
        (low, high) = if node.raw_key(middle) <= key { (middle, high) } else { (low, middle) };
    }
    low
}

impl RecordTree {
    /// Where the record with `key` lies.
    #[inline(always)]
    pub fn find<'a>(&self, source: &'a dyn PageSource, key: u64) -> Result<Option<Stored<'a>>> {
        let found = self.aim(source, key).and_then(|aim| {
            aim.prefetch(source);
            self.find_at(source, key, aim)
        });
        if found.is_some() { Ok(found) } else { self.find_verified(source, key) }
    }

    #[inline(never)]
    fn find_verified<'a>(
        &self,
        source: &'a dyn PageSource,
        key: u64,
    ) -> Result<Option<Stored<'a>>> {
        match self.descend(source, key, |_, _| {})? {
            Some(Position { leaf, index, found: true, .. }) => leaf.stored(index).map(Some),
            _ => Ok(None),
        }
    }

    /// The leaf for `key`, which is not read unless it is the root. `None` if anything is amiss.
    #[inline(always)]
    pub(crate) fn aim(&self, source: &dyn PageSource, key: u64) -> Option<Aim> {
        let (mut aim, mut above) = (Aim { page: self.root?, fraction: None }, u16::MAX);
        let mut end = None;
        while above > 1 {
            let node = self.unverified(source, aim.page).filter(|node| node.level() < above)?;
            above = node.level();
            if above > 0 {
                let index = seek(&node, key, aim);
                let cell = node.cell(index).ok()?;
                let Content::Child(child) = cell.content else { return None };
                end = if index + 1 < node.len() { Some(node.raw_key(index + 1)) } else { end };
                let fraction = end.map(|end| fraction(key, cell.key, end));
                aim = Aim { page: PageId(child.get()), fraction };
            }
        }
        Some(aim)
    }

    /// The record with `key` in the leaf of `aim`. `None` proves nothing.
    #[inline(always)]
    pub(crate) fn find_at<'a>(
        &self,
        source: &'a dyn PageSource,
        key: u64,
        aim: Aim,
    ) -> Option<Stored<'a>> {
        let leaf = self.unverified(source, aim.page)?;
        let index = seek(&leaf, key, aim);
        (leaf.raw_key(index) == key).then(|| leaf.stored(index).ok())?
    }

    #[inline(always)]
    fn unverified<'a>(&self, source: &'a dyn PageSource, id: PageId) -> Option<Node<PageRef<'a>>> {
        let node = Node::parse(id, source.page(id).ok()?).ok()?;
        (node.page().owner() == self.owner && node.len() > 0).then_some(node)
    }
}
