//! Rows from CSV, TSV and their relatives.
//!
//! Cells are text and are stored as they stand. The exception is a column whose name ends in
//! [`JSON_SUFFIX`], by which `export` carries typed and missing values through a table.

use super::columns::{Roles, could_name_coordinate};
use super::decimal::{DecimalMark, Decimals};
use super::rows::Gatherer;
use super::{degrees, header, name_degrees};
use crate::formats::wkt;
use crate::json::Json;
use crate::layout::{Corners, Shape, Space};
use crate::limits::{MAX_COLUMNS, MAX_COORDINATES};
use crate::number::{self, ID_RULE};
use crate::properties::{self, Encoder};
use crate::read::chosen::Chosen;
use crate::read::coordinates::{Found, Rules, Violation};
use crate::read::id_column::IdColumn;
use crate::read::lines::Lines;
use crate::read::stream::Stream;
use crate::read::{
    AxisOrder, ImportOptions, NamedOption, Notes, ReadError, Remedy, Result, Row, Rows, Spelling,
};
use crate::text::{counted, excerpt};
use crate::write::columns::JSON_SUFFIX;
use crate::{formula, types};

/// So many rows at the start, and then one in so many, are searched for spelled numbers and dates.
const SAMPLED_ROWS: u64 = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    Text,
    Json,
    /// Spreadsheets leave such columns behind, mostly empty.
    Unnamed,
}

struct PropertyColumn {
    position: usize,
    name: String,
    content: Content,
}

pub struct Reader<'a> {
    input: Gatherer<'a>,
    /// It holds data that has not been returned yet.
    row_is_pending: bool,
    names: Vec<String>,
    properties: Vec<PropertyColumn>,
    /// The fewest cells a row may have: unnamed properties at the end may be left off.
    least_width: usize,
    /// The one column of coordinates was found as a geometry, so a bare number there is no 1-D point.
    expects_geometry: bool,
    id_column: IdColumn,
    decimals: Decimals,
    rules: Rules,
    raw: bool,
    /// Whether to tell of a cell that [`ImportOptions::types`] would convert.
    points_out_spellings: bool,
    order: Option<AxisOrder>,
    spelling: Spelling,
    notes: Notes,
}

impl<'a> Reader<'a> {
    pub fn new(stream: Stream<'a>, options: &ImportOptions, notes: &Notes) -> Result<Self> {
        let mut lines = Lines::new(stream, options.spelling, notes);
        let header = header::find(&mut lines, options, notes)?;
        let (names, mut input) = (header.names.clone(), Gatherer::new(lines, header, notes));
        let Gatherer { row, roles, .. } = &mut input;
        let refuse = |problem| ReadError::syntax(row.first_line, problem);
        let properties = property_columns(&names, roles, options).map_err(refuse)?;
        let mut rules = rules(roles, options, notes).map_err(refuse)?;
        rules.system.implies_degrees = options.order.is_some()
            || matches!(roles.coords[..], [first, second, ..] if name_degrees(&names[first], &names[second]));
        if names.len() > 1 && names[1..].iter().all(|name| name.starts_with(' ')) {
            notes.say("as in the header, spaces after a delimiter are taken for padding");
            row.skip_padding = true;
        }
        let last_named = names.iter().rposition(|name| !name.trim().is_empty());
        let last_needed = roles.coords.iter().copied().chain(roles.id).chain(last_named).max();
        Ok(Self {
            expects_geometry: options.coords.is_empty()
                && !could_name_coordinate(&names[roles.coords[0]]),
            decimals: Decimals::new(
                options.decimal,
                row.delimiter == ';' || rules.space == Space::Geo,
                options.spelling,
            ),
            least_width: last_needed.map_or(0, |at| at + 1),
            row_is_pending: options.no_header,
            id_column: IdColumn::new(options),
            raw: options.raw,
            points_out_spellings: options.types.is_empty() && !options.shapes_only,
            spelling: options.spelling,
            notes: notes.clone(),
            order: options.order,
            input,
            names,
            properties,
            rules,
        })
    }

    fn convert(&mut self) -> Result<Row> {
        self.check_cells()?;
        let position = self.input.row.first_line;
        let id = match self.input.roles.id {
            Some(column) => {
                let is_blank = self.input.row.cell(column).trim().is_empty();
                self.id_column.admit(self.id_in(column), is_blank)?
            }
            None => None,
        };
        let mut found = self.find()?;
        if self.points_out_spellings
            && (position < SAMPLED_ROWS || position.is_multiple_of(SAMPLED_ROWS))
        {
            self.point_out_spelling();
        }
        let mut payload = self.encode_properties();
        if let Found::Point(point) = &mut found {
            let is_taken = |name: &str| self.properties.iter().any(|column| column.name == name);
            payload.extra_coordinates(&self.rules.split_extra(point), &self.rules.chosen, is_taken);
        }
        let payload = payload.finish().map_err(|problem| ReadError::row(position, problem))?;
        let (coords, geometry) =
            self.rules.admit(found).map_err(|violation| self.broken(violation))?;
        Ok(Row { position, id, coords, geometry, payload })
    }

