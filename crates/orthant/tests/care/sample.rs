//! A small database with every kind of page in it, what it should hold, and ways to damage it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use orthant::{CheckReport, Database, Destination, Index, Kind, Layout, Options, PageId, Result};
use orthant::{RecordRef, SalvageReport, Schema, Tree, Window};
use orthant_pager::{PAGE_SIZE, Page};
use tempfile::TempDir;

/// The kinds of page that tests pick out, as `docs/` gives them.
pub const FREE: u8 = 2;
pub const RECORD_LEAF: u8 = 16;
pub const RECORD_BRANCH: u8 = 17;
pub const BUCKET: u8 = 19;
pub const LABEL: u8 = 24;

/// An id's coordinates and payload. In these tests an id is in an index only once.
pub type Items = BTreeMap<u64, (Vec<f64>, Vec<u8>)>;
pub type Contents = BTreeMap<String, Items>;

pub struct Sample {
    pub folder: TempDir,
    pub path: PathBuf,
    pub contents: Contents,
    /// The undamaged file.
    pub bytes: Vec<u8>,
}

impl Sample {
    /// A collection `places` and an index `dots`, after some removals. Ids and coordinates are
    /// random, so a search of a page's bytes tells whether it holds them.
    pub fn new(tree: Tree) -> Self {
        Self::with_layout(tree, Layout::Clustered)
    }

