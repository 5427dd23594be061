//! What the trees' own tests share, and the tests that all of them must pass.

mod every_tree;
mod input;
mod rig;
mod trial;

pub(crate) use input::{Input, Item};
pub(crate) use rig::Rig;
pub(crate) use trial::Trial;

/// The events that `work` sets off.
pub(crate) fn events_of(work: impl FnOnce()) -> Vec<crate::trace::Event> {
    let mut events = Vec::new();
    crate::trace::listen(|event| events.push(event), work);
    events
}

/// The seeds of a random test: so many as a rule, or as many as `ORTHANT_SEEDS` says.
pub(crate) fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("ORTHANT_SEEDS").map_or(usual, |seeds| seeds.parse().unwrap())
}
