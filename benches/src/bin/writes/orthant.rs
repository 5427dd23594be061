//! Orthant: a collection with default options, through the public API.

use std::path::Path;

use orthant::{Database, DatasetMut, Filter, Layout, PropertyIndex, Query, Schema, Window};
use orthant_benches::{INDEX, Point, Result};

use crate::meter::file_bytes;
use crate::records::{Record, Store, Tally, Time};

pub struct Orthant {
    db: Database,
    time: Time,
}

impl Orthant {
    pub fn create(path: &Path, layout: Layout, time: Time) -> Result<Self> {
        let db = Database::create(path)?;
        let schema = match time {
            Time::Axis(scale) => Schema::planar(3).with_axis_scales(&[0, 0, scale]),
            _ => Schema::planar(2),
        };
        db.write(|tx| -> orthant::Result<()> {
            let mut dataset = tx.open_dataset_as(INDEX, schema, layout)?;
            if time == Time::IndexedProperty {
                dataset.create_index(PropertyIndex::on(["seen"]))?;
            }
            Ok(())
        })?;
        Ok(Self { db, time })
    }

    pub fn close(self) -> Result<()> {
        Ok(self.db.close()?)
    }

    fn load(&self, dataset: &mut DatasetMut<'_>, records: &[Record]) -> Result<()> {
        let mut loader = dataset.loader();
        for Record { id, point: [x, y], seen, payload } in records {
            match self.time {
                Time::Axis(_) => loader.push_bytes(*id, [*x, *y, *seen as f64], payload)?,
                _ => loader.push_bytes(*id, [*x, *y], payload)?,
            }
        }
        Ok(loader.finish()?)
    }

    fn seen_before(&self, time: u64) -> Result<Query> {
        Ok(match self.time {
            Time::Axis(_) => {
                let window = Window::new([-180.0, -90.0, 0.0], [180.0, 90.0, (time - 1) as f64]);
                Query::all().window(window)
            }
            _ => Query::all().filter(Filter::parse(&format!("seen < {time}"))?),
        })
    }
}

impl Store for Orthant {
    fn append(&mut self, records: &[Record], expire_before: Option<u64>) -> Result<()> {
        let tx = self.db.begin_write()?;
        let mut dataset = tx.dataset(INDEX)?;
        if let Some(time) = expire_before {
            dataset.remove_where(self.seen_before(time)?)?;
        }
        self.load(&mut dataset, records)?;
        drop(dataset);
        Ok(tx.commit()?)
    }

    fn move_one(&mut self, id: u64, point: Point) -> Result<()> {
        let was_there = self.db.write(|tx| tx.dataset(INDEX)?.move_to(id, point))?;
        if was_there { Ok(()) } else { Err("a record is missing".into()) }
    }

    fn checkpoint(&mut self) -> Result<()> {
        Ok(self.db.checkpoint().map(drop)?)
    }

    fn tally(&self) -> Result<Tally> {
        tally(&self.db)
    }

    fn file_bytes(&self) -> u64 {
        file_bytes(self.db.path())
    }
}

pub fn tally(db: &Database) -> Result<Tally> {
    let snapshot = db.begin_read()?;
    let collection = snapshot.collection(INDEX)?;
    let mut tally = Tally::default();
    for entry in collection.search(Window::everything(collection.schema().dims()))? {
        tally.count += 1;
        tally.id_sum += entry?.id;
    }
    Ok(tally)
}
