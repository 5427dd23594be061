//! What the scenarios share: a scratch database, the trees to run on, and a brute-force model.

pub mod damage;
pub mod data;
pub mod model;

use std::ops::Deref;
use std::path::PathBuf;

use orthant::{Database, Durability, Hits, Index, IndexMut, Layout, Options, Schema, Tree};
use tempfile::TempDir;

/// An id and its coordinates.
pub type Row = (u64, Vec<f64>);

/// The capacity at which trees are deepest.
pub const TINY: usize = 4;

pub const LAYOUTS: [Layout; 2] = [Layout::Clustered, Layout::ById];

pub fn trees() -> impl Iterator<Item = Tree> {
    let only: Option<Tree> = std::env::var("ORTHANT_TREE").ok().map(|name| name.parse().unwrap());
    Tree::all().filter(move |tree| only.is_none_or(|only| only == *tree))
}

/// `schema` on each tree. Each is printed as it starts, so that a failure's output names it.
pub fn on_each_tree(schema: Schema) -> impl Iterator<Item = Schema> {
    trees().map(move |tree| schema.clone().with_tree(tree)).inspect(|schema| println!("{schema}"))
}

/// `schema` on each tree, with real nodes and with tiny ones.
pub fn on_each_tree_and_size(schema: Schema) -> impl Iterator<Item = Schema> {
    on_each_tree(schema.clone()).chain(on_each_tree(schema.with_node_capacity(TINY)))
}

pub fn seeds(default: u64) -> impl Iterator<Item = u64> {
    let number = |name: &str| std::env::var(name).ok().map(|value| value.parse::<u64>().unwrap());
    let all = 0..number("ORTHANT_SEEDS").unwrap_or(default);
    number("ORTHANT_SEED")
        .map_or(all, |seed| seed..seed + 1)
        .inspect(|seed| println!("seed {seed}"))
}

/// A database in a temporary folder.
pub struct Scratch {
    db: Option<Database>,
    folder: TempDir,
}

impl Scratch {
    pub fn new() -> Self {
        let mut scratch = Self { db: None, folder: tempfile::tempdir().unwrap() };
        scratch.reopen_with(Options::new().create(true));
        scratch
    }

    /// A database with one empty index, which `read` and `write` then use.
    pub fn with_index(schema: Schema) -> Self {
        let scratch = Self::new();
        let tx = scratch.begin_write().unwrap();
        tx.open_index("index", schema).unwrap();
        tx.commit().unwrap();
        scratch
    }

    /// A database with one index, the first half of `rows` loaded into it and the rest inserted.
    pub fn with_rows(schema: Schema, rows: &[Row]) -> Self {
        let scratch = Self::with_index(schema);
        scratch.write(|index| fill(index, rows));
        scratch
    }

    pub fn path(&self) -> PathBuf {
        self.folder.path().join("test.db")
    }

    pub fn close(&mut self) {
        self.db.take().map(Database::close).transpose().unwrap();
    }

    pub fn reopen(&mut self) {
        self.reopen_with(Options::new());
    }

    pub fn reopen_with(&mut self, options: Options) {
        self.close();
        self.db = Some(options.open(self.path()).unwrap());
    }

    pub fn read<T>(&self, read: impl FnOnce(&Index<'_>) -> T) -> T {
        read(&self.begin_read().unwrap().index("index").unwrap())
    }

    /// Changes the index and commits.
    pub fn write<T>(&self, write: impl FnOnce(&mut IndexMut<'_>) -> T) -> T {
        let mut tx = self.begin_write().unwrap();
        tx.set_durability(Durability::Relaxed);
        let value = write(&mut tx.index("index").unwrap());
        tx.commit().unwrap();
        value
    }

    #[track_caller]
    pub fn assert_sound(&self) {
        assert_eq!(self.check().unwrap().problems, []);
    }

    pub fn pages_in_use(&self) -> u32 {
        self.stats().page_count - self.stats().free_pages
    }
}

impl Deref for Scratch {
    type Target = Database;

    fn deref(&self) -> &Database {
        self.db.as_ref().unwrap()
    }
}

/// Loads the first half of `rows` and inserts the rest.
pub fn fill(index: &mut IndexMut<'_>, rows: &[Row]) {
    let (loaded, inserted) = rows.split_at(rows.len() / 2);
    index.load(loaded.iter().cloned()).unwrap();
    for (id, point) in inserted {
        index.insert(*id, point).unwrap();
    }
}

pub fn sorted_ids(hits: orthant::Result<Hits<'_>>) -> Vec<u64> {
    let mut ids: Vec<u64> = hits.unwrap().ids().map(Result::unwrap).collect();
    ids.sort_unstable();
    ids
}

/// The ids of the `k` nearest entries, in order.
pub fn nearest_ids(index: &Index<'_>, point: &[f64], k: usize) -> Vec<u64> {
    model::neighbors(index, || point.into(), k).into_iter().map(|(_, id)| id).collect()
}

/// The ids of the rows that `wanted` picks, sorted.
pub fn scan(rows: &[Row], wanted: impl Fn(&[f64]) -> bool) -> Vec<u64> {
    let mut ids: Vec<u64> = rows.iter().filter(|row| wanted(&row.1)).map(|row| row.0).collect();
    ids.sort_unstable();
    ids
}
