//! The first pass: counts the cells of each column that each reading fits, and settles on one.

use std::borrow::Cow;
use std::collections::HashMap;

use orthant_properties::payload::Members;

use super::{DateOrder, Reading, Type, is_missing};
use crate::read::{NamedOption, Notes, ReadError, Result};
use crate::text::excerpt;
use crate::{DecimalMark, ImportOptions, json};

/// A reading that has failed on so many cells more than it has fitted is no longer tried.
const SURPLUS_OF_MISFITS: u64 = 100;

/// How the values of one property are converted.
#[derive(Clone, Copy, Debug)]
pub(super) struct Conversion {
    pub kind: Type,
    /// `None` for text.
    pub reading: Option<Reading>,
    pub is_named: bool,
    /// Whether some of its dates have a time of day.
    pub has_times: bool,
}

/// What the second pass is to do.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// Every property, in the order of the input.
    pub(super) names: Vec<String>,
    pub(super) conversions: HashMap<String, Conversion>,
}

pub struct Survey<'a> {
    options: &'a ImportOptions,
    columns: Vec<Column>,
    positions: HashMap<String, usize>,
}

struct Column {
    name: String,
    named: Option<Type>,
    /// The cells that hold a value.
    count: u64,
    /// A word by which one of the others says that it has none.
    missing: Option<String>,
    tallies: Vec<Tally>,
    /// A cell to which two readings give different values.
    ambiguous: Option<String>,
    /// The first cell, for as long as each could be a date with the year first.
    year_first: Option<String>,
}

struct Tally {
    reading: Reading,
    fits: u64,
    misfits: u64,
    first_misfit: Option<String>,
    is_fine: bool,
}

/// The text of a value that is a string, and whether it is one; else its JSON.
pub(super) fn cell_of(json: &[u8]) -> (Cow<'_, str>, bool) {
    let json = str::from_utf8(json).unwrap_or_default();
    json::unquote(json).map_or((json.into(), false), |text| (text, true))
}

impl<'a> Survey<'a> {
    pub fn new(options: &'a ImportOptions) -> Self {
        Self { options, columns: Vec::new(), positions: HashMap::new() }
    }

    pub fn add(&mut self, payload: &[u8]) {
        for member in Members::of(payload) {
            let Some(name) = member.name() else { continue };
            let position = match self.positions.get(&*name) {
                Some(&position) => position,
                None if self.columns.len() == crate::limits::MAX_COLUMNS => continue,
                None => self.add_column(&name),
            };
            if let (cell, true) = cell_of(member.value) {
                self.columns[position].add(cell.trim());
            }
        }
    }

    fn add_column(&mut self, name: &str) -> usize {
        let ImportOptions { types, decimal, date_order, .. } = self.options;
        let marks = decimal.map_or(vec![DecimalMark::Point, DecimalMark::Comma], |mark| vec![mark]);
        let orders =
            date_order.map_or(vec![DateOrder::DayFirst, DateOrder::MonthFirst], |it| vec![it]);
        let numbers = marks.into_iter().map(Reading::Number);
        let moments = orders.into_iter().map(Reading::Moment);
        let named = types.of(name);
        let readings: Vec<_> = match named {
            Some(Type::Integer | Type::Number) => numbers.collect(),
            Some(Type::Boolean) => vec![Reading::Boolean],
            Some(Type::Moment) => moments.collect(),
            None if types.is_automatic => {
                numbers.chain(moments).chain([Reading::Boolean]).collect()
            }
            Some(Type::Text) | None => Vec::new(),
        };
        let tally =
            |reading| Tally { reading, fits: 0, misfits: 0, first_misfit: None, is_fine: false };
        let tallies = readings.into_iter().map(tally).collect();
        self.positions.insert(name.into(), self.columns.len());
        let name = name.into();
        self.columns.push(Column {
            name,
            named,
            count: 0,
            missing: None,
            tallies,
            ambiguous: None,
            year_first: None,
        });
        self.columns.len() - 1
    }

    /// `mark` is the decimal mark that the input shows apart from these cells, as in its coordinates.
    pub fn finish(self, mark: Option<DecimalMark>, notes: &Notes) -> Result<Plan> {
        let spelling = self.options.spelling;
        let is_unseen = |(name, _): &&(String, Type)| !self.positions.contains_key(name);
        if let Some((name, _)) = self.options.types.named.iter().find(is_unseen) {
            let (option, name) = (spelling.of(NamedOption::Types), excerpt(name));
            return Err(ReadError::File(format!("{option} names {name}, which is not a property")));
        }
        let (mut plan, mut guesses) = (Plan::default(), Vec::new());
        for column in self.columns {
            plan.names.push(column.name.clone());
            let Some(conversion) =
                column.settle(self.options.decimal.or(mark), self.options, notes)?
            else {
                continue;
            };
            let name = excerpt(&column.name);
            if let Some(word) = column.missing.as_ref().filter(|_| conversion.reading.is_some()) {
                notes.say(&format!("in column {name}, {} is stored as null", excerpt(word)));
            }
            if !conversion.is_named {
                guesses.push(format!("{name} as {}", conversion.in_words()));
            }
            plan.conversions.insert(column.name, conversion);
        }
        if !guesses.is_empty() {
            notes.say(&format!("these columns are converted: {}", guesses.join(", ")));
        }
        Ok(plan)
    }
}

