//! The properties that an import keeps.

use std::collections::HashSet;

use super::{ImportOptions, renamed_key};

/// Applies [`ImportOptions::columns`].
#[derive(Clone, Debug, Default)]
pub struct Chosen(Option<HashSet<String>>);

impl Chosen {
    pub fn new(options: &ImportOptions) -> Self {
        let Some(names) = &options.columns else { return Self(None) };
        let mut names: HashSet<_> = names.iter().cloned().collect();
        if renamed_key::is_refused(options) {
            // None of these is ever stored. They are kept so that the import sees them, and fails.
            names.extend(renamed_key::names(options));
        }
        Self(Some(names))
    }

    #[inline]
    pub fn keeps(&self, name: &str) -> bool {
        self.0.as_ref().is_none_or(|names| names.contains(name))
    }
}
