//! Rows from the formats that declare their columns. Each such format only decodes: ids,
//! coordinates and payloads are made here.

use std::io::Write;

use orthant::Geometry;

use super::coordinates::{Found, Rules, Violation, refused};
use super::guard::guarded;
use super::id_column::IdColumn;
use super::{ImportOptions, NamedOption, Notes, ReadError, Remedy, Result, Row, Rows, Spelling};
use crate::crs::Crs;
use crate::formats::delimited::{Roles, find_id, find_roles};
use crate::formats::wkt;
use crate::json::{self, Json};
use crate::layout::{Corners, Shape, Space};
use crate::limits::{MAX_COLUMNS, MAX_NESTING};
use crate::number::{self, ID_RULE};
use crate::properties::{self, Encoder};
use crate::text::{excerpt, hex};
use crate::wkb;

/// What a file says before its rows.
#[derive(Default)]
pub struct Description {
    /// For messages, as in "the Shapefile".
    pub format: &'static str,
    /// The name of each column but the geometry, and any type that its JSON does not show.
    pub columns: Vec<(String, Option<String>)>,
    /// If not, the coordinates are among the columns.
    pub has_geometry: bool,
    /// The column that gives ids where none is named `id`.
    pub key: Option<usize>,
    pub crs: Option<Crs>,
    pub has_curved_edges: bool,
    pub rows: Option<u64>,
}

/// The geometry of a row.
pub enum Located {
    Null,
    /// X and Y, then Z and M or NaN.
    Point([f64; 4]),
    Shape(Geometry),
    /// The end of a sentence about it.
    Bad(String),
}

impl Located {
    pub fn from_wkb(bytes: &[u8]) -> Self {
        wkb::point(bytes).map_or_else(|| Geometry::from_wkb(bytes).into(), Self::Point)
    }
}

impl From<std::result::Result<Geometry, orthant::InputError>> for Located {
    fn from(made: std::result::Result<Geometry, orthant::InputError>) -> Self {
        made.map_or_else(|error| Self::Bad(refused(error).problem), Self::Shape)
    }
}

/// The values of a row's columns, each as compact JSON.
#[derive(Default)]
pub struct Cells {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// What makes the row bad.
    pub fault: Option<String>,
}

impl Cells {
    pub fn push(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        write(&mut self.bytes);
        self.ends.push(self.bytes.len());
    }

    /// An integer or a boolean, or `null`.
    pub fn literal(&mut self, value: impl std::fmt::Display) {
        self.push(|bytes| drop(write!(bytes, "{value}")));
    }

    /// Written so that it is not taken for an integer. JSON has no NaN or infinity, so they are null.
    pub fn float(&mut self, value: impl Into<f64> + std::fmt::Debug + Copy) {
        if value.into().is_finite() {
            self.literal(format_args!("{value:?}"))
        } else {
            self.literal("null")
        }
    }

    pub fn text(&mut self, text: &str) {
        self.push(|bytes| json::push_quoted(bytes, text));
    }

    pub fn utf8(&mut self, bytes: &[u8]) {
        let text = String::from_utf8_lossy(bytes);
        if text.as_bytes() != bytes {
            self.fault = Some(format!("{} is not valid UTF-8", excerpt(&text)));
        }
        self.text(&text);
    }

    pub fn binary(&mut self, bytes: &[u8]) {
        self.text(&hex(bytes));
    }

    /// The value that `text` spells, or else the text.
    pub fn json(&mut self, text: &str) {
        match Json::parse(text) {
            Ok(value) if json::depth(text) + 1 < MAX_NESTING => {
                self.push(|bytes| bytes.extend(value.compact()))
            }
            _ => self.text(text),
        }
    }

    pub fn get(&self, column: usize) -> &[u8] {
        &self.bytes
            [column.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[column]]
    }

    /// A string's content, or any other value as it is written.
    fn plain(&self, column: usize) -> std::borrow::Cow<'_, str> {
        let text = str::from_utf8(self.get(column)).unwrap_or_default();
        json::unquote(text).unwrap_or(text.into())
    }
}

/// The decoder of one format.
pub trait Table {
    /// Gives the empty `cells` a value for each column, and returns the geometry; `None` at the end.
    fn next_row(&mut self, cells: &mut Cells) -> Result<Option<Located>>;
}

