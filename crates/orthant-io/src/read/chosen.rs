//! The properties that an import keeps.

use std::collections::HashSet;

use super::ImportOptions;

/// Applies [`ImportOptions::columns`].
#[derive(Clone, Debug, Default)]
pub struct Chosen(Option<HashSet<String>>);

impl Chosen {
    pub fn new(options: &ImportOptions) -> Self {
        Self(options.columns.as_ref().map(|names| names.iter().cloned().collect()))
    }

    #[inline]
    pub fn keeps(&self, name: &str) -> bool {
        self.0.as_ref().is_none_or(|names| names.contains(name))
    }
}
