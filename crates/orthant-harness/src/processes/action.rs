//! What a process does next with its handle.

use super::handle::Handle;
use super::plan::Habit;
use super::world::Stage;

#[derive(Clone, Copy, Debug)]
pub enum Action {
    Open,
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
    /// Whether a process with this handle, or with none, can do it now.
    pub fn is_possible(self, handle: Option<&Handle>, habit: Habit) -> bool {
        let Some(handle) = handle else { return matches!(self, Self::Open) };
        match self {
            Self::Open => false,
            Self::Read | Self::EndSnapshots => true,
            Self::Begin | Self::Checkpoint => habit.writes && !handle.is_in_transaction(),
            Self::RollBack | Self::Submit => handle.is_in_transaction(),
            Self::AwaitCommits => handle.has_commits_waiting(),
            Self::Close => !handle.has_commits_waiting(),
        }
    }

    pub fn choose(handle: Option<&Handle>, habit: Habit, stage: &Stage) -> Self {
        let Some(handle) = handle else { return Self::Open };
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
