//! Splits lines into the cells of a row, following RFC 4180.
//!
//! Lenient readers let a stray quote swallow the rows after it. This one reports a quote that is
//! never closed, or closed in the middle of a cell.

use crate::limits::MAX_COLUMNS;
use crate::read::lines::Line;

/// Room for a record's id and coordinates beside the most properties it can have.
const MAX_CELLS: usize = MAX_COLUMNS + 64;

/// Gathers one row, which spans several lines if a quoted cell does.
pub struct Splitter {
    pub delimiter: char,
    /// Drop the spaces that open an unquoted cell.
    pub skip_padding: bool,
    /// Read quotes as ordinary text.
    pub no_quotes: bool,
    pub first_line: u64,
    /// The first malformed cell, and the end of a sentence about it.
    pub fault: Option<(usize, String)>,
    text: String,
    ends: Vec<usize>,
    in_quotes: bool,
}

impl Splitter {
    pub fn new(delimiter: u8) -> Self {
        Self {
            delimiter: delimiter.into(),
            skip_padding: false,
            no_quotes: false,
            first_line: 0,
            fault: None,
            text: String::new(),
            ends: Vec::new(),
            in_quotes: false,
        }
    }

    /// The cells of `line` alone, as this would split them if quotes were ordinary text.
    pub fn unquoted(&self, line: &Line) -> Self {
        let mut row = Self {
            skip_padding: self.skip_padding,
            no_quotes: true,
            ..Self::new(self.delimiter as u8)
        };
        row.feed(line);
        row
    }

    /// Takes over the row that `other` holds.
    pub fn adopt(&mut self, other: Self) {
        *self = Self { no_quotes: self.no_quotes, ..other };
    }

    /// Whether the row needs another line.
    pub fn is_open(&self) -> bool {
        self.in_quotes
    }

    pub fn size_bytes(&self) -> usize {
        self.text.len()
    }

    pub fn width(&self) -> usize {
        self.ends.len()
    }

    /// Empty beyond the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        let Some(&end) = self.ends.get(column) else { return "" };
        &self.text[column.checked_sub(1).map_or(0, |previous| self.ends[previous])..end]
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.cell(column))
    }

    pub fn is_blank(&self) -> bool {
        !self.in_quotes && self.fault.is_none() && self.text.trim_start().is_empty()
    }

    /// Continues an open row with `line`, or starts the next row.
    pub fn feed(&mut self, line: &Line) {
        if !self.in_quotes {
            self.text.clear();
            self.ends.clear();
            self.fault = None;
            self.first_line = line.number;
        }
        let mut rest = Some(line.text);
        while let Some(text) = rest {
            let (column, start) = (self.width(), self.text.len());
            rest = self.take_cell(text);
            if let Some(problem) = &line.undecodable
                && !self.text[start..].is_ascii()
            {
                self.fault.get_or_insert_with(|| (column.min(MAX_CELLS - 1), problem.clone()));
            }
            if self.in_quotes {
                self.text.push_str(line.ending);
            } else if column < MAX_CELLS {
                self.ends.push(self.text.len());
            } else {
                let problem =
                    || format!("is followed by more than the limit of {MAX_COLUMNS} columns");
                self.fault.get_or_insert_with(|| (0, problem()));
            }
        }
    }

    /// Reads the cell that `text` opens or continues, and returns what follows its delimiter.
    fn take_cell<'a>(&mut self, mut text: &'a str) -> Option<&'a str> {
        if !self.in_quotes {
            let unpadded = if self.delimiter == ' ' { text } else { text.trim_start_matches(' ') };
            let Some(inside) = unpadded.strip_prefix('"').filter(|_| !self.no_quotes) else {
                let (cell, rest) =
                    self.up_to_delimiter(if self.skip_padding { unpadded } else { text });
                self.text.push_str(cell);
                return rest;
            };
            (text, self.in_quotes) = (inside, true);
        }
        while let Some((content, after)) = text.split_once('"') {
            self.text.push_str(content);
            let Some(after_escape) = after.strip_prefix('"') else { return self.close(after) };
            self.text.push('"');
            text = after_escape;
        }
        self.text.push_str(text);
        None
    }

    fn close<'a>(&mut self, after_quote: &'a str) -> Option<&'a str> {
        self.in_quotes = false;
        let (stray, rest) = self.up_to_delimiter(after_quote);
        if !stray.trim().is_empty() {
            let problem = "has more text after its closing quote; quote the whole cell, \
                           and double each quote inside it";
            let column = self.width().min(MAX_CELLS - 1);
            self.fault.get_or_insert_with(|| (column, problem.to_owned()));
        }
        rest
    }

    fn up_to_delimiter<'a>(&self, text: &'a str) -> (&'a str, Option<&'a str>) {
        match text.bytes().position(|byte| char::from(byte) == self.delimiter) {
            Some(end) => (&text[..end], Some(&text[end + 1..])),
            None => (text, None),
        }
    }
}
