//! Power loss, kills and failing disks, under the pager alone and under the whole database.
#![allow(clippy::unwrap_used)]

mod fuzz_inputs;
mod io_errors;
mod missing_sync;
mod power_loss;
mod raising;
mod raising_to_indexes;

use orthant_harness::crash::{Action, Step};
use orthant_pager::Durability;

/// A number from the environment, for long runs and for replaying a failure.
fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|value| value.parse().expect("a whole number"))
}

fn commit(seed: u8, size: u8, durability: Durability) -> Step {
    Action::Transact { seed, size, durability: Some(durability) }.into()
}
