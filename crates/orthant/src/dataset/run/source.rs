//! The loop that tests candidates.

use std::sync::Arc;

use orthant_pager::check_interrupt;

use super::candidate::Candidate;
use super::streams::Candidates;
use crate::dataset::plan::Matcher;
use crate::{Index, Result, Row};

/// An interrupt is heard by the work done, so that a filter which nothing meets can be stopped too.
const CANDIDATES_BETWEEN_INTERRUPTS: u64 = 256;

/// The candidates of any stream that meet the filters.
pub(super) trait Source<'a>: Send {
    fn next_row(&mut self) -> Result<Option<Row<'a>>>;

    /// Counts up to `most` more, without making rows of them.
    fn count(&mut self, most: u64) -> Result<u64>;

    fn pages_read(&self) -> u64;

    fn records_read(&self) -> u64;
}

pub(super) struct Filtered<'a, S> {
    index: &'a Index<'a>,
    candidates: S,
    matcher: Option<Arc<Matcher>>,
    tested: u64,
}

impl<'a, S: Candidates<'a>> Filtered<'a, S> {
    pub fn boxed(
        index: &'a Index<'a>,
        candidates: S,
        matcher: Option<Arc<Matcher>>,
    ) -> Box<dyn Source<'a> + 'a> {
        Box::new(Self { index, candidates, matcher, tested: 0 })
    }

    #[inline(always)]
    fn admits(&mut self, candidate: &S::Item) -> Result<bool> {
        self.tested += 1;
        if self.tested.is_multiple_of(CANDIDATES_BETWEEN_INTERRUPTS) {
            check_interrupt()?;
        }
        match &self.matcher {
            Some(matcher) => {
                matcher.admits(self.index, candidate.id(), candidate.point(), candidate.payload())
            }
            None => Ok(true),
        }
    }
}

impl<'a, S: Candidates<'a>> Source<'a> for Filtered<'a, S> {
    fn next_row(&mut self) -> Result<Option<Row<'a>>> {
        while let Some(candidate) = self.candidates.next_candidate() {
            let candidate = candidate?;
            if self.admits(&candidate)? {
                return Ok(Some(candidate.into_row()));
            }
        }
        Ok(None)
    }

    fn count(&mut self, most: u64) -> Result<u64> {
        let mut count = 0;
        while count < most
            && let Some(candidate) = self.candidates.next_candidate()
        {
            count += u64::from(self.admits(&candidate?)?);
        }
        Ok(count)
    }

    fn pages_read(&self) -> u64 {
        self.candidates.pages_read()
    }

    fn records_read(&self) -> u64 {
        self.candidates.records_read() + if S::Item::HAS_RECORD { self.tested } else { 0 }
    }
}
