//! Turns one GeoJSON feature, or one line of `--format jsonl`, into a row.

use super::geometry;
use super::object::Object;
use crate::json::Json;
use crate::layout::{Shape, Space};
use crate::number::{self, ID_RULE};
use crate::properties::{self, Encoder, Members};
use crate::read::coordinates::{Found, Rules, Violation, not_a_point, refused};
use crate::read::{ImportOptions, NamedOption, Notes, Remedy, Row, Spelling};
use crate::text::excerpt;
use crate::wkb::{self, Builder, POINT};

type Result<T> = std::result::Result<T, Fault>;

/// A whole sentence about the feature, and what would make it good.
pub struct Fault(pub String, pub Option<Remedy>);

impl From<String> for Fault {
    fn from(problem: String) -> Self {
        Self(problem, None)
    }
}

impl From<Violation> for Fault {
    fn from(violation: Violation) -> Self {
        Self(violation.sentence(), violation.remedy)
    }
}

pub struct Converter {
    pub rules: Rules,
    /// The space, if an option or an earlier row has settled it.
    space: Option<Space>,
    space_is_given: bool,
    pub id_property: Option<String>,
    /// Whether rows bring their own ids. The first good row decides for all.
    has_ids: Option<bool>,
    ids_are_spare: bool,
    /// See [`ImportOptions::key_named_id`].
    key_named_id: Option<String>,
    /// Whether a feature has had an id of its own beside that key.
    has_seen_id_beside_key: bool,
    /// Whether a feature has had an id of its own, and no such key.
    has_seen_id_alone: bool,
    shape_is_given: bool,
    shapes_only: bool,
    spelling: Spelling,
    notes: Notes,
}

impl Converter {
    pub fn new(options: &ImportOptions, notes: &Notes) -> Self {
        let (space, shape) =
            (options.space.unwrap_or(Space::Geo), options.shape.unwrap_or(Shape::Point));
        Self {
            rules: Rules::new(space, shape, options, notes),
            shape_is_given: options.shape.is_some(),
            shapes_only: options.shapes_only,
            space: options.space,
            space_is_given: options.space.is_some(),
            id_property: options.id.clone(),
            has_ids: if options.no_id { Some(false) } else { options.id.as_ref().map(|_| true) },
            key_named_id: options.key_named_id.clone(),
            has_seen_id_beside_key: false,
            has_seen_id_alone: false,
            // Features have no header, so only a missing id can show that its name was misspelled.
            ids_are_spare: options.ids_are_spare && options.id.is_none(),
            spelling: options.spelling,
            notes: notes.clone(),
        }
    }

    /// Takes in a `crs` member. GeoJSON from before RFC 7946 may have one before or after its features, and
    /// PostGIS writes one into each geometry. The error is a whole sentence.
    pub fn declare(&mut self, member: Json) -> std::result::Result<(), String> {
        let property = |name: &str| member.member("properties")?.member(name);
        let code = || Some(format!("EPSG:{}", property("code")?.raw().trim_matches('"')).into());
        let Some(text) = property("name").and_then(Json::text).or_else(code) else { return Ok(()) };
        self.rules.declare(&text)?;
        let Some(crs) = self.rules.system.declared() else { return Ok(()) };
        let space = *self.space.get_or_insert(self.rules.space);
        if self.space_is_given || crs.is_in_degrees() == (space == Space::Geo) {
            return Ok(());
        }
        Err(format!(
            "the coordinates are in {}, unlike those read so far; say how to read them with {} or {}",
            crs.name(),
            self.spelling.of(NamedOption::SpacePlanar),
            self.spelling.of(NamedOption::SpaceGeo)
        ))
    }

