//! Gathers lines into rows, and sees where a quote is only text.
//!
//! Much TSV has no quoting at all, and a cell that happens to open with a quote would swallow the
//! rows after it. So a line of TSV is taken without quoting if it is a whole row that way but not
//! with it, and the next line is a whole row too. A quoted header shows that a file does use quotes.

use super::columns::Roles;
use super::splitter::Splitter;
use super::{degrees, header::Header};
use crate::formats::wkt;
use crate::limits::MAX_ROW_BYTES;
use crate::number;
use crate::read::lines::{Line, Lines};
use crate::read::{NamedOption, Notes, ReadError, Result};

pub struct Gatherer<'a> {
    pub lines: Lines<'a>,
    pub row: Splitter,
    /// How many of the row's later lines are whole rows by themselves.
    pub swallowed: u64,
    pub roles: Roles,
    width: usize,
    doubts_quotes: bool,
    notes: Notes,
}

impl<'a> Gatherer<'a> {
    pub fn new(lines: Lines<'a>, header: Header, notes: &Notes) -> Self {
        let Header { names, roles, splitter: row, is_quoted } = header;
        let doubts_quotes = !is_quoted && !row.no_quotes;
        Self {
            lines,
            row,
            swallowed: 0,
            roles,
            width: names.len(),
            doubts_quotes,
            notes: notes.clone(),
        }
    }

    /// Reads the next row; false at the end of the input.
    pub fn advance(&mut self) -> Result<bool> {
        self.swallowed = 0;
        while let Some(line) = self.lines.next_line()? {
            let continues = self.row.is_open();
            self.row.feed(&line);
            let is_odd =
                self.row.is_open() || self.row.fault.is_some() || self.row.width() < self.width;
            if continues {
                self.swallowed +=
                    u64::from(is_whole(&self.row.unquoted(&line), self.width, &self.roles));
            } else if is_odd
                && self.doubts_quotes
                && self.row.delimiter == '\t'
                && line.text.contains('"')
            {
                let plain = self.row.unquoted(&line);
                if is_whole(&plain, self.width, &self.roles) {
                    prefer_plain(&mut self.row, plain, &self.roles, &mut self.lines, &self.notes)?;
                }
            }
            if self.row.size_bytes() > MAX_ROW_BYTES {
                return Err(ReadError::row_too_long(self.row.first_line));
            }
            if !self.row.is_open() && !self.row.is_blank() {
                self.doubt_swallowing();
                return Ok(true);
            }
        }
        if self.row.is_open() {
            let problem = format!(
                "a quote in this row is never closed; if quotes are ordinary text, use {}",
                self.lines.spelling.of(NamedOption::QuoteNone)
            );
            return Err(ReadError::syntax(self.row.first_line, problem));
        }
        Ok(false)
    }

    fn doubt_swallowing(&self) {
        if self.swallowed > 0 && self.doubts_quotes {
            self.notes.say_once("rows within a cell", || {
                format!(
                    "a quoted cell holds lines that look like rows of their own; if they are, \
                     read quotes as ordinary text with {}",
                    self.lines.spelling.of(NamedOption::QuoteNone)
                )
            });
        }
    }
}

/// Lets `row` become `plain`, the same line as a whole row without quoting, unless its open quote goes
/// on into a line that is no row.
pub fn prefer_plain(
    row: &mut Splitter,
    plain: Splitter,
    roles: &Roles,
    lines: &mut Lines,
    notes: &Notes,
) -> Result<()> {
    let is_row = |text: &str| is_whole(&plain.unquoted(&Line::of(text)), plain.width(), roles);
    if !row.is_open() || lines.peek()?.is_none_or(is_row) {
        notes.say_once("quotes as text", || {
            format!(
                "quotes that enclose no cell are read as ordinary text; {} reads all of them so",
                lines.spelling.of(NamedOption::QuoteNone)
            )
        });
        row.adopt(plain);
    }
    Ok(())
}

fn is_whole(row: &Splitter, width: usize, roles: &Roles) -> bool {
    row.width() == width && holds_coordinates(row, roles)
}

pub fn holds_coordinates(row: &Splitter, roles: &Roles) -> bool {
    roles.coords.iter().all(|&column| {
        row.cells().nth(column).is_some_and(|cell| {
            number::parse(&cell.replace(',', ".")).is_ok()
                || wkt::is_geometry(cell)
                || degrees::parse(cell, true).is_some()
                || roles.coords.len() == 1 && degrees::pair(cell).is_some()
        })
    })
}
