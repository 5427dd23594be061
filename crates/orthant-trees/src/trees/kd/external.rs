//! Splitting rows on disk at an exact rank.
//!
//! Two rows from a sample bracket the rank. One pass deals the file into the rows before, between
//! and after them, and the few between are settled in memory. An unlucky sample or a tiny budget
//! costs another pass, over the part that holds the rank.

use super::plane::{self, Plane};
use super::select::split_rows;
use super::spread::{sample_places, widest_axis};
use crate::bulk::{RowFile, row};
use crate::error::Result;

const SAMPLE_ROWS: u64 = 2048;

/// Splits the distinct rows of `file` on their widest axis so that `rank` of them are low, holding
/// at most `memory_rows` in memory. Returns the plane, the low rows and the high ones.
pub fn split_file(
    mut file: RowFile,
    rank: u64,
    scales: &[i16],
    memory_rows: usize,
) -> Result<(Plane, RowFile, RowFile)> {
    let width = file.width();
    let mut sample = take_sample(&mut file)?;
    let axis = widest_axis(sample.iter().map(|row| row::entry(row).point), scales);
    let (mut low, mut high) = (RowFile::new(width)?, RowFile::new(width)?);
    // The rank always falls strictly inside `file`, which shrinks with every pass.
    while file.len() > memory_rows as u64 {
        sample.sort_unstable_by(|a, b| plane::compare(axis, row::entry(a), row::entry(b)));
        let (planes, parts) = deal(file, axis, &sample, rank - low.len())?;
        let mut undecided = None;
        let mut found = None;
        for (index, part) in parts.into_iter().enumerate() {
            if undecided.is_some() || found.is_some() {
                high.absorb(part)?;
            } else if low.len() + part.len() > rank {
                undecided = Some(part);
            } else {
                low.absorb(part)?;
                found = planes.get(index).filter(|_| low.len() == rank).cloned();
            }
        }
        if let Some(plane) = found {
            return Ok((plane, low, high));
        }
        file = undecided.expect("a part holds the rank, if no plane lies at it");
        sample = if file.len() > memory_rows as u64 { take_sample(&mut file)? } else { Vec::new() };
    }
    let (mut rows, rank) = (file.into_rows()?, (rank - low.len()) as usize);
    let plane = split_rows(&mut rows, width, axis, rank);
    low.append(&rows[..rank * width])?;
    high.append(&rows[rank * width..])?;
    Ok((plane, low, high))
}

fn take_sample(file: &mut RowFile) -> Result<Vec<Vec<u64>>> {
    let places = sample_places(file.len(), SAMPLE_ROWS.min(file.len() / 8));
    let read = |place| {
        let mut row = Vec::new();
        file.read(place, 1, &mut row).map(|()| row)
    };
    places.map(read).collect()
}

/// Deals `file` into three parts, none empty, of which the second probably holds `rank`. Returns
/// the two planes between them too.
fn deal(
    file: RowFile,
    axis: usize,
    sorted_sample: &[Vec<u64>],
    rank: u64,
) -> Result<([Plane; 2], [RowFile; 3])> {
    let count = sorted_sample.len();
    let aim = (rank as f64 / file.len() as f64 * count as f64) as usize;
    // Three standard deviations of the rank's place in the sample.
    let margin = count.isqrt() * 3 / 2;
    let planes = [aim.saturating_sub(margin).max(1), (aim + margin).min(count - 1)].map(|place| {
        let entry = |index: usize| row::entry(&sorted_sample[index]);
        Plane::between(axis, entry(place - 1), entry(place))
    });
    let width = file.width();
    let mut parts = [RowFile::new(width)?, RowFile::new(width)?, RowFile::new(width)?];
    file.scan(|row| {
        let passed = planes.iter().map(|plane| plane.side(row::entry(row)) as usize);
        parts[passed.sum::<usize>()].append(row)
    })?;
    Ok((planes, parts))
}
