//! Aligned columns for a terminal. Columns of numbers are set to the right.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::Output;
use super::columns::Columns;
use crate::Result;
use crate::text::harmless;

/// A longer cell pushes the rest of its own row along, rather than widening every row.
const MAX_WIDTH: usize = 48;

/// The widths and alignments that fit the rows measured so far.
#[derive(Debug)]
pub struct Table {
    header: Vec<String>,
    widths: Vec<usize>,
    is_numeric: Vec<bool>,
}

impl Table {
    /// One that fits only its header so far.
    pub fn new(header: &[impl AsRef<str>]) -> Self {
        let header: Vec<String> = header.iter().map(|name| name.as_ref().to_owned()).collect();
        let widths = header.iter().map(|name| width(name)).collect();
        Self { widths, is_numeric: vec![true; header.len()], header }
    }

    /// Makes room for a row.
    pub fn measure(&mut self, cells: &[String]) {
        for ((cell, widest), is_numeric) in
            cells.iter().zip(&mut self.widths).zip(&mut self.is_numeric)
        {
            *widest = width(cell).max(*widest);
            *is_numeric &= cell.is_empty() || cell.trim_end_matches('%').parse::<f64>().is_ok();
        }
    }

    /// Prints the columns' names.
    pub fn write_header(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_row(out, &self.header)
    }

    /// Prints one row.
    pub fn write_row(&self, out: &mut dyn Write, cells: &[String]) -> io::Result<()> {
        let mut line = String::new();
        for ((cell, widest), is_numeric) in cells.iter().zip(&self.widths).zip(&self.is_numeric) {
            let (cell, padding) = (harmless(cell), " ".repeat(widest.saturating_sub(width(cell))));
            line.extend(if *is_numeric {
                [&padding, &*cell, "  "]
            } else {
                [&*cell, &padding, "  "]
            });
        }
        writeln!(out, "{}", line.trim_end())
    }
}

fn width(cell: &str) -> usize {
    harmless(cell).width().min(MAX_WIDTH)
}

/// Prints rows that are all at hand.
pub fn print(out: &mut dyn Write, header: &[&str], rows: &[Vec<String>]) -> io::Result<()> {
    let mut table = Table::new(header);
    rows.iter().for_each(|row| table.measure(row));
    table.write_header(out)?;
    rows.iter().try_for_each(|row| table.write_row(out, row))
}

/// Prints a name and its value on each line, with the values aligned.
pub fn print_fields(
    out: &mut dyn Write,
    indent: &str,
    fields: &[(impl AsRef<str>, String)],
) -> io::Result<()> {
    let widest = fields.iter().map(|(name, _)| name.as_ref().len()).max().unwrap_or(0);
    fields.iter().try_for_each(|(name, value)| {
        writeln!(out, "{indent}{:widest$}  {}", name.as_ref(), harmless(value))
    })
}

pub fn write(out: &mut dyn Write, output: &Output) -> Result<()> {
    let columns = Columns::survey(output, true)?;
    let mut table = Table::new(&columns.header());
    output.each(|record| columns.cells(record).map(|cells| table.measure(&cells)))?;
    table.write_header(out)?;
    output.each(|record| Ok(table.write_row(out, &columns.cells(record)?)?))
}
