//! `--explain=pages` lists the pages that it counts.

use crate::support::{Folder, table};

/// The number of pages that a command says it read, and those that it lists.
fn pages(folder: &Folder, line: &str) -> (usize, Vec<u64>) {
    let report = folder.pipe(&format!("{line} --explain=pages"), "").expect(0, "").err;
    let after = |start: &str| report.lines().find_map(|line| line.strip_prefix(start)).unwrap();
    let count = after("pages read: ").split(',').next().unwrap().parse().unwrap();
    (count, after("pages: ").split(", ").filter_map(|page| page.parse().ok()).collect())
}

#[test]
fn the_list_is_as_long_as_the_count_whatever_the_plan() {
    let points = Folder::with(&table(6000), "--node-capacity 12 --index name");
    let ring = |id: u32| {
        let vertex = |step: u32| {
            let (sin, cos) = (f64::from(step % 600) / 600.0 * std::f64::consts::TAU).sin_cos();
            format!("{} {}", f64::from(id) + sin, cos)
        };
        format!("{id},\"POLYGON (({}))\",n{id}\n", Vec::from_iter((0..=600).map(vertex)).join(", "))
    };
    let shapes =
        Folder::with(&format!("id,wkt,name\n{}", String::from_iter((1..20).map(ring))), "");
    for folder in [&points, &shapes] {
        for line in [
            "query db --bbox 3,0.5,9,8",
            "query db --bbox 3,0.5,9,8 --count",
            "query db --bbox 3,0.5,9,8 --format table --order-by name",
            "query db --bbox -50,-50,50,50 --where id>7 --count",
            "query db --near 5,5 -k 1",
            "query db --near 5,5 -k 9 --where name!=n3",
            "query db --near 5,1.5 --radius 3",
            "query db --where name=n7",
            "export db --bbox 3,0.5,9,8 -o out.parquet",
            "export db --limit 2",
        ] {
            let (count, listed) = pages(folder, line);
            assert_eq!(count, listed.len(), "{line}");
        }
    }
}

#[test]
fn a_window_lists_each_page_after_its_parent_and_every_leaf_with_a_hit() {
    let folder = Folder::with(&table(500), "--node-capacity 8");
    let (_, listed) = pages(&folder, "query db --bbox 0,0,20,20");
    let hits = folder.ids("query db --bbox 0,0,20,20");
    let outline = folder.json("tree db --verbose");
    assert!(listed.len() > 5 && listed.len() < outline.as_array().unwrap().len() / 2);
    let position = |page: &serde_json::Value| listed.iter().position(|listed| page == listed);
    for node in outline.as_array().unwrap() {
        let mut ids = node["ids"].as_array().into_iter().flatten();
        let has_hit = ids.any(|id| hits.contains(&id.as_u64().unwrap()));
        match position(&node["page"]) {
            Some(own) if own > 0 => assert!(position(&node["parent"]).unwrap() < own),
            found => assert!(found.is_some() || !has_hit, "{node}"),
        }
    }
    assert!(!folder.pipe("query --explain db --count", "").expect(0, "").err.contains("pages: "));
    folder.fails("query db --count --explain=all", 2, "invalid value");
}