    fn point_out_spelling(&mut self) {
        let texts = self.properties.iter().filter(|column| column.content != Content::Json);
        let mut cells = texts.map(|column| (&column.name, self.input.row.cell(column.position)));
        if let Some((name, cell)) = cells.find(|(_, cell)| types::is_spelled(cell)) {
            self.notes.say(&format!(
                "cells stay text, so a filter will not take {} in column {} for a number or a date; \
                 {} converts such columns",
                excerpt(cell),
                excerpt(name),
                self.spelling.of(NamedOption::TypesAuto)
            ));
            self.points_out_spellings = false;
        }
    }

    fn id_in(&self, column: usize) -> Result<u64> {
        let cell = self.input.row.cell(column);
        let id = number::parse_id(cell).ok_or_else(|| {
            let no_id = self.spelling.of(NamedOption::NoId);
            let problem = format!("is not {ID_RULE}; to number the rows instead, use {no_id}");
            self.bad_cell(column, problem).with_remedy(Some(Remedy::NumberRows))
        })?;
        if let [b'0', b'0'..=b'9', ..] = cell.trim_start().as_bytes() {
            self.notes.say_once("leading zeros", || {
                format!(
                    "ids are numbers, and lose their leading zeros; \
                     {} keeps them as text, and numbers the rows",
                    self.spelling.of(NamedOption::NoId)
                )
            });
        }
        Ok(id)
    }

    fn broken(&self, violation: Violation) -> ReadError {
        let error = match (&self.input.roles.coords[..], violation.culprit) {
            (&[column], Some(_)) if self.rules.layout().dimensions > 1 => {
                self.bad_cell(column, format_args!("is out of place: {}", violation.sentence()))
            }
            (columns, culprit) => {
                let column = culprit.and_then(|(position, _)| columns.get(position));
                self.bad_cell(*column.unwrap_or(&columns[0]), &violation.problem)
            }
        };
        error.with_remedy(violation.remedy)
    }

    fn check_cells(&self) -> Result<()> {
        if let Some((column, problem)) = &self.input.row.fault {
            return Err(self.bad_cell(*column, problem));
        }
        let (found, expected) = (self.input.row.width(), self.names.len());
        let advice = if found < self.least_width {
            format!("column {} is missing", excerpt(self.names[found].trim()))
        } else if let Some(extra) =
            self.input.row.cells().skip(expected).find(|cell| !cell.trim().is_empty())
        {
            format!(
                "{} is left over; a cell that holds {:?} needs quotes",
                excerpt(extra),
                self.input.row.delimiter
            )
        } else {
            return Ok(());
        };
        let problem =
            format!("the row has {}, not {expected}: {advice}", counted(found as u64, "field"));
        Err(ReadError::row(self.input.row.first_line, problem))
    }

    fn find(&mut self) -> Result<Found> {
        if let [column] = self.input.roles.coords[..] {
            let cell = self.input.row.cell(column);
            match (self.order, degrees::pair(cell)) {
                (Some(AxisOrder::LonLat), Some(pair)) => return Ok(Found::Point(pair.into())),
                (Some(AxisOrder::LatLon), Some([lat, lon])) => {
                    return Ok(Found::Point(vec![lon, lat]));
                }
                (Some(_), None) => return Err(self.bad_cell(column, "is not a pair of numbers")),
                (None, Some(_)) if self.decimals.parse(cell).is_err() => {
                    let problem = format!(
                        "may be two coordinates; say which is first, with {} or {}",
                        self.spelling.of(NamedOption::OrderLatLon),
                        self.spelling.of(NamedOption::OrderLonLat)
                    );
                    return Err(self.bad_cell(column, problem));
                }
                _ if cell.contains('(') || wkt::is_geometry(cell) => {
                    return wkt::parse_cell(cell, &mut self.rules)
                        .map_err(|violation| self.broken(violation));
                }
                _ if self.expects_geometry && self.decimals.parse(cell).is_ok() => {
                    return Err(self.bad_cell(column, "is a number, not a geometry"));
                }
                _ => {}
            }
        }
        let mut coords = Vec::with_capacity(self.input.roles.coords.len());
        for (position, &column) in self.input.roles.coords.iter().enumerate() {
            let cell = self.input.row.cell(column);
            let value = self.decimals.parse(cell).or_else(|why| {
                let angle = degrees::parse(cell, position % 2 == 0)
                    .filter(|_| self.rules.space == Space::Geo);
                angle.map_or(Err(why), |angle| Ok(angle?))
            });
            coords.push(value.map_err(|why| self.bad_cell(column, why))?);
        }
        Ok(Found::Coords(coords))
    }