    pub fn convert(&mut self, position: u64, feature: &Object) -> Result<Row> {
        let given = feature.get("properties").filter(|_| !self.shapes_only);
        let mut properties = given.map(properties::members_of).transpose()?.unwrap_or_default();
        if let Some(key) = self.key_named_id.as_ref().filter(|_| feature.get("id").is_some()) {
            let has_key = has(&properties, key);
            self.has_seen_id_beside_key |= has_key;
            self.has_seen_id_alone |= !has_key;
        }
        let id = if self.shapes_only { None } else { self.take_id(feature, &mut properties)? };
        let mut found = self.find(feature)?;
        let mut payload = Encoder::default();
        for (name, value) in properties.iter().filter(|(name, _)| self.rules.chosen.keeps(name)) {
            payload.json(name, *value);
        }
        if let Found::Point(point) = &mut found {
            let extra = self.rules.split_extra(point);
            payload.extra_coordinates(&extra, &self.rules.chosen, |name| has(&properties, name));
        }
        let payload = payload.finish()?;
        let (coords, geometry) = self.rules.admit(found)?;
        self.space = Some(self.rules.space);
        self.has_ids.get_or_insert(id.is_some());
        Ok(Row { position, id, coords, geometry, payload })
    }

    /// Whether the features' own ids have turned out to be no keys, although one feature has no other. Its id
    /// could then name the wrong record.
    pub fn lacks_a_key(&self) -> bool {
        self.has_seen_id_beside_key && self.has_seen_id_alone
    }

    fn id_name(&self) -> &str {
        self.id_property.as_deref().unwrap_or("id")
    }

    /// The key, if it has the name under which ids are looked for.
    fn key_named_as_id(&self) -> Option<&str> {
        self.key_named_id.as_deref().filter(|key| key.eq_ignore_ascii_case(self.id_name()))
    }

