//! The frontier of a best-first search: everything seen but not yet opened, nearest first.
//!
//! Rows are measured 16 at a time, and stay together as a *run*. Only each run's nearest row is in
//! the heap, so the many rows that never come up cost nothing beyond their distance.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use fearless_simd::{Simd, SimdBase, f64x4};
use smallvec::SmallVec;

use super::rank::{Rank, Ranks};
use crate::node::{NodePage, STRIP};

/// A run's least remaining rank and its place among the runs, in one number that is quick to compare.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Head(Reverse<u128>);

impl Head {
    #[inline(always)]
    fn new(rank: Rank, place: usize) -> Self {
        Self(Reverse(u128::from(rank.0) << u64::BITS | place as u128))
    }

    #[inline(always)]
    fn rank(self) -> Rank {
        Rank((self.0.0 >> u64::BITS) as u64)
    }

    #[inline(always)]
    fn place(self) -> usize {
        self.0.0 as usize
    }
}

/// What the rows of a run are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rung {
    EntryStrips,
    ChildStrips,
    /// One strip of entries.
    Entries,
    /// One strip of children.
    Children,
}

/// Where the rows of a run are.
#[derive(Clone, Copy, Debug)]
pub(super) struct Source {
    /// As [`Frontier::keep`] numbered it.
    pub node: u32,
    pub rung: Rung,
    pub strip: u8,
}

#[derive(Clone, Copy)]
struct Run {
    ranks: [f64; STRIP],
    keys: [f64; STRIP],
    source: Source,
}

/// The nearest row of the frontier, just taken out of it.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub source: Source,
    pub lane: usize,
    pub key: f64,
    /// The lane of the run's next nearest row, or 0 if there is none.
    pub runner_up: usize,
}

pub(super) struct Frontier<'a> {
    nodes: SmallVec<[NodePage<'a>; 8]>,
    runs: Vec<Run>,
    heap: BinaryHeap<Head>,
}

impl<'a> Frontier<'a> {
    /// Enough for a few dozen neighbours in a few dimensions.
    const USUAL_RUNS: usize = 32;

    #[inline]
    pub fn new() -> Self {
        Self {
            nodes: SmallVec::new(),
            runs: Vec::with_capacity(Self::USUAL_RUNS),
            heap: BinaryHeap::with_capacity(Self::USUAL_RUNS),
        }
    }

    pub fn clear(&mut self) {
        self.heap.clear();
    }

    #[inline(always)]
    pub fn least(&self) -> Rank {
        self.heap.peek().map_or(Rank::NONE, |head| head.rank())
    }

    /// Holds on to a node for the runs that will come from it, and gives its number. The numbers of
    /// rows taken earlier are no good after this.
    #[inline(always)]
    pub fn keep(&mut self, page: NodePage<'a>) -> u32 {
        if self.runs.len() > 2 * (self.heap.len() + Self::USUAL_RUNS) {
            self.drop_spent();
        }
        self.nodes.push(page);
        self.nodes.len() as u32 - 1
    }

    /// Forgets the runs with no rows left, so that memory follows the frontier and not the hits.
    #[cold]
    fn drop_spent(&mut self) {
        let (nodes, runs) = (std::mem::take(&mut self.nodes), std::mem::take(&mut self.runs));
        let live = std::mem::take(&mut self.heap).into_iter().enumerate().map(|(place, head)| {
            let run = runs[head.place()];
            self.nodes.push(nodes[run.source.node as usize].clone());
            self.runs.push(Run { source: Source { node: place as u32, ..run.source }, ..run });
            Head::new(head.rank(), place)
        });
        self.heap = live.collect();
    }

    #[inline(always)]
    pub fn node(&self, source: Source) -> &NodePage<'a> {
        &self.nodes[source.node as usize]
    }

    /// Adds the `wanted` rows of a run.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, simd: S, source: Source, keys: [f64x4<S>; 4], wanted: u16) {
        let ranks = Ranks::new(simd, keys, wanted, f64::MAX);
        if wanted == 0 {
            return;
        }
        // Filled in where it lies: a copy from the stack would stall on the small fields.
        let place = self.runs.len();
        self.runs.push(Run {
            ranks: [0.0; STRIP],
            keys: [0.0; STRIP],
            source: Source { node: 0, rung: Rung::EntryStrips, strip: 0 },
        });
        let run = &mut self.runs[place];
        run.source = source;
        ranks.store(&mut run.ranks);
        for (quad, keys) in keys.iter().enumerate() {
            keys.store_slice(&mut run.keys[4 * quad..][..4]);
        }
        self.heap.push(Head::new(ranks.least(), place));
    }

    /// Takes the nearest row, unless its rank is above `limit`.
    #[inline(always)]
    pub fn pop<S: Simd>(&mut self, simd: S, limit: Rank) -> Option<Row> {
        let mut head = self.heap.peek_mut()?;
        let (rank, place) = (head.rank(), head.place());
        if rank > limit {
            return None;
        }
        let run = &self.runs[place];
        let (lane, next) = (rank.lane(), Ranks::load(simd, &run.ranks).after(rank));
        if next == Rank::NONE {
            PeekMut::pop(head);
        } else {
            *head = Head::new(next, place);
        }
        Some(Row { source: run.source, lane, key: run.keys[lane], runner_up: next.lane() })
    }
}
