//! Handles as processes on one simulated disk, with everything drawn from a seed or from a timetable.
//!
//! Some keep their handles for long, and some open one for each piece of work. Any of their calls
//! to the disk may be preceded by a pause, may fail, or may be their last. Meanwhile a person may
//! remove, replace or link the files. Copies of the disk lose all processes, and the power.
#![allow(clippy::unwrap_used, reason = "a panic is how a process reports a broken promise")]

mod action;
mod baton;
mod fate;
mod handle;
mod ledger;
mod oracle;
mod person;
mod plan;
mod process;
mod tally;
mod timetable;
mod world;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use plan::CAST;
pub use plan::{Meddling, Mishap, Plan};
use process::Process;
pub use tally::Tally;
pub use timetable::Timetable;
use world::Stage;

/// What a run that found no fault went through.
#[derive(Debug)]
pub struct Report {
    /// The situations that it reached.
    pub tally: Tally,
    /// The calls to the disk that were made in opening, joining and closing.
    pub delicate_calls: u64,
}

/// Runs the processes, each on a thread of its own. The error says which promise was broken.
pub fn run(plan: Plan) -> Result<Report, String> {
    let stage = Arc::new(Stage::new(plan));
    std::thread::scope(|scope| {
        for index in 0..CAST.len() {
            let stage = &stage;
            scope.spawn(move || {
                stage.enter(index);
                let life = AssertUnwindSafe(|| Process::live(stage, index));
                if let Err(panic) = catch_unwind(life) {
                    stage.world().failure.get_or_insert(crate::panic_message(panic));
                }
                stage.leave(index);
            });
        }
    });
    let mut world = stage.world();
    match world.failure.take() {
        Some(failure) => Err(failure),
        None => {
            world.tally.note("runs");
            let tally = std::mem::take(&mut world.tally);
            Ok(Report { tally, delicate_calls: world.delicate_calls })
        }
    }
}
