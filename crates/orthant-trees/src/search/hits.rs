//! The entries in a region, as a stream.

use std::fmt;

use orthant_pager::PageSource;
use orthant_records::Batch;

use super::Entry;
use super::scan::{Found, Scan};
use crate::error::Result;
use crate::node::Lanes;
use crate::region::Region;
use crate::simd::Bits;
use crate::spatial::SpatialTree;

/// The entries in a region, in no particular order. It ends after an error.
pub struct Hits<'a> {
    scan: Scan<'a>,
    coordinates: usize,
    /// The node whose hits are being handed out, and those of them that remain.
    found: Found<'a>,
}

impl<'a> Hits<'a> {
    /// Starts a search of `tree`. No page is read until a hit is asked for.
    #[inline]
    pub fn new(
        tree: &'a SpatialTree,
        pages: &'a dyn PageSource,
        region: impl Region + 'a,
    ) -> Result<Self> {
        let (scan, coordinates) = (Scan::new(tree, pages, region)?, tree.frame().coordinates());
        Ok(Self { scan, coordinates, found: Found::default() })
    }

    /// The pages read so far.
    pub fn pages_read(&self) -> u64 {
        self.scan.pages_read()
    }

    /// Counts the hits that remain, from the counts of subtrees, and ends the stream.
    pub fn count_rest(&mut self) -> Result<u64> {
        self.scan.count(&mut self.found)
    }

    /// The next hit.
    #[inline]
    pub fn next_entry(&mut self) -> Option<Result<Entry>> {
        let coordinates = self.coordinates;
        self.next_with(|lanes, lane| Entry {
            id: lanes.id(lane),
            point: lanes.point(lane, coordinates),
        })
    }

    /// The id of the next hit, which leaves the coordinates of a subtree wholly inside unread.
    #[inline]
    pub fn next_id(&mut self) -> Option<Result<u64>> {
        self.next_with(|lanes, lane| lanes.id(lane))
    }

    /// Adds hits to `batch` until it is full, each with its first `axes` coordinates.
    #[inline]
    pub fn fill(&mut self, batch: &mut Batch<'_>, axes: usize) -> Result<()> {
        loop {
            if self.found.strips == 0 {
                self.scan.advance(&mut self.found)?;
            }
            let Some(page) = &self.found.page else { return Ok(()) };
            for strip in Bits(self.found.strips) {
                let (lanes, mut hits) =
                    (page.strip(page.entries, strip), Bits(self.found.lanes[strip]));
                for lane in hits.by_ref().take(Batch::MAX_LEN - batch.remaining()) {
                    match axes {
                        2 => batch.push(lanes.id(lane), [lanes.low(lane, 0), lanes.low(lane, 1)]),
                        _ => {
                            batch.push(lanes.id(lane), (0..axes).map(|axis| lanes.low(lane, axis)))
                        }
                    }
                }
                self.found.lanes[strip] = hits.0;
                if hits.0 != 0 {
                    return Ok(());
                }
                self.found.strips ^= 1 << strip;
            }
        }
    }

    #[inline(always)]
    fn next_with<T>(&mut self, read: impl FnOnce(Lanes<'_>, usize) -> T) -> Option<Result<T>> {
        if self.found.strips == 0
            && let Err(error) = self.scan.advance(&mut self.found)
        {
            return Some(Err(error));
        }
        let page = self.found.page.as_ref()?;
        let strip = Bits(self.found.strips).next()?;
        let mut lanes = Bits(self.found.lanes[strip]);
        let lane = lanes.next()?;
        self.found.lanes[strip] = lanes.0;
        self.found.strips ^= u16::from(lanes.0 == 0) << strip;
        Some(Ok(read(page.strip(page.entries, strip), lane)))
    }

    /// Folds the ids of the hits that remain, a strip at a time. An error is the last item folded.
    #[inline]
    pub fn fold_ids<B>(&mut self, mut state: B, mut fold: impl FnMut(B, Result<u64>) -> B) -> B {
        // The scan runs a node ahead, so that one node's ids arrive while another's are folded.
        let (mut current, mut ahead) = (&mut self.found, &mut Found::default());
        loop {
            let advanced = self.scan.advance(ahead);
            if let Some(page) = current.page.take() {
                for strip in Bits(std::mem::take(&mut current.strips)) {
                    let (lanes, hits) = (page.strip(page.entries, strip), current.lanes[strip]);
                    state = match lanes.ids().first_chunk::<{ u16::BITS as usize }>() {
                        Some(ids) if hits == u16::MAX => {
                            ids.iter().fold(state, |state, id| fold(state, Ok(id.get())))
                        }
                        _ => Bits(hits).fold(state, |state, lane| fold(state, Ok(lanes.id(lane)))),
                    };
                }
            }
            match advanced {
                Ok(()) if ahead.page.is_some() => std::mem::swap(&mut current, &mut ahead),
                Ok(()) => return state,
                Err(error) => return fold(state, Err(error)),
            }
        }
    }
}

impl fmt::Debug for Hits<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Hits")
            .field("pages_read", &self.pages_read())
            .finish_non_exhaustive()
    }
}
