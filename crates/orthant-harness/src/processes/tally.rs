//! How often the simulations reached each situation. One that they never reach is not tested.

use std::collections::BTreeMap;
use std::fmt;

/// A count for each situation, by its name.
#[derive(Debug, Default)]
pub struct Tally(BTreeMap<String, u64>);

impl Tally {
    pub(super) fn note(&mut self, situation: impl Into<String>) {
        *self.0.entry(situation.into()).or_default() += 1;
    }

    /// How often `situation` was reached.
    pub fn count(&self, situation: &str) -> u64 {
        self.0.get(situation).copied().unwrap_or(0)
    }

    /// Adds the counts of another run.
    pub fn add(&mut self, other: Self) {
        for (situation, count) in other.0 {
            *self.0.entry(situation).or_default() += count;
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (situation, count) in &self.0 {
            writeln!(formatter, "{count:>10}  {situation}")?;
        }
        Ok(())
    }
}