pub struct Reader<'a> {
    table: Box<dyn Table + 'a>,
    description: Description,
    id: Option<usize>,
    id_column: IdColumn,
    /// Empty if the rows have a geometry.
    coords: Vec<usize>,
    /// The other columns, with their names as JSON.
    properties: Vec<(usize, String)>,
    rules: Rules,
    cells: Cells,
    position: u64,
    spelling: Spelling,
    notes: Notes,
}

impl<'a> Reader<'a> {
    pub fn open(
        (description, table): (Description, impl Table + 'a),
        options: &ImportOptions,
        notes: &Notes,
    ) -> Result<Box<dyn Rows + 'a>> {
        let names: Vec<_> = description.columns.iter().map(|(name, _)| name.as_str()).collect();
        if let Some(name) = properties::repeated(names.iter().copied()) {
            return Err(ReadError::File(format!(
                "two columns are named {}; rename one",
                excerpt(name)
            )));
        } else if names.len() > MAX_COLUMNS {
            return Err(ReadError::File(format!(
                "there are more than the limit of {MAX_COLUMNS} columns"
            )));
        }
        let Roles { id, coords, space, shape } =
            roles(&description, &names, options).map_err(ReadError::File)?;
        let key = description.key.filter(|_| !options.no_id);
        let mut rules = Rules::new(space.unwrap_or(Space::Planar), shape, options, notes);
        rules.dimensions = (coords.len() > 1).then_some(coords.len() / shape.corners());
        if let Some(crs) = description.crs.clone().filter(|_| coords.is_empty()) {
            // A projected file is not read as degrees merely because its collection is.
            let is_overruled = options.space_is_inherited && !crs.is_geographic();
            rules.declare(crs, options.space.filter(|_| !is_overruled));
        }
        let is_taken = |column: usize| {
            Some(column) == id.or(key)
                || coords.contains(&column)
                || Some(column) == key && names[column] == "fid"
        };
        let properties =
            (0..names.len()).filter(|&column| !is_taken(column) && !options.shapes_only);
        let properties = properties.map(|column| (column, json::quote(names[column]))).collect();
        let (table, cells, notes) = (Box::new(table), Cells::default(), notes.clone());
        let id = id.or(key);
        Ok(Box::new(Self {
            table,
            description,
            id,
            id_column: IdColumn::new(options),
            coords,
            properties,
            rules,
            cells,
            position: 0,
            spelling: options.spelling,
            notes,
        }))
    }

    fn convert(&mut self, located: Located) -> std::result::Result<Row, (String, Option<Remedy>)> {
        if let Some(fault) = self.cells.fault.take() {
            return Err((fault, None));
        }
        let id = match self.id {
            Some(column) => {
                let is_blank = matches!(self.cells.get(column), b"null" | b"\"\"");
                self.id_column.admit(self.id_in(column), is_blank)?
            }
            None => None,
        };
        let broken = |violation: Violation| (violation.sentence(), violation.remedy);
        let (found, extra) = self.find(located).map_err(broken)?;
        let mut payload =
            Encoder::with_capacity(self.cells.bytes.len() + 16 * self.properties.len());
        self.properties
            .iter()
            .for_each(|(column, name)| payload.raw(name, self.cells.get(*column)));
        payload.extra_coordinates(&extra, |name| {
            self.description.columns.iter().any(|it| it.0 == name)
        });
        let payload = payload.finish().map_err(|problem| (problem, None))?;
        let (coords, geometry) = self.rules.admit(found).map_err(broken)?;
        Ok(Row { position: self.position, id, coords, geometry, payload })
    }

    fn id_in(&self, column: usize) -> std::result::Result<u64, (String, Option<Remedy>)> {
        let text = self.cells.plain(column);
        // A string counts only if the number would print the same, so that "007" stays text.
        let is_faithful =
            |id: &u64| !self.cells.get(column).starts_with(b"\"") || id.to_string() == text;
        number::parse_id(&text).filter(is_faithful).ok_or_else(|| {
            let problem = format!(
                "id {} is not {ID_RULE}; to number the rows instead, use {}",
                excerpt(&text),
                self.spelling.of(NamedOption::NoId)
            );
            (problem, Some(Remedy::NumberRows))
        })
    }

