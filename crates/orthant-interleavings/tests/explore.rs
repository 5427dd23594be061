//! Readers, writers and checkpoints, switched at every lock and every call to the disk.
//!
//! Each commit adds 1 to every page. `ORTHANT_SCHEDULES` sets how many schedules are tried.
#![allow(clippy::unwrap_used)]

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use orthant_interleavings::Durability::{self, Durable, Relaxed};
use orthant_interleavings::{
    Fault, Owner, PageId, PageKind, PageSource, Pager, PagerOptions, SimDisk,
};
use shuttle::scheduler::{PctScheduler, RandomScheduler};
use shuttle::{Config, Runner, thread};

const PAGES: u32 = 3;
const SHARING: Option<Duration> = Some(Duration::MAX);

#[derive(Clone)]
struct World {
    disk: SimDisk,
    /// The value of the newest commit that has returned.
    acknowledged: Arc<AtomicU64>,
}

impl World {
    /// A closed database whose pages hold 0.
    fn new() -> Self {
        let world = Self { disk: SimDisk::new(0), acknowledged: Arc::default() };
        let pager = world.writer(None);
        let mut txn = pager.begin().unwrap();
        for _ in 0..PAGES {
            txn.allocate(PageKind(99), Owner(1)).unwrap();
        }
        txn.commit(Durable).unwrap();
        world
    }

    fn process(&self, options: &PagerOptions) -> Pager {
        Pager::open_on(Arc::new(self.disk.spawn()), Path::new("test.db"), options).unwrap()
    }

    /// Every second commit is followed by a checkpoint, if readers allow.
    fn writer(&self, share_writes: Option<Duration>) -> Pager {
        let checkpoint_bytes = 8192;
        self.process(&PagerOptions {
            create: true,
            share_writes,
            checkpoint_bytes,
            ..Default::default()
        })
    }

    fn reader(&self) -> Pager {
        self.process(&PagerOptions { read_only: true, memory_bytes: 0, ..Default::default() })
    }

    fn add(&self, pager: &Pager, durability: Durability) -> u64 {
        let mut txn = pager.begin().unwrap();
        let next = value(&txn) + 1;
        for id in pages() {
            txn.write(id).unwrap().body_mut()[..8].copy_from_slice(&next.to_le_bytes());
        }
        txn.commit(durability).unwrap();
        self.acknowledged.fetch_max(next, SeqCst);
        next
    }

    fn read(&self, pager: &Pager) -> u64 {
        let least = self.acknowledged.load(SeqCst);
        let found = value(&pager.snapshot().unwrap());
        assert!(found >= least, "a snapshot lacks a commit that had returned");
        found
    }

    fn assert_durable(&self, least: u64) {
        let after =
            Self { disk: self.disk.moment().power_loss(least), acknowledged: Arc::default() };
        assert!(after.read(&after.reader()) >= least, "a power loss took back a commit");
    }

    /// Runs the jobs at once. Afterwards the database must hold `commits`.
    fn race(&self, jobs: Vec<Job>, commits: u64) {
        let start = |job: Job| {
            let world = self.clone();
            thread::spawn(move || job(&world))
        };
        let threads: Vec<_> = jobs.into_iter().map(start).collect();
        threads.into_iter().for_each(|thread| thread.join().unwrap());
        assert_eq!(self.read(&self.reader()), commits);
    }
}

type Job = Box<dyn FnOnce(&World) + Send>;

fn pages() -> impl Iterator<Item = PageId> {
    (0..PAGES).map(|page| PageId(PageId::FIRST_DATA.0 + page))
}

fn value(source: &impl PageSource) -> u64 {
    let read = |id| u64::from_le_bytes(*source.page(id).unwrap().body().first_chunk().unwrap());
    let values: Vec<u64> = pages().map(read).collect();
    assert!(values.iter().all(|&value| value == values[0]), "a snapshot is torn: {values:?}");
    values[0]
}

fn explore(scenario: fn()) {
    let schedules = std::env::var("ORTHANT_SCHEDULES").map_or(2000, |count| count.parse().unwrap());
    let mut config = Config::new();
    config.stack_size = 1 << 20;
    config.failure_persistence = shuttle::FailurePersistence::None;
    for depth in [2, 4, 8] {
        Runner::new(PctScheduler::new_from_seed(1, depth, schedules), config.clone()).run(scenario);
    }
    Runner::new(RandomScheduler::new_from_seed(1, schedules), config).run(scenario);
}

fn writing(share_writes: Option<Duration>, commits: &'static [Durability]) -> Job {
    Box::new(move |world| {
        let pager = world.writer(share_writes);
        for &durability in commits {
            world.add(&pager, durability);
        }
        pager.close().unwrap();
    })
}

fn reading(then: fn(&World, u64)) -> Job {
    Box::new(move |world| {
        let pager = world.reader();
        (0..3).for_each(|_| then(world, world.read(&pager)));
    })
}

#[test]
fn readers_see_only_durable_commits_while_a_writer_opens_checkpoints_and_closes() {
    explore(|| {
        let jobs =
            vec![writing(None, &[Durable; 3]), reading(World::assert_durable), reading(|_, _| {})];
        World::new().race(jobs, 3);
    });
}

#[test]
fn writers_that_share_lose_no_update() {
    explore(|| {
        let writer = || writing(SHARING, &[Relaxed, Durable, Relaxed]);
        World::new().race(vec![writer(), writer(), reading(|_, _| {})], 6);
    });
}

#[test]
fn threads_that_share_syncs_show_no_commit_before_it_is_durable() {
    explore(|| {
        let world = World::new();
        let pager = Arc::new(world.writer(None));
        let job = |act: fn(&World, &Pager) -> u64| -> Job {
            let pager = Arc::clone(&pager);
            Box::new(move |world| (0..2).for_each(|_| world.assert_durable(act(world, &pager))))
        };
        let add = || job(|world, pager| world.add(pager, Durable));
        let checkpoint = job(|_, pager| pager.checkpoint().map(|_| 0).unwrap());
        world.race(
            vec![add(), add(), add(), checkpoint, job(World::read), reading(World::assert_durable)],
            6,
        );
    });
}

fn snapshots_beside_checkpoints(fault: Option<Fault>) {
    let world = World::new();
    let writer = world.writer(None);
    world.add(&writer, Relaxed);
    writer.checkpoint().unwrap();
    let reader = world.reader();
    world.disk.set_fault(fault);
    let write: Job = Box::new(move |world| {
        world.add(&writer, Relaxed);
        writer.checkpoint().unwrap();
    });
    let read: Job = Box::new(move |world| {
        world.read(&reader);
    });
    world.race(vec![write, read], 2);
}

#[test]
fn a_snapshot_holds_off_a_checkpoint() {
    explore(|| snapshots_beside_checkpoints(None));
}

#[test]
#[should_panic(expected = "a snapshot is torn")]
fn a_pin_that_comes_after_the_look_for_commits_is_found() {
    explore(|| snapshots_beside_checkpoints(Some(Fault::LateLocks)));
}
