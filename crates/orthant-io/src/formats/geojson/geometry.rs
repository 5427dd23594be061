//! The positions of GeoJSON geometries. Errors are whole sentences about the feature.

use super::object::Object;
use crate::json::Json;
use crate::limits::MAX_COORDINATES;
use crate::number;
use crate::text::excerpt;
use crate::wkb::{self, Builder, COLLECTION, POINT};

type Result<T> = std::result::Result<T, String>;

pub fn position(array: Json) -> Result<Vec<f64>> {
    if !array.is_array() {
        return Err(format!("{} is not an array of coordinates", excerpt(array.raw())));
    }
    let parse = |value: Json| {
        if let Some(text) = value.text() {
            return Err(format!(
                "coordinate {} is a string, where a number is needed",
                excerpt(&text)
            ));
        }
        number::parse(value.raw())
            .map_err(|why| format!("coordinate {} {why}", excerpt(value.raw())))
    };
    array.items().take(MAX_COORDINATES + 1).map(parse).collect()
}

pub fn coordinates<'a>(geometry: &Object<'a>) -> Result<Json<'a>> {
    geometry.get("coordinates").ok_or_else(|| "the geometry has no coordinates".to_owned())
}

/// Its type as WKB numbers it.
pub fn kind(geometry: &Object) -> Result<u32> {
    let name = geometry.kind();
    let name =
        name.ok_or_else(|| format!("the geometry {} has no type", excerpt(geometry.json.raw())))?;
    let known = (POINT..).zip(wkb::NAMES).find(|(_, known)| *known == name);
    known.map(|(kind, _)| kind).ok_or_else(|| {
        format!("{} is not a GeoJSON type, such as \"Feature\" or \"Point\"", excerpt(&name))
    })
}

fn members<'a>(collection: &Object<'a>) -> impl Iterator<Item = Object<'a>> + use<'a> {
    collection.get("geometries").into_iter().flat_map(Json::items).map(Object::new)
}

/// Calls `visit` with every position of any geometry, in any number of dimensions.
pub fn each_position(
    geometry: &Object,
    visit: &mut dyn FnMut(Vec<f64>) -> Result<()>,
) -> Result<()> {
    match kind(geometry)? {
        COLLECTION => members(geometry).try_for_each(|member| each_position(&member, visit)),
        kind => descend(coordinates(geometry)?, [0, 1, 2, 1, 2, 3][kind as usize - 1], visit),
    }
}

fn descend(array: Json, depth: u8, visit: &mut dyn FnMut(Vec<f64>) -> Result<()>) -> Result<()> {
    if depth == 0 || !array.is_array() {
        return visit(position(array)?);
    }
    array.items().try_for_each(|item| descend(item, depth - 1, visit))
}

/// Reads one GeoJSON geometry, or that of one feature. Z and M are left out.
pub fn from_geojson(text: &str) -> crate::Result<orthant::Geometry> {
    let object =
        Object::new(Json::parse(text).map_err(|error| crate::Error::Usage(error.to_string()))?);
    let mut shape = Builder::default();
    build(&object.get("geometry").map_or(object, Object::new), &mut shape)
        .map_err(crate::Error::Usage)?;
    Ok(shape.finish()?)
}

/// Adds any geometry to `shape`.
pub fn build(geometry: &Object, shape: &mut Builder) -> Result<()> {
    let kind = kind(geometry)?;
    if kind != COLLECTION {
        return Arrays(coordinates(geometry)?.raw()).part(kind, shape);
    }
    shape.open(kind, members(geometry).count());
    members(geometry).try_for_each(|member| build(&member, shape))
}

/// The rest of a geometry's coordinates, which are valid JSON. They are most of a file, and so are
/// read in one pass.
struct Arrays<'a>(&'a str);

impl Arrays<'_> {
    fn part(&mut self, kind: u32, shape: &mut Builder) -> Result<()> {
        let slot = shape.open(kind, 0);
        if kind == POINT {
            return self.vertex(shape, true);
        }
        let count = self.each(|items| match wkb::member_of(kind) {
            Some(member) => items.part(member, shape),
            None => items.vertex(shape, false),
        })?;
        shape.set_count(slot, count);
        Ok(())
    }

    fn vertex(&mut self, shape: &mut Builder, may_be_empty: bool) -> Result<()> {
        let (start, mut vertex) = (self.0, [f64::NAN; 2]);
        let mut axes = vertex.iter_mut();
        let count = self.each(|items| {
            let end = items.0.bytes().position(|byte| matches!(byte, b',' | b']')).unwrap_or(0);
            let (text, rest) = items.0.split_at(end);
            let value =
                number::parse(text).map_err(|why| format!("coordinate {} {why}", excerpt(text)))?;
            axes.next().into_iter().for_each(|axis| *axis = value);
            items.0 = rest;
            Ok(())
        })?;
        if count == 1 || count == 0 && !may_be_empty {
            let position = &start[..start.len() - self.0.len()];
            return Err(format!("position {} needs two coordinates", excerpt(position)));
        }
        shape.has_extra_dimensions |= count > 2;
        shape.vertex(vertex);
        Ok(())
    }

    /// Calls `item` at each element of the array that is next, and counts them.
    fn each(&mut self, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<u32> {
        if !self.take('[') {
            return Err(format!("expected an array, found {}", excerpt(self.0)));
        }
        let mut count = 0;
        while !self.take(']') {
            item(self)?;
            self.take(',');
            count += 1;
        }
        Ok(count)
    }

    fn take(&mut self, token: char) -> bool {
        self.0 = self.0.trim_ascii_start();
        self.0.strip_prefix(token).inspect(|rest| self.0 = rest).is_some()
    }
}
