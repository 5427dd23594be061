//! The rows of several files, as one input. Only one file is open at a time.
//!
//! Each later file is held to the first as to an existing collection: it takes over its space, and must
//! agree with it in its coordinate system, its layout and its use of ids.

use std::cell::Cell;
use std::collections::HashSet;
use std::path::Path;
use std::rc::Rc;

use orthant_crs::Crs;
use orthant_properties::payload::Members;

use super::Source;
use super::folder::{DataFile, Listing};
use crate::DecimalMark;
use crate::layout::{Layout, Space};
use crate::read::chosen::Chosen;
use crate::read::coordinates::Rules;
use crate::read::system::Neighbours;
use crate::read::{
    FILE_SHIFT, ImportOptions, NamedOption, Notes, ReadError, Remedy, Result, Row, Rows,
};
use crate::text::{excerpt, listed};

pub struct Several {
    listing: Rc<Listing>,
    /// The options for the next file, with what the earlier ones have settled.
    options: ImportOptions,
    chosen: Chosen,
    current: OpenFile,
    /// What the positions count, in each file so far.
    units: Vec<&'static str>,
    /// The first file that had a good row, with its layout, and whether its rows have ids.
    first: Option<(usize, Layout, bool)>,
    crs: Option<Crs>,
    columns: Vec<(String, Option<String>)>,
    column_names: HashSet<String>,
    /// The mark that the earlier files share, once there is one.
    decimal_mark: Option<Option<DecimalMark>>,
    bytes_before: u64,
    bytes_read: Rc<Cell<u64>>,
    notes: Notes,
}

struct OpenFile {
    number: usize,
    rows: Box<dyn Rows>,
    /// It keeps any files that were unpacked.
    source: Source<'static>,
    has_had_row: bool,
}

impl OpenFile {
    fn new(
        listing: &Listing,
        number: usize,
        options: &ImportOptions,
        notes: &Notes,
    ) -> Result<Self> {
        let path = &listing.files[number].path;
        let open = || {
            let mut source = Source::one_file(path)?;
            source.settle(options)?;
            source.stop_recording();
            Ok(Self { number, rows: source.open(options, notes)?, source, has_had_row: false })
        };
        open().map_err(|error: ReadError| error.in_file(path))
    }
}

impl Several {
    pub fn open(
        listing: Rc<Listing>,
        options: &ImportOptions,
        bytes_read: Rc<Cell<u64>>,
        notes: &Notes,
    ) -> Result<Self> {
        if !listing.others.is_empty() {
            notes.say(&format!("these files are not read: {}", listed(&listing.others)));
        }
        let options =
            ImportOptions { is_one_of_several: listing.files.len() > 1, ..options.clone() };
        let mut several = Self {
            current: OpenFile::new(&listing, 0, &options, notes)?,
            chosen: Chosen::new(&options),
            listing,
            options,
            units: Vec::new(),
            first: None,
            crs: None,
            columns: Vec::new(),
            column_names: HashSet::new(),
            decimal_mark: None,
            bytes_before: 0,
            bytes_read,
            notes: notes.clone(),
        };
        several.learn_of_file();
        Ok(several)
    }

    fn file(&self) -> &DataFile {
        &self.listing.files[self.current.number]
    }

    fn learn_of_file(&mut self) {
        self.units.push(self.current.rows.unit());
        let is_new = |(name, _): &(String, _)| self.column_names.insert(name.clone());
        self.columns.extend(self.current.rows.columns().into_iter().filter(is_new));
    }

    /// Leaves the file that has ended for the next, and says whether there is one.
    fn advance(&mut self) -> Result<bool> {
        let number = self.current.number + 1;
        if number == self.listing.files.len() {
            return Ok(false);
        }
        if self.current.has_had_row {
            self.hand_down();
        }
        self.bytes_before += self.file().length;
        self.current = OpenFile::new(&self.listing, number, &self.options, &self.notes)?;
        self.learn_of_file();
        Ok(true)
    }

