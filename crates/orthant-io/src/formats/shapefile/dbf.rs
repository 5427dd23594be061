//! The attributes: a dBASE table of fixed-width text.
//!
//! The `dbase` crate hides deleted rows, which would pair every later row with the wrong shape, and
//! reads long integers as floats. So the few types that Shapefiles use are read here.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use super::code_page::{CodePage, TextDecoder};
use super::damaged;
use super::memo::Memos;
use crate::read::cells::{Cells, Loss};
use crate::read::{ImportOptions, Notes, ReadError, Result};

const DESCRIPTOR_BYTES: usize = 32;
const END_OF_FIELDS: u8 = 0x0d;

/// The day of the Julian calendar's count on which 1970 began.
const JULIAN_DAY_OF_1970: i64 = 2_440_588;

const NO_MEMOS: Loss =
    "refers to a .dbt or .fpt that is not there; those values are stored as null";
const UNKNOWN_TYPE: Loss =
    "has a dBASE type that is not understood; its bytes are kept in hexadecimal";

struct Field {
    name: String,
    kind: u8,
    width: usize,
    decimals: u8,
}

impl Field {
    /// To FoxPro `B` is a float, and to dBASE a memo of bytes.
    fn is_double(&self) -> bool {
        self.kind == b'B' && self.width == size_of::<f64>()
    }
}

pub struct Attributes {
    file: BufReader<File>,
    fields: Vec<Field>,
    row: Vec<u8>,
    rows_left: u32,
    text: TextDecoder,
    memos: Option<Memos>,
}

fn read(file: &mut impl Read, buffer: &mut [u8]) -> Result<()> {
    file.read_exact(buffer).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => damaged("the .dbf ends too early"),
        _ => error.into(),
    })
}

impl Attributes {
    pub fn open(
        path: &Path,
        memos: Option<&Path>,
        stated: Option<&str>,
        options: &ImportOptions,
        notes: &Notes,
    ) -> Result<Self> {
        let (mut file, mut header) =
            (BufReader::with_capacity(64 << 10, File::open(path)?), [0; DESCRIPTOR_BYTES]);
        read(&mut file, &mut header)?;
        let [header_bytes, row_bytes] =
            [4, 5].map(|at| usize::from(u16::from_le_bytes(header.as_chunks().0[at])));
        let mut descriptors = vec![0; header_bytes.saturating_sub(DESCRIPTOR_BYTES)];
        read(&mut file, &mut descriptors)?;
        let code_page = match options.encoding {
            Some(encoding) => CodePage::given(encoding),
            None => CodePage::stated(stated, header[29]),
        };
        let mut attributes = Self {
            file,
            fields: Vec::new(),
            row: vec![0; row_bytes],
            rows_left: u32::from_le_bytes(header.as_chunks().0[1]),
            text: TextDecoder { code_page, spelling: options.spelling, notes: notes.clone() },
            memos: None,
        };
        for descriptor in
            descriptors.chunks_exact(DESCRIPTOR_BYTES).take_while(|it| it[0] != END_OF_FIELDS)
        {
            let name = descriptor[..11].split(|&byte| byte == 0).next().unwrap_or_default();
            let mut name = attributes.text.decode(name.trim_ascii()).0.into_owned();
            // Names are cut to ten bytes, and so may repeat.
            while attributes.fields.iter().any(|field| field.name == name) {
                name.push('_');
            }
            attributes.fields.push(Field {
                name,
                kind: descriptor[11],
                width: descriptor[16].into(),
                decimals: descriptor[17],
            });
        }
        if attributes.fields.iter().map(|field| field.width).sum::<usize>() >= row_bytes {
            return Err(damaged("the fields of the .dbf are wider than its rows"));
        }
        if let Some(path) =
            memos.filter(|_| attributes.fields.iter().any(|it| b"MGPB".contains(&it.kind)))
        {
            attributes.memos = Some(Memos::open(path, header[0]).map_err(memo_error)?);
        }
        Ok(attributes)
    }

    pub fn columns(&self) -> impl Iterator<Item = (String, Option<String>)> {
        self.fields.iter().map(|field| {
            let hint = match (field.kind, field.decimals) {
                (b'D', _) => Some("date"),
                (b'L', _) => Some("bool"),
                (b'T', _) => Some("timestamp"),
                (b'N' | b'F', 0) => Some("int64"),
                (b'N' | b'F', _) => Some("float64"),
                _ => None,
            };
            (field.name.clone(), hint.map(Into::into))
        })
    }

    pub fn rows_left(&self) -> u32 {
        self.rows_left
    }

