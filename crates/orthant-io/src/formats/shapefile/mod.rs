//! A Shapefile: shapes in the `.shp`, found by the `.shx`, with the rows of the `.dbf`.
//!
//! The `.prj` gives the coordinate system and the `.cpg` the encoding. Only the `.shp` is needed.

mod code_page;
mod dbf;
mod memo;
mod shapes;

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use orthant_crs::Crs;

use crate::read::cells::{Cells, Located};
use crate::read::description::Description;
use crate::read::table::Table;
use crate::read::{ImportOptions, Notes, ReadError, Result};
use crate::text::counted;
use dbf::Attributes;

const FORMAT: &str = "Shapefile";
const HEADER_BYTES: u64 = 100;
const STALE_LENGTH: &str =
    "the length in the header of the .shp is wrong, but every record is there";

/// No `.prj` or `.cpg` is a hundredth as long.
const MAX_TEXT_BYTES: u64 = 1 << 20;

fn damaged(problem: impl std::fmt::Display) -> ReadError {
    ReadError::damaged(FORMAT, problem)
}

/// The `.shp` or the `.shx`, which have the same header and count in 16-bit words.
struct Records {
    file: BufReader<File>,
    position: u64,
    end: u64,
    /// The length that the header gives. Programs that append to a file often leave it as it was.
    stated_end: u64,
}

fn cut_short(records: &Records) -> ReadError {
    damaged(format_args!("one of its files has {} of {} bytes", records.end, records.stated_end))
}

impl Records {
    fn open(path: &Path) -> Result<Self> {
        let file = File::open(path)?;
        let end = file.metadata()?.len();
        let file = BufReader::with_capacity(64 << 10, file);
        let mut records = Self { file, position: 0, end, stated_end: end };
        records.stated_end =
            2 * u64::from(u32::from_be_bytes(records.read(HEADER_BYTES)?.as_chunks().0[6]));
        Ok(records)
    }

    /// Nothing else says how many records there are, so an index is held to its header.
    fn open_index(path: &Path) -> Result<Self> {
        let index = Self::open(path)?;
        if !(HEADER_BYTES..=index.end).contains(&index.stated_end) {
            return Err(cut_short(&index));
        }
        Ok(Self { end: index.stated_end, ..index })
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
    /// The shapes read so far.
    count: u64,
    notes: Notes,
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
        let mut bytes = Vec::new();
        if let Some(path) = beside(extension) {
            File::open(path)?.take(MAX_TEXT_BYTES).read_to_end(&mut bytes)?;
        }
        let text = String::from_utf8_lossy(&bytes)
            .trim_matches(['\u{feff}', '\0', ' ', '\r', '\n'])
            .to_owned();
        Ok((!text.is_empty()).then_some(text))
    };
    let is_index = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("shx"));
    let shapes = Records::open(&beside("shp").filter(|_| is_index).unwrap_or(path.into()))?;
    let index = beside("shx").map(|path| Records::open_index(&path)).transpose()?;
    let code_page = text("cpg")?;
    let memos = beside("dbt").or_else(|| beside("fpt"));
    let attributes = beside("dbf")
        .map(|path| Attributes::open(&path, memos.as_deref(), code_page.as_deref(), options, notes))
        .transpose()?;
    if attributes.is_none() {
        notes.say("there is no .dbf beside the .shp, so the records have no properties");
    }
    let description = Description {
        format: FORMAT,
        columns: attributes.iter().flat_map(Attributes::columns).collect(),
        has_geometry: true,
        crs: text("prj")?.map(Crs::new),
        ..Description::default()
    };
    Ok((description, Features { shapes, index, attributes, count: 0, notes: notes.clone() }))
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
        } else if !self.has_another_shape()? {
            return Ok(None);
        }
        self.count += 1;
        let shape = self.shapes.read_head()?.map(|[_, size]| self.shapes.read(size)).transpose()?;
        if self.shapes.position > self.shapes.stated_end {
            self.notes.say(STALE_LENGTH);
        }
        Ok(shape)
    }

    /// Without an index, the numbers of the records and the rows of the `.dbf` can vouch for a wrong length.
    fn has_another_shape(&mut self) -> Result<bool> {
        let Records { position, stated_end, end, .. } = self.shapes;
        if position == end && end < stated_end {
            return match self.attributes.as_ref().map(Attributes::rows_left) {
                Some(0) => Ok(false),
                _ => Err(cut_short(&self.shapes)),
            };
        } else if position < stated_end || end - position < 8 {
            return Ok(position < stated_end);
        }
        let number = self.shapes.read_head()?.map(|[doubled, _]| doubled / 2);
        self.shapes.file.seek_relative(-8)?;
        self.shapes.position = position;
        Ok(number == Some(self.count + 1))
    }

    /// As GDAL does, this reads only as many records as both files have.
    fn end_unevenly(&mut self, has_more_shapes: bool) -> Result<()> {
        let problem = if has_more_shapes {
            let mut count = 1;
            while self.next_shape()?.is_some() {
                count += 1;
            }
            format!("the .dbf has no rows for the last {}", counted(count, "shape"))
        } else {
            let count = self.attributes.as_ref().map_or(0, Attributes::rows_left);
            format!("the .shp has no shapes for the last {}", counted(u64::from(count) + 1, "row"))
        };
        self.notes.say(&format!("{problem}, which are left out"));
        Ok(())
    }
}

impl Table for Features {
    fn next_row(&mut self, cells: &mut Cells) -> Result<Option<Located>> {
        loop {
            let shape = self.next_shape()?;
            let is_live = self.attributes.as_mut().map(|it| it.next_row(cells)).transpose()?;
            match (shape, is_live) {
                (None, None | Some(None)) => {}
                (Some(_), Some(Some(false))) => continue,
                (Some(bytes), None | Some(Some(true))) => return shapes::locate(&bytes).map(Some),
                (shape, _) => self.end_unevenly(shape.is_some())?,
            }
            if self.shapes.stated_end > self.shapes.end {
                self.notes.say(STALE_LENGTH);
            }
            return Ok(None);
        }
    }
}
