//! The entries in a region, as a stream.

use std::fmt;

use orthant_pager::PageSource;
use orthant_records::Batch;

use super::scan::{Found, Scan};
use super::{Entry, Mask};
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::node::{STRIP, Word};
use crate::region::Region;
use crate::simd::Bits;
use crate::spatial::SpatialTree;

/// The entries in a region, in no particular order. It ends after an error.
pub struct Hits<'a> {
    scan: Scan<'a>,
    coordinates: usize,
    /// The node whose hits are being handed out, and those of them that remain.
    found: Found<'a>,
    /// The strip of it that a loop is taking hits from, one at a time.
    cursor: Cursor<'a>,
}

/// Holds so little that the step from one hit to the next is a few instructions in the caller's loop.
struct Cursor<'a> {
    strip: usize,
    /// The hits that remain, which have been taken out of `found`.
    lanes: u32,
    /// The strip's ids, and then its coordinates.
    columns: [&'a [Word; STRIP]; 1 + Point::INLINE],
}

impl<'a> Hits<'a> {
    /// Starts a search of `tree`. No page is read until a hit is asked for.
    #[inline]
    pub fn new(
        tree: &'a SpatialTree,
        pages: &'a dyn PageSource,
        region: impl Region + 'a,
    ) -> Result<Self> {
        Self::masked(tree, pages, region, None)
    }

    /// As [`Self::new`]. A tree with property axes needs a `mask` for them, and no other takes one.
    #[inline]
    pub fn masked(
        tree: &'a SpatialTree,
        pages: &'a dyn PageSource,
        region: impl Region + 'a,
        mask: Option<Mask>,
    ) -> Result<Self> {
        let scan = Scan::new(tree, pages, region, mask)?;
        let coordinates = tree.frame().coordinates();
        let cursor = Cursor { strip: 0, lanes: 0, columns: [&[Word::ZERO; STRIP]; _] };
        Ok(Self { scan, coordinates, found: Found::default(), cursor })
    }

    /// The pages read so far.
    pub fn pages_read(&self) -> u64 {
        self.scan.pages_read()
    }

    /// Counts the hits that remain, from the counts of subtrees, and ends the stream.
    pub fn count_rest(&mut self) -> Result<u64> {
        self.put_back();
        self.scan.count(&mut self.found)
    }

    /// The next hit.
    #[inline(always)]
    pub fn next_entry(&mut self) -> Option<Result<Entry>> {
        if self.cursor.lanes == 0 && !self.next_strip(self.coordinates) {
            return self.next_slowly(self.coordinates).map_err(|error| *error).transpose();
        }
        let (lane, [ids, columns @ ..]) = (self.next_lane(), &self.cursor.columns);
        let padded = std::array::from_fn(|axis| f64::from_bits(columns[axis][lane].get()));
        Some(Ok(Entry { id: ids[lane].get(), point: Point::inline(padded, self.coordinates) }))
    }

    /// The id of the next hit, which leaves the coordinates of a subtree wholly inside unread.
    #[inline(always)]
    pub fn next_id(&mut self) -> Option<Result<u64>> {
        if self.cursor.lanes == 0 && !self.next_strip(0) {
            return Some(
                self.next_slowly(0).transpose()?.map(|entry| entry.id).map_err(|error| *error),
            );
        }
        let lane = self.next_lane();
        Some(Ok(self.cursor.columns[0][lane].get()))
    }

    /// Adds hits to `batch` until it is full, each with its first `axes` coordinates.
    #[inline]
    pub fn fill(&mut self, batch: &mut Batch<'_>, axes: usize) -> Result<()> {
        self.put_back();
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
    fn next_lane(&mut self) -> usize {
        let lanes = self.cursor.lanes;
        self.cursor.lanes = lanes & lanes.wrapping_sub(1);
        lanes.trailing_zeros() as usize % STRIP
    }

    /// Moves the cursor to the node's next strip with a hit, if there is one that it can point to.
    #[inline(always)]
    fn next_strip(&mut self, coordinates: usize) -> bool {
        let (Some(page), Some(strip)) = (&self.found.page, Bits(self.found.strips).next()) else {
            return false;
        };
        let Some(lanes) = page.lend_entries(strip).filter(|_| coordinates <= Point::INLINE) else {
            return false;
        };
        self.found.strips ^= 1 << strip;
        let columns =
            std::array::from_fn(|place| lanes.column(place.checked_sub(1).unwrap_or(lanes.dims())));
        self.cursor = Cursor { strip, lanes: self.found.lanes[strip].into(), columns };
        true
    }

    /// Takes a hit, with so many of its `coordinates`, from any kind of page, or from the next one.
    #[inline(never)]
    fn next_slowly(&mut self, coordinates: usize) -> Result<Option<Entry>, Box<Error>> {
        if self.found.strips == 0 {
            self.scan.advance(&mut self.found)?;
        }
        let (Some(page), Some(strip)) = (&self.found.page, Bits(self.found.strips).next()) else {
            return Ok(None);
        };
        let (lanes, mut hits) = (page.strip(page.entries, strip), Bits(self.found.lanes[strip]));
        let entry = hits
            .next()
            .map(|lane| Entry { id: lanes.id(lane), point: lanes.point(lane, coordinates) });
        self.found.lanes[strip] = hits.0;
        self.found.strips ^= u16::from(hits.0 == 0) << strip;
        Ok(entry)
    }

    /// Returns what is left at the cursor to `found`.
    #[inline]
    fn put_back(&mut self) {
        let Cursor { strip, lanes, .. } = self.cursor;
        if lanes != 0 {
            (self.found.lanes[strip], self.cursor.lanes) = (lanes as u16, 0);
            self.found.strips |= 1 << strip;
        }
    }

    /// Folds the ids of the hits that remain, a strip at a time. An error is the last item folded.
    #[inline]
    pub fn fold_ids<B>(&mut self, mut state: B, mut fold: impl FnMut(B, Result<u64>) -> B) -> B {
        self.put_back();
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
