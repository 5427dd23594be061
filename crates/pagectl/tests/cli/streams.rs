//! Output to a stream, or to a terminal, harms nothing.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::support::Folder;

/// Runs `script` in a shell that has `pagectl` as `$0`, and gives what it prints.
fn shell(folder: &Folder, script: &str) -> String {
    let mut shell = Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_pagectl")]).current_dir(folder.path(""));
    String::from_utf8(shell.output().unwrap().stdout).unwrap()
}

#[test]
fn a_stream_keeps_what_is_written_before_and_after() {
    let folder = Folder::with("x,y\n1,2\n", "");
    std::os::unix::fs::symlink("/dev/stdout", folder.path("link")).unwrap();
    for name in ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "/dev/../dev/stdout", "link"] {
        let script =
            format!("{{ echo a; $0 export db --format csv -o {name}; echo z; }} > out; cat out");
        assert_eq!(shell(&folder, &script), "a\nid,x,y\n1,1,2\nz\n", "{name}");
    }
    let script = "echo a > out; $0 export db --format csv -o /dev/fd/7 7>> out; cat out";
    assert_eq!(shell(&folder, script), "a\nid,x,y\n1,1,2\n");
    let before = folder.read("db");
    assert!(
        shell(&folder, "$0 export db --format csv -o /dev/fd/7 7< db 2>&1").contains("database")
    );
    assert!(folder.read("db") == before);
}

#[test]
fn a_drawing_is_added_to_a_stream_and_a_copy_is_refused() {
    let folder = Folder::with("x,y\n1,2\n", "");
    let drawn = shell(&folder, "echo a > out; $0 draw db -o /dev/stdout >> out; cat out");
    assert!(drawn.starts_with("a\n<svg"), "{drawn}");
    for command in ["backup", "compact", "salvage"] {
        let script =
            format!("echo a > out; $0 {command} db /dev/fd/1 --force >> out 2>&1; cat out");
        let out = shell(&folder, &script);
        assert!(out.starts_with("a\n") && out.contains("cannot be written to a stream"), "{out}");
    }
}

/// `script`, of util-linux, gives a command a terminal.
#[test]
fn a_terminal_gets_escapes_and_a_pipe_the_text() {
    let folder = Folder::with("x,y,n\u{9b}\n1,2,\u{1b}[2J\n", "");
    assert!(folder.ok("export db").ends_with("n\u{9b}\n1,1,2,\u{1b}[2J\n"));
    let commands = [
        "export db --format csv",
        "export db --format geojson",
        "export db --format tsv -o /dev/tty",
        "join db main main -k 1 --properties",
        "info db --columns --json",
    ];
    for command in commands {
        let shown = shell(&folder, &format!("script -qec \"$0 {command} 2>/dev/null\" /dev/null"));
        assert!(
            shown.contains("n\\u009b") && !shown.contains(['\u{1b}', '\u{9b}']),
            "{command}: {shown}"
        );
    }
}
