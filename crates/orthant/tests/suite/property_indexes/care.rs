//! Indexes in a check, a copy and a salvage, and the format that they need.

use std::cell::Cell;
use std::fs;

use orthant::inspect::{PAGE_SIZE, PageInfo};
use orthant::{Database, Error, Options, PropertyIndex, StorageError, interruptible};

use super::{assert_sound, change, ids, lenient, shops};
use crate::support::Scratch;
use crate::support::damage::{forge, pages};

/// The index whose page is forged, or else a record's; the old bytes and the new; and what a check must say.
type Fault<'a> = (Option<&'a str>, &'a [u8], &'a [u8], &'a str);

fn indexed_shops() -> Scratch {
    let db = shops(1000);
    change(&db, |shops| {
        shops.create_index(PropertyIndex::on(["kind", "rating"])).unwrap();
        shops.create_index(PropertyIndex::key("code")).unwrap();
    });
    db
}

#[track_caller]
fn assert_indexes_work(db: &Database) {
    assert_sound(db);
    let shops = db.dataset("shops").unwrap();
    let query = lenient("kind = k7 and rating < 1");
    assert_eq!(
        shops.select(query.clone()).unwrap().explain().index.as_deref(),
        Some("kind,rating")
    );
    assert_eq!(ids(&shops, query), [7, 357, 707]);
    assert_eq!(shops.view().id_of_key("c99").unwrap(), Some(99));
}

#[test]
fn copies_keep_the_indexes_and_only_they_need_format_3() {
    assert_eq!(shops(10).stats().format_version, 2);
    let db = indexed_shops();
    let [backup, compacted, without] = ["a", "b", "c"].map(|name| db.path().with_file_name(name));
    db.backup(&backup).and(db.compact(&compacted)).unwrap();
    for copy in [backup, compacted].map(|path| Database::open(path).unwrap()) {
        assert_eq!(copy.stats().format_version, 3);
        assert_indexes_work(&copy);
    }
    change(&db, |shops| {
        assert!(shops.drop_index("code").unwrap() && shops.drop_index("kind,rating").unwrap())
    });
    assert_sound(&db);
    db.compact(&without).unwrap();
    assert_eq!(Database::open(without).unwrap().stats().format_version, 2);

    let db = indexed_shops();
    assert!(db.write_with(|tx| tx.delete("shops")).unwrap());
    assert_sound(&db);
}

#[test]
fn a_check_finds_each_planted_disagreement_and_compacting_mends_it() {
    let mut db = indexed_shops();
    db.close();
    let pages = pages(&db);
    let sound = fs::read(db.path()).unwrap();
    let count_and_value = |count: u64| [&count.to_le_bytes()[..], b"s\x02\0\0\0k7"].concat();
    let faults: [Fault<'_>; 5] = [
        (None, br#""c8","kind":"k8""#, br#""c8","kind":"k9""#, "entries that are not those"),
        (
            None,
            br#""c8","kind":"k8","rating":1.5"#,
            br#""c8","kind":"k8","rating":1.6"#,
            "entries that are not those",
        ),
        (None, br#""code":"c8""#, br#""code":"x8""#, "lacks the value of record 8"),
        (None, br#""c8","kind""#, br#""c8","dink""#, "1000 entries for 999 records"),
        (Some("kind,rating"), &count_and_value(20), &count_and_value(21), "miscounts"),
    ];
    for (turn, (index, old, new, expected)) in faults.into_iter().enumerate() {
        let has_it = |page: &&PageInfo| {
            page.property_index.as_deref() == index
                && page.bytes().windows(old.len()).any(|it| it == old)
        };
        let mut file = sound.clone();
        forge(&mut file, pages.iter().find(has_it).unwrap(), old, new);
        fs::write(db.path(), file).unwrap();
        let damaged = Database::open(db.path()).unwrap();
        let problems = damaged.check().unwrap().problems;
        assert!(problems.len() == 1 && problems[0].to_string().contains(expected), "{problems:?}");
        let copy = db.path().with_file_name(format!("{turn}.db"));
        damaged.compact(&copy).unwrap();
        assert_indexes_work(&Database::open(copy).unwrap());
    }
}

#[test]
fn a_salvage_rebuilds_the_indexes_whichever_of_their_pages_or_the_catalog_is_lost() {
    let mut db = indexed_shops();
    db.close();
    let pages = pages(&db);
    let sound = fs::read(db.path()).unwrap();
    let losses: [fn(&PageInfo) -> bool; 3] = [
        |page| page.property_index.is_some(),
        |page| page.role == "catalog",
        // The records are then gathered page by page, and no entry of an index may pass for one.
        |page| page.role == "catalog" || (page.is_node && page.property_index.is_none()),
    ];
    for (turn, is_lost) in losses.into_iter().enumerate() {
        let mut file = sound.clone();
        pages
            .iter()
            .filter(|page| is_lost(page))
            .for_each(|page| file[page.page.0 as usize * PAGE_SIZE + 100] ^= 1);
        fs::write(db.path(), file).unwrap();
        assert!(!Options::new().check(db.path()).unwrap().is_sound());
        let copy = db.path().with_file_name(format!("{turn}.db"));
        let report = Options::new().salvage(db.path(), &copy).unwrap();
        assert_eq!(
            (report.indexes.len(), report.indexes[0].listing.len, report.unplaced_pages),
            (1, 1000, 0)
        );
        assert_indexes_work(&Database::open(copy).unwrap());
    }
}

#[test]
fn a_salvage_keeps_records_that_break_a_unique_index_and_says_so() {
    let mut db = indexed_shops();
    db.close();
    let mut file = fs::read(db.path()).unwrap();
    let page = pages(&db)
        .into_iter()
        .find(|page| page.bytes().windows(4).any(|it| it == b"\"c8\""))
        .unwrap();
    forge(&mut file, &page, b"\"c8\"", b"\"c9\"");
    fs::write(db.path(), file).unwrap();
    let copy = db.path().with_file_name("copy.db");
    assert!(Database::open(db.path()).unwrap().compact(&copy).unwrap_err().is_damage());
    let report = Options::new().salvage(db.path(), &copy).unwrap();
    assert!(
        !report.is_complete() && report.indexes[0].property_indexes_lost == ["code"],
        "{report}"
    );
    assert_eq!(Database::open(copy).unwrap().dataset("shops").unwrap().len(), 1000);
}

#[test]
fn a_build_reports_its_progress_and_can_be_interrupted() {
    let db = shops(10_000);
    let tx = db.begin_write().unwrap();
    let mut shops = tx.dataset("shops").unwrap();
    let read = Cell::new(0);
    let mut build = |most: u64| {
        read.set(0);
        let create = || {
            shops.create_index_with_progress(PropertyIndex::on(["kind"]), |records| {
                read.set(records)
            })
        };
        interruptible(|| read.get() > most, create)
    };
    // While it only reads, the transaction stays usable.
    assert!(matches!(build(5000), Err(Error::Storage(StorageError::Interrupted))));
    assert!(matches!(build(9999), Err(Error::Storage(StorageError::Interrupted))));
    assert_eq!(read.get(), 10_000);
    drop(shops);
    assert!(matches!(tx.commit(), Err(Error::Aborted { .. })));
    assert_eq!((db.dataset("shops").unwrap().indexes(), db.stats().format_version), (vec![], 2));
}
