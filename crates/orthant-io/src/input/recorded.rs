//! Records the start of a stream, so that an import can begin again under other options.

use std::cell::RefCell;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::rc::Rc;

use tempfile::SpooledTempFile;

use crate::limits::MIB;

const MAX_RECORDED_BYTES: u64 = 256 * MIB as u64;

#[derive(Clone)]
pub struct RecordedStream<'a>(Rc<RefCell<State<'a>>>);

struct State<'a> {
    source: Box<dyn Read + 'a>,
    copy: SpooledTempFile,
    recorded: u64,
    most_bytes: u64,
    is_recording: bool,
}

impl<'a> RecordedStream<'a> {
    pub fn new(source: impl Read + 'a) -> Self {
        let (source, copy) = (Box::new(source), SpooledTempFile::new(MIB));
        Self(Rc::new(RefCell::new(State {
            source,
            copy,
            recorded: 0,
            most_bytes: MAX_RECORDED_BYTES,
            is_recording: true,
        })))
    }

    pub fn can_rewind(&self) -> bool {
        self.0.borrow().is_recording
    }

    pub fn record_everything(&self) {
        self.0.borrow_mut().most_bytes = u64::MAX;
    }

    /// From here on, the stream can be read to its end only once.
    pub fn stop_recording(&self) {
        self.0.borrow_mut().is_recording = false;
    }

    /// The stream from its start.
    pub fn replay(&self) -> Replay<'a> {
        Replay { stream: self.clone(), position: 0 }
    }
}

pub struct Replay<'a> {
    stream: RecordedStream<'a>,
    position: u64,
}

impl Read for Replay<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let State { source, copy, recorded, most_bytes, is_recording } =
            &mut *self.stream.0.borrow_mut();
        let count = if self.position < *recorded {
            copy.seek(SeekFrom::Start(self.position))?;
            copy.take(*recorded - self.position).read(buffer)?
        } else {
            let count = source.read(buffer)?;
            // A full disk costs the second try, and not the import.
            *is_recording =
                *is_recording && recorded < most_bytes && copy.write_all(&buffer[..count]).is_ok();
            *recorded += if *is_recording { count as u64 } else { 0 };
            count
        };
        self.position += count as u64;
        Ok(count)
    }
}
