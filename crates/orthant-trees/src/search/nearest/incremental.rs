//! Incremental nearest neighbours, best first: nothing is opened until it could hold the next one.

use std::fmt;

use fearless_simd::Simd;
use orthant_pager::PageSource;

use super::frontier::{Frontier, Row, Rung, Source};
use super::query::{Nearest, Terms};
use super::rank::Rank;
use super::ties::Ties;
use crate::error::{Error, Result};
use crate::metric::{Probe, Reach};
use crate::node::NodePage;
use crate::schema::Rows;
use crate::search::Neighbor;
use crate::search::filter::at_most;
use crate::search::visitor::{Link, Visitor};
use crate::simd::{Kernel, dims_or};
use crate::spatial::SpatialTree;

/// Subtrees that hold copies of one point are opened like any others until this many have been.
const FEW_PILES: u8 = 2;

/// Entries in order of (distance, id). It ends after an error.
pub struct Neighbors<'a> {
    visitor: Visitor<'a>,
    tree: &'a SpatialTree,
    terms: Terms<'a>,
    root: Option<Link>,
    frontier: Frontier<'a>,
    /// Neighbours at about one distance.
    ties: Ties,
    /// The subtrees of copies opened since the last neighbour was taken.
    piles: u8,
    /// What ended the search, until it is reported.
    failure: Option<Error>,
}

impl<'a> Neighbors<'a> {
    /// Starts a search of `tree`. No page is read until a neighbour is asked for.
    #[inline]
    pub fn new(
        tree: &'a SpatialTree,
        pages: &'a dyn PageSource,
        query: Nearest<'a>,
    ) -> Result<Self> {
        Ok(Self::start(tree, pages, Terms::new(tree.frame(), query)?))
    }

    #[inline]
    pub(super) fn start(
        tree: &'a SpatialTree,
        pages: &'a dyn PageSource,
        terms: Terms<'a>,
    ) -> Self {
        let (visitor, root) = Visitor::new(tree, pages);
        let (frontier, ties) = (Frontier::new(), Ties::default());
        Self { visitor, tree, terms, root, frontier, ties, piles: 0, failure: None }
    }

    /// The pages read so far.
    pub fn pages_read(&self) -> u64 {
        self.visitor.pages_read
    }

    /// The next neighbour.
    #[inline]
    pub fn next_neighbor(&mut self) -> Option<Result<Neighbor>> {
        loop {
            let next = if self.ties.is_empty() {
                self.piles = 0;
                let Some(row) = self.take(Rank::NONE) else {
                    return self.failure.take().map(Err);
                };
                if row.source.rung != Rung::Entries || self.frontier.least() <= self.reach(row.key)
                {
                    self.gather_ties(row);
                    continue;
                }
                self.neighbor(row)
            } else {
                match self.ties.pop(self.tree, &mut self.visitor, &self.terms) {
                    Ok(Some(next)) => next,
                    Ok(None) => continue,
                    Err(error) => {
                        self.fail(error);
                        continue;
                    }
                }
            };
            if self.terms.predicate.as_mut().is_none_or(|passes| passes(next.id, &next.point)) {
                return Some(Ok(next));
            }
        }
    }

    /// Takes the nearest entry, or subtree of copies of one point, unless its rank is above `limit`.
    ///
    /// Each caller that inlined this would compile all of its kernels again.
    #[inline(never)]
    fn take(&mut self, limit: Rank) -> Option<Row> {
        self.visitor.isa.run(self.terms.measure.frame().dims, Take { search: self, limit })
    }

    /// The highest rank that an entry could have and yet come before one with this `key`.
    #[inline(always)]
    fn reach(&self, key: f64) -> Rank {
        Rank::last_of(self.terms.measure.last_tie(key))
    }

    #[inline(always)]
    fn neighbor(&self, Row { source, lane, key, .. }: Row) -> Neighbor {
        let (page, measure) = (self.frontier.node(source), &self.terms.measure);
        let lanes = page.strip(page.entries, source.strip.into());
        let point = lanes.point(lane, measure.frame().coordinates());
        Neighbor { id: lanes.id(lane), point, distance: measure.distance(key) }
    }

    /// Takes all the rows whose order their ranks leave open.
    #[cold]
    fn gather_ties(&mut self, first: Row) {
        let (mut next, mut reach) = (Some(first), Rank(0));
        while let Some(row) = next {
            let key = if row.source.rung == Rung::Entries {
                let page = self.frontier.node(row.source);
                let lanes = page.strip(page.entries, row.source.strip.into());
                let stored = lanes.point(row.lane, lanes.dims());
                self.ties.add_entry(self.neighbor(row), stored, &self.terms);
                row.key
            } else {
                let page = self.frontier.node(row.source);
                let lanes = page.strip(page.children, row.source.strip.into());
                self.ties.add_copies(lanes.point(row.lane, lanes.dims()), &self.terms)
            };
            reach = reach.max(self.reach(key));
            next = self.take(reach);
        }
    }

