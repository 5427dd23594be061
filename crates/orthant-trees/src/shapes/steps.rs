//! Counts the work of a test between two shapes, and hears an interrupt by that.

use super::view::View;
use crate::error::Result;

/// A step is the handling of one edge or one pair of edges. So many take about a millisecond at most.
const STEPS_BETWEEN_INTERRUPTS: usize = 1024;

pub(super) struct Steps {
    pub taken: usize,
    next_check: usize,
}

impl Steps {
    /// A test of two shapes in memory hears nothing, since its callers have no way to report that.
    #[inline]
    pub fn new(shapes: [&View<'_>; 2]) -> Self {
        let can_fail = shapes.iter().any(|shape| shape.is_stored());
        Self { taken: 0, next_check: if can_fail { STEPS_BETWEEN_INTERRUPTS } else { usize::MAX } }
    }

    #[inline]
    pub fn take(&mut self, count: usize) -> Result<()> {
        self.taken += count;
        if self.taken >= self.next_check {
            self.next_check = self.taken + STEPS_BETWEEN_INTERRUPTS;
            orthant_pager::check_interrupt()?;
        }
        Ok(())
    }
}
