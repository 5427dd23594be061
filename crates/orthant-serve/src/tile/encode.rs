//! What the features of a tile carry: their ids, their counts, and as many of their records' properties as fit.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use orthant::{DatasetRef, Kind, Row};
use orthant_properties::Scalar;
use orthant_properties::number::Number;
use orthant_properties::payload::json::unquote;
use orthant_properties::payload::shown;

use super::TileOptions;
use super::content::{Content, Subject};
use super::mvt::{Layer, Value};
use crate::Result;

/// The number of records that a cell stands for.
pub const POINT_COUNT: &str = "point_count";
/// The number of shapes that reach into a cell, and are counted in another tile.
pub const CROSSING_COUNT: &str = "crossing_count";
/// The id again, where JavaScript would round it.
pub const ID_TEXT: &str = "id_text";
/// True on a feature that lacks some of its properties, because the tile had no room.
pub const PROPERTIES_OMITTED: &str = "properties_omitted";

/// From here on, a float no longer tells one whole number from the next.
const FIRST_INEXACT_ID: u64 = 1 << f64::MANTISSA_DIGITS;
/// However well they compress, a client is not given more bytes of properties than this to unpack.
const MAX_PROPERTY_BYTES: usize = 4 << 20;
/// Values that are longer than this are the first to be left out.
const LONG_VALUE_BYTES: usize = 256;

/// The name that a property has in a tile. One that could be taken for a name above gets another underscore.
pub fn tile_name(name: &str) -> Cow<'_, str> {
    match name.trim_end_matches('_') {
        POINT_COUNT | CROSSING_COUNT | ID_TEXT | PROPERTIES_OMITTED => format!("{name}_").into(),
        _ => name.into(),
    }
}

/// Which values a tile leaves out in order to fit.
#[derive(Debug, Default)]
pub struct Omission {
    is_total: bool,
    of_long_values: bool,
    of_names: HashSet<String>,
    /// The bytes that each property took in the latest attempt, once something is being left out.
    costs: HashMap<String, usize>,
}

impl Omission {
    pub fn of_nothing() -> Self {
        Self::default()
    }

    pub fn of_everything() -> Self {
        Self { is_total: true, ..Self::default() }
    }

    /// Leaves out more: first long values, and then the costliest properties, a quarter of the bytes at a time.
    /// It is false once no property would be left.
    pub fn widen(&mut self) -> bool {
        if !std::mem::replace(&mut self.of_long_values, true) {
            return true;
        }
        let mut costs = Vec::from_iter(self.costs.drain().map(|(name, bytes)| (bytes, name)));
        costs.sort_unstable();
        let total: usize = costs.iter().map(|(bytes, _)| bytes).sum();
        let mut saved = 0;
        while saved <= total / 4
            && let Some((bytes, name)) = costs.pop()
        {
            saved += bytes;
            self.of_names.insert(name);
        }
        !costs.is_empty()
    }

    /// Whether a value of so many bytes stays in.
    #[inline]
    fn keeps(&mut self, name: &str, bytes: usize) -> bool {
        if !self.of_long_values {
            return true;
        }
        let is_kept = bytes <= LONG_VALUE_BYTES && !self.of_names.contains(name);
        if is_kept {
            *self.costs.entry(name.into()).or_default() += bytes;
        }
        is_kept
    }
}

pub struct Encoder<'e> {
    dataset: DatasetRef<'e>,
    /// `None` stands for all.
    names: Option<Vec<&'e str>>,
}

impl<'e> Encoder<'e> {
    pub fn new(dataset: DatasetRef<'e>, options: &'e TileOptions) -> Self {
        let names = match &options.properties {
            _ if dataset.kind() == Kind::Index => Some(Vec::new()),
            Some(names) => Some(names.iter().map(String::as_str).collect()),
            None => None,
        };
        Self { dataset, names }
    }

    /// `None` if the properties are far too many.
    pub fn encode(&self, content: &Content, omission: &mut Omission) -> Result<Option<Vec<u8>>> {
        if content.features.is_empty() {
            return Ok(Some(Vec::new()));
        }
        let wants_properties = self.names.as_ref().is_none_or(|names| !names.is_empty());
        let mut records = None;
        if wants_properties && !omission.is_total {
            let wanted = content.features.iter().filter_map(|(subject, _)| subject.record());
            records = Some(self.dataset.take_seen(wanted.collect(), self.names.as_deref())?);
        }

        let mut layer = Layer::default();
        let mut property_bytes = 0;
        for (subject, figure) in &content.features {
            let id = tag_subject(&mut layer, *subject);
            if wants_properties && subject.record().is_some() {
                match records.as_mut().and_then(Iterator::next).transpose()? {
                    Some(record) => property_bytes += tag_record(&mut layer, &record, omission),
                    None => layer.tag(PROPERTIES_OMITTED, Value::Bool(true)),
                }
            }
            if property_bytes > MAX_PROPERTY_BYTES {
                return Ok(None);
            }
            layer.add_feature(id, figure);
        }
        Ok(Some(layer.into_tile(self.dataset.name())))
    }
}

/// Gives the next feature what the tile itself says of `subject`, and returns its id if it has one.
fn tag_subject(layer: &mut Layer, subject: Subject) -> Option<u64> {
    match subject {
        Subject::Record((id, _)) => {
            if id >= FIRST_INEXACT_ID {
                layer.tag(ID_TEXT, Value::Text(&id.to_string()));
            }
            Some(id)
        }
        Subject::Cell { count, crossing_count, .. } => {
            layer.tag(POINT_COUNT, Value::Unsigned(count));
            if crossing_count > 0 {
                layer.tag(CROSSING_COUNT, Value::Unsigned(crossing_count));
            }
            None
        }
    }
}

/// Gives the next feature the properties of `record`, and says how many bytes those have.
fn tag_record(layer: &mut Layer, record: &Row<'_>, omission: &mut Omission) -> usize {
    let mut properties = shown::Properties::new();
    shown::read(record.payload(), &mut properties);
    let mut bytes = 0;
    let mut is_whole = true;
    for (name, json) in properties.iter().filter(|(_, json)| json != "null") {
        if omission.keeps(name, json.len()) {
            match unquote(json) {
                Some(text) => layer.tag(&tile_name(name), Value::Text(&text)),
                None => layer.tag(&tile_name(name), value_of(json)),
            }
            bytes += json.len();
        } else {
            is_whole = false;
        }
    }
    if !is_whole {
        layer.tag(PROPERTIES_OMITTED, Value::Bool(true));
    }
    bytes
}

/// For anything but text. What the format has no type for, such as an array or a number beyond 64 bits, is its JSON.
fn value_of(json: &str) -> Value<'_> {
    match Scalar::read(json.as_bytes()) {
        Scalar::Bool(truth) => Value::Bool(truth),
        Scalar::Number(Number::Real(real), _) => Value::Double(real),
        Scalar::Number(Number::Whole(whole), _) => {
            match (u64::try_from(whole), i64::try_from(whole)) {
                (Ok(unsigned), _) => Value::Unsigned(unsigned),
                (_, Ok(signed)) => Value::Signed(signed),
                _ => Value::Text(json),
            }
        }
        _ => Value::Text(json),
    }
}
