//! Scores as a table for people, or as lines for scripts.

use std::io::{Result, Write};

use crate::contenders::Side;
use crate::rounds::Score;
use crate::workload::Workload;

/// A line for each contender, with the score of its best variant.
pub fn tsv(out: &mut dyn Write, workload: Workload, scores: &[Score]) -> Result<()> {
    for variants in scores.chunk_by(|one, next| one.name.contender == next.name.contender) {
        let (name, values) = (&variants[0].name, variants.iter().map(|score| score.value));
        if name.side != Side::Floor {
            let best = values.fold(f64::INFINITY, f64::min);
            writeln!(out, "{workload}\t{}\t{best:.1}", name.contender)?;
        }
    }
    Ok(())
}

/// A row for each variant of each contender, with its ratio to each of Orthant's trees.
pub fn table(out: &mut dyn Write, workload: Workload, scores: &[Score]) -> Result<()> {
    let ours = || scores.iter().filter(|score| score.name.side == Side::Orthant);
    write!(out, "\n{workload:<34}{:>13}{:>8}", workload.unit(), "rounds")?;
    ours().try_for_each(|tree| write!(out, "{:>12}", format!("/ {}", tree.name.variant)))?;
    for score in scores {
        let name = format!("{} ({})", score.name.contender, score.name.variant);
        write!(out, "\n  {name:<32}{:>13.1}{:>8}", score.value, score.rounds)?;
        ours().try_for_each(|tree| write!(out, "{:>11.2}x", score.value / tree.value))?;
    }
    writeln!(out)
}