    /// Where the row is, and a point's Z and M.
    fn find(&mut self, located: Located) -> std::result::Result<(Found, [f64; 2]), Violation> {
        let none = [f64::NAN; 2];
        let located = match self.coords[..] {
            [] => located,
            [column] if self.cells.get(column) == b"null" => Located::Null,
            [column] if wkt::is_geometry(&self.cells.plain(column)) => {
                let mut found = wkt::parse_cell(&self.cells.plain(column), &mut self.rules)?;
                let extra = if let Found::Point(point) = &mut found {
                    self.rules.split_extra(point)
                } else {
                    Vec::new()
                };
                return Ok((found, [0, 1].map(|at| extra.get(at).copied().unwrap_or(f64::NAN))));
            }
            ref columns => {
                let parse = |&column: &usize| {
                    let (name, text) =
                        (&self.description.columns[column].0, self.cells.plain(column));
                    number::parse(&text).map_err(|why| {
                        format!("has {} in column {}, which {why}", excerpt(&text), excerpt(name))
                    })
                };
                let coords = columns.iter().map(parse).collect::<std::result::Result<_, _>>()?;
                return Ok((Found::Coords(coords), none));
            }
        };
        match located {
            Located::Null => Err("is null, so it has no place in an index".to_owned().into()),
            Located::Bad(problem) => Err(problem.into()),
            Located::Point([x, y, ..]) if x.is_nan() && y.is_nan() => {
                Err("is empty".to_owned().into())
            }
            Located::Point([x, y, z, m]) => {
                let (has_extra, keeps) =
                    (z.is_finite() || m.is_finite(), self.rules.shape == Shape::Point);
                if has_extra && keeps {
                    self.notes
                        .say("Z and M are kept as the properties \"elevation\" and \"measure\"");
                } else if has_extra {
                    self.rules.note_lost_dimensions();
                }
                Ok((Found::Point(vec![x, y]), if keeps { [z, m] } else { none }))
            }
            Located::Shape(shape) => {
                if self.description.has_curved_edges && !shape.type_name().ends_with("Point") {
                    self.notes.say(
                        "the file's edges are great circles, but are stored as straight lines in \
                         longitude and latitude; long ones will take another course",
                    );
                }
                Ok((Found::Shape(shape), none))
            }
        }
    }
}

fn roles(
    description: &Description,
    names: &[&str],
    options: &ImportOptions,
) -> std::result::Result<Roles, String> {
    if description.has_geometry && options.coords.is_empty() {
        let shape = options.shape.unwrap_or(Shape::Point);
        return Ok(Roles {
            id: find_id(names, options)?,
            coords: Vec::new(),
            space: options.space,
            shape,
        });
    }
    find_roles(names, None, options)?.ok_or_else(|| {
        let wanted = match &options.coords[..] {
            [] => "geometry, and no coordinate columns such as lon and lat".into(),
            given => format!("columns {}", excerpt(&given.join(","))),
        };
        format!(
            "found no {wanted} in {}; name the coordinates with {}",
            excerpt(&names.join(",")),
            options.spelling.of(NamedOption::Coords)
        )
    })
}

impl Rows for Reader<'_> {
    fn next_row(&mut self) -> Result<Option<Row>> {
        self.cells.bytes.clear();
        self.cells.ends.clear();
        let Description { format, rows, .. } = self.description;
        let Some(located) = guarded(format, || self.table.next_row(&mut self.cells))? else {
            return match rows.filter(|&rows| rows != self.position) {
                Some(rows) => Err(ReadError::damaged(
                    format,
                    format_args!("it has {} of its {rows} rows", self.position),
                )),
                None => Ok(None),
            };
        };
        self.position += 1;
        let row = self.convert(located);
        row.map(Some).map_err(|(problem, remedy)| {
            ReadError::at("row", self.position, problem).with_remedy(remedy)
        })
    }

    fn rules(&self) -> &Rules {
        &self.rules
    }

    fn unit(&self) -> &'static str {
        "row"
    }

    fn expected(&self) -> Option<u64> {
        self.description.rows
    }

    fn columns(&self) -> Vec<(String, Option<String>)> {
        let columns = self.properties.iter();
        columns.map(|(column, _)| self.description.columns[*column].clone()).collect()
    }
}
