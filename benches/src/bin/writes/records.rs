//! The records of the workloads, and what every store does with them.

use fastrand::Rng;
use orthant_benches::{Point, Result};

/// A record, whose payload is 92 bytes of JSON.
#[derive(Clone, Debug)]
pub struct Record {
    pub id: u64,
    pub point: Point,
    /// A time in seconds, which the payload has too.
    pub seen: u64,
    pub payload: String,
}

/// Records with the ids from `first_id` on, spread evenly over the range of longitude and latitude.
pub fn scattered(first_id: u64, count: usize, seen: u64) -> Vec<Record> {
    let mut rng = Rng::with_seed(first_id);
    let record = |id| {
        let point = [rng.f64() * 360.0 - 180.0, rng.f64() * 180.0 - 90.0];
        let code: String = std::iter::repeat_with(|| rng.alphanumeric()).take(63).collect();
        Record { id, point, seen, payload: format!(r#"{{"seen":{seen},"code":"{code}"}}"#) }
    };
    (first_id..).take(count).map(record).collect()
}

/// A time of ten digits, from which those of the records count.
pub const START: u64 = 1_800_000_000;

/// The number of records in a store, and the sum of their ids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub count: u64,
    pub id_sum: u64,
}

/// A store under test. Each change is one durable transaction.
pub trait Store {
    /// Adds new records and, if there is a time, removes those that were seen before it.
    fn append(&mut self, records: &[Record], expire_before: Option<u64>) -> Result<()>;

    fn move_one(&mut self, id: u64, point: Point) -> Result<()>;

    /// Leaves no work owing.
    fn checkpoint(&mut self) -> Result<()>;

    /// That of the records which the spatial index has.
    fn tally(&self) -> Result<Tally>;

    fn file_bytes(&self) -> u64;
}

/// How a store finds records by their time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Time {
    Ignored,
    /// It is a third axis, which Orthant multiplies by two to this power when it splits.
    Axis(i16),
    IndexedProperty,
}
