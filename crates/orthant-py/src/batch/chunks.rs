//! Runs a batch in pieces short enough for Ctrl-C, and finds the row that an error is about.

use std::ops::Range;
use std::time::{Duration, Instant};

use orthant::Matches;

use crate::fault::{Fault, Result};
use crate::interrupt;

/// So many rows show how long the others will take.
const TRIAL_ROWS: usize = 64;
const CHUNK_TIME: Duration = Duration::from_secs(1);

pub fn in_chunks(
    rows: usize,
    argument: &str,
    answer: impl Fn(Range<usize>) -> Result<Matches>,
) -> Result<Matches> {
    let mut rows_in_time = TRIAL_ROWS;
    let mut all = Matches::default();
    loop {
        let (done, start) = (all.offsets.len().saturating_sub(1), Instant::now());
        // Repeating the trial costs less than copying all the hits after it.
        let first = if done <= TRIAL_ROWS && rows_in_time > 16 * TRIAL_ROWS { 0 } else { done };
        let range = first..rows.min(first.saturating_add(rows_in_time));
        let found = answer(range.clone())
            .map_err(|fault| blame(fault, range.clone(), argument, &answer))?;
        if first == 0 {
            all = found;
        } else {
            all.offsets.extend(found.offsets[1..].iter().map(|offset| all.ids.len() + offset));
            all.ids.extend(found.ids);
            all.distances.extend(found.distances);
        }
        if range.end == rows {
            return Ok(all);
        }
        rows_in_time =
            ((range.len() as f64 * CHUNK_TIME.div_duration_f64(start.elapsed())) as usize).max(1);
        interrupt::check()?;
    }
}

/// Halves `range` down to the first row that is refused.
fn blame(
    mut fault: Fault,
    mut range: Range<usize>,
    argument: &str,
    answer: impl Fn(Range<usize>) -> Result<Matches>,
) -> Fault {
    while range.len() > 1 && matches!(fault, Fault::Input(_)) {
        let middle = range.start + range.len() / 2;
        range = if answer(range.start..middle).is_err() {
            range.start..middle
        } else {
            middle..range.end
        };
    }
    if let (Fault::Input(_), Err(own)) =
        (&fault, answer(range.start..range.end.min(range.start + 1)))
    {
        fault = own;
    }
    fault.in_row(argument, range.start)
}