    /// Measures the rows of a run, and adds them to the frontier.
    #[inline(always)]
    fn open<S: Simd, const DIMS: usize>(&mut self, simd: S, source: Source) {
        let (page, strip) = (self.frontier.node(source), source.strip.into());
        let (lanes, rows) = match source.rung {
            Rung::EntryStrips => (page.boxes(page.entries), Rows::Bounds),
            Rung::ChildStrips => (page.boxes(page.children), Rows::Bounds),
            Rung::Entries => (Some(page.strip(page.entries, strip)), Rows::Entries),
            Rung::Children => (Some(page.strip(page.children, strip)), Rows::Bounds),
        };
        let Some(lanes) = lanes else { return };
        let keys = self.terms.measure.keys::<S, DIMS>(
            simd,
            Probe::point(&self.terms.point),
            &lanes,
            rows,
            Reach::Nearest,
        );
        let mut wanted = lanes.mask();
        if self.terms.limit.is_finite() {
            wanted &= at_most(&keys, self.terms.limit);
        }
        if let Some(region) = &self.terms.region {
            wanted &= region.admits(self.visitor.isa, &lanes, rows);
        }
        self.frontier.push(simd, source, keys, wanted);
    }

    /// Reads a node, and gives the one or two runs to open for it. An error ends the search.
    #[inline(always)]
    fn visit(&mut self, link: Link) -> Option<(Source, Option<Rung>)> {
        let page = self.visitor.visit(link).map_err(|error| self.fail(error)).ok()?;
        let (rung, second) = first_rungs(&page);
        Some((Source { node: self.frontier.keep(page), rung, strip: 0 }, second))
    }

    #[cold]
    fn fail(&mut self, error: Error) {
        self.frontier.clear();
        self.ties = Ties::default();
        self.failure = Some(error);
    }
}

/// Opens what is nearest until that is an entry, or its rank passes `limit`.
struct Take<'s, 'a> {
    search: &'s mut Neighbors<'a>,
    limit: Rank,
}

impl Kernel for Take<'_, '_> {
    type Output = Option<Row>;

    #[inline(always)]
    fn run<S: Simd, const DIMS: usize>(self, simd: S) -> Option<Row> {
        let Self { search, limit } = self;
        loop {
            let (mut source, mut second) = 'next: {
                let link = match search.root {
                    Some(_) => search.root.take()?,
                    None => {
                        let row = search.frontier.pop(simd, limit)?;
                        let (Row { source, lane, runner_up, .. }, page) =
                            (row, search.frontier.node(row.source));
                        let below = |rung| (Source { rung, strip: lane as u8, ..source }, None);
                        // The runner-up is often next, so it is fetched while this row is worked on.
                        match source.rung {
                            Rung::Entries => return Some(row),
                            Rung::ChildStrips => break 'next below(Rung::Children),
                            Rung::EntryStrips => {
                                let dims = dims_or::<DIMS>(search.terms.measure.frame().dims);
                                page.strip(page.entries, lane).prefetch(dims, 1);
                                page.strip(page.entries, runner_up).prefetch(0, dims);
                                break 'next below(Rung::Entries);
                            }
                            Rung::Children => {
                                let lanes = page.strip(page.children, source.strip.into());
                                if lanes.is_point(lane) && lanes.count(lane) > 1 {
                                    if search.piles == FEW_PILES {
                                        return Some(row);
                                    }
                                    search.piles += 1;
                                }
                                search.visitor.expect(lanes.page(runner_up), true);
                                Link::to(&lanes, lane)
                            }
                        }
                    }
                };
                search.visit(link)?
            };
            loop {
                search.open::<S, DIMS>(simd, source);
                let Some(rung) = second.take() else { break };
                source.rung = rung;
            }
        }
    }
}

/// The runs with which a node enters the frontier: the boxes of its strips, or a lone strip itself.
#[inline(always)]
pub(super) fn first_rungs(page: &NodePage<'_>) -> (Rung, Option<Rung>) {
    let entries = if page.entries.strips() > 1 { Rung::EntryStrips } else { Rung::Entries };
    let children = if page.children.strips() > 1 { Rung::ChildStrips } else { Rung::Children };
    match (page.entries.len(), page.children.len()) {
        (_, 0) => (entries, None),
        (0, _) => (children, None),
        _ => (children, Some(entries)),
    }
}

impl fmt::Debug for Neighbors<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Neighbors")
            .field("pages_read", &self.pages_read())
            .finish_non_exhaustive()
    }
}
