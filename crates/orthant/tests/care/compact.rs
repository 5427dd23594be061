//! A compacted copy holds the same, in fewer pages, as any tree; or the compaction fails.

use orthant::{Database, Destination, Layout, Listing, Options, Schema, Tree};

use crate::sample::{Sample, contents, sound_contents};

fn list(db: &Database) -> Vec<Listing> {
    db.begin_read().unwrap().list().unwrap()
}

#[test]
fn any_tree_becomes_any_other() {
    for sample in Sample::each() {
        let (db, path) =
            (Database::open_read_only(&sample.path).unwrap(), sample.beside("copy.db"));
        for tree in Tree::all().map(Some).chain([None]) {
            let to = Destination::new(&path).overwrite(true);
            tree.map_or_else(|| db.compact(to.clone()), |tree| db.compact_as(to.clone(), tree))
                .unwrap();
            assert!(sound_contents(&path) == sample.contents);

            let copy = Database::open_read_only(&path).unwrap();
            let mut expected = list(&db);
            for Listing { schema, .. } in &mut expected {
                *schema = schema.clone().with_tree(tree.unwrap_or(schema.tree()));
            }
            assert_eq!((list(&copy), copy.stats().free_pages), (expected, 0));
            assert!(tree.is_some() || copy.stats().page_count < db.stats().page_count);
        }
    }
}

#[test]
fn either_layout_becomes_either() {
    for sample in Sample::each_layout() {
        let (db, path) =
            (Database::open_read_only(&sample.path).unwrap(), sample.beside("copy.db"));
        for layout in [Layout::Clustered, Layout::ById] {
            db.compact_with(Destination::new(&path).overwrite(true), None, Some(layout)).unwrap();
            assert!(sound_contents(&path) == sample.contents);
            let listed = list(&Database::open_read_only(&path).unwrap());
            assert!(listed.iter().map(|listing| listing.layout).eq([None, Some(layout)]));
        }
    }
}

#[test]
fn every_schema_survives_a_compaction_in_little_memory() {
    let folder = tempfile::tempdir().unwrap();
    let options = Options::new().create(true).memory_bytes(0).sort_memory_bytes(0);
    let (db, copy) =
        (options.open(folder.path().join("a.db")).unwrap(), folder.path().join("b.db"));
    let tx = db.begin_write().unwrap();
    tx.open_collection("empty", Schema::geo()).unwrap();
    let mut boxes = tx.open_index("boxes", Schema::geo().boxes()).unwrap();
    let schema = Schema::planar(3).with_axis_scales(&[0, 4, -20]);
    let mut scaled = tx.open_collection("scaled", schema).unwrap();
    for id in 0..3000 {
        let at = id as f64 / 100.0;
        boxes.insert(id, [150.0 + at, 0.0, -170.0, at]).unwrap();
        scaled.insert(id, [at, -at, at * 1e9], vec![id as u8; 1000]).unwrap();
    }
    drop((boxes, scaled));
    tx.commit().unwrap();

    db.compact(&copy).unwrap();
    assert!(sound_contents(&copy) == contents(&db).unwrap());
    assert_eq!(list(&Database::open(&copy).unwrap()), list(&db));
}

#[test]
fn damage_is_mended_or_refused_but_never_copied() {
    for sample in Sample::each_layout() {
        let (copy, mut mended) = (sample.beside("copy.db"), 0);
        for id in sample.ids().skip(2) {
            sample.destroy(&[id]);
            let db = Database::open_read_only(&sample.path).unwrap();
            assert!(db.backup(&copy).unwrap_err().is_damage());
            match db.compact(&copy) {
                Ok(()) => {
                    assert!(sound_contents(&copy) == sample.contents);
                    std::fs::remove_file(&copy).unwrap();
                    mended += 1;
                }
                Err(error) => assert!(error.is_damage(), "{error}"),
            }
            assert_eq!(sample.file_names(), ["sample.db"]);
        }
        assert!(mended > 0);
    }
}
