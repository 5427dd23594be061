//! The external sort against the standard library's stable one.

use fastrand::Rng;

use super::value;
use crate::RecordSorter;

#[test]
fn sorts_stably_in_any_memory() {
    // In memory; a few runs; runs that are themselves merged; and a run for each record.
    for (count, memory_bytes) in [(0, 0), (3000, 1 << 20), (3000, 20_000), (9000, 2000), (130, 0)] {
        let mut rng = Rng::with_seed(count);
        let record = |serial| (rng.u64(..200).wrapping_sub(100), value(serial, rng.usize(..30)));
        let mut records: Vec<_> = (0..count).map(record).collect();
        records.extend((count > 0).then(|| (7, value(0, 100_000))));

        let mut sorter = RecordSorter::new(memory_bytes);
        records.iter().for_each(|(key, value)| sorter.push(*key, value).unwrap());
        let mut sorted = sorter.finish().unwrap();

        records.sort_by_key(|(key, _)| *key);
        for _ in 0..2 {
            for (key, value) in &records {
                assert_eq!(sorted.next_record().unwrap(), Some((*key, value.as_slice())));
            }
            assert_eq!(sorted.next_record().unwrap(), None);
            sorted.rewind().unwrap();
        }
    }
}
