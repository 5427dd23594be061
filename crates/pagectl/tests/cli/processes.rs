//! Real processes on real files: kills, locks, permissions, and logs beside the wrong file.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::process::{Command, Output};
use std::time::Duration;

use crate::support::{CITIES, Folder, table};

const READERS: [&str; 11] = [
    "info db",
    "export db",
    "get db 1",
    "query db --near 0,0 -k 3",
    "join db main main --within 1",
    "check db",
    "stats db",
    "pages db",
    "tree db",
    "wal db",
    "draw db -o -",
];

/// A database whose import was killed after 300 rows, with its log beside it.
fn crashed() -> Folder {
    let folder = Folder::new();
    folder.start_import(&table(300)).kill();
    assert!(folder.path("db-wal").exists());
    folder
}

#[test]
fn a_kill_at_any_moment_leaves_whole_batches_and_every_one_announced() {
    let (start, all) = (table(100), table(2500));
    for delay_ms in [0, 1, 2, 4, 7, 12, 20, 35] {
        let folder = Folder::new();
        let mut import = folder.start_import(&start);
        import.input.write_all(&all.as_bytes()[start.len()..]).unwrap();
        std::thread::sleep(Duration::from_millis(delay_ms));
        let announced = import.kill().unwrap_or(100);

        let kept = folder.ids("export db").len();
        assert!([announced, announced + 100].contains(&(kept as u64)), "{kept} of {announced}");
        assert_eq!(folder.ok("export db"), table(kept));
        folder.ok("check db");
        folder.import("db", &all);
        assert_eq!(folder.ok("export db"), all);
        assert_eq!(folder.files().len(), 1);
    }
}

#[test]
fn checkpoint_recovers_the_last_commit_into_one_file() {
    let folder = Folder::new();
    let mut import = folder.start_import(&table(200));
    import.input.write_all(b"201,0,0,uncommitted\n").unwrap();
    import.kill();
    folder.ok("checkpoint db");
    assert_eq!(folder.files().len(), 1);
    assert_eq!(folder.ok("export db"), table(200));
}

#[test]
fn a_second_writer_is_refused_at_once_and_does_no_harm() {
    let folder = Folder::new();
    let import = folder.start_import(&table(100));
    for line in ["import db -", "delete db 1", "checkpoint db", "delete db 1 --wait 0.01"] {
        folder.pipe(line, CITIES).expect(1, "is locked");
    }
    folder.fails("delete db 1", 1, "note: --wait SECONDS");
    drop(import.input);
    assert!(import.child.wait_with_output().unwrap().status.success());
    assert_eq!(folder.ok("export db"), table(100));
}

#[test]
fn readers_work_beside_a_live_writer() {
    let folder = Folder::new();
    let import = folder.start_import(&table(200));
    READERS.iter().for_each(|line| drop(folder.ok(line)));
    folder.ok("backup db copy");
    assert_eq!([folder.ok("export db"), folder.ok("export copy")], [table(200), table(200)]);
    import.kill();
}

#[test]
fn imports_that_share_a_new_file_number_their_rows_apart() {
    let folder = Folder::new();
    let rows: String = (0..300).map(|row| format!("{row},{row}\n")).collect();
    let rows = format!("x,y\n{rows}");
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| folder.import("db --wait 60 --commit-every 20", &rows));
        }
    });
    assert!(folder.ids("export db").into_iter().eq(1..=900));
    folder.ok("delete db 1 --wait 1");
    folder.ok("check db");
    assert_eq!(folder.files().len(), 1);
    folder.fails("delete db 2 --wait -1", 2, "seconds");
}

#[test]
fn a_missing_log_is_refused_until_it_is_given_up() {
    let folder = Folder::with(&table(10), "");
    folder.start_import(&table(300)).kill();
    fs::remove_file(folder.path("db-wal")).unwrap();
    for line in ["info db", "check db", "checkpoint db", "delete db 1"] {
        folder.fails(line, 1, "db-wal is missing");
    }
    folder.ok("checkpoint db --without-log");
    folder.ok("check db");
    assert_eq!(folder.ok("export db"), table(10));
}

#[test]
fn readers_replay_a_leftover_log_without_touching_it() {
    let folder = crashed();
    let before = folder.files();
    READERS.iter().for_each(|line| drop(folder.ok(line)));
    assert_eq!(folder.ok("export db"), table(300));
    assert!(folder.json("info db")["log_bytes"].as_u64() > Some(0));
    assert!(folder.files() == before);
}

#[test]
fn a_backup_takes_in_the_log() {
    let folder = crashed();
    folder.ok("backup db copy");
    assert_eq!(folder.files().keys().collect::<Vec<_>>(), ["copy", "db", "db-wal"]);
    assert_eq!(folder.ok("export copy"), table(300));
}

const NOBODY: u32 = 65534;

