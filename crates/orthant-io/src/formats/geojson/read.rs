//! Rows from a stream of features.

use super::feature::{Converter, Fault};
use super::object::Object;
use super::scanner::{Item, Scanner};
use crate::read::coordinates::Rules;
use crate::read::stream::{Stream, foreign};
use crate::read::{ImportOptions, NamedOption, Notes, ReadError, Result, Row, Rows};
use crate::text::excerpt;

pub struct Reader<'a> {
    scanner: Scanner<'a>,
    converter: Converter,
    features_read: u64,
    noted_foreign_member: bool,
    notes: Notes,
}

impl<'a> Reader<'a> {
    pub fn new(stream: Stream<'a>, options: &ImportOptions, notes: &Notes) -> Result<Self> {
        if !options.coords.is_empty() {
            return Err(ReadError::File(format!(
                "this is JSON, which has no columns; leave out {}",
                options.spelling.of(NamedOption::Coords)
            )));
        }
        Ok(Self {
            scanner: Scanner::new(stream, options.spelling, notes),
            converter: Converter::new(options, notes),
            features_read: 0,
            noted_foreign_member: options.shapes_only,
            notes: notes.clone(),
        })
    }
}

impl Rows for Reader<'_> {
    fn next_row(&mut self) -> Result<Option<Row>> {
        while let Some(item) = self.scanner.next_item()? {
            let (Item::Feature(line, json) | Item::Surroundings(line, json)) = item;
            let object = Object::new(json);
            if self.features_read == 0 {
                refuse_relatives(&object)?;
            }
            if let Some(member) = object.get("crs") {
                self.converter.declare(member).map_err(ReadError::Crs)?;
            }
            if let Item::Feature(..) = item {
                self.features_read += 1;
                let number = self.features_read;
                let row = self.converter.convert(number, &object);
                if self.converter.lacks_a_key() {
                    return Err(ReadError::File(format!(
                        "of the features up to line {line}, only some have the property that is the key"
                    )));
                }
                let row = row.map_err(|Fault(problem, remedy)| {
                    ReadError::row(line, problem)
                        .within(format_args!("feature {number}"))
                        .with_remedy(remedy)
                })?;
                if let Some(name) = object.foreign.filter(|_| !self.noted_foreign_member) {
                    self.noted_foreign_member = true;
                    self.notes.say(&format!(
                        "members outside \"properties\", such as {} on line {line}, are left out",
                        excerpt(&name)
                    ));
                }
                return Ok(Some(row));
            }
            if json.member("geometry").is_some() {
                return Err(ReadError::syntax(line, "an object has both a geometry and features"));
            }
        }
        Ok(None)
    }

    fn rules(&self) -> &Rules {
        &self.converter.rules
    }

    fn unit(&self) -> &'static str {
        "feature"
    }

    fn has_column(&self, name: &str) -> Option<bool> {
        let id = self.converter.id_property.as_deref().unwrap_or("id");
        (name == id || name == "geometry").then_some(true)
    }
}

fn refuse_relatives(object: &Object) -> Result<()> {
    let has = |name: &str| object.foreign.is_some() && object.json.member(name).is_some();
    match object.kind().as_deref() {
        Some("Topology") => Err(foreign("TopoJSON")),
        None if object.get("coords").is_none()
            && (has("attributes") || has("geometryType") && has("spatialReference")) =>
        {
            Err(foreign("Esri JSON"))
        }
        _ => Ok(()),
    }
}
