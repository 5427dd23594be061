//! `backup`, `compact` and `salvage`.

use orthant::Tree;

use crate::support::{CITIES, Folder, PAGE_SIZE, table};

#[test]
fn a_copy_replaces_nothing_unasked_and_never_its_source() {
    for command in ["backup", "compact", "salvage"] {
        let folder = Folder::with(CITIES, "");
        folder.write("out", "precious");
        let before = folder.files();
        folder.fails(&format!("{command} db out"), 1, "--force");
        folder.fails(&format!("{command} db ./db --force"), 1, "would destroy");
        assert!(folder.files() == before);

        folder.ok(&format!("{command} db out --force"));
        assert_eq!(folder.ok("export out"), folder.ok("export db"));
        assert_eq!((folder.files().len(), &folder.read("db")), (2, &before["db"]));
    }
}

#[test]
fn compact_gives_back_space_and_changes_the_tree() {
    let folder = Folder::with(&table(4000), "");
    // To delete more than half at once would pack the rest, and leave little to give back.
    for kept in [2000, 1000, 500] {
        let ids: String = (kept + 1..=2 * kept).map(|id| format!("{id}\n")).collect();
        folder.pipe("delete db --ids -", &ids).expect(0, &format!("deleted {kept} records"));
    }
    for tree in Tree::all() {
        folder.ok(&format!("compact db out --tree {tree} --force"));
        assert_eq!(folder.json("info out")["collections"][0]["tree"], tree.name());
        assert_eq!(folder.ok("export out"), table(500));
        assert!(folder.read("out").len() < folder.read("db").len() / 3);
        folder.ok("check out");
    }
}

#[test]
fn damage_stops_a_backup_but_not_a_salvage() {
    let folder = Folder::with(&table(1000), "");
    let root = folder.json("tree db")[0]["page"].as_u64().unwrap() as usize;
    folder.flip_bit("db", root * PAGE_SIZE + 100);
    folder.fails("backup db out", 1, &format!("page {root} failed its checksum"));
    assert_eq!(folder.files().len(), 1);

    assert!(folder.ok("salvage db out").contains("saved 1000 of 1000"));
    assert_eq!(folder.ok("export out"), table(1000));
    folder.ok("check out");
}

#[test]
fn the_layout_is_chosen_on_import_and_changed_by_compact() {
    let folder = Folder::with(&table(1000), "--layout by-id");
    let described = |name: &str| {
        let info = folder.json(&format!("info {name}"));
        (info["format_version"].as_u64().unwrap(), info["collections"][0]["layout"].to_string())
    };
    folder.import("db", &table(1000));
    folder.pipe("import db - --layout clustered", &table(1)).expect(1, "compact --layout");
    folder.import("default", &table(10));
    folder.ok("compact db kept");
    folder.ok("compact db clustered --layout clustered");
    folder.ok("compact clustered back --layout by-id");
    let (by_id, clustered) = ((1, "\"by-id\"".into()), (2, "\"clustered\"".into()));
    assert_eq!(["db", "kept", "back"].map(described), [(); 3].map(|()| by_id.clone()));
    assert_eq!(described("clustered"), clustered);
    // This one remembers its columns, and the way back leaves them out.
    assert_eq!(described("default"), (3, clustered.1));
    folder.ok("compact default earlier --layout by-id");
    assert_eq!(described("earlier"), by_id);

    for line in ["export DB", "query DB --bbox 0,0,30,30", "query DB --near 1,1 -k 200", "get DB 7"]
    {
        let [first, others @ ..] = ["kept", "clustered", "back"].map(|db| {
            let mut lines =
                Vec::from_iter(folder.ok(&line.replace("DB", db)).lines().map(String::from));
            if line.contains("--bbox") {
                lines.sort();
            }
            lines
        });
        assert!(others.iter().all(|other| *other == first), "{line}");
    }
    let pages = folder.json("pages clustered");
    for (kind, content) in [("record bucket", "bytes"), ("bucket branch", "keys from [")] {
        let page = pages.as_array().unwrap().iter().find(|page| page["kind"] == kind).unwrap();
        assert!(folder.ok(&format!("page clustered {}", page["page"])).contains(content));
    }
}

#[test]
fn import_and_compact_set_the_options_of_a_tree() {
    use orthant::{Database, Lsd, Pk, SplitStrategy, Tree};
    let lsd = Lsd::default().with_strategy(SplitStrategy::DistributionDependent);
    let cases: [(_, Tree); 2] = [
        (
            "--tree pk --pk-rank 5 --pk-branching 4",
            Pk::default().with_rank(5).with_branching(4).into(),
        ),
        (
            "--tree lsd --lsd-strategy distribution --lsd-capacity 64",
            lsd.with_internal_capacity(64).into(),
        ),
    ];
    for (options, tree) in cases {
        let folder = Folder::with(&table(200), options);
        folder.import(&format!("db {options}"), &table(210));
        folder.import(&format!("db --tree {tree}"), &table(220));
        folder.import("plain", &table(220));
        folder.ok(&format!("compact plain copy {options}"));
        for name in ["db", "copy"] {
            let database = Database::open_read_only(folder.path(name)).unwrap();
            assert_eq!(database.begin_read().unwrap().list().unwrap()[0].schema.tree(), tree);
            assert_eq!(folder.ok(&format!("export {name}")), table(220));
        }
    }
    let folder = Folder::with(&table(10), "--tree pk");
    folder.pipe("import db - --tree pk --pk-rank 3", &table(10)).expect(1, "already exists");
    folder.pipe("import new - --tree pk --pk-rank 1", &table(10)).expect(2, "these nodes allow");
    folder.fails("compact db copy --pk-rank 3", 2, "need --tree pk");
    folder.fails("compact db copy --tree pk --pk-branching 3", 1, "is 2 or 4");
    assert_eq!(folder.files().len(), 1);
}
