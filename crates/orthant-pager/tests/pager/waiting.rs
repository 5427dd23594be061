//! Handles that are held up at a chosen call, while others go on.

use std::cell::{Cell, RefCell};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use orthant_pager::Durability::{Durable, Relaxed};
use orthant_pager::{
    Call, Flaw, LockRules, LogDescription, Pager, PagerOptions, Result, Scheduler, SimDisk,
    Verdict, scheduled, unscheduled,
};

use crate::fixture::{append, newest_value, set_all};

/// What a handle is about to do.
#[derive(Clone, Copy, PartialEq)]
enum Event {
    Call(Call),
    Sleep,
}

/// Runs the other processes' work before each event of this thread. Its sleep takes no time.
struct Interleaver {
    others: RefCell<Box<dyn FnMut(Event)>>,
    now: Cell<Duration>,
}

impl Scheduler for Interleaver {
    fn before_call(&self, call: Call) -> Verdict {
        unscheduled(|| self.others.borrow_mut()(Event::Call(call)));
        Verdict::Proceed
    }

    fn elapsed(&self) -> Duration {
        self.now.get()
    }

    fn sleep(&self, duration: Duration) {
        unscheduled(|| self.others.borrow_mut()(Event::Sleep));
        self.now.set(self.now.get() + duration);
    }

    fn plants(&self, _: Flaw) -> bool {
        false
    }
}

fn interleave<T>(others: impl FnMut(Event) + 'static, job: impl FnOnce() -> T) -> T {
    let now = Cell::new(Duration::ZERO);
    scheduled(Rc::new(Interleaver { others: RefCell::new(Box::new(others)), now }), job)
}

/// Has `others` run once, before the call with this number. Says whether `job` got that far.
fn interrupt_at(call: u32, others: impl FnOnce() + 'static, job: impl FnOnce()) -> bool {
    let calls = Rc::new(Cell::new(0));
    let counted = Rc::clone(&calls);
    let mut others = Some(others);
    let count = move |_| {
        if counted.replace(counted.get() + 1) == call {
            others.take().unwrap()();
        }
    };
    interleave(count, job);
    calls.get() > call
}

fn try_open(disk: &SimDisk, options: &PagerOptions) -> Result<Pager> {
    Pager::open_on(Arc::new(disk.spawn()), Path::new("test.db"), options)
}

fn sharing(timeout: Duration) -> PagerOptions {
    PagerOptions { create: true, share_writes: Some(timeout), ..PagerOptions::default() }
}

fn reading() -> PagerOptions {
    PagerOptions { read_only: true, ..PagerOptions::default() }
}

/// The writer of a new database with one page, which holds 0.
fn first_writer(disk: &SimDisk, options: &PagerOptions) -> Pager {
    let writer = try_open(disk, options).unwrap();
    let mut txn = writer.begin().unwrap();
    append(&mut txn, 1, 0);
    txn.commit(Durable).unwrap();
    writer
}

#[test]
fn a_reader_that_is_held_up_as_it_opens_finds_no_damage() {
    let open = |disk: &SimDisk| assert!(newest_value(&try_open(disk, &reading()).unwrap()) >= 1);
    let describe = |disk: &SimDisk| {
        let log = LogDescription::read(disk, Path::new("test.db")).unwrap();
        assert!(log.is_none_or(|log| !log.stop.is_damage));
    };
    for job in [open, describe] {
        for call in 0.. {
            let disk = SimDisk::new(0);
            let writer = first_writer(&disk, &sharing(Duration::ZERO));
            // The log gets blocks to reuse, which a reader scans although they hold no frame.
            (0..10).for_each(|_| set_all(&writer, 0, Durable));
            assert!(writer.checkpoint().unwrap());
            let _old = try_open(&disk, &reading()).unwrap().snapshot().unwrap();
            set_all(&writer, 1, Durable);
            let write_and_close =
                move || (2..14).for_each(|value| set_all(&writer, value, Durable));
            if !interrupt_at(call, write_and_close, || job(&disk)) {
                break;
            }
        }
    }
}

