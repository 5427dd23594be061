//! A collection with property indexes as a subject. They come and go, and so raise the file's format.
//!
//! In the odd variants from 3 on, the collection keeps columns, which raise it too.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use orthant::{
    Changes, Database, Dataset, DatasetMut, Durability, Error, Filter, Layout, Options,
    PropertyIndex, Query, ReadTransaction, Schema,
};
use orthant_pager::Disk;

use super::spatial::agree;
use super::{Result, Settings, Subject, ensure};

/// The collection's name.
pub const SHOPS: &str = "shops";
/// A transaction of fewer changes makes no index, so it leaves the format alone.
const SIZE_THAT_INDEXES: usize = 4;

const IDS: u64 = 300;
const KINDS: u8 = 5;

/// What a record holds beside its id. Its code is unique, since it is made from the id.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Shop {
    place: [f64; 2],
    kind: u8,
    rating: u8,
}

/// The records, and the names of the indexes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct IndexedModel {
    shops: BTreeMap<u64, Shop>,
    indexes: BTreeSet<String>,
}

/// A database under test.
#[derive(Debug)]
pub struct Indexed {
    /// The handle.
    pub database: Database,
    schema: Schema,
    layout: Layout,
    keeps_columns: bool,
}

impl Shop {
    fn random(rng: &mut Rng) -> Self {
        Self {
            place: [(); 2].map(|()| rng.i8(-20..20).into()),
            kind: rng.u8(..KINDS),
            rating: rng.u8(..10),
        }
    }

    fn payload(&self, id: u64) -> String {
        format!(r#"{{"kind":"k{}","rating":{},"code":"{id:0>90}"}}"#, self.kind, self.rating)
    }
}

fn definitions() -> [PropertyIndex; 3] {
    [PropertyIndex::on(["kind"]), PropertyIndex::on(["rating", "kind"]), PropertyIndex::key("code")]
}

fn change_records(
    shops: &mut DatasetMut<'_>,
    model: &mut IndexedModel,
    count: usize,
    rng: &mut Rng,
) -> Result<()> {
    if rng.u8(..4) == 0 {
        let mut loader = shops.loader();
        for id in (rng.u64(..IDS)..).take(count) {
            let shop = Shop::random(rng);
            loader.push_bytes(id, shop.place, shop.payload(id))?;
            model.shops.insert(id, shop);
        }
        return Ok(loader.finish()?);
    }
    if rng.u8(..8) == 0 {
        // A few of the records, or most, which are removed in another way.
        let percent = [15, 75][rng.usize(..2)];
        let doomed = model.shops.extract_if(.., |_, _| rng.u8(..100) < percent);
        let ids: Vec<u64> = doomed.map(|(id, _)| id).collect();
        return agree(shops.remove_many(&ids)? == ids.len() as u64, true);
    }
    for _ in 0..count {
        let new = Shop::random(rng);
        let stored = model.shops.iter_mut().nth(rng.usize(..40));
        match (stored, rng.u8(..5)) {
            (Some((&id, _)), 0) => agree(shops.remove(id)?, model.shops.remove(&id).is_some())?,
            (Some((&id, shop)), 1) => {
                shop.place = new.place;
                agree(shops.move_to(id, new.place)?, true)?;
            }
            (Some((&id, shop)), 2) => {
                shop.rating = new.rating;
                agree(shops.update(id, &Changes::new().set("rating", new.rating))?, true)?;
            }
            _ => {
                let id = rng.u64(..IDS);
                agree(
                    shops.insert_bytes(id, new.place, new.payload(id))?,
                    model.shops.insert(id, new).is_none(),
                )?;
            }
        }
    }
    Ok(())
}

/// Fails unless each index gives what the records do.
fn compare_indexes(shops: &Dataset, model: &IndexedModel) -> Result<()> {
    for kind in 0..KINDS {
        let filter = Filter::parse("kind = ? AND rating >= ?")
            .and_then(|it| it.bind((format!("k{kind}"), kind)));
        let query = Query::within([0.0, 0.0], 100.0).filter(filter.map_err(Error::from)?);
        let found =
            shops.select(query)?.map(|row| Ok(row?.id)).collect::<Result<BTreeSet<u64>>>()?;
        let expected = model.shops.iter().filter(|(_, it)| it.kind == kind && it.rating >= kind);
        ensure(found.iter().eq(expected.map(|(id, _)| id)), || {
            format!("kind {kind} has other shops")
        })?;
    }
    for &id in model.shops.keys().step_by(7).filter(|_| model.indexes.contains("code")) {
        ensure(shops.view().id_of_key(format!("{id:0>90}"))? == Some(id), || {
            format!("the key of {id} is wrong")
        })?;
    }
    Ok(())
}

impl Subject for Indexed {
    type Model = IndexedModel;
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
        let layout = [Layout::ById, Layout::Clustered][usize::from(settings.variant % 2)];
        let schema =
            Schema::planar(2).with_node_capacity([4, 30, 200][usize::from(settings.variant % 3)]);
        Ok(Self {
            database: options.open_on(disk, path)?,
            schema,
            layout,
            keeps_columns: settings.variant > 1,
        })
    }

