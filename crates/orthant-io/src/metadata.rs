//! What a file says about all its rows and JSON payloads cannot: kept as the collection's annotation.

use orthant::{DatasetRef, MAX_ANNOTATION_BYTES};
use serde_json::{Map, Value};

use crate::crs::Crs;

#[derive(Clone, Debug, Default)]
pub struct Metadata {
    /// `None` for WGS 84 on geo data, and for none on planar data.
    pub crs: Option<Crs>,
    /// For some properties, a narrower type than their JSON shows, such as `date` or `int16`.
    pub types: Vec<(String, String)>,
}

impl Metadata {
    pub fn of(dataset: DatasetRef<'_>) -> orthant::Result<Self> {
        Ok(Self::decode(&dataset.index().annotation()?))
    }

    /// An annotation that some other program wrote says nothing.
    pub fn decode(annotation: &str) -> Self {
        let json: Value = serde_json::from_str(annotation).unwrap_or_default();
        let types = json["types"].as_object().into_iter().flatten();
        Self {
            crs: Crs::from_json(&json["crs"]),
            types: types
                .filter_map(|(name, it)| Some((name.clone(), it.as_str()?.into())))
                .collect(),
        }
    }

    /// As much as fits an annotation, and whether that is everything.
    pub fn encode(mut self) -> (String, bool) {
        let mut is_whole = true;
        loop {
            let mut json = Map::new();
            json.extend(self.crs.iter().map(|crs| ("crs".to_owned(), crs.to_json())));
            if !self.types.is_empty() {
                json.insert("types".into(), self.types.iter().cloned().collect());
            }
            let text = if json.is_empty() { String::new() } else { Value::from(json).to_string() };
            if text.len() <= MAX_ANNOTATION_BYTES {
                return (text, is_whole);
            }
            let code = self.crs.as_ref().and_then(Crs::code).map(|(a, b)| Crs(format!("{a}:{b}")));
            if code
                .as_ref()
                .zip(self.crs.as_ref())
                .is_some_and(|(code, crs)| code.0.len() < crs.0.len())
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
