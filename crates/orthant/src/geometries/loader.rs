//! Bulk loading of geometries. They wait as WKB, on disk if need be, so that no page is written
//! before the load is known to be sound.

use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use orthant_records::RecordSorter;
use orthant_trees::Budget;
use tempfile::SpooledTempFile;

use super::store;
use crate::catalog::ColumnUpkeep;
use crate::collection::Load;
use crate::property_index::BatchUpkeep;
use crate::transaction::Handle;
use crate::{Error, Geometry, InputError, Result};

const BUFFER_BYTES: usize = 64 << 10;

/// Gathers geometries to add to a collection at once. They need not fit in memory together.
///
/// Nothing changes until [`GeometryLoader::finish`].
#[derive(Debug)]
#[must_use = "nothing is added until `finish`"]
pub struct GeometryLoader<'c, 't> {
    pub(crate) handle: &'c mut Handle<'t>,
    spool: BufWriter<SpooledTempFile>,
    len: u64,
    ids: RecordSorter,
    upkeep: BatchUpkeep,
    pub(crate) columns: ColumnUpkeep,
    /// What the upkeep leaves of the transaction's.
    budget: Budget,
    /// Whether a temporary file failed, which leaves the load out of step with itself.
    failed: bool,
}

impl<'c, 't> GeometryLoader<'c, 't> {
    pub(super) fn new(handle: &'c mut Handle<'t>) -> Self {
        let mut budget = handle.sort_budget();
        let upkeep = BatchUpkeep::new(&handle.view.raw.descriptor, &mut budget);
        let share = budget.memory_bytes / 8;
        let spool = BufWriter::with_capacity(BUFFER_BYTES, SpooledTempFile::new(share));
        Self {
            handle,
            spool,
            len: 0,
            ids: RecordSorter::new(share),
            upkeep,
            columns: ColumnUpkeep::Unread,
            budget,
            failed: false,
        }
    }

    /// Takes a geometry. One whose id is already stored will replace it.
    ///
    /// # Errors
    ///
    /// What [`GeometriesMut::insert`](crate::GeometriesMut::insert) refuses is refused here, and the
    /// load can go on without it.
    pub fn push(&mut self, id: u64, geometry: &Geometry, payload: impl AsRef<[u8]>) -> Result<()> {
        self.ensure_whole()?;
        let collection = &self.handle.view.raw.descriptor;
        let bounds = store::accept(collection, geometry, payload.as_ref())?;
        self.columns.prepare(self.handle.view.raw.index.pages, collection, payload.as_ref())?;
        self.columns.widen(payload.as_ref());
        self.failed = true;
        self.upkeep.push(collection, id, bounds.coordinates(), payload.as_ref())?;
        for field in [&id.to_le_bytes(), &geometry.to_wkb()[..], payload.as_ref()] {
            let written = self.spool.write_all(&(field.len() as u32).to_le_bytes());
            written.and_then(|()| self.spool.write_all(field)).map_err(Error::TempFile)?;
        }
        self.ids.push(id, &[])?;
        (self.len, self.failed) = (self.len + 1, false);
        Ok(())
    }

    /// Adds the geometries to the collection.
    ///
    /// # Errors
    ///
    /// [`InputError::DuplicateId`] if an id was pushed twice, and [`Error::Duplicate`] if a unique
    /// index refuses a value. Nothing is added then.
    pub fn finish(self) -> Result<()> {
        self.ensure_whole()?;
        let Self { handle, spool, len, ids, upkeep, columns, budget, .. } = self;
        refuse_repeats(ids)?;
        let mut spool = spool.into_inner().map_err(|error| Error::TempFile(error.into_error()))?;
        spool.rewind().map_err(Error::TempFile)?;
        let mut spool = BufReader::with_capacity(BUFFER_BYTES, spool);
        handle.load(upkeep, columns, |txn, collection| {
            let mut load = Load::new(
                collection,
                Budget { memory_bytes: budget.memory_bytes / 4 * 3, ..budget },
            );
            let mut value = Vec::new();
            for _ in 0..len {
                let mut field = || read_field(&mut spool).map_err(Error::TempFile);
                let id = u64::from_le_bytes(field()?.try_into().unwrap_or_default());
                let geometry = Geometry::from_wkb(&field()?)?;
                let payload = field()?;
                let bounds = store::accept(collection, &geometry, &payload)?;
                store::free_shape(txn, collection, id)?;
                store::encode(txn, collection, (id, &bounds), (&geometry, &payload), &mut value)?;
                load.push(id, &bounds, &value)?;
            }
            load.sort()?(txn, collection)
        })
    }

    fn ensure_whole(&self) -> Result<()> {
        let cause = "an earlier geometry of this load could not be written";
        if self.failed { Err(Error::TempFile(io::Error::other(cause))) } else { Ok(()) }
    }
}

fn refuse_repeats(ids: RecordSorter) -> Result<()> {
    let (mut ids, mut last) = (ids.finish()?, None);
    while let Some((id, _)) = ids.next_record()? {
        if last.replace(id) == Some(id) {
            return Err(InputError::DuplicateId(id).into());
        }
    }
    Ok(())
}

fn read_field(spool: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut len = [0; 4];
    spool.read_exact(&mut len)?;
    let mut field = vec![0; u32::from_le_bytes(len) as usize];
    spool.read_exact(&mut field).map(|()| field)
}
