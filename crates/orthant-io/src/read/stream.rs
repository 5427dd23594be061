//! From a file's bytes to text: undoes compression, converts a known encoding to UTF-8, and tells JSON
//! from delimited text. Each step looks at no more bytes than it needs.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::transcoder::Transcoder;
use super::{Encoding, ReadError, Result};
use crate::input::decompressed;
use crate::limits::{MAX_HEADER_BYTES, MAX_ROW_BYTES};

const BUFFER_BYTES: usize = 64 << 10;

/// Opens each text of a JSON text sequence (RFC 8142).
pub const RECORD_SEPARATOR: u8 = 0x1e;

/// Files that get mistaken for text, and what to do with each.
const FOREIGN: [(&[u8], &str); 6] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook; save it as CSV, or run: ogr2ogr out.csv FILE"),
    (b"7z\xbc\xaf", "a 7-Zip archive; unpack it"),
    (b"\0\0\0\0", "neither text nor a format that can be read: it starts with zero bytes"),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Json,
    Delimited,
}

/// Text that is UTF-8 if its encoding is known, and otherwise as the file has it.
pub struct Stream<'a> {
    pub bytes: BufReader<Box<dyn Read + 'a>>,
    pub encoding: Option<Encoding>,
}

impl Stream<'_> {
    /// Appends the rest of line `number` to `text`, and returns the CR or LF that is next, unread.
    pub fn read_to_line_end(&mut self, number: u64, text: &mut Vec<u8>) -> Result<Option<u8>> {
        loop {
            let buffer = self.bytes.fill_buf()?;
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let length = end.unwrap_or(buffer.len());
            if text.len() + length > MAX_ROW_BYTES {
                return Err(ReadError::row_too_long(number));
            }
            text.extend_from_slice(&buffer[..length]);
            let terminator = end.map(|end| buffer[end]);
            self.bytes.consume(length);
            if terminator.is_some() || length == 0 {
                return Ok(terminator);
            }
        }
    }
}

pub fn open<'a>(
    source: impl Read + 'a,
    encoding: Option<Encoding>,
) -> Result<(Stream<'a>, Syntax)> {
    let mut source = decompressed(source)?;
    let mut head = read_head(&mut source)?;
    if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Err(ReadError::File(format!("this is {what}")));
    }
    let encoding = match (encoding_rs::Encoding::for_bom(&head), &head[..]) {
        (Some((marked, length)), _) => {
            head.drain(..length);
            Some(Encoding::web(marked))
        }
        (None, _) if encoding.is_some() => encoding,
        (None, [1..=255, 0, ..]) => Some(Encoding::web(UTF_16LE)),
        (None, [0, 1..=255, ..]) => Some(Encoding::web(UTF_16BE)),
        (None, _) => None,
    };
    source = Box::new(Cursor::new(head).chain(source));
    if let Some(encoding) = encoding.filter(|&encoding| encoding != Encoding::UTF_8) {
        source = Box::new(Transcoder::new(source, encoding));
    }
    let (mut seen, syntax) = detect_syntax(&mut source)?;
    if seen.trim_ascii_start().starts_with(b"<") {
        seen = refuse_xml(seen, &mut source)?;
    }
    source = Box::new(Cursor::new(seen).chain(source));
    Ok((Stream { bytes: BufReader::with_capacity(BUFFER_BYTES, source), encoding }, syntax))
}

/// For a format that GDAL reads and this crate does not.
pub fn foreign(name: &str) -> ReadError {
    ReadError::File(format!(
        "this is {name}; convert it first, with: ogr2ogr -f GeoJSON out.geojson FILE"
    ))
}

fn refuse_xml(mut seen: Vec<u8>, source: &mut impl Read) -> Result<Vec<u8>> {
    const ROOTS: [(&str, &str); 5] = [
        ("<gpx", "GPX"),
        ("<kml", "KML"),
        ("<osm", "OpenStreetMap XML"),
        ("gml", "GML"),
        ("<?xml", "XML"),
    ];
    seen.extend(read_head(source)?);
    if !["<?xml", "<gpx", "<kml", "<osm"]
        .iter()
        .any(|it| seen.trim_ascii_start().starts_with(it.as_bytes()))
    {
        return Ok(seen);
    }
    source.take(1024).read_to_end(&mut seen)?;
    let text = String::from_utf8_lossy(&seen);
    Err(foreign(ROOTS.iter().find(|(root, _)| text.contains(root)).map_or("XML", |(_, name)| name)))
}

fn read_head(source: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    source.take(4).read_to_end(&mut head)?;
    Ok(head)
}

/// Decides on two tokens, as a title above a table may well open with a bracket.
fn detect_syntax(source: &mut impl Read) -> Result<(Vec<u8>, Syntax)> {
    let mut seen = Vec::new();
    let mut tokens = Vec::new();
    while tokens.len() < 2 && seen.len() < MAX_HEADER_BYTES {
        let more = read_head(source)?;
        if more.is_empty() {
            break;
        }
        tokens.extend(more.iter().filter(|byte| !byte.is_ascii_whitespace()));
        seen.extend(more);
    }
    Ok((seen, if opens_json(tokens) { Syntax::Json } else { Syntax::Delimited }))
}

pub fn opens_json(text: impl AsRef<[u8]>) -> bool {
    let mut tokens = text.as_ref().iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (tokens.next(), tokens.next()),
        (Some(b'{'), Some(b'"' | b'}'))
            | (Some(b'['), Some(b'{' | b'[' | b']'))
            | (Some(&RECORD_SEPARATOR), _)
    )
}
