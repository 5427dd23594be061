//! One table of features in a GeoPackage, which is an SQLite database.
//!
//! A statement borrows its connection, so both live on a thread that sends the rows on.

mod connect;
mod layer;

use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode};

use crate::limits::MIB;
use crate::read::ahead::Ahead;
use crate::read::cells::{Cells, Located};
use crate::read::description::Description;
use crate::read::table::Table;
use crate::read::{ImportOptions, ReadError, Result};
use layer::Layer;

const FORMAT: &str = "GeoPackage";

/// Rows are sent on once there are so many of them, or so many of their bytes.
const CHUNK_ROWS: usize = 512;
const CHUNK_BYTES: usize = MIB;

type Chunk = Vec<(Cells, Located)>;

/// A file that is locked, or has a view that needs one of GDAL's functions, is not damaged.
fn failed(error: rusqlite::Error) -> ReadError {
    match error.sqlite_error_code() {
        Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => {
            ReadError::damaged(FORMAT, error)
        }
        _ => ReadError::File(format!("the {FORMAT} cannot be read: {error}")),
    }
}

struct Features {
    chunks: Ahead<Chunk>,
    chunk: std::vec::IntoIter<(Cells, Located)>,
}

pub fn open(
    path: &Path,
    wanted: &super::Layer,
    options: &ImportOptions,
) -> Result<(Description, impl Table + use<>)> {
    let (connection, copy) = connect::connect(path)?;
    let Layer { description, select } = Layer::find(&connection, wanted, options.spelling)?;
    // A coordinate keeps every digit.
    let is_coordinate = |name: &str| options.coords.iter().any(|it| it.eq_ignore_ascii_case(name));
    let hint =
        |(name, hint): &(String, Option<String>)| hint.clone().filter(|_| !is_coordinate(name));
    let hints: Vec<_> = description.columns.iter().map(hint).collect();
    let chunks = Ahead::spawn(FORMAT, move |send| {
        let outcome = send_rows(&connection, &select, &hints, send).map_err(failed);
        drop((connection, copy));
        outcome
    })?;
    Ok((description, Features { chunks, chunk: Vec::new().into_iter() }))
}

impl Table for Features {
    fn next_row(&mut self, cells: &mut Cells) -> Result<Option<Located>> {
        loop {
            if let Some((values, located)) = self.chunk.next() {
                *cells = values;
                return Ok(Some(located));
            }
            let Some(chunk) = self.chunks.next().transpose()? else { return Ok(None) };
            self.chunk = chunk.into_iter();
        }
    }
}

/// Ends early if nobody takes the rows any more.
fn send_rows(
    connection: &Connection,
    select: &str,
    hints: &[Option<String>],
    send: &dyn Fn(Chunk) -> bool,
) -> rusqlite::Result<()> {
    let mut statement = connection.prepare(select)?;
    let (mut rows, mut chunk, mut bytes) = (statement.query([])?, Chunk::new(), 0);
    while let Some(row) = rows.next()? {
        let mut cells = Cells::default();
        for (column, hint) in hints.iter().enumerate() {
            push(&mut cells, row.get_ref(column + 1)?, hint.as_deref());
            bytes += cells.get(column).len();
        }
        let located = match row.get_ref(0)? {
            ValueRef::Null => Located::Null,
            other => {
                let blob = other.as_blob().unwrap_or_default();
                bytes += blob.len();
                well_known(blob).map_or(
                    Located::Bad("is not in GeoPackage's binary form".into()),
                    Located::from_wkb,
                )
            }
        };
        chunk.push((cells, located));
        if chunk.len() == CHUNK_ROWS || bytes > CHUNK_BYTES {
            bytes = 0;
            if !send(std::mem::take(&mut chunk)) {
                break;
            }
        }
    }
    send(chunk);
    Ok(())
}

fn push(cells: &mut Cells, value: ValueRef, hint: Option<&str>) {
    match (value, hint) {
        (ValueRef::Null, _) => cells.literal("null"),
        (ValueRef::Integer(whole @ (0 | 1)), Some("bool")) => cells.literal(whole == 1),
        (ValueRef::Integer(whole), _) => cells.literal(whole),
        (ValueRef::Real(number), Some("float32")) if f64::from(number as f32) == number => {
            cells.float(number as f32)
        }
        (ValueRef::Real(number), _) => cells.float(number),
        (ValueRef::Text(bytes), Some("json")) if let Ok(text) = str::from_utf8(bytes) => {
            cells.json(text)
        }
        (ValueRef::Text(bytes), Some("date" | "timestamp")) => cells.moment(bytes),
        (ValueRef::Text(bytes), _) => cells.utf8(bytes),
        (ValueRef::Blob(bytes), _) => cells.binary(bytes),
    }
}

/// The WKB after a geometry's header, whose flags give the size of its envelope.
fn well_known(blob: &[u8]) -> Option<&[u8]> {
    let [b'G', b'P', _, flags, ..] = blob else { return None };
    blob.get(8 + [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7))?..)
}
