//! A Shapefile: shapes in the `.shp`, found by the `.shx`, with the rows of the `.dbf`.
//!
//! The `.prj` gives the coordinate system and the `.cpg` the encoding. Only the `.shp` is needed.

mod dbf;
mod shapes;

use std::fs::{self, File};
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use crate::crs::Crs;
use crate::read::table::{Cells, Description, Located, Table};
use crate::read::{ImportOptions, Notes, ReadError, Result};
use dbf::Attributes;

const FORMAT: &str = "Shapefile";
const HEADER_BYTES: u64 = 100;

fn damaged(problem: impl std::fmt::Display) -> ReadError {
    ReadError::damaged(FORMAT, problem)
}

/// The `.shp` or the `.shx`, which have the same header and count in 16-bit words.
struct Records {
    file: BufReader<File>,
    position: u64,
    end: u64,
}

impl Records {
    fn open(path: &Path) -> Result<Self> {
        let file = File::open(path)?;
        let end = file.metadata()?.len();
        let mut records = Self { file: BufReader::with_capacity(64 << 10, file), position: 0, end };
        let stated =
            2 * u64::from(u32::from_be_bytes(records.read(HEADER_BYTES)?.as_chunks().0[6]));
        if !(HEADER_BYTES..=end).contains(&stated) {
            return Err(damaged(format_args!("one of its files has {end} of {stated} bytes")));
        }
        Ok(Self { end: stated, ..records })
    }

    fn read(&mut self, count: u64) -> Result<Vec<u8>> {
        self.position += count;
        if self.position > self.end {
            return Err(damaged("a record goes past the end"));
        }
        let mut bytes = vec![0; count as usize];
        self.file.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// The two numbers that open a record, the second in bytes; `None` at the end.
    fn read_head(&mut self) -> Result<Option<[u64; 2]>> {
        let head = (self.position < self.end).then(|| self.read(8)).transpose()?;
        Ok(head
            .map(|head| [0, 1].map(|at| 2 * u64::from(u32::from_be_bytes(head.as_chunks().0[at])))))
    }
}

struct Features {
    shapes: Records,
    index: Option<Records>,
    attributes: Option<Attributes>,
}

pub fn open(
    path: &Path,
    options: &ImportOptions,
    notes: &Notes,
) -> Result<(Description, impl Table + use<>)> {
    let beside = |extension: &str| -> Option<PathBuf> {
        [extension.to_owned(), extension.to_uppercase()]
            .map(|it| path.with_extension(it))
            .into_iter()
            .find(|it| it.is_file())
    };
    let text = |extension: &str| -> Result<Option<String>> {
        let bytes = beside(extension).map(fs::read).transpose()?.unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes)
            .trim_matches(['\u{feff}', '\0', ' ', '\r', '\n'])
            .to_owned();
        Ok((!text.is_empty()).then_some(text))
    };
    let is_index = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("shx"));
    let shapes = Records::open(&beside("shp").filter(|_| is_index).unwrap_or(path.into()))?;
    let index = beside("shx").map(|path| Records::open(&path)).transpose()?;
    let code_page = text("cpg")?;
    let attributes = beside("dbf")
        .map(|path| Attributes::open(&path, code_page.as_deref(), options, notes))
        .transpose()?;
    if attributes.is_none() {
        notes.say("there is no .dbf beside the .shp, so the records have no properties");
    }
    let description = Description {
        format: FORMAT,
        columns: attributes.iter().flat_map(Attributes::columns).collect(),
        has_geometry: true,
        crs: text("prj")?.map(Crs),
        ..Description::default()
    };
    Ok((description, Features { shapes, index, attributes }))
}

impl Features {
    fn next_shape(&mut self) -> Result<Option<Vec<u8>>> {
        // A file that was edited in place has dead records, which only the index passes over.
        if let Some(index) = &mut self.index {
            let Some([offset, _]) = index.read_head()? else { return Ok(None) };
            if !(HEADER_BYTES..self.shapes.end).contains(&offset) {
                return Err(damaged("the .shx points outside the .shp"));
            }
            self.shapes.file.seek_relative(offset as i64 - self.shapes.position as i64)?;
            self.shapes.position = offset;
        }
        self.shapes.read_head()?.map(|[_, size]| self.shapes.read(size)).transpose()
    }
}

impl Table for Features {
    fn next_row(&mut self, cells: &mut Cells) -> Result<Option<Located>> {
        loop {
            let shape = self.next_shape()?;
            let is_live = self.attributes.as_mut().map(|it| it.next_row(cells)).transpose()?;
            match (shape, is_live) {
                (None, None | Some(None)) => return Ok(None),
                (Some(_), Some(Some(false))) => {}
                (Some(bytes), None | Some(Some(true))) => return shapes::locate(&bytes).map(Some),
                _ => {
                    return Err(damaged("the .shp and the .dbf differ in their number of records"));
                }
            }
        }
    }
}
