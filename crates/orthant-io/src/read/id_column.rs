//! Which rows of a table may lack an id that can be used.

use super::ImportOptions;

/// Applies [`ImportOptions::ids_are_spare`] to the cells of a column of ids, in order.
#[derive(Debug)]
pub struct IdColumn {
    are_spare: bool,
    has_had_id: bool,
}

impl IdColumn {
    pub fn new(options: &ImportOptions) -> Self {
        Self { are_spare: options.ids_are_spare, has_had_id: false }
    }

    /// The id that was `parsed` from a cell, or `None` if the row can do without one.
    pub fn admit<E>(&mut self, parsed: Result<u64, E>, is_blank: bool) -> Result<Option<u64>, E> {
        self.has_had_id |= parsed.is_ok();
        match parsed {
            Err(_) if self.are_spare && (self.has_had_id || is_blank) => Ok(None),
            other => other.map(Some),
        }
    }
}
