//! This program beside the `pagectl` of each release. The path of 0.1's is in `ORTHANT_RELEASED`,
//! and that of 0.2's in `ORTHANT_RELEASED_0_2`.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};

use crate::support::{Folder, table};

fn released(folder: &Folder, line: &str) -> Command {
    program("ORTHANT_RELEASED", folder, line)
}

fn released_0_2(folder: &Folder, line: &str) -> Command {
    program("ORTHANT_RELEASED_0_2", folder, line)
}

/// The program whose path is in the environment's `variable`.
fn program(variable: &str, folder: &Folder, line: &str) -> Command {
    let mut command = Command::new(std::env::var(variable).unwrap());
    command.args(line.split(' ')).current_dir(folder.path(""));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn is_locked_out(folder: &Folder, line: &str) -> bool {
    let output = released(folder, line).output().unwrap();
    String::from_utf8_lossy(&output.stderr).contains("is locked")
}

#[test]
#[ignore = "needs ORTHANT_RELEASED"]
fn each_recovers_what_the_other_leaves_and_neither_writes_beside_the_other() {
    let folder = Folder::with(&table(10), "--layout by-id");
    let import = folder.start_import(&table(200));
    assert!(is_locked_out(&folder, "delete db 1") && is_locked_out(&folder, "export db"));
    import.kill();
    assert_eq!(released(&folder, "export db").output().unwrap().stdout, table(200).as_bytes());
    assert!(released(&folder, "checkpoint db").output().unwrap().status.success());
    assert_eq!(folder.files().len(), 1);
    folder.ok("check db");

    let mut import = released(&folder, "import db - --commit-every 300").spawn().unwrap();
    import.stdin.as_mut().unwrap().write_all(table(300).as_bytes()).unwrap();
    BufReader::new(import.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
    for line in ["export db", "delete db 1", "delete db 1 --wait 0.1"] {
        folder.fails(line, 1, "is locked");
    }
    import.kill().unwrap();
    import.wait().unwrap();
    assert_eq!(folder.ok("export db"), table(300));
}

#[test]
#[ignore = "needs ORTHANT_RELEASED"]
fn a_reader_of_either_is_safe_from_a_writer_of_the_other() {
    let folder = Folder::with(&table(20_000), "--layout by-id");
    // Each reader stops when its pipe is full.
    let paused = |mut command: Command| {
        let mut child = command.spawn().unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        child
    };
    let reader = paused(folder.command("export db"));
    assert!(is_locked_out(&folder, "delete db 1"));
    assert!(reader.wait_with_output().unwrap().status.success());

    let reader = paused(released(&folder, "export db"));
    folder.ok("delete db 20000");
    folder.fails("checkpoint db", 1, "reading an older commit");
    assert_eq!(reader.wait_with_output().unwrap().stdout, table(20_000).as_bytes()[1..]);
    folder.ok("checkpoint db");
    assert_eq!(folder.ok("export db"), table(19_999));
}

/// Each round has a writer of either release commit row after row, until both are killed.
#[test]
#[ignore = "needs ORTHANT_RELEASED_0_2"]
fn writers_of_this_release_and_of_0_2_take_turns_and_recover_what_the_other_leaves() {
    const ROWS: usize = 60;
    let folder = Folder::with(&table(1), "--layout by-id");
    let all_rows = table(1 + 20 * 2 * ROWS);
    let mut rows = all_rows.lines().skip(2);
    let header = all_rows.lines().next().unwrap();
    let mut acknowledged = Vec::new();
    for round in 0..20 {
        let line = "import db - --commit-every 1 --wait 60";
        let mut imports = Vec::new();
        for mut command in [folder.command(line), released_0_2(&folder, line)] {
            let mut import = command.spawn().unwrap();
            let own_rows: Vec<&str> = rows.by_ref().take(ROWS).collect();
            writeln!(import.stdin.as_mut().unwrap(), "{header}\n{}", own_rows.join("\n")).unwrap();
            imports.push((import, own_rows));
        }
        imports.rotate_left(round % 2);
        for (mut import, own_rows) in imports {
            let mut reports = BufReader::new(import.stdout.take().unwrap()).lines();
            let awaited = reports.by_ref().take(1 + round * 2).count();
            assert_eq!(awaited, 1 + round * 2);
            import.kill().unwrap();
            import.wait().unwrap();
            acknowledged.extend_from_slice(&own_rows[..awaited + reports.count()]);
        }
        let exported = folder.ok("export db");
        assert_eq!(
            released_0_2(&folder, "export db").output().unwrap().stdout,
            exported.as_bytes()
        );
        assert!(acknowledged.iter().all(|row| exported.lines().any(|line| line == *row)));
    }
    folder.ok("check db");
    assert!(released_0_2(&folder, "checkpoint db").output().unwrap().status.success());
    assert_eq!(folder.files().len(), 1);
}

#[test]
#[ignore = "needs ORTHANT_RELEASED and ORTHANT_RELEASED_0_2"]
fn both_releases_refuse_format_3_by_name_and_change_nothing() {
    const ROWS: &str = "id,x,y,kind\n1,0,0,a\n2,1,1,b\n";
    for release in [released, released_0_2] {
        // What this release writes to the label page of such a collection does not disturb them.
        let with_index = Folder::with(ROWS, "--layout by-id");
        with_index.ok("delete db 2");
        assert!(release(&with_index, "check db").output().unwrap().status.success());
        with_index.ok("index db --add kind");

        let with_columns = Folder::with(ROWS, "");
        let with_log = Folder::with(ROWS, "--layout by-id");
        with_log.ok("index db --add kind");
        with_log.start_import(&table(100)).kill();
        for folder in [with_index, with_columns, with_log] {
            folder.write("rows.csv", ROWS);
            let before = folder.files();
            for line in ["info db", "import db rows.csv", "checkpoint db", "salvage db out"] {
                let output = release(&folder, line).output().unwrap();
                let message = String::from_utf8_lossy(&output.stderr);
                assert!(!output.status.success() && message.contains("version 3"), "{message}");
            }
            assert_eq!(folder.files(), before);
        }
    }
}