/// Runs a command as the folder's owner, unless that is root.
fn unprivileged(folder: &Folder, line: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pagectl"));
    // Root ignores permissions, so it hands over to a user who may not reach the build directory.
    if is_root(folder) {
        if !folder.path("pagectl").exists() {
            let mut copy = Command::new("cp");
            assert!(
                copy.arg(command.get_program()).arg(folder.path("")).status().unwrap().success()
            );
        }
        command = Command::new(folder.path("pagectl"));
        command.uid(NOBODY).gid(NOBODY);
    }
    command.args(line.split(' ')).current_dir(folder.path("")).output().unwrap()
}

fn is_root(folder: &Folder) -> bool {
    fs::metadata(folder.path("")).unwrap().uid() == 0
}

#[test]
fn a_log_that_root_leaves_belongs_to_the_owner_of_the_database() {
    let folder = Folder::with(&table(10), "");
    fs::set_permissions(folder.path(""), Permissions::from_mode(0o777)).unwrap();
    if is_root(&folder) {
        chown(folder.path("db"), Some(NOBODY), Some(NOBODY)).unwrap();
    }
    folder.start_import(&table(300)).kill();
    assert!(unprivileged(&folder, "delete db 300").status.success());
    // What remains if its creator is killed before it can hand the log over.
    folder.write("db-wal", "");
    fs::set_permissions(folder.path("db-wal"), Permissions::from_mode(0o000)).unwrap();
    assert!(unprivileged(&folder, "delete db 299").status.success());
    assert_eq!(folder.ok("export db"), table(298));
}

#[test]
#[cfg(target_os = "linux")]
fn more_address_space_never_makes_an_import_fail() {
    let folder = Folder::new();
    folder.write("rows.csv", table(20_000));
    let succeeds = |mebibytes: u32| {
        let line = format!(
            "ulimit -v {}; for _ in 1 2; do \"$0\" import {mebibytes}.db rows.csv || exit; done",
            mebibytes << 10
        );
        let mut shell = Command::new("sh");
        shell.args(["-c", &line, env!("CARGO_BIN_EXE_pagectl")]).current_dir(folder.path(""));
        shell.output().unwrap().status.success()
    };
    // The first step above the least that works may be too close to call.
    let mut limits = (24..=200).step_by(8).chain([1100, 1600, 2200]);
    let least = limits.find(|&limit| succeeds(limit)).unwrap();
    let program = fs::metadata(env!("CARGO_BIN_EXE_pagectl")).unwrap().len() >> 20;
    assert!(
        u64::from(least) < program + 64,
        "it needs {least} MiB, of which {program} are its code"
    );
    assert_eq!(limits.skip(1).filter(|&limit| !succeeds(limit)).collect::<Vec<_>>(), [0_u32; 0]);
}

#[test]
fn a_read_only_directory_can_be_read_but_not_written() {
    let folder = crashed();
    let set_mode =
        |name, mode| fs::set_permissions(folder.path(name), Permissions::from_mode(mode)).unwrap();
    let run = |line| unprivileged(&folder, line);
    [("db", 0o444), ("db-wal", 0o444), ("", 0o555)]
        .into_iter()
        .for_each(|(name, mode)| set_mode(name, mode));
    let (read, written) = (READERS.map(run), run("delete db 1"));
    set_mode("", 0o755);

    read.iter().for_each(|output| assert!(output.status.success(), "{output:?}"));
    assert_eq!(read[1].stdout, table(300).as_bytes());
    assert!(String::from_utf8_lossy(&written.stderr).contains("Permission denied"));
}

#[test]
fn a_log_beside_a_replaced_or_older_database_is_refused_and_kept() {
    let folder = Folder::with(&table(10), "");
    let older = folder.read("db");
    folder.start_import(&table(300)).kill();
    let own = folder.read("db");
    for stranger in [older, Folder::with(CITIES, "").read("db")] {
        folder.write("db", stranger);
        let before = folder.files();
        for line in ["info db", "checkpoint db", "import db -", "check db"] {
            folder.pipe(line, CITIES).expect(1, "belongs to another database");
        }
        assert_eq!(folder.json("wal db")["status"], "foreign");
        assert!(folder.files() == before);
    }
    folder.write("db", own);
    assert_eq!(folder.ok("export db"), table(300));
}

#[test]
fn wal_tells_the_end_of_a_log_from_damage_to_it() {
    let folder = crashed();
    let log = folder.json("wal db");
    let transactions = log["transactions"].as_array().unwrap();
    assert_eq!(transactions.iter().filter(|it| it["committed"] == true).count(), 3);
    assert_eq!(log["stop"]["damaged"], false);

    let second = &transactions[1];
    folder.flip_bit("db-wal", second["records"][0]["offset"].as_u64().unwrap() as usize);
    let stop = &folder.json("wal db")["stop"];
    assert_eq!((&stop["damaged"], &stop["offset"]), (&true.into(), &second["start"]));
    assert!(folder.ok("wal db").contains("the frame fails its checksum"));
    folder.fails("export db", 1, "is damaged at byte");
    assert!(folder.fails("check db --json", 1, "salvage").out.contains("is damaged at byte"));
    assert!(folder.ok("salvage db rescued").contains("later commits are lost"));
    assert_eq!(folder.ok("export rescued"), table(100));
}