    /// Whether the next row is live, and so was put into `cells`; `None` at the end.
    pub fn next_row(&mut self, cells: &mut Cells) -> Result<Option<bool>> {
        let Some(rows_left) = self.rows_left.checked_sub(1) else { return Ok(None) };
        self.rows_left = rows_left;
        read(&mut self.file, &mut self.row)?;
        if self.row[0] == b'*' {
            return Ok(Some(false));
        }
        let mut rest = &self.row[1..];
        for field in &self.fields {
            let (bytes, after) = rest.split_at(field.width);
            match field.kind {
                b'C' | b'N' | b'F' | b'L' | b'D' => {
                    let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
                    let text = self.text.decode_cell(bytes.trim_ascii_end(), cells);
                    push(cells, field, &text);
                }
                b'M' | b'G' | b'P' | b'B' if !field.is_double() => {
                    match (block_of(bytes), &mut self.memos) {
                        (0, _) => cells.literal("null"),
                        (_, None) => cells.lost(NO_MEMOS),
                        (block, Some(memos)) => {
                            let value = memos.read(block).map_err(memo_error)?;
                            if field.kind == b'M' {
                                let text = self.text.decode_cell(&value, cells);
                                cells.text(&text);
                            } else {
                                cells.binary(&value);
                            }
                        }
                    }
                }
                _ => push_binary(cells, field, bytes),
            }
            rest = after;
        }
        Ok(Some(true))
    }
}

fn memo_error(error: io::Error) -> ReadError {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => damaged("the file of its memos ends too early"),
        _ => error.into(),
    }
}

/// The block of a memo, in binary or in digits; 0 if there is none.
fn block_of(bytes: &[u8]) -> u32 {
    match <[u8; 4]>::try_from(bytes) {
        Ok(binary) if binary != *b"    " => u32::from_le_bytes(binary),
        _ => str::from_utf8(bytes.trim_ascii()).ok().and_then(|it| it.parse().ok()).unwrap_or(0),
    }
}

/// The types that Visual FoxPro adds.
fn push_binary(cells: &mut Cells, field: &Field, bytes: &[u8]) {
    match (field.kind, <[u8; 4]>::try_from(bytes), <[u8; 8]>::try_from(bytes)) {
        (b'I', Ok(whole), _) => cells.literal(i32::from_le_bytes(whole)),
        (b'B', _, Ok(number)) => cells.float(f64::from_le_bytes(number)),
        (b'Y', _, Ok(money)) => {
            let amount = i64::from_le_bytes(money);
            let (sign, size) = (if amount < 0 { "-" } else { "" }, amount.unsigned_abs());
            cells.literal(format_args!("{sign}{}.{:04}", size / 10_000, size % 10_000));
        }
        (b'T', _, Ok(_)) if bytes.iter().all(|byte| matches!(byte, 0 | b' ')) => {
            cells.literal("null")
        }
        (b'T', _, Ok(time)) if let Some(text) = julian_time(u64::from_le_bytes(time)) => {
            cells.text(&text)
        }
        _ => {
            cells.tell(UNKNOWN_TYPE);
            cells.binary(bytes);
        }
    }
}

/// The low half of `packed` is a Julian day, and the high half the milliseconds since its midnight.
fn julian_time(packed: u64) -> Option<String> {
    let days = i64::from(packed as u32) - JULIAN_DAY_OF_1970;
    let time = chrono::DateTime::from_timestamp_millis(days * 86_400_000 + (packed >> 32) as i64)?;
    Some(format!("{:?}", time.naive_utc()))
}

/// A value that is not of its field's type is kept as text.
fn push(cells: &mut Cells, field: &Field, text: &str) {
    match (field.kind, text.trim_start()) {
        (_, "") | (b'L', "?") | (b'D', "00000000" | "0") => cells.literal("null"),
        (b'N' | b'F', digits) if digits.starts_with('*') => cells.literal("null"),
        (b'N' | b'F', digits)
            if field.decimals == 0
                && let Ok(whole) = digits.parse::<i128>() =>
        {
            cells.literal(whole)
        }
        (b'N' | b'F', digits) if let Ok(number) = digits.replace(',', ".").parse::<f64>() => {
            cells.float(number)
        }
        (b'L', "T" | "t" | "Y" | "y") => cells.literal(true),
        (b'L', "F" | "f" | "N" | "n") => cells.literal(false),
        (b'D', date) if date.len() == 8 && date.bytes().all(|byte| byte.is_ascii_digit()) => {
            cells.text(&format!("{}-{}-{}", &date[..4], &date[4..6], &date[6..]));
        }
        _ => cells.text(text),
    }
}
