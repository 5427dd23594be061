//! Arrow's own files: the IPC file, which is also Feather 2, and the IPC stream.
//!
//! Each batch is read whole, so the size of the largest decides the memory.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use arrow_array::RecordBatchReader;
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::ArrowError;

use super::{GeometryColumn, Positions, Sliced, Slicer};
use crate::limits::{MAX_ROW_BYTES, ensure_unpackable, too_deep};
use crate::read::ahead::Ahead;
use crate::read::description::Description;
use crate::read::table::Table;
use crate::read::{ImportOptions, ReadError, Result};

const FORMAT: &str = "Arrow file";
const MAGIC: [u8; 6] = *b"ARROW1";
/// It stands before the length of each message.
const CONTINUATION: [u8; 4] = [0xff; 4];

fn failed(error: ArrowError) -> ReadError {
    let message = error.to_string();
    if message.contains("DepthLimitReached") || message.contains("depth limit") {
        too_deep()
    } else if message.contains("requires the") || matches!(error, ArrowError::NotYetImplemented(_))
    {
        ReadError::File(format!("this Arrow file cannot be read: {message}"))
    } else {
        ReadError::damaged(FORMAT, message.lines().next().unwrap_or_default())
    }
}

pub fn open_file(
    path: &Path,
    options: &ImportOptions,
) -> Result<(Description, impl Table + use<>)> {
    let mut file = File::open(path)?;
    let is_stream = bytes_at(&mut file, 0) != Some(MAGIC);
    ensure_batches_unpackable(&mut file, is_stream)?;
    file.rewind()?;
    let batches: Box<dyn RecordBatchReader + Send> = match is_stream {
        true => Box::new(StreamReader::try_new(BufReader::new(file), None).map_err(failed)?),
        false => Box::new(FileReader::try_new(BufReader::new(file), None).map_err(failed)?),
    };
    let schema = batches.schema();
    let (description, positions) =
        Positions::find(FORMAT, &schema, GeometryColumn::find(&schema)?, options)?;
    let slices = Slicer::new(positions, batches.map(|batch| batch.map_err(failed)));
    Ok((description, Sliced::new(Ahead::draining(FORMAT, slices)?)))
}

fn bytes_at<const N: usize>(file: &mut File, offset: u64) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut bytes)).ok()?;
    Some(bytes)
}

/// A footer or the header of a message, which follows on from where the file stands.
fn read_flatbuffer(file: &mut File, length: u32) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(u64::from(length).min(MAX_ROW_BYTES as u64)).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

/// Whatever is malformed is left for the reader to report.
fn ensure_batches_unpackable(file: &mut File, is_stream: bool) -> Result<()> {
    let length = file.metadata()?.len();
    let ensure = |message: &Message| match message.end <= length {
        true => ensure_unpackable(message.packed_bytes, message.unpacked_bytes),
        false => Err(ReadError::damaged(FORMAT, "a batch goes past the end")),
    };
    if is_stream {
        let mut offset = 0;
        while let Some(message) = Message::at(file, offset) {
            ensure(&message)?;
            offset = message.end;
        }
        return Ok(());
    }
    for offset in listed_messages(file, length).unwrap_or_default() {
        Message::at(file, offset).as_ref().map_or(Ok(()), ensure)?;
    }
    Ok(())
}

/// Where the footer says that the dictionaries and the batches are.
fn listed_messages(file: &mut File, length: u64) -> Option<Vec<u64>> {
    let end = length.checked_sub((size_of::<u32>() + MAGIC.len()) as u64)?;
    let size = u32::from_le_bytes(bytes_at(file, end)?);
    file.seek(SeekFrom::Start(end.checked_sub(size.into())?)).ok()?;
    let bytes = read_flatbuffer(file, size)?;
    let footer = arrow_ipc::root_as_footer(&bytes).ok()?;
    let blocks = footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten();
    Some(blocks.map(|block| block.offset() as u64).collect())
}

struct Message {
    packed_bytes: u64,
    unpacked_bytes: u64,
    end: u64,
}

impl Message {
    fn at(file: &mut File, offset: u64) -> Option<Self> {
        let mut start = offset.checked_add(4)?;
        let mut size = bytes_at(file, offset)?;
        if size == CONTINUATION {
            size = bytes_at(file, start)?;
            start += 4;
        }
        let bytes = read_flatbuffer(file, u32::from_le_bytes(size))?;
        let header = arrow_ipc::root_as_message(&bytes).ok()?;
        let body = start + bytes.len() as u64;
        let packed_bytes = u64::try_from(header.bodyLength()).ok()?;
        let dictionary = header.header_as_dictionary_batch().and_then(|it| it.data());
        let batch = header.header_as_record_batch().or(dictionary);
        let buffers = batch.filter(|it| it.compression().is_some()).and_then(|it| it.buffers());
        let mut unpacked_bytes = 0_u64;
        // Each compressed buffer opens with its true length.
        for buffer in buffers.into_iter().flatten().filter(|it| it.length() > 0) {
            let stated = bytes_at(file, body.saturating_add(buffer.offset() as u64));
            let stated = stated.map_or(0, i64::from_le_bytes).max(0);
            unpacked_bytes = unpacked_bytes.saturating_add(stated as u64);
        }
        Some(Self { packed_bytes, unpacked_bytes, end: body.saturating_add(packed_bytes) })
    }
}
