//! Runs a workload in rounds. Contenders take turns within a round, so that a slow spell of the
//! machine falls on all of them, and each one's score is its median.

use std::time::{Duration, Instant};

use orthant_benches::{Result, median};

use crate::contenders::{Entrant, Name};
use crate::workload::Workload;

const MAX_ROUNDS: usize = 9;
/// One round of inserts takes all the time allowed, yet varies by a factor of two.
const LEAST_INSERT_ROUNDS: usize = 3;
/// A contender starts no further round once it has used this much time on a workload.
const TIME_ALLOWED: Duration = Duration::from_millis(1500);

/// One entrant's median, in the workload's unit.
#[derive(Clone, Debug)]
pub struct Score {
    pub name: Name,
    pub value: f64,
    pub rounds: usize,
}

/// The entrants in one workload.
pub struct Field<'a, C: ?Sized> {
    pub workload: Workload,
    pub entrants: Vec<&'a mut Entrant<C>>,
}

impl<C: ?Sized> Field<'_, C> {
    pub fn each(&mut self, mut step: impl FnMut(&mut C) -> Result<()>) -> Result<()> {
        self.entrants.iter_mut().try_for_each(|entrant| entrant.attempt(self.workload, &mut step))
    }

    pub fn rounds(&mut self, mut measure: impl FnMut(&mut C) -> Result<f64>) -> Result<Vec<Score>> {
        let mut tallies = vec![(Duration::ZERO, Vec::new()); self.entrants.len()];
        let least_rounds = if self.workload == Workload::Insert { LEAST_INSERT_ROUNDS } else { 1 };
        for round in 0..MAX_ROUNDS {
            for (entrant, (spent, samples)) in self.entrants.iter_mut().zip(&mut tallies) {
                if round < least_rounds || *spent < TIME_ALLOWED {
                    let start = Instant::now();
                    samples.push(entrant.attempt(self.workload, &mut measure)?);
                    *spent += start.elapsed();
                }
            }
        }
        let score = |(entrant, (_, samples)): (&&mut Entrant<C>, (_, Vec<f64>))| Score {
            name: entrant.name.clone(),
            rounds: samples.len(),
            value: median(samples),
        };
        Ok(self.entrants.iter().zip(tallies).map(score).collect())
    }
}

pub fn nanos(elapsed: Duration, operations: usize) -> f64 {
    elapsed.as_nanos() as f64 / operations as f64
}
