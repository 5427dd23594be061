//! The entries of some rows, in the order of a property or of their distance.
//!
//! Each row becomes one string of bytes that sorts as the row should: its key, its id, its
//! coordinates, and last any distance.

use std::sync::Arc;

use orthant_properties::order::push_key;
use orthant_properties::payload::Name;

use super::Rows;
use super::candidate::Located;
use super::sorter::{Sorted, Sorter};
use super::streams::Candidates;
use crate::{DatasetRef, Result, Row};

pub(super) struct Ordered<'a> {
    input: Rows<'a>,
    /// `None` to order by distance.
    property: Option<Arc<Name>>,
    is_descending: bool,
    coordinates: usize,
    state: State,
}

enum State {
    /// Nothing is read until the first entry is asked for.
    Unsorted {
        memory_bytes: usize,
        limit: Option<u64>,
    },
    Sorted(Sorted),
}

impl<'a> Ordered<'a> {
    pub fn new(
        dataset: DatasetRef<'a>,
        input: Rows<'a>,
        property: Option<Arc<Name>>,
        is_descending: bool,
        limit: Option<u64>,
    ) -> Self {
        let coordinates = dataset.schema().coordinates();
        let state = State::Unsorted { memory_bytes: dataset.sort_bytes(), limit };
        Self { input, property, is_descending, coordinates, state }
    }

    fn next_entry(&mut self) -> Result<Option<Located>> {
        loop {
            match &mut self.state {
                State::Sorted(sorted) => {
                    return Ok(sorted.next_item()?.map(|item| decode(&item, self.coordinates)));
                }
                &mut State::Unsorted { memory_bytes, limit } => {
                    self.state = State::Sorted(self.sort(Sorter::new(memory_bytes, limit))?);
                }
            }
        }
    }

    fn sort(&mut self, mut sorter: Sorter) -> Result<Sorted> {
        let mut item = Vec::new();
        while let Some(row) = self.input.next().transpose()? {
            item.clear();
            self.encode(&row, &mut item);
            sorter.push(&item)?;
        }
        sorter.finish()
    }

    fn encode(&self, row: &Row<'_>, item: &mut Vec<u8>) {
        push_order_key(row, self.property.as_deref(), self.is_descending, item);
        for number in row.point.iter().chain([&row.distance.unwrap_or(f64::NAN)]) {
            item.extend(number.to_be_bytes());
        }
    }
}

/// Appends bytes that sort as `row` should: by a `property` or else by any distance, and then by id.
pub(super) fn push_order_key(
    row: &Row<'_>,
    property: Option<&Name>,
    is_descending: bool,
    key: &mut Vec<u8>,
) {
    // The bits of a float that is not negative sort as it does, infinity included.
    let distance = row.distance.unwrap_or(0.0).to_bits();
    match property {
        Some(name) => push_key(&name.value(row.id, row.payload()), is_descending, key),
        None if is_descending => key.extend((!distance).to_be_bytes()),
        None => key.extend(distance.to_be_bytes()),
    }
    key.extend(row.id.to_be_bytes());
}

fn decode(item: &[u8], coordinates: usize) -> Located {
    let (_, words) = item.as_rchunks::<8>();
    let words = &words[words.len() - coordinates - 2..];
    let distance = f64::from_be_bytes(words[coordinates + 1]);
    Located {
        id: u64::from_be_bytes(words[0]),
        point: words[1..=coordinates].iter().map(|word| f64::from_be_bytes(*word)).collect(),
        distance: (!distance.is_nan()).then_some(distance),
    }
}

impl<'a> Candidates<'a> for Ordered<'a> {
    type Item = Located;

    fn next_candidate(&mut self) -> Option<Result<Located>> {
        self.next_entry().transpose()
    }

    fn pages_read(&self) -> u64 {
        self.input.explain().pages_read
    }

    fn records_read(&self) -> u64 {
        self.input.explain().records_read
    }
}
