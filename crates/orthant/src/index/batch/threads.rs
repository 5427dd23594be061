//! Shares a batch's work out among threads.

use std::num::NonZeroUsize;
use std::sync::{Mutex, PoisonError};
use std::thread;

use orthant_trees::Budget;

use crate::Result;

/// A thread takes this many neighbouring jobs at a time, which also repay starting it.
const SHARE: usize = 512;

/// Has up to so many `threads`, or one for each core, `work` through `jobs`, each with a state of
/// its own. Returns those states.
pub(crate) fn share_out<J: Send, S: Default + Send>(
    threads: Option<NonZeroUsize>,
    jobs: &mut [J],
    work: impl Fn(&mut [J], &mut S) -> Result<()> + Sync,
) -> Result<Vec<S>> {
    let count = jobs.len().div_ceil(SHARE);
    let shares = Mutex::new(jobs.chunks_mut(SHARE));
    let left = || shares.lock().unwrap_or_else(PoisonError::into_inner);
    let run = || {
        let mut state = S::default();
        for share in std::iter::from_fn(|| left().next()) {
            // After a failure the other threads find nothing more to take.
            work(share, &mut state).inspect_err(|_| left().by_ref().for_each(drop))?;
        }
        Ok(state)
    };
    let threads = threads.map_or_else(|| Budget::default().threads, usize::from).min(count);
    thread::scope(|scope| {
        // If the system refuses a thread, the others do its work.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, run).ok();
        let helpers: Vec<_> = (1..threads).filter_map(spawn).collect();
        let own = run();
        let others = helpers
            .into_iter()
            .map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        others.chain([own]).collect()
    })
}
