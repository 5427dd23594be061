//! A clustered dataset that grows by scattered batches, as a subject. Its buckets part into segments and
//! are merged again, over pages that earlier merges have freed. The first segment raises the file's format.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use orthant::{Database, DatasetMut, Durability, Error, Options, Query, ReadTransaction, Schema};
use orthant_pager::Disk;

use super::spatial::agree;
use super::{Result, Settings, Subject, ensure};

const NAME: &str = "positions";
/// Four such records fill a bucket, so that a few dozen are a batch worth packing.
const PAYLOAD_BYTES: usize = 980;
const SMALLEST_BATCH: usize = 68;

/// The place of each id. The payload follows from the id.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AppendedModel(BTreeMap<u64, [f64; 2]>);

/// A database under test.
#[derive(Debug)]
pub struct Appended {
    /// The handle.
    pub database: Database,
}

/// Some payloads take pages of their own, which a merge leaves where they are.
fn payload(id: u64) -> Vec<u8> {
    let mut payload = vec![0; if id % 50 == 7 { 6 * PAYLOAD_BYTES } else { PAYLOAD_BYTES }];
    Rng::with_seed(id).fill(&mut payload[1..]);
    payload
}

fn append(
    dataset: &mut DatasetMut<'_>,
    AppendedModel(places): &mut AppendedModel,
    count: usize,
    rng: &mut Rng,
) -> Result<()> {
    let first_id = places.last_key_value().map_or(0, |(id, _)| id + 1);
    let mut loader = dataset.loader();
    for id in (first_id..).take(count) {
        let place = [rng.f64(), rng.f64()];
        loader.push_bytes(id, place, payload(id))?;
        places.insert(id, place);
    }
    Ok(loader.finish()?)
}

/// Moves some records a little, and removes a run of ids, which may be a whole segment.
fn disturb(
    dataset: &mut DatasetMut<'_>,
    AppendedModel(places): &mut AppendedModel,
    rng: &mut Rng,
) -> Result<()> {
    for (&id, place) in places.iter_mut().step_by(rng.usize(5..40)) {
        place[0] += 0.01;
        agree(dataset.move_to(id, *place)?, true)?;
    }
    let run = places.keys().copied().skip(rng.usize(..=places.len()));
    let doomed: Vec<u64> = run.take(rng.usize(..2 * SMALLEST_BATCH)).collect();
    places.retain(|id, _| !doomed.contains(id));
    agree(dataset.remove_many(&doomed)? == doomed.len() as u64, true)
}

impl Subject for Appended {
    type Model = AppendedModel;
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
        Ok(Self { database: options.open_on(disk, path)? })
    }

    fn transact(
        &self,
        model: &mut AppendedModel,
        seed: u64,
        size: usize,
        durability: Option<Durability>,
    ) -> Result<()> {
        let rng = &mut Rng::with_seed(seed);
        let mut tx = self.database.begin_write()?;
        let mut dataset = tx.open_dataset(NAME, Schema::planar(2))?;
        if size % 4 == 3 {
            disturb(&mut dataset, model, rng)?;
        }
        if size > 0 {
            let batches = if model.0.is_empty() { 3 } else { 1 };
            append(&mut dataset, model, batches * SMALLEST_BATCH + size, rng)?;
        }
        drop(dataset);
        let Some(durability) = durability else { return Ok(()) };
        tx.set_durability(durability);
        Ok(tx.commit()?)
    }

    fn reader(&self) -> Result<ReadTransaction> {
        Ok(self.database.begin_read()?)
    }

    fn contents(reader: &ReadTransaction) -> Result<AppendedModel> {
        let mut model = AppendedModel::default();
        let dataset = match reader.dataset(NAME) {
            Err(Error::NotFound { .. }) => return Ok(model),
            dataset => dataset?,
        };
        for row in dataset.select(Query::within([0.0, 0.0], 100.0))? {
            let row = row?;
            ensure(row.payload() == payload(row.id), || format!("record {} is garbled", row.id))?;
            model.0.insert(row.id, row.point.to_array().unwrap_or_default());
        }
        Ok(model)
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