#[test]
fn a_reader_that_is_opening_keeps_no_checkpoint_off_while_it_reads_the_log() {
    let mut checkpoints = Vec::new();
    for call in 0.. {
        let disk = SimDisk::new(0);
        let writer = first_writer(&disk, &sharing(Duration::ZERO));
        (1..=20).for_each(|value| set_all(&writer, value, Durable));
        let has_run = Rc::new(Cell::new(false));
        let outcome = Rc::clone(&has_run);
        let checkpoint = move || outcome.set(writer.checkpoint().unwrap());
        let mut reader = None;
        if !interrupt_at(call, checkpoint, || reader = Some(try_open(&disk, &reading()))) {
            break;
        }
        assert_eq!(newest_value(&reader.unwrap().unwrap()), 20);
        checkpoints.push(has_run.get());
    }
    assert!(checkpoints.len() > 40 && checkpoints.iter().all(|&has_run| has_run));
}

#[test]
fn a_writer_that_is_stopped_while_it_waits_keeps_nobody_out() {
    let disk = SimDisk::new(0);
    let writer = first_writer(&disk, &sharing(Duration::from_secs(60)));
    let waiter = try_open(&disk, &sharing(Duration::from_secs(60))).unwrap();
    let mut txn = Some(writer.begin().unwrap());
    let write_meanwhile = move |event| {
        if event == Event::Sleep && txn.take().is_some() {
            (1..=3).for_each(|value| set_all(&writer, value, Durable));
        }
    };
    interleave(write_meanwhile, || drop(waiter.begin().unwrap()));
    assert_eq!(newest_value(&waiter), 3);
}

#[test]
fn a_commit_that_pauses_for_readers_leaves_the_turn_to_others_and_checkpoints_afterwards() {
    let disk = SimDisk::new(0);
    let options = PagerOptions { checkpoint_bytes: 1 << 20, ..sharing(Duration::ZERO) };
    let writer = first_writer(&disk, &options);
    let other = try_open(&disk, &options).unwrap();
    drop(other.begin().unwrap());
    let mut old = Some(try_open(&disk, &reading()).unwrap().snapshot().unwrap());
    let turns = Rc::new(Cell::new(0));
    let counted = Rc::clone(&turns);
    let take_turn = move |event| {
        if event == Event::Sleep {
            drop(other.begin().unwrap());
            counted.set(counted.get() + 1);
            old.take_if(|_| counted.get() == 5);
        }
    };
    interleave(take_turn, || (1..=260).for_each(|value| set_all(&writer, value, Relaxed)));
    assert_eq!(turns.get(), 5);
    assert!(writer.stats().log_bytes < 64 << 10);
}

#[test]
fn a_writer_that_opens_during_a_pause_waits_for_it_but_not_until_it_is_too_late() {
    let disk = SimDisk::new(0);
    let options = PagerOptions { checkpoint_bytes: 4 << 20, ..sharing(Duration::from_millis(10)) };
    let writer = first_writer(&disk, &options);
    let _old = try_open(&disk, &reading()).unwrap().snapshot().unwrap();
    let waits = Rc::new(RefCell::new(Vec::new()));
    let noted = Rc::clone(&waits);
    let visit = move |event| {
        if event == Event::Sleep && noted.borrow().is_empty() {
            let visitor = try_open(&disk, &options).unwrap();
            let sleeps = Rc::new(Cell::new(0));
            let counted = Rc::clone(&sleeps);
            let count = move |event| counted.set(counted.get() + u32::from(event == Event::Sleep));
            interleave(count, || drop(visitor.begin().unwrap()));
            noted.borrow_mut().push(sleeps.get());
        }
    };
    interleave(visit, || (1..=1030).for_each(|value| set_all(&writer, value, Relaxed)));
    assert!(matches!(waits.borrow()[..], [sleeps] if sleeps > 5));
}

#[test]
fn under_the_rules_of_windows_no_reader_locks_a_writer_out() {
    for call in 0.. {
        let disk = SimDisk::new(0);
        disk.set_lock_rules(LockRules::Windows);
        let sole = PagerOptions { create: true, ..PagerOptions::default() };
        let crashed = disk.spawn();
        let writer =
            Pager::open_on(Arc::new(crashed.clone()), Path::new("test.db"), &sole).unwrap();
        let mut txn = writer.begin().unwrap();
        append(&mut txn, 1, 0);
        txn.commit(Durable).unwrap();
        crashed.kill_after(0);
        while crashed.holds_any_lock() {
            drop(try_open(&disk, &reading()));
        }
        let writers_disk = disk.clone();
        // The second writer finds no lock that the first has left behind.
        let open_twice = move || (0..2).for_each(|_| drop(try_open(&writers_disk, &sole).unwrap()));
        let read = || assert_eq!(newest_value(&try_open(&disk, &reading()).unwrap()), 0);
        if !interrupt_at(call, open_twice, read) {
            break;
        }
    }
}
