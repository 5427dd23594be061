//! The ids of an input so far, and the line of each, so that a repeat is caught on its own line.
//!
//! Recent ids are in memory. The rest are in sorted runs on disk, merged so that each is more than
//! twice the size of the next. A Bloom filter spares most new ids a look at the runs, and ids that
//! arrive in ascending order are only ever appended.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};

use super::spool::read_word;

/// An id and its line.
type Sighting = (u64, u64);

const SIGHTING_BYTES: usize = 16;
const BLOCK_SIGHTINGS: u64 = 256;
/// What a sighting costs in a half-full hash table.
const RECENT_BYTES: usize = 40;

pub struct SeenIds {
    /// The recent ids that were higher than all before them, which are all if they come in order.
    rising: Vec<Sighting>,
    /// The other recent ids.
    recent: HashMap<u64, u64>,
    recent_limit: usize,
    runs: Vec<Run>,
    /// Covers the ids in `runs`.
    filter: Vec<u64>,
}

impl SeenIds {
    pub fn new(memory_bytes: usize) -> Self {
        Self {
            rising: Vec::new(),
            recent: HashMap::new(),
            recent_limit: (memory_bytes / 4 / RECENT_BYTES).max(1),
            runs: Vec::new(),
            filter: vec![0; (memory_bytes / 4 * 3 / size_of::<u64>()).max(1)],
        }
    }

    /// Remembers `id`, or returns the line on which it was first seen.
    pub fn insert(&mut self, id: u64, line: u64) -> io::Result<Option<u64>> {
        let rises = self.rising.last().is_none_or(|&(highest, _)| id > highest);
        if !rises {
            let risen =
                self.rising.binary_search_by_key(&id, |it| it.0).ok().map(|at| &self.rising[at].1);
            if let Some(&first) = risen.or_else(|| self.recent.get(&id)) {
                return Ok(Some(first));
            }
        }
        let (word, bits) = self.filter_bits(id);
        if self.runs.iter().any(|run| id <= run.last_id) && self.filter[word] & bits == bits {
            for run in &mut self.runs {
                if let Some(first) = run.find(id)? {
                    return Ok(Some(first));
                }
            }
        }
        if rises {
            self.rising.push((id, line));
        } else {
            self.recent.insert(id, line);
        }
        if self.rising.len() + self.recent.len() >= self.recent_limit {
            self.spill()?;
        }
        Ok(None)
    }

    /// Three bits of one word, so that a test costs one cache miss.
    fn filter_bits(&self, id: u64) -> (usize, u64) {
        let product = u128::from(id) * 0x9e37_79b9_7f4a_7c15;
        let hash = (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xd6e8_feb8_6659_fd93);
        let bits = [8, 14, 20].iter().fold(0, |bits, shift| bits | 1 << (hash >> shift & 63));
        (((u128::from(hash) * self.filter.len() as u128) >> 64) as usize, bits)
    }

    fn spill(&mut self) -> io::Result<()> {
        let mut recent = std::mem::take(&mut self.rising);
        recent.extend(std::mem::take(&mut self.recent));
        recent.sort_unstable();
        for &(id, _) in &recent {
            let (word, bits) = self.filter_bits(id);
            self.filter[word] |= bits;
        }
        let mut run =
            match self.runs.pop_if(|run| recent.first().is_some_and(|it| it.0 > run.last_id)) {
                Some(run) => run,
                None => Run::new()?,
            };
        run.append(recent.into_iter().map(Ok))?;
        while let Some(older) = self.runs.pop_if(|older| older.len <= 2 * run.len) {
            let mut merged = Run::new()?;
            merged.append(merge(older.into_sightings()?, run.into_sightings()?))?;
            run = merged;
        }
        self.runs.push(run);
        Ok(())
    }
}

/// Sightings on disk, in the order of their ids.
struct Run {
    file: File,
    len: u64,
    last_id: u64,
    /// The first id of each block.
    fences: Vec<u64>,
}

impl Run {
    fn new() -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile()?, len: 0, last_id: 0, fences: Vec::new() })
    }

    fn append(&mut self, sightings: impl Iterator<Item = io::Result<Sighting>>) -> io::Result<()> {
        self.file.seek(SeekFrom::End(0))?;
        let mut writer = BufWriter::new(&self.file);
        for sighting in sightings {
            let (id, line) = sighting?;
            if self.len.is_multiple_of(BLOCK_SIGHTINGS) {
                self.fences.push(id);
            }
            writer.write_all([id, line].map(u64::to_le_bytes).as_flattened())?;
            (self.len, self.last_id) = (self.len + 1, id);
        }
        writer.flush()
    }

    fn find(&mut self, id: u64) -> io::Result<Option<u64>> {
        let block = self.fences.partition_point(|&fence| fence <= id).checked_sub(1);
        let Some(block) = block.filter(|_| id <= self.last_id) else { return Ok(None) };
        let first = block as u64 * BLOCK_SIGHTINGS;
        let mut bytes = vec![0; BLOCK_SIGHTINGS.min(self.len - first) as usize * SIGHTING_BYTES];
        self.file.seek(SeekFrom::Start(first * SIGHTING_BYTES as u64))?;
        self.file.read_exact(&mut bytes)?;
        let (words, _) = bytes.as_chunks();
        let found = words.chunks(2).find(|pair| u64::from_le_bytes(pair[0]) == id);
        Ok(found.map(|pair| u64::from_le_bytes(pair[1])))
    }

    fn into_sightings(mut self) -> io::Result<impl Iterator<Item = io::Result<Sighting>>> {
        self.file.rewind()?;
        let mut reader = BufReader::new(self.file);
        Ok((0..self.len).map(move |_| Ok((read_word(&mut reader)?, read_word(&mut reader)?))))
    }
}

fn merge<I: Iterator<Item = io::Result<Sighting>>>(
    left: I,
    right: I,
) -> impl Iterator<Item = I::Item> {
    let (mut left, mut right) = (left.peekable(), right.peekable());
    std::iter::from_fn(move || match (left.peek(), right.peek()) {
        (Some(Ok(first)), Some(Ok(second))) if second < first => right.next(),
        (None, _) => right.next(),
        _ => left.next(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_hash_map_across_spills_and_merges() {
        let mut random = fastrand::Rng::with_seed(7);
        let mut seen = SeenIds::new(16 << 10);
        let mut model = HashMap::new();
        let ascending = (0..3000).map(|id| id * 7);
        let scattered = std::iter::repeat_with(|| random.u64(..40_000)).take(20_000);
        for (line, id) in (1..).zip(ascending.chain(scattered).chain([u64::MAX, u64::MAX])) {
            assert_eq!(seen.insert(id, line).unwrap(), model.get(&id).copied(), "id {id}");
            model.entry(id).or_insert(line);
        }
        assert!((1..=8).contains(&seen.runs.len()), "{} runs", seen.runs.len());
    }
}