    fn encode_properties(&self) -> Encoder {
        let cells = self.properties.len().min(self.input.row.width());
        let mut payload = Encoder::with_capacity(if cells == 0 {
            0
        } else {
            self.input.row.size_bytes() + 16 * cells
        });
        for column in
            self.properties.iter().take_while(|column| column.position < self.input.row.width())
        {
            let cell = self.input.row.cell(column.position);
            let cell = &*if self.raw { cell.into() } else { formula::restore(cell) };
            match column.content {
                Content::Json | Content::Unnamed if cell.is_empty() => {}
                Content::Json if let Ok(value) = Json::parse(cell) => {
                    payload.json(&column.name, value)
                }
                _ => payload.text(&column.name, cell),
            }
        }
        payload
    }

    fn bad_cell(&self, column: usize, problem: impl std::fmt::Display) -> ReadError {
        let name = self
            .names
            .get(column)
            .map_or_else(|| (column + 1).to_string(), |name| excerpt(name.trim()));
        ReadError::value(self.input.row.first_line, self.input.row.cell(column), problem)
            .within(format_args!("column {name}"))
    }
}

impl Rows for Reader<'_> {
    fn next_row(&mut self) -> Result<Option<Row>> {
        if !std::mem::take(&mut self.row_is_pending) && !self.input.advance()? {
            return Ok(None);
        }
        let row = self.convert();
        row.map(Some)
            .map_err(|error| error.through(self.input.lines.number(), self.input.swallowed))
    }

    fn rules(&self) -> &Rules {
        &self.rules
    }

    fn unit(&self) -> &'static str {
        "line"
    }

    fn has_column(&self, name: &str) -> Option<bool> {
        let is_listed = self.properties.iter().any(|column| column.name == name)
            || self.names.iter().any(|own| own.trim() == name);
        // A row may add its third and fourth coordinates.
        (is_listed || !["elevation", "measure"].contains(&name)).then_some(is_listed)
    }

    fn decimal_mark(&self) -> Option<DecimalMark> {
        self.decimals.mark().or((self.input.row.delimiter == ',').then_some(DecimalMark::Point))
    }
}

fn rules(
    roles: &Roles,
    options: &ImportOptions,
    notes: &Notes,
) -> std::result::Result<Rules, String> {
    let (count, corners) = (roles.coords.len(), roles.shape.corners());
    let space = roles.space.unwrap_or(Space::Planar);
    let may_be_wkt = count == 1;
    if count > MAX_COORDINATES {
        Err(format!("{count} coordinate columns are more than the limit of {MAX_COORDINATES}"))
    } else if options.order.is_some() && count != 1 {
        Err(format!(
            "{} is for one column that holds both coordinates; name it with {}",
            options.spelling.of(NamedOption::Order),
            options.spelling.of(NamedOption::Coords)
        ))
    } else if count % corners != 0 && !may_be_wkt {
        Err(format!(
            "a box needs a low and a high column for each axis; check {}",
            options.spelling.of(NamedOption::Coords)
        ))
    } else if space == Space::Geo && count != 2 * corners && !may_be_wkt {
        Err(format!(
            "geo data has two axes, longitude and latitude, not {}; check {} and {}",
            count / corners,
            options.spelling.of(NamedOption::Coords),
            options.spelling.of(NamedOption::Space)
        ))
    } else {
        let mut rules = Rules::new(space, roles.shape, options, notes);
        rules.dimensions =
            (!may_be_wkt && roles.shape != Shape::Geometry).then_some(count / corners);
        Ok(rules)
    }
}

fn property_columns(
    names: &[String],
    roles: &Roles,
    options: &ImportOptions,
) -> std::result::Result<Vec<PropertyColumn>, String> {
    let chosen = Chosen::new(options);
    let mut columns = Vec::new();
    for (position, name) in names.iter().enumerate() {
        let name = if options.raw { name.into() } else { formula::restore(name) };
        let (name, content) = match name.trim_end().strip_suffix(JSON_SUFFIX) {
            _ if roles.id == Some(position) || roles.coords.contains(&position) => continue,
            Some(name) => (name.to_owned(), Content::Json),
            None if name.trim().is_empty() => {
                (format!("column_{}", position + 1), Content::Unnamed)
            }
            None => (name.trim().to_owned(), Content::Text),
        };
        if chosen.keeps(&name) {
            columns.push(PropertyColumn { position, name, content });
        }
    }
    if columns.len() > MAX_COLUMNS {
        return Err(format!("there are more than the limit of {MAX_COLUMNS} columns"));
    }
    match properties::repeated(columns.iter().map(|column| column.name.as_str())) {
        Some(name) => Err(format!("two columns are named {}; rename one", excerpt(name))),
        None => Ok(columns),
    }
}
