//! Cuts a JSON stream into features without holding more than one.
//!
//! The stream is a sequence of values. An array, or an object's `features` array, is entered and
//! yields its elements; any other object is one feature. If the first is an object on a line of its
//! own, each further line is one too, and so a broken line spoils no other.

use std::io::BufRead;

use crate::json::{Invalid, Json, Nesting, without_non_finite};
use crate::limits::{MAX_NESTING, MAX_ROW_BYTES};
use crate::read::lines::not_encoded_as;
use crate::read::stream::{RECORD_SEPARATOR, Stream};
use crate::read::{Notes, ReadError, Result, Spelling};
use crate::text::excerpt;

/// What the scanner found, and on which line it starts.
pub enum Item<'a> {
    Feature(u64, Json<'a>),
    /// A collection's members other than its features, as an object.
    Surroundings(u64, Json<'a>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Top,
    Lines,
    Array { in_object: bool, is_first: bool },
    AfterFeatures,
}

/// Counts LF, CRLF and CR as one line end each.
struct LineCounter {
    line: u64,
    is_after_cr: bool,
}

impl LineCounter {
    fn feed(&mut self, byte: u8) {
        self.line += u64::from(byte == b'\r' || byte == b'\n' && !self.is_after_cr);
        self.is_after_cr = byte == b'\r';
    }
}

pub struct Scanner<'a> {
    stream: Stream<'a>,
    state: State,
    counter: LineCounter,
    is_at_start: bool,
    /// Whether a record separator was met. An item may then take several lines.
    is_sequence: bool,
    item: Vec<u8>,
    /// The latest item that had to be made valid.
    mended: String,
    spelling: Spelling,
    notes: Notes,
}

impl<'a> Scanner<'a> {
    pub fn new(stream: Stream<'a>, spelling: Spelling, notes: &Notes) -> Self {
        Self {
            stream,
            state: State::Top,
            counter: LineCounter { line: 1, is_after_cr: false },
            is_at_start: true,
            is_sequence: false,
            item: Vec::new(),
            mended: String::new(),
            spelling,
            notes: notes.clone(),
        }
    }

