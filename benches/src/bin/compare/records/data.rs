//! The records of the workloads, and what it is to read one.

use fastrand::Rng;
use orthant_benches::Point;

use crate::contenders::Tally;

const PAYLOAD_BYTES: usize = 92;

/// A payload for each id, which is a point's position in the shuffled data.
pub struct Payloads(Vec<u8>);

impl Payloads {
    pub fn new(count: usize) -> Self {
        let mut bytes = vec![0; count * PAYLOAD_BYTES];
        Rng::with_seed(3).fill(&mut bytes);
        Self(bytes)
    }

    pub fn of(&self, id: u64) -> &[u8] {
        &self.0[id as usize * PAYLOAD_BYTES..][..PAYLOAD_BYTES]
    }
}

/// A record's id and its new place.
pub type Move = (u64, Point);

/// Adds a record to a tally, by its id and every byte of its payload.
#[inline]
pub fn read(tally: Tally, id: u64, payload: &[u8]) -> Tally {
    let (words, rest) = payload.as_chunks();
    let sum = words.iter().fold(id, |sum, word| sum.wrapping_add(u64::from_le_bytes(*word)));
    let sum = rest.iter().fold(sum, |sum, &byte| sum.wrapping_add(byte.into()));
    Tally { count: tally.count + 1, id_sum: tally.id_sum.wrapping_add(sum) }
}
