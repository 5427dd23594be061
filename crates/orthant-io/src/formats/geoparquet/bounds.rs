//! Keeps a Parquet file from taking more stack or memory than its size warrants.
//!
//! The decoder recurses into the schema, and believes the sizes that pages state. So both are looked at
//! here first. Whatever is malformed is left for the decoder to report.

use std::fs::File;
use std::io::{BufReader, Seek, SeekFrom};

use parquet::basic::Encoding;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, RowGroupMetaData};

use super::thrift;
use crate::limits::{MAX_COLUMN_NESTING, MAX_PAYLOAD_BYTES, MIB, ensure_unpackable, too_deep};
use crate::read::{ReadError, Result};

/// The fields of the footer that give the elements of the schema, and the number of each one's children.
const SCHEMA: i64 = 2;
const CHILDREN: i64 = 5;

/// The fields of a page's header.
const UNPACKED_SIZE: i64 = 2;
const PACKED_SIZE: i64 = 3;
const DATA: i64 = 5;
const DICTIONARY: i64 = 7;
const DATA_V2: i64 = 8;
const VALUES: i64 = 1;

/// What a decoded value takes, apart from any bytes of text.
const VALUE_BYTES: u64 = 16;

const BATCH_BYTES: u64 = 4 * MIB as u64;
const BATCH_ROWS: u64 = 4096;
/// For values whose size nothing tells.
const CAUTIOUS_BATCH_ROWS: u64 = 64;

pub fn ensure_shallow(file: &File) -> Result<()> {
    // A list takes two levels of the schema, and the root one.
    const MOST_LEVELS: usize = 2 * MAX_COLUMN_NESTING + 1;
    let Some(mut footer) = footer(file) else { return Ok(()) };
    // The elements come parents first. For each open group, this has its children that are still to come.
    let mut open: Vec<i64> = Vec::new();
    thrift::scan(&mut footer, |path, value| {
        match (path, value) {
            ([SCHEMA], None) => {
                while open.pop_if(|left| *left == 0).is_some() {}
                open.last_mut().into_iter().for_each(|left| *left -= 1);
            }
            ([SCHEMA, CHILDREN], Some(children @ 1..)) => open.push(children),
            _ => {}
        }
        open.len() <= MOST_LEVELS && path.first().is_none_or(|field| *field <= SCHEMA)
    });
    if open.len() > MOST_LEVELS { Err(too_deep()) } else { Ok(()) }
}

fn footer(file: &File) -> Option<BufReader<&File>> {
    let mut source = BufReader::new(file);
    let mut tail = [0; 8];
    source.seek(SeekFrom::End(-8)).ok()?;
    std::io::Read::read_exact(&mut source, &mut tail).ok()?;
    source.seek(SeekFrom::End(-8 - i64::from(u32::from_le_bytes(*tail.first_chunk()?)))).ok()?;
    Some(source)
}

/// The number of rows to decode at a time. `leaves` are the columns that are read.
pub fn batch_rows(file: &File, metadata: &ParquetMetaData, leaves: &[usize]) -> Result<usize> {
    let mut fewest = BATCH_ROWS;
    for group in metadata.row_groups() {
        let chunks = || leaves.iter().filter_map(|&leaf| group.columns().get(leaf));
        // A dictionary and one page of each column are in memory at once.
        let pages = chunks().map(|chunk| largest_pages(file, chunk));
        let [packed, unpacked] =
            pages.fold([0_u64; 2], |sum, own| [0, 1].map(|at| sum[at].saturating_add(own[at])));
        ensure_unpackable(packed.min(file.metadata()?.len()), unpacked)?;
        let row_bytes = chunks().map(|chunk| row_bytes(group, chunk)).sum::<Result<u64>>()?;
        fewest = fewest.min(BATCH_BYTES / row_bytes.max(1));
        if chunks().any(|chunk| {
            shares_prefixes(chunk) && chunk.unencoded_byte_array_data_bytes().is_none()
        }) {
            fewest = fewest.min(CAUTIOUS_BATCH_ROWS);
        }
    }
    Ok(fewest.max(1) as usize)
}

/// Such values are copied out one by one, where those of a dictionary are only referred to.
fn shares_prefixes(chunk: &ColumnChunkMetaData) -> bool {
    chunk.encodings().any(|encoding| encoding == Encoding::DELTA_BYTE_ARRAY)
}

/// What one row of a column takes on average, once it is decoded.
fn row_bytes(group: &RowGroupMetaData, chunk: &ColumnChunkMetaData) -> Result<u64> {
    let per_row = |total: i64| (total / group.num_rows().max(1)).max(0) as u64;
    let values = per_row(chunk.num_values());
    // Each takes at least a digit and a comma.
    if values > MAX_PAYLOAD_BYTES as u64 / 2 {
        return Err(ReadError::File(crate::properties::too_large()));
    }
    let copied = chunk.unencoded_byte_array_data_bytes().filter(|_| shares_prefixes(chunk));
    let width = VALUE_BYTES.max(chunk.column_descr().type_length().max(0) as u64);
    Ok((values * width + per_row(copied.unwrap_or(chunk.uncompressed_size())).min(BATCH_BYTES))
        .min(BATCH_BYTES))
}

/// The bytes of a chunk's dictionary and of its largest page together, packed and unpacked.
fn largest_pages(file: &File, chunk: &ColumnChunkMetaData) -> [u64; 2] {
    let (mut dictionary, mut largest) = ([0; 2], [0; 2]);
    let start =
        chunk.dictionary_page_offset().filter(|it| *it > 0).unwrap_or(chunk.data_page_offset());
    let (mut offset, end) = (start as u64, start.saturating_add(chunk.compressed_size()) as u64);
    let has_lists = chunk.column_descr().max_rep_level() > 0;
    let mut source = BufReader::with_capacity(512, file);
    while offset < end && source.seek(SeekFrom::Start(offset)).is_ok() {
        let (mut sizes, mut entries) = ([0_u64; 2], None);
        let scanned = thrift::scan(&mut source, |path, value| {
            let value = value.map(|it| u64::from(it as u32));
            match (path, value) {
                ([PACKED_SIZE], Some(size)) => sizes[0] = size,
                ([UNPACKED_SIZE], Some(size)) => sizes[1] = size,
                ([DICTIONARY, VALUES], count) => entries = count,
                // All the values of a page may belong to one row's list, and so be decoded at once.
                ([DATA | DATA_V2, VALUES], Some(count)) if has_lists => {
                    sizes[1] = sizes[1].max(count * VALUE_BYTES)
                }
                _ => {}
            }
            true
        });
        let Some(body) = scanned.and_then(|()| source.stream_position().ok()) else { break };
        offset = body + sizes[0];
        match entries {
            Some(count) => dictionary = [sizes[0], sizes[1].max(count * VALUE_BYTES)],
            None if sizes[1] > largest[1] => largest = sizes,
            None => {}
        }
    }
    [0, 1].map(|at| dictionary[at] + largest[at])
}