    pub fn next_item(&mut self) -> Result<Option<Item<'_>>> {
        self.item.clear();
        loop {
            let next = self.peek()?;
            let line = self.counter.line;
            match (self.state, next) {
                (State::Top | State::Lines, None) => return Ok(None),
                (State::Lines, _) => return self.read_line().map(Some),
                (State::Top, Some(b'[')) => self.enter_array(false)?,
                (State::Top, _) => {
                    self.expect(b'{', "an object")?;
                    let is_collection = self.read_members(line, true)?;
                    if std::mem::take(&mut self.is_at_start)
                        && !is_collection
                        && self.counter.line == line
                    {
                        self.state = State::Lines;
                    }
                    let kind = if is_collection { Item::Surroundings } else { Item::Feature };
                    return Ok(Some(kind(line, self.parse(line, false)?)));
                }
                (State::AfterFeatures, _) => {
                    self.state = State::Top;
                    self.read_members(line, false)?;
                    return Ok(Some(Item::Surroundings(line, self.parse(line, false)?)));
                }
                (State::Array { in_object, .. }, Some(b']')) => {
                    self.stream.bytes.consume(1);
                    self.state = if in_object { State::AfterFeatures } else { State::Top };
                }
                (State::Array { in_object, is_first }, _) => {
                    if !is_first {
                        self.expect(b',', "a comma or the end of the features")?;
                    }
                    self.state = State::Array { in_object, is_first: false };
                    self.peek()?;
                    let line = self.counter.line;
                    self.read_value(line)?;
                    return Ok(Some(Item::Feature(line, self.parse(line, false)?)));
                }
            }
        }
    }

    fn enter_array(&mut self, in_object: bool) -> Result<()> {
        self.state = State::Array { in_object, is_first: true };
        self.expect(b'[', "an array of features")
    }

    /// Copies members into an object of their own, up to the closing brace or to `features`.
    /// Returns whether it stopped at the latter.
    fn read_members(&mut self, line: u64, mut is_first: bool) -> Result<bool> {
        self.item.push(b'{');
        let mut has_features = false;
        while !has_features && self.peek()? != Some(b'}') {
            if !std::mem::take(&mut is_first) {
                self.expect(b',', "a comma or the end of the object")?;
            }
            if self.peek()? != Some(b'"') {
                self.expect(b'"', "a member's name")?;
            }
            let start = self.item.len();
            if start > 1 {
                self.item.push(b',');
            }
            let name_start = self.item.len();
            self.read_value(line)?;
            self.expect(b':', "a colon")?;
            has_features = self.item[name_start..].trim_ascii() == b"\"features\"";
            if has_features {
                self.item.truncate(start);
                self.enter_array(true)?;
            } else {
                self.item.push(b':');
                self.read_value(line)?;
            }
        }
        self.stream.bytes.consume(usize::from(!has_features));
        self.item.push(b'}');
        Ok(has_features)
    }

    /// Appends one value of the item that starts on `line`.
    fn read_value(&mut self, line: u64) -> Result<()> {
        let mut nesting = Nesting::default();
        loop {
            let buffer = self.stream.bytes.fill_buf()?;
            if buffer.is_empty() {
                return Err(ReadError::syntax(self.counter.line, "the JSON is cut short"));
            }
            let end = buffer.iter().position(|&byte| {
                let ends = nesting.ends_at(byte);
                nesting.feed(byte);
                self.counter.feed(byte);
                ends || nesting.depth > MAX_NESTING
            });
            let length = end.unwrap_or(buffer.len());
            if nesting.depth > MAX_NESTING {
                return Err(ReadError::syntax(self.counter.line, Invalid::TooDeep));
            }
            if self.item.len() + length > MAX_ROW_BYTES {
                return Err(ReadError::row_too_long(line));
            }
            self.item.extend_from_slice(&buffer[..length]);
            self.stream.bytes.consume(length);
            if end.is_some() {
                return Ok(());
            }
        }
    }

    fn read_line(&mut self) -> Result<Item<'_>> {
        let line = self.counter.line;
        let (mut nesting, mut start) = (Nesting::default(), 0);
        while let Some(ending) =
            self.stream.read_to_line_end(line, &mut self.item)?.filter(|_| self.is_sequence)
        {
            self.item[start..].iter().for_each(|&byte| nesting.feed(byte));
            self.counter.is_after_cr &= start == self.item.len();
            if nesting.depth == 0 || nesting.in_string {
                break;
            }
            self.counter.feed(ending);
            self.stream.bytes.consume(1);
            if self.stream.bytes.fill_buf()?.starts_with(&[RECORD_SEPARATOR]) {
                break;
            }
            self.item.push(b' ');
            start = self.item.len();
        }
        Ok(Item::Feature(line, self.parse(line, true)?))
    }

    fn parse(&mut self, line: u64, is_one_line: bool) -> Result<Json<'_>> {
        let text = str::from_utf8(&self.item).map_err(|_| {
            let problem = not_encoded_as(self.stream.encoding, self.spelling);
            ReadError::row(line, format_args!("the text {problem}"))
        })?;
        let parsed = Json::parse(text).or_else(|invalid| {
            self.mended = without_non_finite(text).ok_or(invalid)?;
            self.notes.say("NaN and Infinity are not JSON, and are stored as null");
            Json::parse(&self.mended)
        });
        parsed.map_err(|invalid| match invalid {
            _ if is_one_line => ReadError::row(line, invalid),
            Invalid::Syntax { lines_before, .. } => ReadError::syntax(line + lines_before, invalid),
            Invalid::TooDeep => ReadError::syntax(line, invalid),
        })
    }

    /// The next byte that is not space, left unread.
    fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            match self.stream.bytes.fill_buf()?.first().copied() {
                Some(byte) if byte.is_ascii_whitespace() || byte == RECORD_SEPARATOR => {
                    self.is_sequence |= byte == RECORD_SEPARATOR;
                    self.counter.feed(byte);
                    self.stream.bytes.consume(1);
                }
                next => {
                    self.counter.is_after_cr = false;
                    return Ok(next);
                }
            }
        }
    }

    fn expect(&mut self, wanted: u8, what: &str) -> Result<()> {
        let problem = match self.peek()? {
            Some(byte) if byte == wanted => {
                self.stream.bytes.consume(1);
                return Ok(());
            }
            Some(byte) => {
                let found = excerpt(&String::from_utf8_lossy(&[byte]));
                format!("not valid GeoJSON: expected {what}, found {found}")
            }
            None => "the JSON is cut short".to_owned(),
        };
        Err(ReadError::syntax(self.counter.line, problem))
    }
}
