//! A table of values, each with a code and a number: how many entries have it, or the id of the one.
//!
//! It is a record tree. A value's key, which is its code, is a seeded hash and then a counter that tells
//! equal hashes apart. It has 53 bits, so a float holds it. A record is the number, and then the value.

use orthant_pager::{Owner, PageId, PageSource, WriteTxn};
use orthant_records::RecordTree;
use siphasher::sip::SipHasher13;

use crate::{Error, Result};

const COUNTER_BITS: u32 = 6;
const HASH_BITS: u32 = f64::MANTISSA_DIGITS - COUNTER_BITS;

#[derive(Clone, Copy, Debug)]
pub(crate) struct ValueTable {
    pub records: RecordTree,
    pub seed: u64,
}

/// Where a value is, or would go.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub code: u64,
    /// `None` if the table lacks the value.
    pub number: Option<u64>,
}

impl ValueTable {
    pub fn empty(owner: Owner, seed: u64) -> Self {
        Self { records: RecordTree { owner, root: None }, seed }
    }

    /// The lowest code that `value` can have.
    pub fn first_code(&self, value: &[u8]) -> u64 {
        SipHasher13::new_with_keys(self.seed, 0).hash(value) >> (u64::BITS - HASH_BITS)
            << COUNTER_BITS
    }

    /// Whether `code` is one that `value` can have.
    pub fn suits(&self, code: u64, value: &[u8]) -> bool {
        code >> COUNTER_BITS << COUNTER_BITS == self.first_code(value)
    }

    pub fn find(&self, pages: &dyn PageSource, value: &[u8]) -> Result<Slot> {
        let first = self.first_code(value);
        let end = first + (1 << COUNTER_BITS);
        let mut free = first;
        let mut records = self.records.iter_from(pages, first);
        while let Some((code, stored)) = records.next_stored()?.filter(|(code, _)| *code < end) {
            let record = stored.into_value(pages, code)?;
            let (number, found) = self.split(&record)?;
            if found == value {
                return Ok(Slot { code, number: Some(number) });
            }
            free += u64::from(code == free);
        }
        if free == end {
            return Err(
                self.damaged("more values of a property index share one hash than chance allows")
            );
        }
        Ok(Slot { code: free, number: None })
    }

    /// The number and the value in one of its records.
    pub fn split<'r>(&self, record: &'r [u8]) -> Result<(u64, &'r [u8])> {
        let (number, value) = record.split_first_chunk().ok_or_else(|| {
            self.damaged("a property index below it has a record that is too short")
        })?;
        Ok((u64::from_le_bytes(*number), value))
    }

    /// Stores `value` under the `code` that [`Self::find`] gave it.
    pub fn put(&mut self, txn: &mut WriteTxn, code: u64, value: &[u8], number: u64) -> Result<()> {
        Ok(self.records.insert(txn, code, &[&number.to_le_bytes(), value].concat())?)
    }

    /// Counts `count` more entries with `value`, and gives its code.
    pub fn retain(&mut self, txn: &mut WriteTxn, value: &[u8], count: u64) -> Result<u64> {
        let Slot { code, number } = self.find(txn, value)?;
        self.put(txn, code, value, number.unwrap_or(0).saturating_add(count))?;
        Ok(code)
    }

    /// Counts one entry fewer with `value`, and gives the code that it had.
    pub fn release(&mut self, txn: &mut WriteTxn, value: &[u8]) -> Result<u64> {
        let Slot { code, number } = self.find(txn, value)?;
        match number {
            None | Some(0) => {
                return Err(self.damaged("a property index lacks the value of one of its records"));
            }
            Some(1) => drop(self.records.remove(txn, code)?),
            Some(count) => self.put(txn, code, value, count - 1)?,
        }
        Ok(code)
    }

    #[cold]
    fn damaged(&self, reason: &'static str) -> Error {
        Error::Corrupt { page: self.records.root.unwrap_or(PageId(self.records.owner.0)), reason }
    }
}
