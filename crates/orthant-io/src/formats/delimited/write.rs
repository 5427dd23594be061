//! CSV and TSV, quoted as in RFC 4180, with LF line ends.

use std::io::{self, Write};

use super::columns::{could_name_coordinate, find_roles};
use crate::write::Output;
use crate::write::columns::Columns;
use crate::{ImportOptions, Result, formula};

pub fn write(out: &mut dyn Write, output: &Output, delimiter: char) -> Result<()> {
    let mut columns = Columns::survey(output, false)?;
    mark_json(&mut columns, output.is_lossless);
    let mut header = Vec::new();
    write_row(&mut header, &columns.header(), delimiter, output.raw)?;
    if delimiter == '\t' && columns.may_look_like_rows {
        // A quoted header tells the reader that this file's quotes are meant.
        header.splice(.."id".len(), *b"\"id\"");
    }
    out.write_all(&header)?;
    output.note_unstated_crs(if delimiter == ',' { "CSV" } else { "TSV" });
    output.each(|record| {
        let cells = columns.cells(record)?;
        output.note_length(record, cells.iter().map(|cell| cell.len() + 3).sum());
        Ok(write_row(out, &cells, delimiter, output.raw)?)
    })
}

/// Marks the columns that would clash with a fixed one and, if `is_lossless`, all that an import
/// would otherwise read back differently.
fn mark_json(Columns { fixed, properties, .. }: &mut Columns, is_lossless: bool) {
    let roles = |names: &[&str]| find_roles(names, None, &ImportOptions::default());
    let mut plain: Vec<&str> = fixed.iter().map(String::as_str).collect();
    let intended = roles(&plain);
    plain.extend(properties.names());
    let misleads = roles(&plain) != intended;
    properties.mark_json(|name, is_text| {
        let is_altered = !is_text || name.is_empty() || name != name.trim();
        fixed.iter().any(|fixed| fixed == name)
            || is_lossless && (is_altered || misleads && could_name_coordinate(name))
    });
}

pub fn write_row(
    out: &mut dyn Write,
    cells: &[String],
    delimiter: char,
    raw: bool,
) -> io::Result<()> {
    let mut line = String::new();
    for cell in cells {
        let cell = if raw { cell.into() } else { formula::neutralise(cell, delimiter) };
        // Every usual delimiter is quoted: a spreadsheet set to another one would start a cell there.
        if cell.contains([',', ';', '\t', '"', '\n', '\r']) || cell.trim() != cell {
            line.extend(["\"", &cell.replace('"', "\"\""), "\""]);
        } else {
            line.push_str(&cell);
        }
        line.push(delimiter);
    }
    line.pop();
    line.push('\n');
    out.write_all(line.as_bytes())
}
