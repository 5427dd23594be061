//! Orthant: a collection with default options, through the public API, on a reopened file.

use std::path::{Path, PathBuf};
use std::time::Duration;

use orthant::{Collection, Database, Layout, Schema, Tree};
use orthant_benches::{INDEX, Point, Result, Square, timed};

use super::Keeper;
use super::data::{Move, Payloads, read};
use crate::contenders::{Tally, loaded, uncached_copy, vacant};

pub struct Orthant {
    directory: PathBuf,
    tree: Tree,
    layout: Layout,
    open: Option<(Database, u64)>,
}

impl Orthant {
    pub fn new(directory: &Path, tree: Tree, layout: Layout) -> Self {
        Self { directory: directory.to_owned(), tree, layout, open: None }
    }

    fn database(&self) -> Result<&Database> {
        Ok(&loaded(self.open.as_ref())?.0)
    }

    fn read<T>(&self, queries: impl FnOnce(&Collection<'_>) -> Result<T>) -> Result<T> {
        queries(&self.database()?.begin_read()?.collection(INDEX)?)
    }
}

fn window(collection: &Collection<'_>, square: &Square) -> Result<Tally> {
    let mut tally = Tally::default();
    for hit in collection.window(square.low(), square.high())?.records()? {
        let hit = hit?;
        tally = read(tally, hit.id, &hit.payload);
    }
    Ok(tally)
}

impl Keeper for Orthant {
    fn rounds_to_f32(&self) -> bool {
        false
    }

    fn build(&mut self, points: &[Point], payloads: &Payloads, in_bulk: bool) -> Result<Duration> {
        self.open = None;
        let path = vacant(&self.directory, &format!("{}-{}", self.tree, self.layout))?;
        let mut records = (0..).zip(points).map(|(id, point)| (id, point, payloads.of(id)));
        let ((), elapsed) = timed(|| {
            let db = Database::create(&path)?;
            let tx = db.begin_write()?;
            let schema = Schema::planar(2).with_tree(self.tree);
            let mut collection = tx.open_collection_as(INDEX, schema, self.layout)?;
            if in_bulk {
                let mut loader = collection.loader();
                records.try_for_each(|(id, point, payload)| loader.push(id, point, payload))?;
                loader.finish()?;
            }
            for (id, point, payload) in records {
                collection.insert(id, point, payload)?;
            }
            drop(collection);
            tx.commit()?;
            Ok(db.close()?)
        })?;
        self.open = Some((Database::open(&path)?, path.metadata()?.len()));
        Ok(elapsed)
    }

    fn file_bytes(&self) -> Result<u64> {
        Ok(loaded(self.open.as_ref())?.1)
    }

    fn windows(&self, squares: &[Square]) -> Result<Vec<Tally>> {
        self.read(|collection| squares.iter().map(|square| window(collection, square)).collect())
    }

    fn cold_window(&self, square: &Square) -> Result<(Tally, Duration)> {
        let path = uncached_copy(self.database()?.path())?;
        timed(|| window(&Database::open(path)?.begin_read()?.collection(INDEX)?, square))
    }

    fn get(&self, ids: &[u64]) -> Result<Tally> {
        self.read(|collection| {
            ids.iter().try_fold(Tally::default(), |tally, &id| {
                Ok(read(tally, id, &collection.get(id)?.ok_or("a record is missing")?.payload))
            })
        })
    }

    fn scan(&self, by_id: bool) -> Result<Tally> {
        self.read(|collection| {
            let mut tally = Tally::default();
            if by_id {
                for record in collection.records()? {
                    let record = record?;
                    tally = read(tally, record.id, &record.payload);
                }
            } else {
                for record in collection.scan()? {
                    let record = record?;
                    tally = read(tally, record.id, &record.payload);
                }
            }
            Ok(tally)
        })
    }

    fn commit(&mut self, batches: &[&[Move]]) -> Result<()> {
        let db = self.database()?;
        for batch in batches {
            let tx = db.begin_write()?;
            let mut collection = tx.collection(INDEX)?;
            for &(id, point) in *batch {
                collection.move_to(id, point)?.then_some(()).ok_or("a record is missing")?;
            }
            drop(collection);
            tx.commit()?;
        }
        Ok(db.checkpoint().map(drop)?)
    }
}
