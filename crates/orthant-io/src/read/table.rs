//! Rows from the formats that declare their columns. Each such format only decodes: ids,
//! coordinates and payloads are made here.

use std::collections::HashSet;

use super::cells::{Cells, Located, Loss};
use super::coordinates::{Found, Rules, Violation};
use super::description::{Description, Parts};
use super::guard::guarded;
use super::id_column::IdColumn;
use super::{ImportOptions, NamedOption, Notes, ReadError, Remedy, Result, Row, Rows, Spelling};
use crate::formats::delimited::Roles;
use crate::formats::wkt;
use crate::json;
use crate::layout::{Corners, Shape, Space};
use crate::number::{self, ID_RULE};
use crate::properties::Encoder;
use crate::text::excerpt;

/// The decoder of one format.
pub trait Table {
    /// Gives the empty `cells` a value for each column, and returns the geometry; `None` at the end.
    fn next_row(&mut self, cells: &mut Cells) -> Result<Option<Located>>;
}

pub struct Reader<'a> {
    table: Box<dyn Table + 'a>,
    description: Description,
    id: Option<usize>,
    /// Whether the ids are the file's own numbers for its rows.
    is_numbered: bool,
    id_column: IdColumn,
    /// Empty if the rows have a geometry.
    coords: Vec<usize>,
    /// The other columns, with their names as JSON.
    properties: Vec<(usize, String)>,
    rules: Rules,
    cells: Cells,
    /// Those that have been told, each with its column.
    losses: HashSet<(usize, Loss)>,
    position: u64,
    spelling: Spelling,
    notes: Notes,
}

impl<'a> Reader<'a> {
    pub fn open(
        (mut description, table): (Description, impl Table + 'a),
        options: &ImportOptions,
        notes: &Notes,
    ) -> Result<Box<dyn Rows + 'a>> {
        let Parts {
            roles: Roles { id, coords, space, shape },
            properties,
            is_numbered,
            renamed_key,
        } = description.parts(options)?;
        if let (Some(column), Some(key)) = (renamed_key, &options.key_named_id) {
            notes.say(&note_on_renamed_key(key, options.spelling));
            description.columns[column].0.clone_from(key);
        }
        let mut rules = Rules::new(space.unwrap_or(Space::Planar), shape, options, notes);
        rules.dimensions = (coords.len() > 1).then_some(coords.len() / shape.corners());
        rules.system.implies_degrees = description.names_degrees(&coords);
        match &description.crs {
            Some(crs) if coords.is_empty() => rules.declare(crs.text()).map_err(ReadError::Crs)?,
            _ if description.has_geometry && !coords.is_empty() => {
                let option = options.spelling.of(NamedOption::Coords);
                notes.say(&format!("the place comes from {option}, and the geometry is left out"));
            }
            _ => {}
        }
        if options.is_one_of_several && !options.no_id && id.is_none() && description.key.is_some()
        {
            notes.say("each file numbers its own rows, so those numbers are kept as a property, and not as ids");
        }
        description.notes.iter().for_each(|note| notes.say(note));
        let named = |column: usize| (column, json::quote(&description.columns[column].0));
        let properties = properties.into_iter().map(named).collect();
        let (table, cells, notes) = (Box::new(table), Cells::default(), notes.clone());
        Ok(Box::new(Self {
            table,
            description,
            id,
            is_numbered,
            id_column: IdColumn::new(options),
            coords,
            properties,
            rules,
            cells,
            losses: HashSet::new(),
            position: 0,
            spelling: options.spelling,
            notes,
        }))
    }

    fn convert(&mut self, located: Located) -> std::result::Result<Row, (String, Option<Remedy>)> {
        if !self.cells.faults.is_empty() || !self.cells.losses.is_empty() {
            self.review_cells().map_err(|fault| (fault, None))?;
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
            Encoder::with_capacity(self.cells.size_bytes() + 16 * self.properties.len());
        self.properties
            .iter()
            .for_each(|(column, name)| payload.raw(name, self.cells.get(*column)));
        payload.extra_coordinates(&extra, &self.rules.chosen, |name| {
            self.description.columns.iter().any(|it| it.0 == name)
        });
        let payload = payload.finish().map_err(|problem| (problem, None))?;
        let (coords, geometry) = self.rules.admit(found).map_err(broken)?;
        Ok(Row { position: self.position, id, coords, geometry, payload })
    }

    /// Tells of the losses in the row's properties, and fails on a fault in any column that is used.
    #[cold]
    fn review_cells(&mut self) -> std::result::Result<(), String> {
        let is_property =
            |column: usize| self.properties.binary_search_by_key(&column, |it| it.0).is_ok();
        for &(column, loss) in &self.cells.losses {
            if is_property(column) && self.losses.insert((column, loss)) {
                let name = excerpt(&self.description.columns[column].0);
                self.notes.say(&format!("column {name} {loss}"));
            }
        }
        let is_used = |column: usize| {
            is_property(column) || self.id == Some(column) || self.coords.contains(&column)
        };
        let fault = self.cells.faults.iter().find(|(column, _)| is_used(*column));
        fault.map_or(Ok(()), |(_, problem)| Err(problem.clone()))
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
                    let (name, declared) = &self.description.columns[column];
                    let text = self.cells.plain(column);
                    // Those fewest digits stand for another number as a float of 64 bits.
                    if self.description.has_short_floats
                        && declared.as_deref() == Some("float32")
                        && let Ok(narrow) = text.parse::<f32>()
                    {
                        return Ok(narrow.into());
                    }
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

impl Rows for Reader<'_> {
    fn next_row(&mut self) -> Result<Option<Row>> {
        self.cells.clear();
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

    fn has_column(&self, name: &str) -> Option<bool> {
        let is_listed = self.description.columns.iter().any(|(own, _)| own == name);
        // A row may add its Z and M, and the geometry is always kept.
        let may_come = self.description.has_geometry && ["elevation", "measure"].contains(&name);
        (is_listed || !may_come)
            .then_some(is_listed || self.description.has_geometry && name == "geometry")
    }

    fn has_row_numbers(&self) -> bool {
        self.is_numbered
    }
}

fn note_on_renamed_key(key: &str, spelling: Spelling) -> String {
    let note =
        format!("the column \"{key}_\" is read as the key \"{key}\", since an export names it so");
    // The file's first column is `id`, which cannot stand for a key that is spelled in another case.
    if key != "id" {
        return note;
    }
    format!("{note}; {} takes the key from \"id\" instead", spelling.of(NamedOption::NoId))
}
