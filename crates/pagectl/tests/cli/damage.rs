//! Damaged files: named by `check`, readable by `page`, and never a wrong answer.

use serde_json::{Value, json};

use crate::support::{CITIES, Folder, PAGE_SIZE, each_tree, table};

fn number(node: &Value) -> usize {
    node["page"].as_u64().unwrap() as usize
}

/// The JSON of a command that prints it and then fails.
fn json_of_failure(folder: &Folder, line: &str, message: &str) -> Value {
    serde_json::from_str(&folder.fails(&format!("{line} --json"), 1, message).out).unwrap()
}

#[test]
fn a_flipped_bit_in_any_page_is_named_and_never_answered_from() {
    let folder = Folder::with(&table(400), "");
    let (sound, answer) = (folder.read("db"), folder.ok("query db --bbox *,*,*,*"));
    assert!(folder.ok("check db").starts_with("ok"));
    for page in 0..sound.len() / PAGE_SIZE {
        folder.write("db", &sound);
        folder.flip_bit("db", page * PAGE_SIZE + 2000);
        let report = folder.fails("check db", 1, "salvage").out;
        assert!(
            report.contains(&format!("page {page}: "))
                && report.contains("bit 0 of byte 2000 is flipped")
        );
        let decoded = folder.json(&format!("page db {page}"));
        assert_eq!(
            (&decoded["checksum_ok"], &decoded["flipped_bit"]),
            (&json!(false), &json!({ "byte": 2000, "bit": 0 }))
        );
        assert!(decoded["problem"].as_str().unwrap().contains("failed its checksum"));
        assert_eq!(folder.ok("pages db").matches("bad checksum").count(), 1);
        let query = folder.pipe("query db --bbox *,*,*,*", "");
        assert!(query.out == answer || query.status == Some(1) && query.err.contains("checksum"));
    }
}

#[test]
fn a_damaged_node_is_still_decoded_without_a_header() {
    let folder = Folder::with(CITIES, "");
    let root = folder.json("tree db")[0]["page"].as_u64().unwrap() as usize;
    let mut bytes = folder.read("db");
    bytes[..2 * PAGE_SIZE].fill(0);
    bytes[root * PAGE_SIZE] ^= 1;
    folder.write("db", bytes);
    let shown = folder.ok(&format!("page db {root}"));
    assert!(shown.contains("BAD") && shown.contains("id 1: [2.3488, 48.85341]"), "{shown}");
    assert!(folder.ok("page db 0 --hex").ends_with("|................|\n*\n1000\n"));
}

#[test]
fn check_names_the_pages_that_a_truncation_took() {
    let folder = Folder::with(&table(400), "");
    let bytes = folder.read("db");
    folder.write("db", &bytes[..bytes.len() - 100]);
    let report: serde_json::Value =
        serde_json::from_str(&folder.fails("check db --json", 1, "1 problem").out).unwrap();
    assert!(report["problems"][0]["problem"].as_str().unwrap().contains("truncated"));
    assert_eq!(report["problems"][0]["page"], bytes.len() / PAGE_SIZE - 1);
}

#[test]
fn tree_stats_and_draw_go_on_past_a_damaged_page_and_mark_it() {
    for folder in each_tree(600) {
        let (sound, outline) = (folder.read("db"), folder.json("tree db"));
        let nodes = outline.as_array().unwrap();
        let inner = nodes.iter().skip(1).find(|node| node["children"] != 0).unwrap();
        for node in [nodes.last().unwrap(), inner, &nodes[0]] {
            let (page, hidden) = (number(node), node["count"].as_u64().unwrap());
            folder.write("db", &sound);
            folder.flip_bit("db", page * PAGE_SIZE + 100);
            let message = format!("page {page} failed its checksum");

            let left = json_of_failure(&folder, "tree db", &message);
            let (damaged, others): (Vec<_>, Vec<_>) =
                left.as_array().unwrap().iter().partition(|it| it["kind"] == "damaged");
            assert_eq!(Vec::from_iter(damaged.into_iter().map(number)), [page]);
            assert!(others.iter().all(|other| nodes.contains(other)));
            assert_eq!(
                others.iter().map(|it| it["entries"].as_u64().unwrap()).sum::<u64>(),
                600 - hidden
            );
            assert!(
                folder
                    .fails("tree db --verbose", 1, &message)
                    .out
                    .contains(&format!("page {page}: DAMAGED"))
            );

            let stats = json_of_failure(&folder, "stats db", &message);
            assert_eq!(
                (&stats["problems"][0]["page"], &stats["collections"][0]["hidden_by_damage"]),
                (&json!(page), &json!(hidden))
            );
            assert!(folder.fails("stats db", 1, &message).out.contains("DAMAGED"));

            let svg = folder.fails("draw db -o -", 1, &message).out;
            assert!(
                svg.contains(&format!(">page {page} DAMAGED<"))
                    && svg.contains(&format!(">{} entries", 600 - hidden))
            );
        }
    }
}

#[test]
fn a_tree_is_shown_without_its_headers_and_its_records() {
    let folder = Folder::with(&table(400), "");
    let (outline, pages) = (folder.ok("tree db"), folder.json("pages db"));
    let first =
        |kind| number(pages.as_array().unwrap().iter().find(|it| it["kind"] == kind).unwrap());
    folder.flip_bit("db", first("record bucket") * PAGE_SIZE + 100);
    assert_eq!(folder.ok("tree db"), outline);
    assert!(folder.fails("stats db", 1, "failed its checksum").out.contains("point page"));

    let mut bytes = folder.read("db");
    bytes[..2 * PAGE_SIZE].fill(0);
    folder.write("db", bytes);
    assert_eq!(folder.fails("tree db", 1, "does not open in the ordinary way").out, outline);
    assert!(folder.ok("salvage db out").contains("no header leads to the catalog"));
}

