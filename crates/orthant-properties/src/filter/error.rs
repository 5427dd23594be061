//! Why a filter was refused, and where.

use crate::text::{excerpt, harmless};

/// A message quotes this many characters from the place of the fault.
const QUOTED_CHARACTERS: usize = 24;

/// A filter that was not understood.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {problem}")]
pub struct FilterError {
    offset: usize,
    /// The filter and the offset, in words.
    place: Box<str>,
    problem: Box<str>,
}

impl FilterError {
    pub(super) fn new(text: &str, offset: usize, problem: impl Into<String>) -> Self {
        let rest: String = text[offset..].chars().take(QUOTED_CHARACTERS).collect();
        let landmark = match rest.as_str() {
            "" => "its end".to_owned(),
            rest => format!("before \"{}\"", harmless(rest)),
        };
        let character = text[..offset].chars().count() + 1;
        let place = format!(
            "cannot read the filter {} at character {character}, {landmark}",
            excerpt(text)
        );
        Self { offset, place: place.into(), problem: problem.into().into() }
    }

    /// The number of bytes of the filter's text before the fault.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// What is wrong there.
    pub fn problem(&self) -> &str {
        &self.problem
    }
}
