//! The k nearest neighbours by branch and bound (Roussopoulos, Kelley and Vincent, 1995).
//!
//! The search goes depth first, into each node's nearest child first, and skips all that lies
//! beyond the kth entry so far. It holds only the nodes on its path.
//!
//! It gives up on a mass of ties, and on distances whose squares are out of range. The incremental
//! search deals with both.

use fearless_simd::Simd;
use orthant_pager::{PAGE_SIZE, PageId};
use smallvec::SmallVec;

use super::query::Terms;
use super::rank::{Rank, Ranks};
use super::scorer::{Keys, Scorer, Squares};
use super::shortlist::{Shortlist, TOP_SCORE};
use crate::error::Result;
use crate::node::{Lanes, NodePage, STRIP};
use crate::schema::Rows;
use crate::search::Neighbor;
use crate::search::visitor::{Link, Visitor};
use crate::simd::{Kernel, dims_or};

/// From this many dimensions on, a visit reads most of a page.
const WIDE_DIMS: usize = 12;

/// Appends the `k` nearest entries to `found` and says so, or else gives up.
#[inline(always)]
pub(super) fn search(
    visitor: &mut Visitor<'_>,
    root: Link,
    terms: &Terms<'_>,
    k: usize,
    found: &mut Vec<Neighbor>,
) -> Result<bool> {
    let isa = visitor.isa;
    if terms.measure.is_euclidean() {
        let scorer = Squares::new(terms);
        scorer.dispatch(isa, Search { scorer, terms, visitor, root, k, found })
    } else {
        let scorer = Keys(terms);
        scorer.dispatch(isa, Search { scorer, terms, visitor, root, k, found })
    }
}

struct Search<'s, 'a, G> {
    scorer: G,
    terms: &'s Terms<'s>,
    visitor: &'s mut Visitor<'a>,
    root: Link,
    k: usize,
    found: &'s mut Vec<Neighbor>,
}

/// A node on the path, whose runs are those from `first_run` on.
struct Level<'a> {
    page: NodePage<'a>,
    first_run: usize,
}

/// One strip of a node's children, or the boxes of its strips.
#[derive(Clone, Copy)]
struct Run {
    ranks: [f64; STRIP],
    /// The nearest row that is still to be taken.
    head: Rank,
    strip: Option<u8>,
}

impl Run {
    const BLANK: Self = Self { ranks: [0.0; STRIP], head: Rank(0), strip: None };
}

/// The page that is likely to be next. It is asked for a part at a time, between other work, since
/// the processor stalls on more requests than it can have open.
struct Ahead {
    page: Option<PageId>,
    fetched: usize,
}

impl Ahead {
    #[inline(always)]
    fn fetch(&mut self, visitor: &Visitor<'_>, bytes: usize) {
        if let Some(page) = self.page {
            visitor.expect_bytes(page, self.fetched..self.fetched + bytes);
            self.fetched += bytes;
        }
    }
}

impl<G: Scorer> Kernel for Search<'_, '_, G> {
    type Output = Result<bool>;

