//! Real writers and readers on one mapped file, killed at random. `ORTHANT_SECONDS` sets how long.
//!
//! Each commit adds a batch of records under the next ids, so any snapshot can be checked alone.

use std::env;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Stdio};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use orthant::{Database, Durability, Options, Schema};

use crate::setting;

const ROLE: &str = "ORTHANT_TEST_ROLE";
const PATH: &str = "ORTHANT_TEST_CHILD_PATH";
const BATCH: u64 = 20;
/// Older records are removed, so that pages are freed and used again.
const KEPT: u64 = 2000;

fn options() -> Options {
    Options::new().memory_bytes(1 << 20).checkpoint_bytes(64 << 10)
}

/// Returns the next id.
fn add_batch(database: &Database) -> u64 {
    let mut tx = database.begin_write().unwrap();
    tx.set_durability(if fastrand::u8(..4) == 0 {
        Durability::Durable
    } else {
        Durability::Relaxed
    });
    let mut points = tx.open_collection("points", Schema::planar(2)).unwrap();
    let start = points.last_id().unwrap().map_or(0, |last| last + 1);
    for id in start..start + BATCH {
        let point = [(id * 7919 % 1009) as f64, (id * 104_729 % 1013) as f64];
        points.insert(id, point, id.to_string()).unwrap();
        assert!(id < KEPT || points.remove(id - KEPT).unwrap());
    }
    drop(points);
    tx.commit().unwrap();
    start + BATCH
}

/// Returns the next id.
fn verify(database: &Database) -> u64 {
    let tx = database.begin_read().unwrap();
    let points = tx.collection("points").unwrap();
    let end = points.last_id().unwrap().unwrap() + 1;
    let expected = (end.saturating_sub(KEPT)..end).map(|id| id.to_string().into_bytes());
    assert!(points.records().unwrap().map(|record| record.unwrap().payload).eq(expected));
    assert_eq!(end % BATCH, 0);
    let problems = database.check().unwrap().problems;
    assert!(problems.is_empty(), "{problems:?}");
    end
}

/// A child: reports each commit that it makes or sees, until it is killed or its parent is gone.
fn work(role: &str) -> ! {
    loop {
        let options = match role {
            "reader" => options().read_only(true),
            "sharer" => options().share_writes(Duration::from_secs(60)),
            _ => options(),
        };
        let database = options.open(env::var(PATH).unwrap()).unwrap();
        let job = if role == "reader" { verify } else { add_batch };
        (0..fastrand::u8(1..60)).for_each(|_| println!("\nreached {}", job(&database)));
        database.close().unwrap();
    }
}

struct Worker {
    child: Child,
    reached: JoinHandle<u64>,
}

impl Worker {
    fn start(role: &str, path: &Path) -> Self {
        let mut command = orthant_harness::this_program();
        command.args(["killed_at_random", "--nocapture"]).env(ROLE, role).env(PATH, path);
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let reports = lines.filter_map(|line| line.ok()?.strip_prefix("reached ")?.parse().ok());
        Self { child, reached: thread::spawn(|| reports.max().unwrap_or(0)) }
    }

    fn kill(mut self) -> u64 {
        self.child.kill().unwrap();
        let killed = cfg!(windows).then_some(1);
        assert_eq!(self.child.wait().unwrap().code(), killed, "it failed by itself");
        self.reached.join().unwrap()
    }
}

#[test]
fn processes_that_are_killed_at_random_lose_nothing_and_hold_up_no_other() {
    if let Ok(role) = env::var(ROLE) {
        work(&role);
    }
    for roles in [&["writer", "reader", "reader"][..], &["sharer", "sharer", "sharer", "reader"]] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("test.db");
        let mut reached = add_batch(&Database::create(&path).unwrap());
        let mut workers: Vec<_> =
            roles.iter().map(|role| (role, Worker::start(role, &path))).collect();
        let (start, mut kills) = (Instant::now(), 0);
        while start.elapsed().as_secs() < setting("ORTHANT_SECONDS", 4) || reached < 2 * KEPT {
            thread::sleep(Duration::from_millis(fastrand::u64(..40)));
            let (role, worker) = workers.swap_remove(fastrand::usize(..workers.len()));
            reached = reached.max(worker.kill());
            assert!(verify(&Database::open_read_only(&path).unwrap()) >= reached);
            workers.push((role, Worker::start(role, &path)));
            kills += 1;
        }
        reached = workers.into_iter().map(|(_, worker)| worker.kill()).fold(reached, u64::max);
        assert!(verify(&Database::open(&path).unwrap()) >= reached);
        assert_eq!(folder.path().read_dir().unwrap().count(), 1, "the log is gone");
        println!("{roles:?}: {kills} kills in {} commits", reached / BATCH);
    }
}
