//! What the decoder of a format with declared columns hands over for each row.

use std::borrow::Cow;
use std::io::Write;

use orthant::Geometry;

use super::coordinates::refused;
use crate::json::{self, Json};
use crate::limits::{MAX_NESTING, MAX_PAYLOAD_BYTES};
use crate::text::{excerpt, hex};
use crate::{curves, wkb};

/// What was lost of a column's values. It continues a sentence that names the column.
pub type Loss = &'static str;

pub const NOT_FINITE: Loss = "has NaN or an infinity, which JSON lacks; those are stored as null";

/// The geometry of a row.
pub enum Located {
    Null,
    /// X and Y, then Z and M or NaN.
    Point([f64; 4]),
    Shape(Geometry),
    /// The end of a sentence about it.
    Bad(String),
}

impl Located {
    pub fn from_wkb(bytes: &[u8]) -> Self {
        wkb::point(bytes).map_or_else(|| curves::read_wkb(bytes).into(), Self::Point)
    }
}

impl From<Result<Geometry, orthant::InputError>> for Located {
    fn from(made: Result<Geometry, orthant::InputError>) -> Self {
        made.map_or_else(|error| Self::Bad(refused(error).problem), Self::Shape)
    }
}

/// The values of a row's columns, each as compact JSON.
#[derive(Default)]
pub struct Cells {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// What makes the row bad, each with the column that it is in.
    pub faults: Vec<(usize, String)>,
    /// Each with its column.
    pub losses: Vec<(usize, Loss)>,
}

impl Cells {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
        self.faults.clear();
        self.losses.clear();
    }

    pub fn size_bytes(&self) -> usize {
        self.bytes.len()
    }

    pub fn push(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        write(&mut self.bytes);
        self.ends.push(self.bytes.len());
    }

    /// An integer or a boolean, or `null`.
    pub fn literal(&mut self, value: impl std::fmt::Display) {
        self.push(|bytes| drop(write!(bytes, "{value}")));
    }

    /// Tells what is lost of the next column's value.
    pub fn tell(&mut self, loss: Loss) {
        self.losses.push((self.ends.len(), loss));
    }

    /// A null in place of a value that cannot be kept.
    pub fn lost(&mut self, loss: Loss) {
        self.tell(loss);
        self.literal("null");
    }

    /// Makes the row bad, if the next column is wanted.
    pub fn fault(&mut self, problem: String) {
        self.faults.push((self.ends.len(), problem));
    }

    /// Written so that it is not taken for an integer.
    pub fn float(&mut self, value: impl Into<f64> + std::fmt::Debug + Copy) {
        if value.into().is_finite() {
            self.literal(format_args!("{value:?}"))
        } else {
            self.lost(NOT_FINITE)
        }
    }

    pub fn text(&mut self, text: &str) {
        self.push(|bytes| json::push_quoted(bytes, text));
    }

    pub fn utf8(&mut self, bytes: &[u8]) {
        let text = String::from_utf8_lossy(bytes);
        if matches!(text, Cow::Owned(_)) {
            self.fault(format!("{} is not valid UTF-8", excerpt(&text)));
        }
        self.text(&text);
    }

    /// A date or a time in RFC 3339, if `bytes` spell one with the year first, and else as they stand.
    pub fn moment(&mut self, bytes: &[u8]) {
        match str::from_utf8(bytes).ok().and_then(crate::types::standard_moment) {
            Some(text) => self.text(&text),
            None => self.utf8(bytes),
        }
    }

    pub fn binary(&mut self, bytes: &[u8]) {
        // More than this is too long for a record, which a later step reports.
        self.text(&hex(&bytes[..bytes.len().min(MAX_PAYLOAD_BYTES + 1)]));
    }

    /// The value that `text` spells, or else the text.
    pub fn json(&mut self, text: &str) {
        self.push(|bytes| push_json(bytes, text));
    }

    #[inline]
    pub fn get(&self, column: usize) -> &[u8] {
        &self.bytes
            [column.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[column]]
    }

    /// A string's content, or any other value as it is written.
    pub fn plain(&self, column: usize) -> Cow<'_, str> {
        let text = str::from_utf8(self.get(column)).unwrap_or_default();
        json::unquote(text).unwrap_or(text.into())
    }
}

/// Appends the value that `text` spells, or else the text.
pub fn push_json(bytes: &mut Vec<u8>, text: &str) {
    match Json::parse(text) {
        Ok(value) if json::depth(text) + 1 < MAX_NESTING => bytes.extend(value.compact()),
        _ => json::push_quoted(bytes, text),
    }
}
