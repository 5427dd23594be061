//! Every record, in the order in which the pages hold them.

use std::fmt;

use orthant_pager::PageSource;

use super::RecordStore;
use crate::by_place::BucketWalk;
use crate::error::Result;
use crate::key::{PlaceOrder, PlaceRange};
use crate::{RecordIter, Stored};

/// Each id, and where its record lies: by id, or bucket by bucket. It ends after an error.
pub struct Scan<'a, O> {
    source: &'a dyn PageSource,
    walk: Option<Walk<'a, O>>,
}

enum Walk<'a, O> {
    ById(RecordIter<'a>),
    ByPlace(BucketWalk<'a, O>),
}

impl<O: PlaceOrder> RecordStore<O> {
    /// Every record, reading each page once.
    pub fn scan<'a>(&'a self, source: &'a dyn PageSource) -> Scan<'a, O> {
        let walk = match &self.buckets {
            Some(buckets) => Walk::ByPlace(BucketWalk::new(buckets)),
            None => Walk::ById(self.ids.iter_from(source, 0)),
        };
        Scan { source, walk: Some(walk) }
    }
}

impl<'a, O: PlaceOrder> Scan<'a, O> {
    /// Visits the next `len` records, which is quicker than taking them one by one.
    #[inline(always)]
    pub fn visit(&mut self, len: usize, visit: impl FnMut(u64, Stored<'a>)) -> Result<()> {
        self.visit_some(len, |_| true, visit)
    }

    /// As [`Self::visit`], but records that are kept by place are left out unless it `enters` their
    /// pages. That is asked just before each page is read, with its range if both ends are known.
    #[inline(always)]
    pub fn visit_some(
        &mut self,
        len: usize,
        enters: impl FnMut(Option<PlaceRange<'_>>) -> bool,
        mut visit: impl FnMut(u64, Stored<'a>),
    ) -> Result<()> {
        let outcome = match &mut self.walk {
            Some(Walk::ById(records)) => (0..len).try_for_each(|_| {
                records.next_stored().map(|next| next.map_or((), |(id, stored)| visit(id, stored)))
            }),
            Some(Walk::ByPlace(buckets)) => buckets.visit(self.source, len, enters, visit),
            None => Ok(()),
        };
        outcome.inspect_err(|_| self.walk = None)
    }
}

impl<'a, O: PlaceOrder> Iterator for Scan<'a, O> {
    type Item = Result<(u64, Stored<'a>)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let mut next = None;
        self.visit(1, |id, stored| next = Some((id, stored))).map(|()| next).transpose()
    }
}

impl<O> fmt::Debug for Scan<'_, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Scan").finish_non_exhaustive()
    }
}
