//! What `wal` says of each record, against the pages before and after its commit.

use std::collections::BTreeSet;

use orthant::Database;
use serde_json::Value;

use crate::support::{Folder, table};

#[test]
fn each_record_has_its_page_s_kind_and_says_whether_that_is_new_or_freed() {
    let folder = Folder::with(&table(200), "--node-capacity 4");
    let database = Database::open(folder.path("db")).unwrap();
    let mut seen = BTreeSet::new();
    for adds in [false, true, true] {
        let before = folder.json("pages db");
        let tx = database.begin_write().unwrap();
        let mut points = tx.dataset("main").unwrap();
        for id in 1..80 {
            match adds {
                true => drop(points.push_bytes([id as f64, 60.0], "").unwrap()),
                false => assert!(points.remove(id).unwrap()),
            }
        }
        drop(points);
        tx.commit().unwrap();

        let (log, after) = (folder.json("wal db"), folder.json("pages db"));
        let last =
            log["transactions"].as_array().unwrap().iter().rfind(|it| it["committed"] == true);
        for record in last.unwrap()["records"].as_array().unwrap() {
            let kind =
                |pages: &Value| pages[record["page"].as_u64().unwrap() as usize]["kind"].clone();
            let expected = match (kind(&before).as_str(), kind(&after).as_str().unwrap()) {
                (Some("free"), "free") => "changed",
                (_, "free") => "freed",
                (None | Some("free"), _) => "new",
                _ => "changed",
            };
            assert_eq!(
                (&record["kind"], record["change"].as_str().unwrap()),
                (&kind(&after), expected),
                "{record}"
            );
            seen.insert(expected);
        }
    }
    assert_eq!(Vec::from_iter(seen), ["changed", "freed", "new"]);
    let text = folder.ok("wal db");
    assert!(
        text.lines().any(|line| line.contains(" new ") && line.ends_with("point page")),
        "{text}"
    );
}
