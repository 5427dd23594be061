//! The inspection commands agree with each other and with the data, on every tree.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{CITIES, Folder, PAGE_SIZE, each_tree, table};

fn sum(objects: &Value, key: &str) -> u64 {
    objects.as_array().unwrap().iter().map(|object| object[key].as_u64().unwrap()).sum()
}

#[test]
fn info_describes_the_file_and_each_collection() {
    let folder = Folder::with(CITIES, "");
    let info = folder.json("info db");
    assert_eq!(info["file_bytes"], folder.read("db").len());
    let cities = &info["collections"][0];
    assert_eq!(
        [&cities["name"], &cities["space"], &cities["count"]],
        [&json!("main"), &json!("geo"), &json!(5)]
    );
    assert_eq!(
        cities["bounds"],
        json!({ "low": [-171.76666, -18.13683], "high": [178.42531, 51.50853] })
    );
    folder.fails("pages db --collection other", 1, "no page belongs to \"other\"");
    assert!(folder.ok("info db").contains("-18.13683 to 51.50853"));
}

#[test]
fn stats_tree_and_pages_account_for_the_same_pages() {
    for folder in each_tree(1500) {
        let (stats, outline, pages) = (
            &folder.json("stats db")["collections"][0],
            folder.json("tree db"),
            folder.json("pages db"),
        );
        let (nodes, pages) = (outline.as_array().unwrap(), pages.as_array().unwrap());
        assert_eq!((sum(&stats["levels"], "entries"), sum(&outline, "entries")), (1500, 1500));
        assert_eq!(
            (sum(&stats["levels"], "pages"), &nodes[0]["count"]),
            (nodes.len() as u64, &json!(1500))
        );
        assert_eq!(
            stats["height"],
            nodes.iter().map(|node| node["depth"].as_u64().unwrap() + 1).max().unwrap()
        );
        assert_eq!(pages.len(), folder.read("db").len() / PAGE_SIZE);
        let owned = pages.iter().filter(|page| page["owner"] == "main" && page["kind"] != "label");
        assert_eq!(owned.count() - nodes.len(), stats["records"]["pages"]);
        for node in nodes {
            assert_eq!(pages[node["page"].as_u64().unwrap() as usize]["kind"], node["kind"]);
            assert_eq!(
                node["children"],
                nodes.iter().filter(|child| child["parent"] == node["page"]).count()
            );
        }
        let children = nodes[0]["children"].as_u64().unwrap() as usize;
        assert_eq!(folder.ok("tree db --depth 1").lines().count(), 2 + children);
        assert!(folder.ok("tree db --depth 0 --verbose").contains("\n  | "));
        assert!(folder.ok("stats db").contains("bytes an entry"));
    }
}

#[test]
fn fill_is_measured_against_the_node_s_capacity() {
    for tree in orthant::Tree::all() {
        for (count, fill, shown) in [(4, 1.0, "100% full"), (1, 0.25, "25% full")] {
            let folder = Folder::with(&table(count), &format!("--tree {tree} --node-capacity 4"));
            if tree.name() == "pk" && count == 4 {
                // Three of the four share a cell, which becomes a node.
                assert!(folder.ok("tree db").contains("3 entries, 75% full"));
                continue;
            }
            let root = &folder.json("tree db")[0];
            assert_eq!(root["fill"], fill, "{tree}");
            assert_eq!(folder.json(&format!("page db {}", root["page"]))["fill"], fill);
            assert_eq!(folder.json("stats db")["collections"][0]["levels"][0]["fill"], fill);
            assert!(folder.ok("tree db").contains(shown));
        }
    }
}

#[test]
fn stats_shows_the_segments_that_a_scattered_append_leaves() {
    let rows = |ids: std::ops::Range<u32>| {
        let row = |id| format!("{id},{},{},{id:n>100}\n", id * 37 % 1009, id * 59 % 1013);
        format!("id,x,y,note\n{}", ids.map(row).collect::<String>())
    };
    let folder = Folder::with(&rows(0..5000), "");
    assert!(!folder.ok("stats db").contains("segments"));
    folder.import("db", &rows(5000..6000));
    assert!(folder.ok("stats db").contains("segments"));
    assert_eq!(folder.json("stats db")["collections"][0]["records"]["segments"], 2);
    assert_eq!(folder.ok("query db --count"), "6000\n");
}

#[test]
fn page_decodes_every_kind() {
    for folder in each_tree(400) {
        let long = "long ".repeat(2000);
        folder.import("db", &format!("id,x,y,note\n998,0,0,{long}\n999,0.125,7,{long}\n"));
        folder.ok("delete db 998");
        let mut kinds = BTreeSet::new();
        for page in folder.json("pages db").as_array().unwrap() {
            assert_eq!((&page["checksum_ok"], &page["problem"]), (&json!(true), &Value::Null));
            if kinds.insert(page["kind"].as_str().unwrap().to_owned()) {
                let decoded = folder.json(&format!("page db {} --hex", page["page"]));
                assert_eq!(decoded["hex"].as_str().unwrap().len(), 2 * PAGE_SIZE);
                assert!(
                    folder
                        .ok(&format!("page db {}", page["page"]))
                        .contains(page["kind"].as_str().unwrap())
                );
            }
        }
        for kind in [
            "header",
            "free",
            "catalog",
            "label",
            "record leaf",
            "record branch",
            "record overflow",
        ] {
            assert!(kinds.contains(kind), "{kind} among {kinds:?}");
        }
        assert_eq!(folder.json("page db 1")["fields"]["magic"], "Orthant\\x00");
        folder.fails("page db 99999", 1, "there is no page 99999");
    }
}
