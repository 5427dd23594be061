//! Shares a batch's work out among threads.

use std::num::NonZeroUsize;
use std::slice::ChunksMut;
use std::sync::OnceLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use orthant_pager::{check_interrupt, interruptible};
use orthant_trees::Budget;
use parking_lot::Mutex;

use crate::{Error, Result};

/// A thread takes this many neighbouring jobs at a time, which also repay starting it.
const SHARE: usize = 512;
/// The same for jobs that read records, each of which may take as long as a scan.
const SLOW_SHARE: usize = 32;

/// While the calling thread waits for the others, it looks for an interrupt this often.
const WAIT: Duration = Duration::from_millis(20);

/// The rows of one round of a join and their pairs come to about this many, which take a few megabytes.
const ROUND: usize = 1 << 15;

/// How many rows a join takes for its next round, after one in which so many `rows` gave so many `pairs`. That
/// grows for as long as the rounds give few pairs.
pub(crate) fn next_round_len(rows: usize, pairs: usize) -> usize {
    (ROUND.saturating_mul(rows) / (rows + pairs)).clamp(1, 2 * rows)
}

/// Has up to so many `threads`, or one for each core, `work` through `jobs`, each with a state of
/// its own. Returns those states.
pub(crate) fn share_out<J: Send, S: Default + Send>(
    threads: Option<NonZeroUsize>,
    jobs: &mut [J],
    work: impl Fn(&mut [J], &mut S) -> Result<()> + Sync,
) -> Result<Vec<S>> {
    run(threads, jobs.chunks_mut(SHARE), work)
}

/// As [`share_out`], for jobs that may each take long.
pub(crate) fn share_out_slow<J: Send, S: Default + Send>(
    threads: Option<NonZeroUsize>,
    jobs: &mut [J],
    work: impl Fn(&mut [J], &mut S) -> Result<()> + Sync,
) -> Result<Vec<S>> {
    run(threads, jobs.chunks_mut(SLOW_SHARE), work)
}

fn run<J: Send, S: Default + Send>(
    threads: Option<NonZeroUsize>,
    shares: ChunksMut<'_, J>,
    work: impl Fn(&mut [J], &mut S) -> Result<()> + Sync,
) -> Result<Vec<S>> {
    let threads = threads.map_or_else(|| Budget::default().threads, usize::from).min(shares.len());
    let shares = Mutex::new(shares);
    // The first failure is kept, and interrupts the other threads.
    let failure = OnceLock::new();
    let states = Mutex::new(Vec::new());
    let take_shares = || {
        let mut state = S::default();
        let next_share = || shares.lock().next().filter(|_| failure.get().is_none());
        for share in std::iter::from_fn(next_share) {
            if let Err(error) = work(share, &mut state) {
                failure.get_or_init(|| error);
            }
        }
        states.lock().push(state);
    };
    if threads > 1 {
        on_threads(threads, &failure, &take_shares);
    } else {
        take_shares();
    }
    failure.into_inner().map_or(Ok(states.into_inner()), Err)
}

/// Runs `work` on this thread and on others. Only this one can hear the program's interrupt, so it
/// listens until all are done.
fn on_threads(threads: usize, failure: &OnceLock<Error>, work: &(dyn Fn() + Sync)) {
    thread::scope(|scope| {
        // Nothing is ever sent: the channel closes when the last helper lets go of its end.
        let (at_work, all_done) = mpsc::channel::<()>();
        let spawn = |_| {
            let at_work = at_work.clone();
            let help = move || {
                let _at_work = at_work;
                interruptible(|| failure.get().is_some(), work)
            };
            // If the system refuses a thread, the others do its work.
            thread::Builder::new().spawn_scoped(scope, help).ok()
        };
        let helpers: Vec<_> = (1..threads).filter_map(spawn).collect();
        drop(at_work);
        work();
        while all_done.recv_timeout(WAIT) == Err(RecvTimeoutError::Timeout) {
            if let Err(error) = check_interrupt() {
                failure.get_or_init(|| error.into());
            }
        }
        for helper in helpers {
            helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    });
}
