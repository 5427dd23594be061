//! What one record gives one index, as bytes that can be compared, sorted and kept in a temporary file.
//!
//! They are empty for a record that the index leaves out. For a unique index they are the exact form of
//! each value. Otherwise each axis has a tag, and then a coordinate or an exact form.

use orthant_properties::Scalar;
use orthant_properties::axis::{self, Placement, RESERVED};
use orthant_properties::payload::find_all;
use smallvec::SmallVec;

use super::{MAX_PROPERTIES, Oddities, StoredIndex};
use crate::{Error, PropertyType, Result, Value};

const AT: u8 = 0;
const IRREGULAR: u8 = 1;
const CODED: u8 = 2;
const FOREIGN: u8 = 3;

/// The coordinates of an entry after its place.
pub(super) type Coordinates = SmallVec<[f64; MAX_PROPERTIES]>;

impl StoredIndex {
    /// The value of each of its properties in a record, unless one is null.
    pub(super) fn read<'p>(
        &self,
        id: u64,
        payload: &'p [u8],
    ) -> Option<SmallVec<[Scalar<'p>; MAX_PROPERTIES]>> {
        let mut members = [None; MAX_PROPERTIES];
        find_all(&self.names, payload, &mut members);
        let values = self
            .names
            .iter()
            .zip(members)
            .map(|(name, member)| name.value_from(member, id, payload));
        values.map(|value| (value != Scalar::Null).then_some(value)).collect()
    }

    /// Appends what a record gives it.
    pub(super) fn push_values(&self, id: u64, payload: &[u8], bytes: &mut Vec<u8>) {
        let Some(values) = self.read(id, payload) else { return };
        for (value, property) in values.iter().zip(self.definition.properties()) {
            if self.definition.is_unique() {
                axis::push_exact(value, bytes);
                continue;
            }
            let (tag, at) =
                match axis::place(property.property_type.unwrap_or(PropertyType::Text), value) {
                    Placement::At(at) => (AT, at),
                    Placement::Irregular(at) => (IRREGULAR, at),
                    Placement::Foreign => (FOREIGN, RESERVED),
                    Placement::Coded => {
                        bytes.push(CODED);
                        axis::push_exact(value, bytes);
                        continue;
                    }
                };
            bytes.push(tag);
            bytes.extend(at.to_le_bytes());
        }
    }

    /// The refusal of `values` in this unique index, which the records `ids` would share.
    pub(super) fn duplicate(&self, mut values: &[u8], ids: [u64; 2]) -> Error {
        let mut shared = Vec::new();
        while let Some((value, rest)) = axis::read_exact(values) {
            shared.push(Value::from(value));
            values = rest;
        }
        Error::Duplicate(Box::new(crate::Duplicate {
            index: self.definition.name(),
            values: shared,
            ids,
        }))
    }
}

/// One axis of what a record gives an index that is not unique.
#[derive(Clone, Copy, Debug)]
pub(super) enum Part<'v> {
    At {
        coordinate: f64,
        oddities: Oddities,
    },
    /// The exact form of a value that needs a code.
    Coded(&'v [u8]),
}

/// Each axis of `values`, which [`StoredIndex::push_values`] made.
pub(super) fn parts(mut values: &[u8]) -> impl Iterator<Item = Part<'_>> {
    std::iter::from_fn(move || {
        let (&tag, rest) = values.split_first()?;
        if tag == CODED {
            values = axis::read_exact(rest)?.1;
            return Some(Part::Coded(&rest[..rest.len() - values.len()]));
        }
        let coordinate;
        (coordinate, values) = rest.split_first_chunk()?;
        let oddities =
            Oddities { foreign: (tag == FOREIGN).into(), irregular: (tag == IRREGULAR).into() };
        Some(Part::At { coordinate: f64::from_le_bytes(*coordinate), oddities })
    })
}

/// The coordinates of `values`, each of which `count` is shown with the oddities of its axis.
pub(super) fn coordinates(
    values: &[u8],
    totals: &mut [Oddities; MAX_PROPERTIES],
    count: fn(u64, u64) -> u64,
    mut code_of: impl FnMut(&[u8]) -> Result<u64>,
) -> Result<Coordinates> {
    let mut coordinates = Coordinates::new();
    for (part, total) in parts(values).zip(totals) {
        coordinates.push(match part {
            Part::Coded(value) => code_of(value)? as f64,
            Part::At { coordinate, oddities } => {
                total.foreign = count(total.foreign, oddities.foreign);
                total.irregular = count(total.irregular, oddities.irregular);
                coordinate
            }
        });
    }
    Ok(coordinates)
}

/// What one record gives every index of its collection, with its place.
#[derive(Debug, Default)]
pub(super) struct Footprint(pub Vec<u8>);

impl Footprint {
    /// Becomes that of a record: each of its coordinates, and for each index a length and its values.
    pub fn fill(&mut self, indexes: &[StoredIndex], id: u64, place: &[f64], payload: &[u8]) {
        self.0.clear();
        self.0.extend(place.iter().flat_map(|at| at.to_le_bytes()));
        for index in indexes {
            let start = self.0.len();
            self.0.extend(0_u32.to_le_bytes());
            index.push_values(id, payload, &mut self.0);
            let len = (self.0.len() - start - size_of::<u32>()) as u32;
            self.0[start..][..size_of::<u32>()].copy_from_slice(&len.to_le_bytes());
        }
    }
}

/// The place in the bytes of a [`Footprint`], and then the values of each index for ever.
///
/// No bytes at all stand for no record, which every index leaves out.
pub(super) fn split_footprint(
    bytes: &[u8],
    coordinates: usize,
) -> (crate::Point, impl Iterator<Item = &[u8]>) {
    let (place, mut rest) =
        bytes.split_at_checked(coordinates * size_of::<f64>()).unwrap_or_default();
    let place = place.as_chunks().0.iter().map(|at| f64::from_le_bytes(*at)).collect();
    let mut next = move || {
        let (len, after) = rest.split_first_chunk()?;
        let values;
        (values, rest) = after.split_at_checked(u32::from_le_bytes(*len) as usize)?;
        Some(values)
    };
    (place, std::iter::repeat_with(move || next().unwrap_or_default()))
}
