//! What an input comes to, and the shortest input that comes to the same.

use std::fmt;
use std::panic::catch_unwind;

use orthant_pager::{Flaw, with_flaws};

use super::Target;

/// The panic that an input ends in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding(String);

impl Finding {
    /// Runs `input` with `flaws` planted. `None` if it passes.
    pub fn of(target: &Target, flaws: &'static [Flaw], input: &[u8]) -> Option<Self> {
        let panic = catch_unwind(|| with_flaws(flaws, || (target.run)(input))).err()?;
        Some(Self(crate::panic_message(panic)))
    }

    /// The words that end its first line. A shorter input changes the numbers, and what leads up to those words.
    fn gist(&self) -> Vec<&str> {
        let line = self.0.lines().next().unwrap_or_default();
        let words = line.rsplit(|it: char| !it.is_alphabetic()).filter(|word| !word.is_empty());
        words.take(3).collect()
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// `input` without every edit or step that its failure can do without. `None` if it does not fail.
pub fn minimise(target: &Target, flaws: &'static [Flaw], input: &[u8]) -> Option<Vec<u8>> {
    let original = Finding::of(target, flaws, input)?;
    let (head, rest) = input.split_at(target.head_bytes.min(input.len()));
    let join = |units: &[&[u8]]| [head, &units.concat()].concat();
    let still_fails = |units: &[&[u8]]| {
        Finding::of(target, flaws, &join(units))
            .is_some_and(|found| found.gist() == original.gist())
    };
    let mut units: Vec<&[u8]> = rest.chunks_exact(target.unit_bytes).collect();
    // Long runs of units go first. It ends once no single one can go.
    let mut run = units.len().div_ceil(2);
    while run > 0 {
        let count = units.len();
        let mut start = 0;
        while start < units.len() {
            let shorter = [&units[..start], units.get(start + run..).unwrap_or_default()].concat();
            if still_fails(&shorter) {
                units = shorter;
            } else {
                start += run;
            }
        }
        if run > 1 || units.len() == count {
            run /= 2;
        }
    }
    Some(join(&units))
}
