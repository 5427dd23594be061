//! `--trace`, against the outlines before and after, and against the manual.

use std::collections::BTreeSet;

use orthant::Tree;
use serde_json::Value;

use crate::support::{Folder, table};

fn events(folder: &Folder) -> Vec<Value> {
    let text = String::from_utf8(folder.read("trace")).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn kinds(events: &[Value]) -> BTreeSet<&str> {
    events.iter().map(|event| event["event"].as_str().unwrap()).collect()
}

#[test]
fn every_tree_tells_how_it_grows_and_shrinks() {
    for tree in Tree::all() {
        let (on_import, on_delete): (&[&str], &str) = match tree.name() {
            "pk" => (&["instantiate", "overflow"], "deinstantiate"),
            "lsd" => (&["split", "page-out"], "merge"),
            "hb" => (&["split", "post"], "merge"),
            "bv" => (&["split", "promote"], "merge"),
            "rstar" => (&["split", "reinsert"], "merge"),
            _ => (&["split", "grow"], "merge"),
        };
        let folder =
            Folder::with(&table(900), &format!("--tree {tree} --node-capacity 6 --trace trace"));
        let grown = events(&folder);
        assert!(
            on_import.iter().all(|kind| kinds(&grown).contains(kind)),
            "{tree}: {:?}",
            kinds(&grown)
        );
        assert!(grown.is_sorted_by_key(|event| event["id"].as_u64().unwrap()));
        let named: Vec<&Value> =
            grown.iter().flat_map(|it| it["pages"].as_array().unwrap()).collect();
        for node in folder.json("tree db").as_array().unwrap() {
            assert!(node["entries"] == 0 || named.contains(&&node["page"]), "{tree}: {node}");
        }
        assert_eq!(folder.ok("export db"), table(900));

        folder.ok("delete db --where id>20 --trace trace");
        assert!(kinds(&events(&folder)).contains(on_delete), "{tree}");
        assert_eq!(folder.ok("export db"), table(20));
        folder.ok("check db");
    }
}

#[test]
fn the_overflow_buffer_stays_within_its_bound() {
    for (rank, branching) in [(3, 2), (4, 2), (3, 4)] {
        let options =
            format!("--tree pk --pk-rank {rank} --pk-branching {branching} --trace trace");
        let events = events(&Folder::with(&table(600), &options));
        let overflows: Vec<_> = events.iter().filter(|it| it["event"] == "overflow").collect();
        assert!(!overflows.is_empty());
        let most = branching * (rank - 1);
        for event in overflows {
            assert_eq!(event["bound"], most + rank - 2);
            assert!((most + 1..=most + rank - 2).contains(&event["elements"].as_u64().unwrap()));
        }
    }
}

#[test]
fn a_dash_prints_the_same_events_as_sentences_and_ids_go_in_the_order_given() {
    let [written, printed] = [(); 2].map(|()| Folder::with(&table(60), "--node-capacity 4"));
    let ids = Vec::from_iter((1..50).rev().map(|id| id.to_string())).join(" ");
    assert_eq!(written.ok(&format!("delete db {ids} --trace trace")), "");
    let events = events(&written);
    assert!(events.len() > 3 && events.iter().rev().is_sorted_by_key(|it| it["id"].as_u64()));
    let sentence =
        |event: &Value| format!("id {}: {}\n", event["id"], event["text"].as_str().unwrap());
    assert_eq!(
        printed.ok(&format!("delete db {ids} --trace -")),
        events.iter().map(sentence).collect::<String>()
    );
}

#[test]
fn replaced_records_move_one_by_one_as_if_each_had_its_own_commit() {
    let moved = String::from_iter((1..=60).map(|id| format!("{id},{},{}\n", id * 7 % 61, id % 9)));
    let [together, apart] = ["", "--commit-every 1"].map(|option| {
        let folder = Folder::with(&table(60), "--node-capacity 4");
        folder.import(&format!("db --trace trace {option}"), &format!("id,x,y\n{moved}"));
        folder.ok("check db");
        Vec::from_iter(events(&folder).iter().map(|it| (it["id"].clone(), it["event"].clone())))
    });
    assert!(together.len() > 20);
    assert_eq!(together, apart);
}

#[cfg(target_os = "linux")]
#[test]
fn a_trace_spares_the_files_behind_the_standard_streams() {
    use std::fs::File;

    let folder = Folder::new();
    folder.write("rows.csv", table(30));
    let mut import = folder.command("import db - --trace rows.csv");
    let output = import.stdin(File::open(folder.path("rows.csv")).unwrap()).output().unwrap();
    assert_eq!(output.status.code(), Some(2));

    folder.write("log", "earlier\n");
    let log = File::options().append(true).open(folder.path("log")).unwrap();
    let mut import = folder.command("import db rows.csv --node-capacity 4 --trace /dev/stdout");
    assert!(import.stdout(log).status().unwrap().success());
    assert!(folder.read("log").starts_with(b"earlier\n{\"id\":5,"));
}

#[test]
fn a_trace_replaces_nothing_that_matters_and_a_failed_one_says_what_became_of_the_change() {
    let folder = Folder::with(&table(60), "--node-capacity 4");
    folder.write("rows.csv", table(200));
    folder.write("ids", "1\n");
    let before = folder.files();
    for line in [
        "import db rows.csv --trace ./rows.csv",
        "delete db --ids ids --trace ids",
        "delete db 1 --trace db",
        "import new rows.csv --trace new-wal",
    ] {
        folder.fails(line, 2, "choose another name");
    }
    folder.fails("import new rows.csv --trace db", 2, "belongs to a database");
    folder.fails("delete db 1 --trace absent/trace", 1, "cannot be written");
    folder.fails("delete absent 1 --trace ids", 1, "absent");
    assert_eq!(folder.files(), before);

    if cfg!(target_os = "linux") {
        folder.write("many.csv", table(3000));
        folder.fails("import db many.csv --trace /dev/full", 1, "so the command has stopped");
        assert_eq!(folder.ok("export db"), table(60));
        // A short trace is still in its buffer at the commit.
        folder.fails("import db rows.csv --trace /dev/full", 1, "but the change is made");
        assert_eq!(folder.ok("export db"), table(200));
    }
}

/// Each tree's page has a block of commands, with their standard output.
#[cfg(unix)]
#[test]
fn the_traces_in_the_manual_are_real() {
    use std::path::Path;
    use std::{fs, process};

    let pages = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/trees");
    for tree in Tree::all() {
        let page = fs::read_to_string(pages.join(format!("{tree}.md"))).unwrap();
        let block = page.split("```").find_map(|block| block.strip_prefix("console\n")).unwrap();
        let folder = Folder::new();
        folder.write("dots.csv", fs::read(pages.join("dots.csv")).unwrap());
        let mut printed = String::new();
        for line in block.lines().filter_map(|line| line.strip_prefix("$ ")) {
            let script = format!("pagectl() {{ \"$0\" \"$@\"; }}; {line}");
            let mut shell = process::Command::new("sh");
            shell.args(["-c", &script, env!("CARGO_BIN_EXE_pagectl")]).current_dir(folder.path(""));
            let output = String::from_utf8(shell.output().unwrap().stdout).unwrap();
            printed += &format!("$ {line}\n{output}");
        }
        assert_eq!(printed, block);
    }
}
