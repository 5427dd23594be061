//! Records in key order.
//!
//! Leaves are not linked. Each is found by a descent for the first key past the range of the one
//! before, which costs little beside reading its records and leaves no links to keep right.

use std::fmt;

use orthant_pager::PageSource;

use super::RecordTree;
use super::tree::Position;
use crate::error::Result;
use crate::value::Stored;

/// The records of a [`RecordTree`], by ascending key. It ends after an error.
pub struct RecordIter<'a> {
    tree: RecordTree,
    source: &'a dyn PageSource,
    position: Option<Position<'a>>,
    /// The lowest key that may still come; `None` once nothing can.
    next_key: Option<u64>,
}

impl RecordTree {
    /// The records from `key` upward.
    pub fn iter_from<'a>(&self, source: &'a dyn PageSource, key: u64) -> RecordIter<'a> {
        RecordIter { tree: *self, source, position: None, next_key: Some(key) }
    }
}

impl<'a> RecordIter<'a> {
    /// The next key, and where its record lies.
    #[inline(always)]
    pub fn next_stored(&mut self) -> Result<Option<(u64, Stored<'a>)>> {
        // Taking the key ends the iteration, unless a step succeeds and puts the next one back.
        while let Some(next_key) = self.next_key.take() {
            if self.position.is_none() {
                self.position = self.tree.descend(self.source, next_key, |_, _| {})?;
            }
            let Some(Position { leaf, place, index, .. }) = &mut self.position else { break };
            if *index == leaf.len() {
                self.next_key = place.highest_key.checked_add(1);
                self.position = None;
                continue;
            }
            let key = leaf.key(*index)?;
            let is_last = *index + 1 == leaf.len();
            if key < next_key || (!is_last && key >= place.highest_key) {
                return Err(leaf.corrupt("its record keys are out of order"));
            }
            let stored = leaf.stored(*index)?;
            *index += 1;
            self.next_key = key.checked_add(1);
            return Ok(Some((key, stored)));
        }
        Ok(None)
    }
}

impl Iterator for RecordIter<'_> {
    type Item = Result<(u64, Vec<u8>)>;

    fn next(&mut self) -> Option<Self::Item> {
        let record = self
            .next_stored()
            .transpose()?
            .and_then(|(key, stored)| Ok((key, stored.prefix(self.source, key, usize::MAX)?)));
        Some(record.inspect_err(|_| self.next_key = None))
    }
}

impl fmt::Debug for RecordIter<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("RecordIter").field("next_key", &self.next_key).finish()
    }
}
