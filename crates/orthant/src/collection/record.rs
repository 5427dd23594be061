//! A record, owned or lent, and its stored value: its coordinates, little-endian, then its payload.

use std::fmt;
use std::ops::Deref;

use orthant_records::{Value, coordinates};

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
    /// Replaces `value` with the value of a record.
    #[inline]
    pub(crate) fn encode(
        point: &[f64],
        payload: &[u8],
        value: &mut Vec<u8>,
    ) -> Result<(), InputError> {
        if payload.len() > MAX_PAYLOAD_BYTES {
            return Err(InputError::PayloadTooLarge { bytes: payload.len() });
        }
        value.clear();
        value.reserve(size_of_val(point) + payload.len());
        point.iter().for_each(|at| value.extend_from_slice(&at.to_le_bytes()));
        value.extend_from_slice(payload);
        Ok(())
    }

    /// The coordinates that a value starts with.
    #[inline(always)]
    pub(crate) fn decode_point(collection: &Descriptor, value: &[u8]) -> Result<Point> {
        match coordinates(value, collection.records.coordinates) {
            [] => Err(too_short(collection)),
            point => Ok(Point::from_fn(point.len(), |axis| point[axis].get())),
        }
    }
}

/// A [`Record`] whose payload is lent rather than copied.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RecordRef<'a> {
    /// Its id.
    pub id: u64,
    /// Its coordinates, bit for bit.
    pub point: Point,
    /// The bytes stored with it.
    pub payload: Payload<'a>,
}

impl<'a> RecordRef<'a> {
    /// The record of a value that is long enough for its `coordinates`.
    #[inline(always)]
    pub(crate) fn new(id: u64, mut value: Value<'a>, coordinates: usize) -> Self {
        let stored = orthant_records::coordinates(&value, coordinates);
        let point = Point::from_fn(stored.len(), |axis| stored[axis].get());
        value.skip(size_of_val(stored));
        Self { id, point, payload: Payload(value) }
    }

    /// A copy that outlives the transaction.
    #[inline(always)]
    pub fn into_owned(self) -> Record {
        Record { id: self.id, point: self.point, payload: self.payload.0.into_vec() }
    }
}

/// The bytes of a payload, where they lie in their page. It dereferences to `[u8]`.
///
/// Only a payload of more than about 2 KB, which takes pages of its own, is a copy. Where the page
/// is in the buffer pool rather than the map, holding a payload keeps its 4 KB in memory.
#[derive(Clone)]
pub struct Payload<'a>(Value<'a>);

impl Deref for Payload<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl AsRef<[u8]> for Payload<'_> {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl<T: AsRef<[u8]> + ?Sized> PartialEq<T> for Payload<'_> {
    fn eq(&self, other: &T) -> bool {
        **self == *other.as_ref()
    }
}

impl fmt::Debug for Payload<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "b\"{}\"", self.escape_ascii())
    }
}

/// The error for a record that is impossible, which only the root of its tree can place.
#[cold]
pub(super) fn damaged(collection: &Descriptor, reason: &'static str) -> Error {
    Error::Corrupt { page: collection.records.root().unwrap_or(collection.label_page()), reason }
}

#[cold]
pub(super) fn too_short(collection: &Descriptor) -> Error {
    damaged(collection, "a record below it is too short for its coordinates")
}
