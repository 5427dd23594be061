//! Runs a batch in pieces short enough for Ctrl-C, and finds the row that an error is about.

use std::ops::Range;
use std::time::{Duration, Instant};

use orthant::Matches;

use crate::fault::{Fault, Result};
use crate::interrupt;

/// So many rows show how long the others will take.
const TRIAL_ROWS: usize = 64;
const CHUNK_TIME: Duration = Duration::from_secs(1);

/// The answers to some rows, which those to the next rows can follow.
pub trait Answers {
    fn append(&mut self, next: Self) -> Result<()>;
}

impl Answers for Matches {
    fn append(&mut self, next: Self) -> Result<()> {
        self.ids.try_reserve(next.ids.len())?;
        self.distances.try_reserve(next.distances.len())?;
        self.offsets.extend(next.offsets[1..].iter().map(|offset| self.ids.len() + offset));
        self.ids.extend(next.ids);
        self.distances.extend(next.distances);
        Ok(())
    }
}

impl<T> Answers for Vec<T> {
    fn append(&mut self, next: Self) -> Result<()> {
        self.try_reserve(next.len())?;
        self.extend(next);
        Ok(())
    }
}

pub fn in_chunks<A: Answers>(
    rows: usize,
    argument: &str,
    answer: impl Fn(Range<usize>) -> Result<A>,
) -> Result<A> {
    let run = |range: Range<usize>| {
        let start = Instant::now();
        let found =
            answer(range.clone()).map_err(|it| blame(it, range.clone(), argument, &answer))?;
        let rows_in_time = range.len() as f64 * CHUNK_TIME.div_duration_f64(start.elapsed());
        Result::Ok((found, (rows_in_time as usize).max(1)))
    };
    let mut done = rows.min(TRIAL_ROWS);
    let (mut all, mut rows_in_time) = run(0..done)?;
    if done < rows && rows_in_time > 16 * TRIAL_ROWS {
        // Repeating the trial costs less than copying all the hits after it.
        done = rows.min(rows_in_time);
        (all, rows_in_time) = run(0..done)?;
    }
    while done < rows {
        interrupt::check()?;
        let end = rows.min(done.saturating_add(rows_in_time));
        let found;
        (found, rows_in_time) = run(done..end)?;
        all.append(found)?;
        done = end;
    }
    Ok(all)
}

/// Halves `range` down to the first row that is refused.
fn blame<A>(
    mut fault: Fault,
    mut range: Range<usize>,
    argument: &str,
    answer: impl Fn(Range<usize>) -> Result<A>,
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