impl Column {
    fn add(&mut self, cell: &str) {
        if is_missing(cell) {
            if !cell.is_empty() && self.missing.is_none() {
                self.missing = Some(cell.into());
            }
            return;
        }
        self.count += 1;
        let mut earlier = None;
        let is_named = self.named.is_some();
        if self.count == 1 || self.year_first.is_some() {
            let fits = Reading::Moment(DateOrder::YearFirst).read(cell, is_named).is_some();
            self.year_first = fits.then(|| self.year_first.take().unwrap_or_else(|| cell.into()));
        }
        for tally in &mut self.tallies {
            if !is_named && tally.misfits > tally.fits + SURPLUS_OF_MISFITS {
                continue;
            }
            let Some(value) = tally.reading.read(cell, is_named) else {
                tally.misfits += 1;
                tally.first_misfit.get_or_insert_with(|| cell.into());
                continue;
            };
            tally.fits += 1;
            tally.is_fine |= value.is_fine;
            if self.ambiguous.is_none() && earlier.as_ref().is_some_and(|it| *it != value) {
                self.ambiguous = Some(cell.into());
            }
            earlier = Some(value);
        }
    }

    /// `None` if the column is to stay as it is.
    fn settle(
        &self,
        mark: Option<DecimalMark>,
        options: &ImportOptions,
        notes: &Notes,
    ) -> Result<Option<Conversion>> {
        let is_named = self.named.is_some();
        let has_other_mark = |tally: &Tally| match (tally.reading, mark) {
            (Reading::Number(own), Some(mark)) => own != mark,
            _ => false,
        };
        // A guess does not go against the rest of the input, where `1,2` may well be a list.
        let allowed = || self.tallies.iter().filter(|it| is_named || !has_other_mark(it));
        let most = allowed().map(|tally| tally.fits).max().unwrap_or(0);
        let mut best: Vec<_> = allowed().filter(|tally| tally.fits == most).collect();
        if best.len() > 1 {
            best.retain(|tally| !has_other_mark(tally));
        }
        let Some(tally) = best.first() else {
            let kind = self.named;
            return Ok(kind.map(|kind| Conversion {
                kind,
                reading: None,
                is_named,
                has_times: false,
            }));
        };
        let name = excerpt(&self.name);
        if !is_named && (most < self.count || most == 0) {
            let is_near = self.tallies.iter().any(|tally| tally.fits * 2 >= self.count);
            if let Some(cell) = tally.first_misfit.as_ref().filter(|_| is_near) {
                notes.say(&format!("column {name} stays text, as it has {}", excerpt(cell)));
            }
            return Ok(None);
        }
        if let (Some(cell), [_, _, ..]) = (&self.ambiguous, &best[..]) {
            let (doubt, one, other) = match tally.reading {
                Reading::Number(_) => (
                    "a fraction or thousands",
                    NamedOption::DecimalPoint,
                    NamedOption::DecimalComma,
                ),
                _ => ("the day or the month first", NamedOption::DayFirst, NamedOption::MonthFirst),
            };
            return Err(ReadError::File(format!(
                "in column {name}, {} may have {doubt}; choose with {} or {}",
                excerpt(cell),
                options.spelling.of(one),
                options.spelling.of(other)
            )));
        }
        if let Some(cell) = self.year_first.as_ref().filter(|_| options.date_order.is_none())
            && let Reading::Moment(_) = tally.reading
            && let Some(value) = tally.reading.read(cell, is_named)
            && Reading::Moment(DateOrder::YearFirst).read(cell, is_named).as_ref() != Some(&value)
        {
            notes.say(&format!(
                "in column {name}, {} is read as {}; if the year comes first, give {}",
                excerpt(cell),
                value.text,
                options.spelling.of(NamedOption::YearFirst)
            ));
        }
        let kind = self.named.unwrap_or(match tally.reading {
            Reading::Number(_) if tally.is_fine => Type::Number,
            Reading::Number(_) => Type::Integer,
            Reading::Boolean => Type::Boolean,
            Reading::Moment(_) => Type::Moment,
        });
        let has_times = kind == Type::Moment && tally.is_fine;
        Ok(Some(Conversion { kind, reading: Some(tally.reading), is_named, has_times }))
    }
}

impl Conversion {
    pub fn in_words(self) -> &'static str {
        match self.kind {
            Type::Text => "text",
            Type::Integer => "an integer",
            Type::Number => "a number",
            Type::Boolean => "a boolean",
            Type::Moment if self.has_times => "a date and time",
            Type::Moment => "a date",
        }
    }
}