    fn with_layout(tree: Tree, layout: Layout) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("sample.db");
        let (mut rng, db) = (Rng::with_seed(5), Database::create(&path).unwrap());
        let tx = db.begin_write().unwrap();
        let schema = Schema::planar(2).with_tree(tree);
        let mut places = tx.open_collection_as("places", schema.clone(), layout).unwrap();
        let mut dots = tx.open_index("dots", schema.clone().with_node_capacity(12)).unwrap();
        let (mut records, mut entries) = (Items::new(), Items::new());
        for serial in 0..300 {
            let (id, point) = (rng.u64(..), vec![rng.f64(), rng.f64()]);
            let mut payload = vec![0; if serial % 100 == 7 { 9000 } else { rng.usize(1..40) }];
            rng.fill(&mut payload);
            places.insert(id, &point[..], &payload).unwrap();
            records.insert(id, (point.clone(), payload));
            if serial < 220 {
                dots.insert(!id, &point[..]).unwrap();
                entries.insert(!id, (point, Vec::new()));
            }
        }
        records.retain(|id, _| id % 9 != 0 || !places.remove(*id).unwrap());
        for (id, (point, _)) in records.iter_mut().step_by(5) {
            point[0] *= 0.999;
            assert!(places.move_to(*id, &point[..]).unwrap());
        }
        entries.retain(|id, (point, _)| id % 9 != 0 || !dots.remove(*id, &point[..]).unwrap());
        tx.open_collection_as("gone", schema, layout)
            .unwrap()
            .insert(1, [0.0, 0.0], [1; 5000])
            .unwrap();
        tx.delete("gone").unwrap();
        drop((places, dots));
        tx.commit().unwrap();
        db.close().unwrap();
        let contents = Contents::from([("places".into(), records), ("dots".into(), entries)]);
        Self { bytes: fs::read(&path).unwrap(), folder, path, contents }
    }

    pub fn each() -> impl Iterator<Item = Self> {
        Tree::all().map(Self::new).chain([Self::with_layout(Tree::default(), Layout::ById)])
    }

    pub fn each_layout() -> impl Iterator<Item = Self> {
        [Layout::Clustered, Layout::ById]
            .into_iter()
            .map(|it| Self::with_layout(Tree::default(), it))
    }

    pub fn beside(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn file_names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.folder.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn ids(&self) -> impl Iterator<Item = PageId> + use<> {
        (0..(self.bytes.len() / PAGE_SIZE) as u32).map(PageId)
    }

    /// A page of the undamaged file.
    pub fn page(&self, id: PageId) -> Page {
        Page::from_bytes(&self.bytes.as_chunks().0[id.0 as usize])
    }

    pub fn of_kind(&self, kind: u8) -> impl Iterator<Item = PageId> {
        self.ids().filter(move |&id| self.page(id).kind().0 == kind)
    }

    pub fn is_catalog(&self, id: PageId) -> bool {
        let page = self.page(id);
        (page.kind().0, page.owner().0) == (RECORD_LEAF, 1)
    }

    /// Where in a page's body this number is.
    pub fn find(&self, id: PageId, number: u64) -> Option<usize> {
        self.page(id).body().windows(8).position(|bytes| bytes == number.to_le_bytes())
    }

    /// Replaces the file with the undamaged one after `damage`.
    pub fn damage(&self, damage: impl FnOnce(&mut Vec<u8>)) {
        let mut bytes = self.bytes.clone();
        damage(&mut bytes);
        fs::write(&self.path, bytes).unwrap();
    }

    pub fn destroy(&self, ids: &[PageId]) {
        self.damage(|bytes| ids.iter().for_each(|&id| page_of(bytes, id).fill(0)));
    }

    /// Changes one page and gives it a good checksum.
    pub fn forge(&self, id: PageId, change: impl FnOnce(&mut Page)) {
        let mut page = self.page(id);
        change(&mut page);
        page.seal(id);
        self.damage(|bytes| *page_of(bytes, id) = *page.bytes());
    }

    pub fn check(&self) -> CheckReport {
        Options::new().check(&self.path).unwrap()
    }

    /// The pages that a check names.
    pub fn blamed(&self) -> Vec<PageId> {
        let mut pages: Vec<_> = self.check().problems.iter().map(|problem| problem.page).collect();
        pages.dedup();
        pages
    }

    /// Salvages the file, and reads the copy, which must be sound. The file must stay as it was.
    pub fn salvage(&self) -> (SalvageReport, Contents) {
        let (before, copy) = (fs::read(&self.path).unwrap(), self.beside("saved.db"));
        let destination = Destination::new(&copy).overwrite(true);
        let report = Options::new().salvage(&self.path, destination).unwrap();
        assert!(fs::read(&self.path).unwrap() == before);
        (report, sound_contents(&copy))
    }

    /// Asserts that each kind of query gives the right answer, or an error that says "damage".
    pub fn assert_right_or_refused(&self) {
        fn judge<T: PartialEq>(what: &str, found: Result<T>, right: T) {
            match found {
                Ok(found) => assert!(found == right, "{what} gave a wrong answer"),
                Err(error) => assert!(error.is_damage(), "{what}: {error}"),
            }
        }
        let Ok(db) = Database::open_read_only(&self.path) else { return };
        judge("a scan", contents(&db), self.contents.clone());
        let tx = db.begin_read().unwrap();
        for (name, items) in &self.contents {
            let ask = |query: fn(&Index<'_>) -> Result<Vec<u64>>| query(&tx.index(name)?);
            let inside = |id: &u64| items[id].0.iter().all(|at| (0.2..=0.7).contains(at));
            let hits: Vec<_> = items.keys().copied().filter(inside).collect();
            judge(
                "a count",
                ask(|index| Ok(vec![index.count(window())?])),
                vec![hits.len() as u64],
            );
            let found = ask(|index| index.search(window())?.ids().collect());
            judge("a window", found.map(sorted), hits);

            let mut nearest: Vec<_> = items.keys().copied().collect();
            let distance = |id: &u64| items[id].0[0].hypot(items[id].0[1]);
            nearest.sort_by(|one, other| distance(one).total_cmp(&distance(other)));
            let found =
                ask(|index| index.nearest([0.0, 0.0])?.take(40).map(|hit| Ok(hit?.id)).collect());
            judge("a search for neighbours", found, nearest[..40].to_vec());
        }
        for (id, (_, payload)) in self.contents["places"].iter().step_by(7) {
            let found = tx.collection("places").and_then(|places| places.get(*id));
            judge("a look-up", found.map(|it| it.map(|it| it.payload)), Some(payload.clone()));
        }
        let Ok(places) = tx.collection("places") else { return };
        let lent = |it: RecordRef<'_>| (it.id, (it.point.to_vec(), it.payload.to_vec()));
        let all = || self.contents["places"].clone();
        judge(
            "a scan of the pages",
            places.scan().unwrap().map(|it| it.map(lent)).collect(),
            all(),
        );
        let hits = places.entries().unwrap().records().unwrap();
        judge("a stream of hits", hits.map(|it| it.map(lent)).collect(), all());
        let found = places.get_many(all().into_keys()).unwrap();
        judge("a batch", found.map(|it| it.map(|it| it.map(lent))).collect(), Some(all()));
    }
}

fn window() -> Window {
    Window::new([0.2, 0.2], [0.7, 0.7])
}

fn sorted(mut ids: Vec<u64>) -> Vec<u64> {
    ids.sort_unstable();
    ids
}

pub fn page_of(bytes: &mut [u8], id: PageId) -> &mut [u8; PAGE_SIZE] {
    &mut bytes.as_chunks_mut().0[id.0 as usize]
}

pub fn contents(db: &Database) -> Result<Contents> {
    let tx = db.begin_read()?;
    let items = |name: &str, kind| -> Result<Items> {
        if kind == Kind::Collection {
            let collection = tx.collection(name)?;
            let records = collection.records()?;
            records.map(|it| it.map(|it| (it.id, (it.point.to_vec(), it.payload)))).collect()
        } else {
            let index = tx.index(name)?;
            let entries = index.entries()?;
            entries.map(|it| it.map(|it| (it.id, (it.point.to_vec(), Vec::new())))).collect()
        }
    };
    tx.list()?.into_iter().map(|it| Ok((it.name.clone(), items(&it.name, it.kind)?))).collect()
}

/// What a file holds, after asserting that it passes its check.
pub fn sound_contents(path: &Path) -> Contents {
    let db = Database::open_read_only(path).unwrap();
    assert_eq!(db.check().unwrap().problems, []);
    contents(&db).unwrap()
}