#[test]
fn a_catalog_with_one_flipped_bit_still_leads_to_its_trees() {
    let folder = Folder::with(&table(400), "");
    let (outline, pages) = (folder.ok("tree db"), folder.json("pages db"));
    let catalog =
        number(pages.as_array().unwrap().iter().find(|it| it["kind"] == "catalog").unwrap());
    folder.flip_bit("db", catalog * PAGE_SIZE + 4090);
    assert_eq!(folder.fails("tree db", 1, "bit 0 of byte 4090 is flipped").out, outline);
    folder.flip_bit("db", catalog * PAGE_SIZE + 4091);
    folder.fails("tree db", 1, "no tree can be found without the catalog");
    assert_eq!(json_of_failure(&folder, "stats db", "checksum")["problems"][0]["page"], catalog);
}

#[test]
fn a_page_that_a_truncation_took_is_called_missing() {
    let folder = Folder::with(&table(400), "");
    let (bytes, root) = (folder.read("db"), number(&folder.json("tree db")[0]));
    folder.write("db", &bytes[..root * PAGE_SIZE + 50]);
    let outline = folder.fails("tree db", 1, "truncated").out;
    for text in [outline, folder.ok("pages db"), folder.ok(&format!("page db {root} --json"))] {
        assert!(
            text.contains("missing")
                && !text.contains("its checksum")
                && !text.contains("bad checksum"),
            "{text}"
        );
    }
    assert_eq!(folder.json("salvage db out")["damaged_pages"], json!([]));
}

#[test]
fn page_never_leaves_out_the_planes_in_silence() {
    let folder = Folder::with(&table(30), "--node-capacity 12");
    let (sound, root) = (folder.read("db"), number(&folder.json("tree db")[0]));
    let lines = |page: &Value| page["contents"].as_array().unwrap().len();
    let whole = lines(&folder.json(&format!("page db {root}")));
    let mut reasons = Vec::new();
    let words = (0..PAGE_SIZE).step_by(8).map(|at| root * PAGE_SIZE + at);
    for at in words.filter(|&at| sound[at..at + 8] != [0; 8]).flat_map(|at| [at, at + 2]) {
        folder.write("db", &sound);
        folder.flip_bit("db", at);
        let decoded = folder.json(&format!("page db {root}"));
        let problem = decoded["problem"].as_str().unwrap();
        if lines(&decoded) < whole {
            let reason = problem.split(", and it failed").next().unwrap();
            assert!(!reason.starts_with("failed"), "byte {at}: {decoded}");
            let text = folder.ok(&format!("page db {root}"));
            assert!(text.contains("cannot be decoded") && text.contains(reason));
            reasons.push(reason.to_owned());
        }
    }
    assert!(reasons.contains(&"its planes are malformed".into()), "{reasons:?}");
}

#[test]
fn a_sound_page_in_the_wrong_place_is_called_that() {
    let folder = Folder::with(&table(400), "");
    let sound = folder.read("db");
    // The numbers of the first two differ in one bit.
    for (from, to) in [(4, 5), (3, 8)] {
        let mut bytes = sound.clone();
        bytes.copy_within(from * PAGE_SIZE..(from + 1) * PAGE_SIZE, to * PAGE_SIZE);
        folder.write("db", bytes);
        let words = format!(": it is a sound page in the wrong place, and belongs at page {from}");
        assert!(folder.fails("check db", 1, "1 problem").out.contains(&words));
        assert!(
            folder.ok("pages db").contains(&words)
                && folder.ok(&format!("page db {to}")).contains(&words[2..])
        );
        assert_eq!(json_of_failure(&folder, "check db", "")["problems"][0]["belongs_at"], from);
        assert_eq!(folder.json("salvage db out --force")["mended_pages"], json!([]));
    }
}

#[test]
fn salvage_mends_one_bit_and_lists_all_that_two_have_cost() {
    let folder = Folder::with(&table(400), "");
    let pages = folder.json("pages db");
    let bucket =
        number(pages.as_array().unwrap().iter().find(|it| it["kind"] == "record bucket").unwrap());
    folder.flip_bit("db", bucket * PAGE_SIZE + 4000);
    folder.fails("export db", 1, "checksum");
    assert!(folder.ok("salvage db out").contains(&format!("{bucket} (bit 0 of byte 4000)")));
    let report = folder.json("salvage db out --force");
    assert_eq!(
        [&report["mended_pages"], &report["lost_payloads"], &report["complete"]],
        [&json!([bucket]), &json!([]), &json!(true)]
    );
    assert_eq!(folder.ok("export out"), table(400));

    folder.flip_bit("db", bucket * PAGE_SIZE + 4001);
    let report = folder.json("salvage db out --force");
    let export = folder.ok("export out");
    let emptied =
        export.lines().filter(|row| row.ends_with(',')).map(|row| row.split(',').next().unwrap());
    let emptied: Vec<u64> = emptied.map(|id| id.parse().unwrap()).collect();
    assert!(emptied.len() > 20);
    assert_eq!(
        [&report["mended_pages"], &report["lost_payloads"], &report["complete"]],
        [&json!([]), &json!(emptied), &json!(false)]
    );
}

#[test]
fn a_large_tree_is_drawn_with_the_number_of_only_its_damaged_page() {
    let folder = Folder::with(&table(900), "--tree pk --node-capacity 6");
    let last = number(folder.json("tree db --depth 1").as_array().unwrap().last().unwrap());
    folder.flip_bit("db", last * PAGE_SIZE + 100);
    let svg = folder.fails("draw db -o -", 1, "checksum").out;
    assert_eq!(svg.matches(">page ").count(), 1);
}
