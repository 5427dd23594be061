//! What a process does next with its handle.

use super::handle::Handle;
use super::plan::Habit;
use super::world::Stage;

#[derive(Clone, Copy, Debug)]
pub enum Action {
    Read,
    EndSnapshots,
    /// Begins a transaction, and changes pages in it.
    Begin,
    RollBack,
    Submit,
    AwaitCommits,
    Checkpoint,
    Close,
}

impl Action {
    pub fn choose(handle: &Handle, habit: Habit, stage: &Stage) -> Self {
        let rng = &mut stage.world().rng;
        let is_done = rng.u32(..if habit.stays { 80 } else { 4 }) == 0;
        if handle.has_commits_waiting() && (is_done || rng.u8(..4) > 0) {
            Self::AwaitCommits
        } else if is_done {
            Self::Close
        } else if !habit.writes || rng.u8(..3) == 0 {
            if rng.bool() { Self::Read } else { Self::EndSnapshots }
        } else if handle.is_in_transaction() {
            if rng.u8(..8) < stage.plan.rollbacks_in_8 { Self::RollBack } else { Self::Submit }
        } else if rng.u8(..16) == 0 {
            Self::Checkpoint
        } else {
            Self::Begin
        }
    }
}
