//! The states that the database may be found in, given what its calls have returned.

use std::rc::Rc;

use super::{Result, ensure};

/// What ends a process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Crash {
    PowerLoss,
    Kill,
}

#[derive(Clone, Debug)]
pub(super) struct Promise<Model> {
    /// The last durable state, then one for each commit tried since.
    states: Vec<Rc<Model>>,
    /// The position of the last commit that returned, which the death of the process must keep.
    returned: usize,
}

impl<Model: Clone + PartialEq> Promise<Model> {
    pub fn new(durable: Model) -> Self {
        Self { states: vec![Rc::new(durable)], returned: 0 }
    }

    /// What an open handle holds.
    pub fn current(&self) -> Rc<Model> {
        Rc::clone(&self.states[self.returned])
    }

    /// A commit has been tried, and may have taken effect.
    pub fn attempt(&mut self, state: Model) {
        self.states.push(Rc::new(state));
    }

    /// The attempt returned.
    pub fn confirm(&mut self) {
        self.returned = self.states.len() - 1;
    }

    /// Everything that returned has become durable.
    pub fn harden(&mut self) {
        *self = Self { states: vec![self.current()], returned: 0 };
    }

    pub fn suffer(&mut self, crash: Crash) {
        if crash == Crash::PowerLoss {
            self.returned = 0;
        }
    }

    /// Fails unless reopening may find `found`.
    pub fn admit(&self, found: &Model) -> Result<()> {
        let allowed = &self.states[self.returned..];
        ensure(allowed.iter().any(|state| **state == *found), || {
            format!("the database holds none of the {} states that it may", allowed.len())
        })
    }
}
