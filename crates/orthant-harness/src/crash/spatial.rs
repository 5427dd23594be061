//! The whole database as a subject: an index, a collection and geometries, changed through the public API.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use orthant::{
    Database, Durability, Kind, Layout, Options, Point, ReadTransaction, Schema, Shape, Tree,
    WriteTransaction,
};
use orthant_pager::Disk;
use smallvec::SmallVec;

use super::{Failure, Result, Settings, Subject, ensure, shapes};

const INDEX: &str = "index";
const COLLECTION: &str = "collection";
const GEOMETRIES: &str = "geometries";
/// Few enough that ids collide, so that records get moved and replaced.
const IDS: u64 = 2_000;

/// An id, and the bits of its coordinates.
type Key = (u64, SmallVec<[u64; 4]>);
/// The entries of an index or collection, each with the digest of its payload.
pub(super) type Entries = BTreeMap<Key, u32>;

/// Every index and collection, by name.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SpatialModel(BTreeMap<String, Entries>);

/// A database under test.
#[derive(Debug)]
pub struct Spatial {
    /// The handle.
    pub database: Database,
    schema: Schema,
    layout: Layout,
    /// The entries in one unit of a transaction's size: more where nodes hold more.
    batch: usize,
}

impl From<orthant::Error> for Failure {
    fn from(error: orthant::Error) -> Self {
        match error {
            orthant::Error::Storage(error) => Self::Pager(error),
            orthant::Error::Aborted { cause } => Self::Aborted(cause),
            error => Self::Refused(error.to_string()),
        }
    }
}

/// Tiny nodes and real ones. Those of 24 dimensions are real, yet fill quickly.
fn schemas() -> [(Schema, usize); 6] {
    [
        (Schema::planar(2).with_node_capacity(4), 1),
        (Schema::planar(2), 8),
        (Schema::geo().with_node_capacity(9), 1),
        (Schema::planar(24), 1),
        (Schema::planar(2).boxes().with_node_capacity(6), 1),
        (Schema::planar(3).with_node_capacity(20), 2),
    ]
}

pub(super) fn key(id: u64, point: &[f64]) -> Key {
    (id, point.iter().map(|coordinate| coordinate.to_bits()).collect())
}

pub(super) fn some_key(entries: &Entries, rng: &mut Rng) -> Option<Key> {
    entries.keys().nth(rng.usize(..=entries.len())).cloned()
}

pub(super) fn forget(entries: &mut Entries, id: u64) -> bool {
    entries.extract_if(key(id, &[])..key(id + 1, &[]), |_, _| true).count() > 0
}

pub(super) fn agree(database: bool, model: bool) -> Result<()> {
    ensure(database == model, || format!("a change returned {database}, but should not have"))
}

impl Spatial {
    /// How many variants differ: each tree with each schema, by id and then clustered.
    pub fn variants() -> u8 {
        (Tree::all().count() * schemas().len() * 2) as u8
    }

    /// The schema, the entries in a unit of size, and the layout of a variant.
    fn variant(variant: u8) -> (Schema, usize, Layout) {
        let variants = schemas().into_iter().flat_map(|(schema, batch)| {
            Tree::all().map(move |tree| (schema.clone().with_tree(tree), batch))
        });
        let (schema, batch) =
            variants.cycle().nth(variant.into()).expect("there is at least one tree");
        let is_clustered = variant % Self::variants() >= Self::variants() / 2;
        (schema, batch, if is_clustered { Layout::Clustered } else { Layout::ById })
    }

    /// What a database of this variant holds, as a sentence.
    pub fn explain_variant(variant: u8) -> String {
        let (schema, _, layout) = Self::variant(variant);
        format!("The database holds {schema}, with records in the layout {layout}.")
    }

    /// A point or box that suits every schema. Many share coordinates.
    fn point(&self, rng: &mut Rng) -> Point {
        let mut coordinate =
            || if rng.u8(..4) == 0 { f64::from(rng.i8(-2..3)) } else { rng.f64() * 160.0 - 80.0 };
        let low: Vec<f64> = (0..self.schema.dims()).map(|_| coordinate()).collect();
        let high = low.iter().filter(|_| self.schema.shape() == Shape::Box);
        low.iter().copied().chain(high.map(|low| low + rng.f64() * 9.0)).collect()
    }

    fn change_index(
        &self,
        tx: &WriteTransaction,
        entries: &mut Entries,
        count: usize,
        rng: &mut Rng,
    ) -> Result<()> {
        let mut index = tx.open_index(INDEX, self.schema.clone())?;
        if rng.u8(..4) == 0 {
            let load: Vec<_> = (0..count).map(|_| (rng.u64(..IDS), self.point(rng))).collect();
            entries.extend(load.iter().map(|(id, point)| (key(*id, point), 0)));
            return Ok(index.load(load)?);
        }
        let removals_in_8 = rng.u8(1..6);
        for _ in 0..count {
            if let Some(old) = some_key(entries, rng).filter(|_| rng.u8(..8) < removals_in_8) {
                let point: Point = old.1.iter().copied().map(f64::from_bits).collect();
                agree(index.remove(old.0, point)?, entries.remove(&old).is_some())?;
            } else {
                let (id, point) = (rng.u64(..IDS), self.point(rng));
                agree(index.insert(id, &point)?, entries.insert(key(id, &point), 0).is_none())?;
            }
        }
        Ok(())
    }

