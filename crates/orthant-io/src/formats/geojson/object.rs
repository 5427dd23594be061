//! The members of a feature or a geometry, found in one pass over its text.

use std::borrow::Cow;

use crate::json::Json;

const KNOWN: [&str; 9] =
    ["type", "id", "geometry", "properties", "bbox", "coords", "coordinates", "geometries", "crs"];

pub struct Object<'a> {
    pub json: Json<'a>,
    known: [Option<Json<'a>>; KNOWN.len()],
    /// The first other member.
    pub foreign: Option<Cow<'a, str>>,
}

impl<'a> Object<'a> {
    pub fn new(json: Json<'a>) -> Self {
        let mut object = Self { json, known: [None; KNOWN.len()], foreign: None };
        for (name, value) in json.members() {
            match KNOWN.iter().position(|known| *known == name) {
                Some(at) => drop(object.known[at].get_or_insert(value)),
                None => drop(object.foreign.get_or_insert(name)),
            }
        }
        object
    }

    /// One of the members that GeoJSON defines, unless it is missing or null.
    pub fn get(&self, name: &str) -> Option<Json<'a>> {
        self.known[KNOWN.iter().position(|known| *known == name)?].filter(|value| !value.is_null())
    }

    pub fn kind(&self) -> Option<Cow<'a, str>> {
        self.get("type")?.text()
    }
}
