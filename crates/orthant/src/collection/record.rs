//! A record, and its value in the record tree: its coordinates, little-endian, then its payload.

use std::iter::FusedIterator;

use orthant_records::RecordIter;

use crate::catalog::Descriptor;
use crate::{Error, InputError, Point, Result};

/// The longest payload: 16 MiB.
pub const MAX_PAYLOAD_BYTES: usize = 16 << 20;

/// What a collection holds under one id.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// Its id.
    pub id: u64,
    /// Its coordinates, bit for bit.
    pub point: Point,
    /// The bytes stored with it.
    pub payload: Vec<u8>,
}

impl Record {
    /// The bytes that the coordinates take at the start of a value.
    pub(crate) fn point_bytes(collection: &Descriptor) -> usize {
        collection.tree.schema().coordinates() * size_of::<f64>()
    }

    /// Replaces `value` with the value of a record.
    pub(crate) fn encode(
        point: &[f64],
        payload: &[u8],
        value: &mut Vec<u8>,
    ) -> Result<(), InputError> {
        if payload.len() > MAX_PAYLOAD_BYTES {
            return Err(InputError::PayloadTooLarge { bytes: payload.len() });
        }
        value.clear();
        value.extend(point.iter().flat_map(|at| at.to_le_bytes()));
        value.extend_from_slice(payload);
        Ok(())
    }

    pub(crate) fn decode(collection: &Descriptor, id: u64, mut value: Vec<u8>) -> Result<Self> {
        let Some(coordinates) = value.get(..Self::point_bytes(collection)) else {
            return Err(damaged(collection, "a record below it is too short for its coordinates"));
        };
        let point = coordinates.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
        value.drain(..Self::point_bytes(collection));
        Ok(Self { id, point, payload: value })
    }
}

/// The error for a record that is impossible, which only the root of its tree can place.
pub(super) fn damaged(collection: &Descriptor, reason: &'static str) -> Error {
    Error::Corrupt { page: collection.records.root.unwrap_or(collection.label_page()), reason }
}

/// The records of a collection, in order of id. It ends after its first error.
#[derive(Debug)]
#[must_use = "nothing is read until it is iterated"]
pub struct Records<'a> {
    collection: &'a Descriptor,
    values: Option<RecordIter<'a>>,
}

impl<'a> Records<'a> {
    pub(super) fn new(collection: &'a Descriptor, values: RecordIter<'a>) -> Self {
        Self { collection, values: Some(values) }
    }
}

impl Iterator for Records<'_> {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        let value = self.values.as_mut()?.next()?.map_err(Error::from);
        let record = value.and_then(|(id, value)| Record::decode(self.collection, id, value));
        Some(record.inspect_err(|_| self.values = None))
    }
}

impl FusedIterator for Records<'_> {}
