//! The order in which a batch runs, and the way back to the caller's.

use std::ops::Range;

use orthant_pager::prefetch;

use super::Matches;
use crate::Result;

/// More axes would leave each too few bits to tell neighbours from strangers.
const MOST_AXES: usize = 8;
const KEY_BITS: usize = 24;
/// So few queries share too few pages to repay a sort.
const FEW: usize = 256;

/// The numbers of the places, along a Z-curve over their bounds. Any coordinates will do, even those
/// that the query is about to refuse.
pub(crate) fn by_place<'a>(places: impl Iterator<Item = &'a [f64]> + Clone) -> Vec<usize> {
    if places.clone().nth(FEW).is_none() {
        return (0..places.count()).collect();
    }
    let axes = places.clone().next().map_or(1, <[f64]>::len).clamp(1, MOST_AXES);
    let mut sides = vec![(f64::INFINITY, f64::NEG_INFINITY); axes];
    for place in places.clone() {
        for ((low, high), at) in sides.iter_mut().zip(place).filter(|(_, at)| at.is_finite()) {
            (*low, *high) = (low.min(*at), high.max(*at));
        }
    }
    let bits = KEY_BITS / axes.max(2);
    // The number of each cell on an axis, with room between its bits for those of the other axes.
    let spread = |cell: u32| (0..bits).fold(0, |key, bit| key | (cell >> bit & 1) << (bit * axes));
    let cells: Vec<u32> = (0..1 << bits).map(spread).collect();
    let key = |place: &[f64]| {
        sides.iter().zip(place).fold(0, |key, ((low, high), at)| {
            let cell = ((at - low) / (high - low) * cells.len() as f64) as usize;
            key << 1 | cells[cell.min(cells.len() - 1)]
        })
    };
    // A key and a position in one word sort faster than a pair.
    const POSITION_BITS: usize = u64::BITS as usize - KEY_BITS;
    let mut words: Vec<u64> =
        (0..).zip(places).map(|(at, place)| u64::from(key(place)) << POSITION_BITS | at).collect();
    words.sort_unstable();
    words.into_iter().map(|word| (word % (1 << POSITION_BITS)) as usize).collect()
}

/// What one thread found.
#[derive(Default)]
pub(crate) struct Part {
    found: Matches,
    /// The number of each query that it answered, and where its hits are.
    answers: Vec<(usize, Range<usize>)>,
}

impl Part {
    /// Takes the hits that `ask` appends as those of `query`.
    #[inline]
    pub fn answer(
        &mut self,
        query: usize,
        ask: impl FnOnce(&mut Matches) -> Result<()>,
    ) -> Result<()> {
        let start = self.found.ids.len();
        ask(&mut self.found)?;
        self.answers.push((query, start..self.found.ids.len()));
        Ok(())
    }
}

/// Joins what the threads found, in the order of the queries.
pub(crate) fn restore(queries: usize, parts: &[Part]) -> Result<Matches> {
    let mut answers = vec![(0, 0..0); queries];
    for (number, part) in parts.iter().enumerate() {
        part.answers.iter().for_each(|(query, hits)| answers[*query] = (number, hits.clone()));
    }
    let mut all = Matches { offsets: Vec::with_capacity(queries + 1), ..Matches::default() };
    all.ids.try_reserve_exact(parts.iter().map(|part| part.found.ids.len()).sum())?;
    all.distances.try_reserve_exact(parts.iter().map(|part| part.found.distances.len()).sum())?;
    all.offsets.push(0);
    for (query, (part, hits)) in answers.iter().enumerate() {
        if let Some((part, hits)) = answers.get(query + 4) {
            parts[*part].found.ids[hits.clone()].iter().step_by(8).take(16).for_each(prefetch);
        }
        let found = &parts[*part].found;
        all.ids.extend_from_slice(&found.ids[hits.clone()]);
        all.distances.extend_from_slice(found.distances.get(hits.clone()).unwrap_or_default());
        all.offsets.push(all.ids.len());
    }
    Ok(all)
}
