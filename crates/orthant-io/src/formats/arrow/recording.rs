//! Keeps the first batches of a stream, so that an import can begin again under other options.

use std::cell::RefCell;
use std::rc::Rc;

use arrow_array::{RecordBatch, RecordBatchReader};

use super::{GeometryColumn, Positions, Sliced, Slicer};
use crate::limits::MIB;
use crate::read::{ImportOptions, Notes, ReadError, Result, Rows, table};

const MAX_KEPT_BYTES: usize = 64 * MIB;

#[derive(Clone)]
pub struct Recording<'a>(Rc<RefCell<State<'a>>>);

struct State<'a> {
    reader: Box<dyn RecordBatchReader + 'a>,
    /// `None` once there were too many. The first is kept whatever its size.
    kept: Option<Vec<RecordBatch>>,
    kept_bytes: usize,
    most_bytes: usize,
}

impl<'a> Recording<'a> {
    pub fn new(reader: impl RecordBatchReader + 'a) -> Self {
        Self(Rc::new(RefCell::new(State {
            reader: Box::new(reader),
            kept: Some(Vec::new()),
            kept_bytes: 0,
            most_bytes: MAX_KEPT_BYTES,
        })))
    }

    pub fn can_rewind(&self) -> bool {
        self.0.borrow().kept.is_some()
    }

    pub fn record_everything(&self) {
        self.0.borrow_mut().most_bytes = usize::MAX;
    }

    pub fn open(&self, options: &ImportOptions, notes: &Notes) -> Result<Box<dyn Rows + 'a>> {
        let (schema, state) = (self.0.borrow().reader.schema(), self.0.clone());
        let batches = (0..).map_while(move |position| {
            let State { reader, kept, kept_bytes, most_bytes } = &mut *state.borrow_mut();
            if let Some(batch) = kept.as_ref().and_then(|kept| kept.get(position)) {
                return Some(Ok(batch.clone()));
            }
            // It is the table's producer that has failed, and nothing need be damaged.
            let failed = |error| ReadError::File(format!("the table could not be read: {error}"));
            Some(reader.next()?.map_err(failed).inspect(|batch| {
                kept.take_if(|_| kept_bytes > most_bytes);
                kept.iter_mut().for_each(|kept| kept.push(batch.clone()));
                *kept_bytes = kept_bytes.saturating_add(batch.get_array_memory_size());
            }))
        });
        let (description, positions) =
            Positions::find("table", &schema, GeometryColumn::find(&schema)?, options)?;
        let slices = Sliced::new(Slicer::new(positions, batches));
        table::Reader::open((description, slices), options, notes)
    }
}
