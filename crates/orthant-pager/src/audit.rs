//! The record of a check: which pages have an owner, and what was found wrong.

use std::fmt::{self, Display};

use crate::{Cause, Error, PageId};

/// An error that may name the page at fault.
pub trait Blame: Display {
    /// That page, and what is wrong with it.
    fn blame(&self) -> Option<(PageId, &'static str)>;
}

impl Blame for Error {
    fn blame(&self) -> Option<(PageId, &'static str)> {
        if let Self::Checksum { page } = self { Some((*page, "failed its checksum")) } else { None }
    }
}

/// One fault that a check found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The page at fault.
    pub page: PageId,
    /// What is wrong with it.
    pub what: String,
    /// For a page that fails its checksum, a flipped bit or a wrong place that would explain it.
    pub cause: Option<Cause>,
}

impl Problem {
    #[doc(hidden)]
    pub fn new(page: PageId, what: impl Display) -> Self {
        Self { page, what: what.to_string(), cause: None }
    }
}

impl Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "page {}: {}", self.page, self.what)?;
        self.cause.map_or(Ok(()), |cause| write!(formatter, ": {cause}"))
    }
}

/// Collects problems, and sees to it that each page is owned once.
#[derive(Debug)]
pub struct Audit {
    page_count: u32,
    claimed: Vec<u64>,
    problems: Vec<Problem>,
}

impl Audit {
    /// An audit of a file of `page_count` pages, none of them claimed.
    pub fn new(page_count: u32) -> Self {
        let claimed = vec![0; page_count.div_ceil(u64::BITS) as usize];
        Self { page_count, claimed, problems: Vec::new() }
    }

    /// Notes that `page` has an owner. A walk that stops at `false` cannot loop.
    pub fn claim(&mut self, page: PageId) -> bool {
        if page.0 >= self.page_count {
            self.problem(page, "is referred to, but lies past the end of the database");
            return false;
        }
        if self.is_claimed(page) {
            self.problem(page, "is owned twice");
            return false;
        }
        self.claimed[(page.0 / u64::BITS) as usize] |= 1 << (page.0 % u64::BITS);
        true
    }

    /// Whether `page` has an owner.
    pub fn is_claimed(&self, page: PageId) -> bool {
        let word = self.claimed.get((page.0 / u64::BITS) as usize);
        word.is_some_and(|word| word >> (page.0 % u64::BITS) & 1 == 1)
    }

    /// Records a broken invariant.
    pub fn problem(&mut self, page: PageId, what: impl Display) {
        self.problems.push(Problem::new(page, what));
    }

    /// Records an error met while reading `page`, under the page that the error names, if any.
    pub fn failure(&mut self, page: PageId, error: &impl Blame) {
        match error.blame() {
            Some((page, reason)) => self.problem(page, reason),
            None => self.problem(page, error),
        }
    }

    /// The problems, in the order found.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }
}