    fn transact(
        &self,
        model: &mut IndexedModel,
        seed: u64,
        size: usize,
        durability: Option<Durability>,
    ) -> Result<()> {
        let rng = &mut Rng::with_seed(seed);
        let mut tx = self.database.begin_write()?;
        if !self.keeps_columns {
            tx.open_collection_as(SHOPS, self.schema.clone(), self.layout)?;
        }
        let mut shops = tx.open_dataset_as(SHOPS, self.schema.clone(), self.layout)?;
        change_records(&mut shops, model, size, rng)?;
        if size >= SIZE_THAT_INDEXES {
            let index = definitions()[rng.usize(..3)].clone();
            let name = index.name();
            if model.indexes.len() == definitions().len() && rng.u8(..4) == 0 {
                agree(shops.drop_index(&name)?, model.indexes.remove(&name))?;
            } else {
                agree(
                    shops.create_index_from_seed(index, seed, &mut |_| {})?,
                    model.indexes.insert(name),
                )?;
            }
        }
        drop(shops);
        let Some(durability) = durability else { return Ok(()) };
        tx.set_durability(durability);
        Ok(tx.commit()?)
    }

    fn reader(&self) -> Result<ReadTransaction> {
        Ok(self.database.begin_read()?)
    }

    fn contents(reader: &ReadTransaction) -> Result<IndexedModel> {
        let mut model = IndexedModel::default();
        let shops = match reader.dataset(SHOPS) {
            Err(Error::NotFound { .. }) => return Ok(model),
            shops => shops?,
        };
        model.indexes = shops.indexes().iter().map(|index| index.definition.name()).collect();
        for row in shops.select(Query::all())? {
            let row = row?;
            let kind = row.get("kind").as_str().and_then(|kind| kind.get(1..)?.parse().ok());
            let rating = row.get("rating").as_f64().unwrap_or(-1.0) as u8;
            let shop = Shop {
                place: row.point.to_array().unwrap_or_default(),
                kind: kind.unwrap_or(u8::MAX),
                rating,
            };
            ensure(row.payload() == shop.payload(row.id).as_bytes(), || {
                format!("shop {} is garbled", row.id)
            })?;
            model.shops.insert(row.id, shop);
        }
        let columns = shops.view().columns()?;
        let described = columns.iter().map(|(name, kind)| format!("{name} {kind}"));
        ensure(
            columns.is_empty() || described.eq(["kind text", "rating int64", "code text"]),
            || format!("the columns are {columns:?}"),
        )?;
        compare_indexes(&shops, &model).map(|()| model)
    }

    fn check(&self) -> Result<()> {
        let report = self.database.check()?;
        ensure(report.is_sound(), || format!("check found {:?}", report.problems))
    }

    fn checkpoint(&self) -> Result<()> {
        Ok(self.database.checkpoint().map(drop)?)
    }

    fn close(self) -> Result<()> {
        Ok(self.database.close()?)
    }
}