    #[inline(always)]
    fn run<S: Simd, const DIMS: usize>(self, simd: S) -> Result<bool> {
        let mut shortlist = Shortlist::new(self.k, self.scorer);
        let mut path = SmallVec::<[Level<'_>; 6]>::new();
        // Runs are filled in where they lie, since copying one just written stalls the processor.
        let mut usual = [Run::BLANK; 6];
        let mut unusual: Vec<Run>;
        let (mut runs, mut open) = (&mut usual[..], 0);
        let (mut link, mut ahead) = (self.root, Ahead { page: None, fetched: 0 });
        loop {
            let page = self.visitor.visit(link)?;
            if page.entries.len() > 0 {
                self.offer_entries::<S, DIMS>(simd, &page, &mut shortlist, &mut ahead);
                if shortlist.is_stuck() {
                    return Ok(false);
                }
            }
            let mut unopened = None;
            if page.children.len() > 0 {
                unopened = Some((page.children.strips() == 1).then_some(0));
                path.push(Level { page, first_run: open });
            }
            // Strips overlap, so the nearest child is the nearest row of all the node's runs.
            link = loop {
                let Some(Level { page, first_run }) = path.last() else {
                    self.found.reserve(self.k.min(STRIP));
                    return Ok(shortlist.finish(self.scorer, self.terms, self.found));
                };
                if let Some(strip) = unopened.take() {
                    if open == runs.len() {
                        unusual = runs.repeat(2);
                        runs = &mut unusual;
                    }
                    self.open::<S, DIMS>(simd, page, strip, &mut runs[open]);
                    open += 1;
                }
                let nearest = runs[*first_run..open]
                    .iter_mut()
                    .reduce(|a, b| if b.head < a.head { b } else { a });
                let Some(run) = nearest.filter(|run| run.head.key() <= shortlist.reach) else {
                    open = *first_run;
                    path.truncate(path.len() - 1);
                    continue;
                };
                let lane = run.head.lane();
                run.head = Ranks::load(simd, &run.ranks).after(run.head);
                let Some(strip) = run.strip else {
                    unopened = Some(Some(lane));
                    continue;
                };
                let lanes = page.strip(page.children, strip.into());
                if dims_or::<DIMS>(lanes.dims()) >= WIDE_DIMS {
                    if ahead.page != Some(lanes.page(lane)) {
                        ahead = Ahead { page: Some(lanes.page(lane)), fetched: 0 };
                    }
                    ahead.fetch(self.visitor, PAGE_SIZE);
                    let next =
                        (run.head.key() <= shortlist.reach).then(|| lanes.page(run.head.lane()));
                    ahead = Ahead { page: next, fetched: 0 };
                    ahead.fetch(self.visitor, PAGE_SIZE / 4);
                } else if self.k > 1 {
                    self.visitor.expect(lanes.page(run.head.lane()), true);
                }
                break Link::to(&lanes, lane);
            };
        }
    }
}

impl<'a, G: Scorer> Search<'_, 'a, G> {
    /// A bit for each row that the query's region admits.
    #[inline(always)]
    fn wanted(&self, lanes: &Lanes<'_>, rows: Rows) -> u16 {
        let Some(region) = &self.terms.region else { return lanes.mask() };
        std::hint::cold_path();
        region.admits(self.visitor.isa, &lanes.clone(), rows)
    }

    #[inline(always)]
    fn rank<S: Simd, const DIMS: usize>(&self, simd: S, bounds: &Lanes<'_>) -> Ranks<S> {
        let wanted = self.wanted(bounds, Rows::Bounds);
        let scores = self.scorer.scores::<S, DIMS>(simd, bounds, Rows::Bounds, f64::INFINITY);
        Ranks::new(simd, scores, wanted, TOP_SCORE)
    }

    /// Makes `run` that of one `strip` of children, or else for the boxes of them all.
    #[inline(always)]
    fn open<S: Simd, const DIMS: usize>(
        &self,
        simd: S,
        page: &NodePage<'_>,
        strip: Option<usize>,
        run: &mut Run,
    ) {
        let lanes = match strip {
            Some(strip) => Some(page.strip(page.children, strip)),
            None => page.boxes(page.children),
        };
        let lanes = lanes.unwrap_or_else(|| page.strip(page.children, 0));
        if strip.is_some() {
            lanes.prefetch(2 * lanes.dims(), 2);
        }
        let ranks = self.rank::<S, DIMS>(simd, &lanes);
        ranks.store(&mut run.ranks);
        (run.head, run.strip) = (ranks.least(), strip.map(|strip| strip as u8));
    }

    /// Offers the entries on `page`, nearest strip first.
    #[inline(always)]
    fn offer_entries<S: Simd, const DIMS: usize>(
        &self,
        simd: S,
        page: &NodePage<'a>,
        shortlist: &mut Shortlist<'a>,
        ahead: &mut Ahead,
    ) {
        let ranks = match page.boxes(page.entries) {
            Some(boxes) if page.entries.strips() > 2 => self.rank::<S, DIMS>(simd, &boxes),
            // The boxes of two strips cost as much to measure as the entries do.
            _ => Ranks::in_order(simd, page.entries.strips()),
        };
        let mut head = ranks.least();
        while head.key() <= shortlist.reach {
            let (lanes, next) = (page.strip(page.entries, head.lane()), ranks.after(head));
            let dims = dims_or::<DIMS>(lanes.dims());
            if dims < WIDE_DIMS {
                lanes.prefetch(dims, 1);
                if self.k > 1 {
                    page.strip(page.entries, next.lane()).prefetch(0, dims + 1);
                }
            } else {
                ahead.fetch(self.visitor, PAGE_SIZE / 3);
            }
            let wanted = self.wanted(&lanes, Rows::Entries);
            let scores =
                self.scorer.scores::<S, DIMS>(simd, &lanes, Rows::Entries, shortlist.bound);
            shortlist.offer(simd, (page, head.lane()), scores, wanted);
            head = next;
        }
    }
}