    /// Has the later files agree with the current one.
    fn hand_down(&mut self) {
        self.decimal_mark = Some(self.decimal_mark());
        self.crs = self.crs();
        let rules = self.current.rows.rules();
        if self.options.space.is_none() {
            self.options.space = Some(rules.space);
            self.options.space_is_inherited = true;
        }
        if self.options.neighbours.as_ref().is_none_or(|known| known.crs.is_none()) {
            let implied = (rules.space == Space::Geo).then(Crs::wgs84);
            let crs = rules.system.declared().cloned().or(implied);
            let subject = excerpt(&self.file().path.to_string_lossy());
            self.options.neighbours = Some(Neighbours { subject, crs });
        }
    }

    /// Holds a file to the first, once one of its rows has shown what it is like.
    fn admit_first_row(&mut self, row: &Row) -> Result<()> {
        let (layout, has_ids) = (self.rules().layout(), row.id.is_some());
        let (number, first_layout, first_has_ids) =
            *self.first.get_or_insert((self.current.number, layout, has_ids));
        let first = excerpt(&self.listing.files[number].path.to_string_lossy());
        self.rules().system.admit_first_row(row).map_err(ReadError::Crs)?;
        if layout != first_layout {
            return Err(ReadError::File(format!(
                "it has {layout}, but {first} has {first_layout}"
            )));
        }
        if has_ids != first_has_ids && !self.options.ids_are_spare {
            let no_id = self.options.spelling.of(NamedOption::NoId);
            let problem = format!(
                "only one of this file and {first} has ids; to number all rows, use {no_id}"
            );
            let error = ReadError::at(self.unit(), row.position, problem);
            return Err(error.with_remedy(Some(Remedy::NumberFiles)));
        }
        self.current.has_had_row = true;
        Ok(())
    }

    /// Adds the values of the file's partition, where the row does not have them itself.
    fn add_partition(&self, payload: &mut Vec<u8>) {
        for (name, json) in &self.file().partition {
            let is_object = payload.starts_with(b"{\"") && payload.ends_with(b"}");
            if !self.chosen.keeps(name) || !is_object && !payload.is_empty() {
                continue;
            }
            if !Members::of(payload).any(|member| member.is_named(name)) {
                payload.pop();
                payload.push(if is_object { b',' } else { b'{' });
                crate::json::push_quoted(payload, name);
                payload.extend([b":", json.as_bytes(), b"}"].concat());
            }
        }
    }

    fn next_of_file(&mut self) -> Result<Option<Row>> {
        let Some(mut row) = self.current.rows.next_row()? else { return Ok(None) };
        if !self.current.has_had_row {
            self.admit_first_row(&row)?;
        }
        self.add_partition(&mut row.payload);
        row.position |= (self.current.number as u64) << FILE_SHIFT;
        let within = self.current.source.progress().0.min(self.file().length);
        self.bytes_read.set(self.bytes_before + within);
        Ok(Some(row))
    }
}

impl Rows for Several {
    fn next_row(&mut self) -> Result<Option<Row>> {
        loop {
            let row = self.next_of_file().map_err(|error| error.in_file(&self.file().path))?;
            if row.is_some() || !self.advance()? {
                return Ok(row);
            }
        }
    }

    fn rules(&self) -> &Rules {
        self.current.rows.rules()
    }

    fn crs(&self) -> Option<Crs> {
        // A first file in WGS 84 keeps no system, and that holds for the others too.
        let is_settled = self.first.is_some_and(|(number, layout, _)| {
            number < self.current.number && layout.space == Space::Geo
        });
        if is_settled || self.crs.is_some() { self.crs.clone() } else { self.current.rows.crs() }
    }

    fn unit(&self) -> &'static str {
        self.current.rows.unit()
    }

    fn file_of(&self, position: u64) -> Option<(&Path, &'static str)> {
        let number = (position >> FILE_SHIFT) as usize;
        Some((&self.listing.files[number].path, self.units[number]))
    }

    fn columns(&self) -> Vec<(String, Option<String>)> {
        self.columns.clone()
    }

    fn has_column(&self, name: &str) -> Option<bool> {
        // Another file may have what this one lacks.
        self.current.rows.has_column(name).filter(|has| *has)
    }

    fn decimal_mark(&self) -> Option<DecimalMark> {
        let own = self.current.rows.decimal_mark();
        own.filter(|_| self.decimal_mark.is_none_or(|earlier| earlier == own))
    }

    fn has_row_numbers(&self) -> bool {
        self.current.rows.has_row_numbers()
    }
}
