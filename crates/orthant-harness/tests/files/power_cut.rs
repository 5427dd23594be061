//! Power loss on a real ext4, in an image on a loop device. It needs root, so it runs only with `--ignored`.
//!
//! A child commits from several threads, checkpoints and makes copies, and reports each that returned.
//! The file system is then shut down without a flush, which drops all that was not on its device.
//! `ORTHANT_POWER_CUTS` sets the number of cuts.
#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::time::Duration;
use std::{env, panic, thread};

use orthant::{Database, Destination, Options, Schema};
use tempfile::TempDir;

use crate::{NAME, checked_count};

const FOLDER: &str = "ORTHANT_POWER_CUT_FOLDER";
const SKIP_SYNCS: &str = "ORTHANT_POWER_CUT_SKIP_SYNCS";

/// A file system of its own, which is unmounted when it is dropped.
struct Volume {
    scratch: TempDir,
    folder: PathBuf,
}

fn run(command: &mut Command) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {output:?}");
}

impl Volume {
    fn new() -> Self {
        let scratch = tempfile::tempdir().unwrap();
        let volume = Self { folder: scratch.path().join("volume"), scratch };
        fs::create_dir(&volume.folder).unwrap();
        File::create(volume.image()).unwrap().set_len(256 << 20).unwrap();
        run(Command::new("mkfs.ext4").arg("-q").arg(volume.image()));
        volume.mount();
        volume
    }

    fn image(&self) -> PathBuf {
        self.scratch.path().join("image")
    }

    /// Left to itself, ext4 would flush a file that is renamed over another, and hide a missing sync.
    fn mount(&self) {
        run(Command::new("mount")
            .args(["-o", "loop,noauto_da_alloc"])
            .arg(self.image())
            .arg(&self.folder));
    }

    fn cut_power(&self) {
        const EXT4_IOC_SHUTDOWN: u32 = 0x8004_587d;
        const NO_FLUSH: u32 = 2;
        let root = File::open(&self.folder).unwrap();
        let devices = [root.metadata(), self.scratch.path().metadata()].map(|it| it.unwrap().dev());
        assert_ne!(
            devices[0], devices[1],
            "the image is not mounted, so this would stop another volume"
        );
        // SAFETY: the call reads one `u32`, and `root` keeps its descriptor open.
        assert_eq!(unsafe { libc::ioctl(root.as_raw_fd(), EXT4_IOC_SHUTDOWN as _, &NO_FLUSH) }, 0);
    }

    fn restore_power(&self) {
        run(Command::new("umount").arg(&self.folder));
        self.mount();
    }
}

impl Drop for Volume {
    fn drop(&mut self) {
        let _ = Command::new("umount").arg("--lazy").arg(&self.folder).status();
    }
}

/// Makes every `fsync` and `fdatasync` of this thread, and of those that it starts, do nothing and succeed.
fn skip_syncs() {
    let step = |code: u32, k: u32, jt: u8| libc::sock_filter { code: code as u16, jt, jf: 0, k };
    let mut steps = [
        step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0),
        step(libc::BPF_JMP | libc::BPF_JEQ, libc::SYS_fsync as u32, 2),
        step(libc::BPF_JMP | libc::BPF_JEQ, libc::SYS_fdatasync as u32, 1),
        step(libc::BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
        step(libc::BPF_RET, libc::SECCOMP_RET_ERRNO, 0),
    ];
    let program = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
    // SAFETY: the call copies the program, which lives until it returns.
    let outcome = unsafe { libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &program) };
    assert_eq!(outcome, 0);
}

fn work(folder: &Path) -> orthant::Result<()> {
    let database =
        Options::new().create(true).checkpoint_bytes(256 << 10).open(folder.join("db"))?;
    let commit = || -> orthant::Result<()> {
        let tx = database.begin_write()?;
        let mut points = tx.open_collection(NAME, Schema::planar(2))?;
        let (first, count) = (points.len(), if fastrand::u8(..20) == 0 { 300 } else { 2 });
        for id in first..first + count {
            points.insert(
                id,
                [(id * 7919 % 1009) as f64, (id * 104_729 % 1013) as f64],
                id.to_string(),
            )?;
        }
        drop(points);
        tx.commit().map(|()| println!("db {}", first + count))
    };
    commit()?;
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| while commit().is_ok() {});
        }
        loop {
            let held = database.begin_read()?.collection(NAME)?.len();
            database.backup(Destination::new(folder.join("copy")).overwrite(true))?;
            println!("copy {held}");
            database.checkpoint()?;
        }
    })
}

/// Cuts the power under a child, and says of the database and of its copy whether it kept its promise.
fn cut_once(volume: &Volume, has_syncs: bool) -> [bool; 2] {
    let mut command = orthant_harness::this_program();
    command.args(["--ignored", "--nocapture", "power_cut::nothing"]).env(FOLDER, &volume.folder);
    command
        .envs((!has_syncs).then_some((SKIP_SYNCS, "1")))
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let (mut child, reported) = (command.spawn().unwrap(), Mutex::new([0_u64; 2]));
    let lines = BufReader::new(child.stdout.take().unwrap()).lines().map_while(Result::ok);
    let promised = thread::scope(|scope| {
        let reader = scope.spawn(|| {
            for line in lines {
                let Some((file @ ("db" | "copy"), count)) = line.split_once(' ') else { continue };
                let highest = &mut reported.lock().unwrap()[usize::from(file == "copy")];
                *highest = count.parse().unwrap_or(0).max(*highest);
            }
        });
        while reported.lock().unwrap()[1] == 0 && !reader.is_finished() {
            thread::sleep(Duration::from_millis(1));
        }
        thread::sleep(Duration::from_micros(fastrand::u64(..60_000)));
        let promised = *reported.lock().unwrap();
        volume.cut_power();
        child.kill().and(child.wait()).unwrap();
        promised
    });
    assert!(promised[1] > 0, "the child made no copy");
    volume.restore_power();
    [0, 1].map(|file| {
        let count = || {
            checked_count(
                &Database::open_read_only(volume.folder.join(["db", "copy"][file])).unwrap(),
            )
        };
        panic::catch_unwind(count).is_ok_and(|count| count >= promised[file])
    })
}

#[test]
#[ignore = "needs root"]
fn nothing_that_returned_is_lost() {
    if let Some(folder) = env::var_os(FOLDER) {
        env::var_os(SKIP_SYNCS).inspect(|_| skip_syncs());
        return drop(work(folder.as_ref()));
    }
    let cuts = env::var("ORTHANT_POWER_CUTS").map_or(40, |cuts| cuts.parse().unwrap());
    // Each child recovers what the last one left, on a volume that lasts for ten of them.
    let mut volume = Volume::new();
    for cut in 1..=cuts {
        assert_eq!(cut_once(&volume, true), [true; 2], "cut {cut}");
        if cut % 10 == 0 {
            volume = Volume::new();
        }
    }
}

#[test]
#[ignore = "needs root"]
fn without_syncs_commits_and_copies_are_lost() {
    assert_eq!(cut_once(&Volume::new(), false), [false; 2]);
}
