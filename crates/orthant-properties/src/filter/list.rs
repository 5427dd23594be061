//! The values after `IN`. A long list is looked up by hashes, so its length costs a record little.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use super::compare::{Reading, parse_bool};
use super::expression::Comparand;
use crate::Scalar;

/// Up to this many values are quicker to compare than to look up.
const SHORT: usize = 6;

#[derive(Debug, PartialEq)]
pub(super) struct List {
    items: Vec<Comparand>,
    /// The hashes of what the items may equal, in order, each with the position of its item.
    hashed: Vec<(u64, usize)>,
    /// The positions of the items that every value must be compared with.
    unhashed: Vec<usize>,
}

impl List {
    pub fn new(items: Vec<Comparand>) -> Self {
        let mut hashed = Vec::new();
        let mut unhashed = Vec::new();
        for (position, item) in items.iter().enumerate() {
            match reading(item).filter(|_| items.len() > SHORT) {
                Some(reading) => hashed.extend(hashes(&reading).map(|hash| (hash, position))),
                None => unhashed.push(position),
            }
        }
        hashed.sort_unstable();
        Self { items, hashed, unhashed }
    }

    pub fn items(&self) -> &[Comparand] {
        &self.items
    }

    /// Every item that may equal `value`, or of which that may be unknown.
    pub fn candidates(&self, value: &Scalar<'_>) -> impl Iterator<Item = &Comparand> {
        let is_null = *value == Scalar::Null;
        let wanted = (!self.hashed.is_empty()).then(|| hashes(&Reading::of(value.clone())));
        let found = wanted.into_iter().flatten().flat_map(|hash| {
            let start = self.hashed.partition_point(|(other, _)| *other < hash);
            self.hashed[start..].iter().take_while(move |(other, _)| *other == hash)
        });
        // Null has no hashes, and any one item makes the answer unknown.
        let witness = self.hashed.first().filter(|_| is_null);
        let positions = found.chain(witness).map(|(_, position)| position);
        positions.chain(&self.unhashed).map(|&position| &self.items[position])
    }
}

/// The item, if it is a constant that only values with one of its hashes can equal.
fn reading(item: &Comparand) -> Option<Reading<'_>> {
    let reading = match item {
        Comparand::Typed(operand) => operand.literal()?.reading(),
        Comparand::Untyped(value) => value.reading()?,
    };
    match &reading.value {
        Scalar::Text(text) if parse_bool(text).is_some() => None,
        Scalar::Text(_) | Scalar::Number(..) | Scalar::Time(_) => Some(reading),
        _ => None,
    }
}

/// Two values can only be equal if they share a spelling, a number or a time.
fn hashes(reading: &Reading<'_>) -> impl Iterator<Item = u64> + use<> {
    fn hash(key: impl Hash) -> u64 {
        BuildHasherDefault::<DefaultHasher>::default().hash_one(key)
    }
    // Adding zero turns -0.0 into 0.0.
    let number = reading.number.map(|number| (number.to_f64() + 0.0).to_bits());
    [reading.value.spelling().map(hash), number, reading.time.map(hash)].into_iter().flatten()
}