    /// What would give the row its id, with its position if it is a property. `own` is the feature's own id.
    fn find_id<'a>(
        &self,
        own: Option<Json<'a>>,
        properties: &Members<'a>,
    ) -> (Option<Json<'a>>, Option<usize>) {
        let wanted = self.id_name();
        if let Some(key) = self.key_named_as_id() {
            // That property must stay. Without it, the feature's own id is the key.
            return (own.filter(|_| has(properties, key)), None);
        }
        if own.is_some() && self.id_property.is_none() {
            return (own, None);
        }
        let position = (properties.iter().position(|(name, _)| name == wanted))
            .or_else(|| properties.iter().position(|(name, _)| name.eq_ignore_ascii_case(wanted)));
        match position {
            Some(at) => (Some(properties[at].1), position),
            None => (own.filter(|_| wanted == "id"), None),
        }
    }

    /// The row's id. A property that supplies it is removed; a feature's id that does not is added.
    fn take_id<'a>(
        &self,
        feature: &Object<'a>,
        properties: &mut Members<'a>,
    ) -> Result<Option<u64>> {
        let mut own = feature.get("id");
        let (given, position) = self.find_id(own, properties);
        let id = given.and_then(whole_number).filter(|_| self.has_ids != Some(false));
        match (id, given, position) {
            (Some(_), _, Some(at)) => drop(properties.remove(at)),
            (Some(_), _, None) => own = None,
            (None, ..) if self.has_ids == Some(true) && !self.ids_are_spare => {
                let problem = match given {
                    Some(id) => format!(
                        "id {} is not {ID_RULE}",
                        excerpt(&id.text().unwrap_or(id.raw().into()))
                    ),
                    None if self.key_named_as_id().is_some() => {
                        "the feature has no id beside its key".into()
                    }
                    None => format!("the feature has no {}", excerpt(self.id_name())),
                };
                let no_id = self.spelling.of(NamedOption::NoId);
                let problem = format!("{problem}; to number all features instead, use {no_id}");
                return Err(Fault(problem, Some(Remedy::NumberRows)));
            }
            (None, Some(_), _) if self.has_ids.is_none() => self.notes.say(crate::import::NUMBERED),
            (None, ..) => {}
        }
        if let Some(own) = own {
            let mut name = "id".to_owned();
            while has(properties, &name) {
                name.insert_str(0, "feature_");
            }
            properties.insert(0, (name.into(), own));
        }
        Ok(id)
    }

    fn find(&mut self, feature: &Object) -> Result<Found> {
        let inner = feature.get("geometry").map(Object::new);
        if let Some(member) = inner.as_ref().and_then(|geometry| geometry.get("crs")) {
            self.declare(member)?;
        }
        let geometry = match (feature.kind().as_deref(), &inner) {
            (Some("Feature"), None) => {
                return Err("the feature's geometry is null, so it has no place in an index"
                    .to_owned()
                    .into());
            }
            (Some("Feature"), Some(inner)) => inner,
            (Some(_), _) => feature,
            (None, _) => return self.find_in_record(feature, inner.as_ref()),
        };
        self.rules.space = self.space.unwrap_or(Space::Geo);
        self.rules.system.implies_degrees = true;
        match (self.rules.shape, geometry::kind(geometry)?) {
            (Shape::Box, _) => Ok(Found::Coords(self.bounding_box(feature, geometry)?)),
            (Shape::Point, POINT) => {
                Ok(Found::Point(geometry::position(geometry::coordinates(geometry)?)?))
            }
            (Shape::Point, kind) => {
                Err(not_a_point(wkb::NAMES[kind as usize - 1], self.spelling).into())
            }
            _ => self.shape(geometry),
        }
    }

    fn shape(&self, geometry: &Object) -> Result<Found> {
        let mut shape = Builder::default();
        geometry::build(geometry, &mut shape)?;
        Ok(Found::Shape(shape.finish().map_err(refused)?))
    }

    /// In a line of `--format jsonl`, where a geometry stands beside its box.
    fn find_in_record(&mut self, record: &Object, geometry: Option<&Object>) -> Result<Found> {
        let geometry = geometry.filter(|geometry| geometry::kind(geometry).is_ok());
        if self.space.is_none() && record.get("coords").is_some() {
            self.rules.space = Space::Planar;
            let geo = self.spelling.of(NamedOption::SpaceGeo);
            self.notes.say(&format!(
                "\"coords\" are taken as planar; for longitude and latitude use {geo}"
            ));
        }
        match (geometry, record.get("coords").map(geometry::position).transpose()?) {
            (Some(geometry), _) if self.rules.shape == Shape::Geometry => self.shape(geometry),
            (Some(_), Some(coords)) if coords.len() == 4 && !self.shape_is_given => {
                let option = self.spelling.of(NamedOption::ShapeGeometry);
                let problem = format!("the record has a geometry; store it with {option}");
                Err(Fault(problem, Some(Remedy::Geometries)))
            }
            (_, Some(coords)) => Ok(Found::Coords(coords)),
            (_, None) => Err(format!(
                "{} is neither a GeoJSON feature nor a record with \"coords\"",
                excerpt(record.json.raw())
            )
            .into()),
        }
    }

    fn bounding_box(
        &self,
        feature: &Object,
        geometry: &Object,
    ) -> std::result::Result<Vec<f64>, String> {
        let is_geo = self.rules.space == Space::Geo;
        let mut corners: Option<(Vec<f64>, Vec<f64>)> = None;
        geometry::each_position(geometry, &mut |mut position| {
            if is_geo && position.len() > 2 {
                self.notes.say_once("third coordinates of boxes", || {
                    let planar = self.spelling.of(NamedOption::SpacePlanar);
                    format!("geo boxes leave out third coordinates; with {planar} they are indexed")
                });
                position.truncate(2);
            }
            let (low, high) = corners.get_or_insert_with(|| (position.clone(), position.clone()));
            if position.len() != low.len() {
                return Err("the geometry's positions differ in their number of coordinates".into());
            }
            for (axis, value) in position.into_iter().enumerate() {
                (low[axis], high[axis]) = (low[axis].min(value), high[axis].max(value));
            }
            Ok(())
        })?;
        let (mut low, mut high) =
            corners.ok_or("the geometry is empty, so it has no place in an index")?;
        // Positions alone cannot show that a shape crosses the antimeridian; its `bbox` does.
        if let Some(declared) = feature.get("bbox").or(geometry.get("bbox"))
            && let Ok([west, _, east, _] | [west, _, _, east, _, _]) =
                geometry::position(declared).as_deref()
            && (is_geo && west > east && !low.is_empty())
        {
            (low[0], high[0]) = (*west, *east);
        }
        low.append(&mut high);
        Ok(low)
    }
}

fn has(properties: &Members, name: &str) -> bool {
    properties.iter().any(|(found, _)| found == name)
}

/// A string counts only if the number would print the same, so that `"007"` stays text.
fn whole_number(id: Json) -> Option<u64> {
    match id.text() {
        Some(text) => text.parse().ok().filter(|id: &u64| id.to_string() == text),
        None => number::parse_id(id.raw()),
    }
}
