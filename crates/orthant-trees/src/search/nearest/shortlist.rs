//! The entries that may yet be among the k nearest, and the score that any other must beat.
//!
//! Every strip that had a candidate is kept with its scores. Apart from those, the lowest scores are
//! kept in order, each with its strip and lane in place of its last bits. Unless two of them are
//! too close to tell apart, they are the answer as they stand.

use std::collections::BinaryHeap;

use fearless_simd::{Simd, SimdBase, f64x4};
use smallvec::SmallVec;

use super::by_coordinates;
use super::query::Terms;
use super::rank::Ranks;
use super::scorer::Scorer;
use crate::node::{NodePage, STRIP};
use crate::search::Neighbor;
use crate::search::filter::at_most;
use crate::simd::Bits;

/// The bits of a score that give way to the number of its strip and lane.
const PLACE_BITS: u64 = 0xFFFF;
/// Larger scores count as this, which leaves room for a margin above it.
pub(super) const TOP_SCORE: f64 = 1e300;
/// So many strips in a row that only tie with the last neighbour mean a mass of equal entries.
const MAX_TIED_STRIPS: u32 = 12;

/// A score a little above `score`, and above any that could stand for the same distance.
#[inline(always)]
pub(super) fn just_above(score: f64) -> f64 {
    f64::from_bits((score.min(TOP_SCORE).to_bits() | PLACE_BITS) + PLACE_BITS + 1)
}

struct Kept {
    scores: [f64; STRIP],
    page: u32,
    strip: u16,
    candidates: u16,
}

pub(super) struct Shortlist<'a> {
    k: usize,
    /// No entry that scores more is wanted.
    pub bound: f64,
    /// Nor are any bounds worth opening that score more than this.
    pub reach: f64,
    slack: f64,
    /// The lowest scores, ascending, if k is below 16.
    few: [f64; STRIP],
    /// The bits of the k lowest, if it is not.
    many: BinaryHeap<u64>,
    strips: SmallVec<[Kept; 8]>,
    pages: SmallVec<[NodePage<'a>; 4]>,
    tied_strips: u32,
}

impl<'a> Shortlist<'a> {
    #[inline(always)]
    pub fn new(k: usize, scorer: impl Scorer) -> Self {
        let bound = just_above(scorer.limit());
        Self {
            k,
            bound,
            reach: bound,
            slack: scorer.slack(),
            few: [f64::INFINITY; STRIP],
            many: BinaryHeap::new(),
            strips: SmallVec::new(),
            pages: SmallVec::new(),
            tied_strips: 0,
        }
    }

    /// Whether ties have kept the search from getting any further.
    #[inline(always)]
    pub fn is_stuck(&self) -> bool {
        self.tied_strips > MAX_TIED_STRIPS
    }

