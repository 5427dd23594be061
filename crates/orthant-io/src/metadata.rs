//! What a file says about all its rows, and JSON payloads cannot.
//!
//! A collection has it in its metadata. One that an earlier release made has only what fits its annotation,
//! and since programs read that, an import still writes it too.

use orthant::{DatasetRef, MAX_ANNOTATION_BYTES};
use orthant_crs::Crs;
use orthant_properties::columns::{ColumnType, Columns, DeclaredType};
use serde_json::{Map, Value};

#[derive(Clone, Debug, Default)]
pub struct Metadata {
    /// `None` for WGS 84 on geo data, and for none on planar data.
    pub crs: Option<Crs>,
    /// Empty if the collection keeps none.
    pub columns: Columns,
    /// The types in the annotation, by name.
    annotated_types: Value,
}

impl Metadata {
    pub fn of(dataset: DatasetRef<'_>) -> orthant::Result<Self> {
        // An annotation that some other program wrote says nothing.
        let annotation: Value =
            serde_json::from_str(&dataset.index().annotation()?).unwrap_or_default();
        Ok(Self {
            crs: dataset.crs()?.map(Crs::new),
            columns: dataset.columns()?,
            annotated_types: annotation["types"].clone(),
        })
    }

    /// What is known of the property `name` before any of its values is seen.
    pub fn type_of(&self, name: &str) -> ColumnType {
        self.columns.type_of(name).unwrap_or_else(|| ColumnType {
            declared: self.annotated_types[name].as_str().and_then(DeclaredType::parse),
            ..ColumnType::default()
        })
    }
}

/// The `crs` member of GeoParquet's or GeoArrow's metadata, as a system.
pub fn crs_from_json(value: &Value) -> Option<Crs> {
    match value {
        Value::Null => None,
        Value::String(text) => Some(Crs::new(text)),
        other => Some(Crs::new(other.to_string())),
    }
}

/// A system as such a member, in the form that it came in.
pub fn crs_to_json(crs: &Crs) -> Value {
    let object = crs.is_projjson().then(|| serde_json::from_str(crs.text()).ok()).flatten();
    object.unwrap_or_else(|| crs.text().into())
}

/// What an import writes to the annotation of a new collection.
pub struct Annotation {
    pub crs: Option<Crs>,
    /// For some properties, a narrower type than their JSON shows, such as `date` or `int16`.
    pub types: Vec<(String, String)>,
}

impl Annotation {
    /// As much as fits, and whether that is everything.
    pub fn encode(mut self) -> (String, bool) {
        let mut is_whole = true;
        loop {
            let mut json = Map::new();
            json.extend(self.crs.iter().map(|crs| ("crs".to_owned(), crs_to_json(crs))));
            if !self.types.is_empty() {
                json.insert("types".into(), self.types.iter().cloned().collect());
            }
            let text = if json.is_empty() { String::new() } else { Value::from(json).to_string() };
            if text.len() <= MAX_ANNOTATION_BYTES {
                return (text, is_whole);
            }
            let code = self.crs.as_ref().and_then(Crs::code).map(|code| Crs::new(code.to_string()));
            if code
                .as_ref()
                .zip(self.crs.as_ref())
                .is_some_and(|(code, crs)| code.text().len() < crs.text().len())
            {
                self.crs = code;
                continue;
            }
            is_whole = false;
            if self.types.is_empty() {
                self.crs = None;
            }
            self.types.truncate(self.types.len() * 3 / 4);
        }
    }
}