    fn change_collection(
        &self,
        tx: &WriteTransaction,
        entries: &mut Entries,
        count: usize,
        rng: &mut Rng,
    ) -> Result<()> {
        let mut collection = tx.open_collection_as(COLLECTION, self.schema.clone(), self.layout)?;
        // Buckets have no tiny size, so it takes longer payloads to make them split and merge.
        let is_clustered = self.layout == Layout::Clustered;
        let usual_bytes = if is_clustered { 1600 / self.batch } else { 60 };
        // Makes up a record, enters it in the model, and says whether its id is new.
        let record = |entries: &mut Entries, id, rng: &mut Rng| {
            let is_long = rng.usize(..40 * self.batch) == 0;
            let mut payload = vec![0; rng.usize(..if is_long { 10_000 } else { usual_bytes })];
            rng.fill(&mut payload);
            let (point, is_new) = (self.point(rng), !forget(entries, id));
            entries.insert(key(id, &point), crc32fast::hash(&payload));
            (point, payload, is_new)
        };
        if rng.u8(..4) == 0 {
            let mut loader = collection.loader();
            for id in (rng.u64(..IDS)..).take(count) {
                let (point, payload, _) = record(entries, id, rng);
                loader.push(id, point, payload)?;
            }
            return Ok(loader.finish()?);
        }
        for _ in 0..count {
            let old = some_key(entries, rng).filter(|_| rng.bool());
            let id = old.as_ref().map_or_else(|| rng.u64(..IDS), |old| old.0);
            if let Some(old) = old.as_ref().filter(|_| is_clustered && rng.bool()) {
                let near = old.1.iter().map(|&bits| f64::from_bits(bits) * 0.999).collect();
                let point = if rng.bool() { near } else { self.point(rng) };
                let digest = entries.remove(old);
                agree(collection.move_to(id, &point)?, digest.is_some())?;
                entries.extend(digest.map(|digest| (key(id, &point), digest)));
            } else if old.is_some() && rng.u8(..4) > 0 {
                agree(collection.remove(id)?, forget(entries, id))?;
            } else {
                let (point, payload, is_new) = record(entries, id, rng);
                agree(collection.insert(id, point, payload)?, is_new)?;
            }
        }
        Ok(())
    }
}

impl Subject for Spatial {
    type Model = SpatialModel;
    type Reader = ReadTransaction;

    fn open_at(
        disk: Arc<dyn Disk>,
        path: &Path,
        settings: Settings,
        read_only: bool,
    ) -> Result<Self> {
        let options = Options::new()
            .create(true)
            .read_only(read_only)
            .memory_bytes(settings.memory_bytes)
            .checkpoint_bytes(settings.checkpoint_bytes)
            .load_threads(1);
        let (schema, batch, layout) = Self::variant(settings.variant);
        Ok(Self { database: options.open_on(disk, path)?, schema, layout, batch })
    }

    fn transact(
        &self,
        SpatialModel(model): &mut SpatialModel,
        seed: u64,
        size: usize,
        durability: Option<Durability>,
    ) -> Result<()> {
        let rng = &mut Rng::with_seed(seed);
        let mut tx = self.database.begin_write()?;
        if rng.u8(..16) == 0 {
            let name = [INDEX, COLLECTION, GEOMETRIES][rng.usize(..3)];
            agree(tx.delete(name)?, model.remove(name).is_some())?;
        }
        let count = size * self.batch;
        self.change_index(&tx, model.entry(INDEX.into()).or_default(), count - count / 3, rng)?;
        if count >= 3 {
            let entries = model.entry(COLLECTION.into()).or_default();
            self.change_collection(&tx, entries, count / 3, rng)?;
        }
        if size >= 4 && self.schema.dims() == 2 && self.schema.shape() == Shape::Point {
            let shapes = tx.open_geometries_as(GEOMETRIES, self.schema.clone(), self.layout)?;
            shapes::change(shapes, model.entry(GEOMETRIES.into()).or_default(), size / 4, rng)?;
        }
        let Some(durability) = durability else { return Ok(()) };
        tx.set_durability(durability);
        Ok(tx.commit()?)
    }

    fn reader(&self) -> Result<ReadTransaction> {
        Ok(self.database.begin_read()?)
    }

    fn contents(tx: &ReadTransaction) -> Result<SpatialModel> {
        let mut model = BTreeMap::new();
        for listing in tx.list()? {
            let listed = (tx.index(&listing.name)?.entries()?)
                .map(|entry| entry.map(|entry| (key(entry.id, &entry.point), 0)))
                .collect::<orthant::Result<Vec<_>>>()?;
            let (count, mut entries) = (listed.len(), Entries::from_iter(listed));
            ensure(entries.len() == count, || format!("{listing:?} lists an entry twice"))?;
            if listing.kind == Kind::Collection {
                for record in tx.collection(&listing.name)?.records()? {
                    let record = record?;
                    let digest = crc32fast::hash(&record.payload);
                    entries.insert(key(record.id, &record.point), digest);
                }
            }
            if listing.kind == Kind::Geometries {
                for feature in tx.geometries(&listing.name)?.features_from(0)? {
                    let feature = feature?;
                    entries.insert(
                        key(feature.id, &feature.bounds),
                        shapes::digest(&feature.geometry()?, feature.payload()),
                    );
                }
            }
            ensure(entries.len() as u64 == listing.len, || format!("{listing:?} is miscounted"))?;
            model.insert(listing.name, entries);
        }
        Ok(SpatialModel(model))
    }

    fn check(&self) -> Result<()> {
        let problems = self.database.check()?.problems;
        ensure(problems.is_empty(), || format!("check found {problems:?}"))
    }

    fn checkpoint(&self) -> Result<()> {
        Ok(self.database.checkpoint().map(drop)?)
    }

    fn close(self) -> Result<()> {
        Ok(self.database.close()?)
    }
}