    /// Considers the `wanted` entries of a strip.
    #[inline(always)]
    pub fn offer<S: Simd>(
        &mut self,
        simd: S,
        (page, strip): (&NodePage<'a>, usize),
        scores: [f64x4<S>; 4],
        wanted: u16,
    ) {
        let mut scores = scores;
        for score in &mut scores {
            *score = score.abs().min(TOP_SCORE);
        }
        let mut candidates = wanted & at_most(&scores, self.bound);
        if candidates == 0 {
            return;
        }
        if self.k == 1 {
            let least = Ranks::new(simd, scores, candidates, TOP_SCORE).least().key();
            candidates &= at_most(&scores, just_above(least));
        }
        if self.pages.last().is_none_or(|last| last.id() != page.id()) {
            self.pages.push(page.clone());
        }
        let (first_place, page) = ((self.strips.len() * STRIP) as u64, self.pages.len() as u32 - 1);
        self.strips.push(Kept { scores: [0.0; STRIP], page, strip: strip as u16, candidates });
        let Some(kept) = self.strips.last_mut() else { return };
        for (quad, scores) in scores.iter().enumerate() {
            scores.store_slice(&mut kept.scores[4 * quad..][..4]);
        }
        let placed = Bits(candidates).map(|lane| {
            kept.scores[lane % STRIP].to_bits() & !PLACE_BITS
                | (first_place + lane as u64).min(PLACE_BITS)
        });
        let last = match self.k {
            ..4 => insert::<S, 1>(simd, &mut self.few, placed)[self.k - 1],
            4..12 => insert::<S, 3>(simd, &mut self.few, placed)[self.k - 1],
            12..STRIP => insert::<S, 4>(simd, &mut self.few, placed)[self.k - 1],
            _ => insert_in_heap(&mut self.many, self.k, placed),
        };
        if last <= TOP_SCORE * 2.0 {
            let bound = just_above(last).min(self.bound);
            self.tied_strips = if bound < self.bound { 0 } else { self.tied_strips + 1 };
            (self.bound, self.reach) = (bound, self.reach.min(bound * self.slack));
        }
    }

    /// Appends the k nearest to `found`, unless a score cannot be trusted, and says whether it did.
    #[inline(always)]
    pub fn finish(
        &self,
        scorer: impl Scorer,
        terms: &Terms<'_>,
        found: &mut Vec<Neighbor>,
    ) -> bool {
        let start = found.len();
        let is_in_order = self.is_in_order();
        let mut trusted = true;
        if is_in_order {
            for score in self.few[..self.k].iter().take_while(|score| score.is_finite()) {
                trusted &= self.add(scorer, terms, (score.to_bits() & PLACE_BITS) as usize, found);
            }
        } else {
            trusted = self.add_all(scorer, terms, found);
            let order = |neighbor: &Neighbor| (neighbor.distance.to_bits(), neighbor.id);
            found[start..].sort_unstable_by(|a, b| {
                order(a).cmp(&order(b)).then_with(|| by_coordinates(&a.point, &b.point))
            });
        }
        found.truncate(if trusted { start.saturating_add(self.k) } else { start });
        trusted
    }

    #[inline(never)]
    fn add_all(&self, scorer: impl Scorer, terms: &Terms<'_>, found: &mut Vec<Neighbor>) -> bool {
        self.strips.iter().enumerate().all(|(number, kept)| {
            let mut lanes = Bits(kept.candidates).filter(|&lane| kept.scores[lane] <= self.bound);
            lanes.all(|lane| self.add(scorer, terms, number * STRIP + lane, found))
        })
    }

    /// Appends a candidate if it is within the radius, and says whether its score can be trusted.
    #[inline(always)]
    fn add(
        &self,
        scorer: impl Scorer,
        terms: &Terms<'_>,
        place: usize,
        found: &mut Vec<Neighbor>,
    ) -> bool {
        let (kept, lane) = (&self.strips[place / STRIP], place % STRIP);
        let page = &self.pages[kept.page as usize];
        let lanes = page.strip(page.entries, kept.strip.into());
        let Some(key) = scorer.key(kept.scores[lane], &lanes, lane) else { return false };
        if key <= terms.limit {
            let (id, distance) = (lanes.id(lane), terms.measure.distance(key));
            let coordinates = terms.measure.frame().coordinates();
            found.push(Neighbor { id, point: lanes.point(lane, coordinates), distance });
        }
        true
    }

    /// Whether `few` names the answer: each of the first k is clearly below the next.
    #[inline(always)]
    fn is_in_order(&self) -> bool {
        let is_apart = |pair: &[f64]| (just_above(pair[0]) < pair[1]) | (pair[0] == f64::INFINITY);
        self.k < STRIP
            && (self.strips.len() * STRIP) as u64 <= PLACE_BITS
            && self.few[..=self.k].windows(2).fold(true, |all, pair| all & is_apart(pair))
    }
}

/// Merges `scores` into the first `QUADS` times four of `sorted`, without a branch to guess.
#[inline(always)]
fn insert<S: Simd, const QUADS: usize>(
    simd: S,
    sorted: &mut [f64; STRIP],
    scores: impl Iterator<Item = u64>,
) -> &[f64; STRIP] {
    let mut quads = [f64x4::splat(simd, 0.0); QUADS];
    for (index, quad) in quads.iter_mut().enumerate() {
        *quad = f64x4::from_slice(simd, &sorted[4 * index..][..4]);
    }
    for score in scores {
        let (score, mut before) =
            (f64x4::splat(simd, f64::from_bits(score)), f64x4::splat(simd, 0.0));
        for quad in &mut quads {
            let shifted = before.slide::<3>(*quad);
            (before, *quad) = (*quad, quad.min(shifted.max(score)));
        }
    }
    for (index, quad) in quads.iter().enumerate() {
        quad.store_slice(&mut sorted[4 * index..][..4]);
    }
    sorted
}

/// Keeps the `k` lowest in `heap`, and gives the highest of them once there are that many.
#[inline(never)]
fn insert_in_heap(heap: &mut BinaryHeap<u64>, k: usize, scores: impl Iterator<Item = u64>) -> f64 {
    for score in scores {
        if heap.len() < k {
            heap.push(score);
        } else if let Some(mut last) = heap.peek_mut().filter(|last| score < **last) {
            *last = score;
        }
    }
    heap.peek().filter(|_| heap.len() == k).map_or(f64::INFINITY, |&last| f64::from_bits(last))
}
