//! A record's properties, and the payload that stores them: a compact JSON object in column order.
//!
//! Programs may store any bytes. Such a payload appears as the one property `$payload` (text) or
//! `$payload_hex`, and a record imported with that property alone gets the same bytes back.

use std::borrow::Cow;

use orthant_properties::payload::shown;

use crate::Error;
use crate::json::{self, Json};
use crate::limits::{MAX_COLUMNS, MAX_NESTING, MAX_PAYLOAD_BYTES, MIB};
use crate::read::chosen::Chosen;
use crate::text::excerpt;

/// A name, and a value in compact JSON.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Property<'a> {
    /// Its name.
    pub name: Cow<'a, str>,
    /// Its value.
    pub json: Cow<'a, str>,
}

impl Property<'_> {
    /// The value, if it is a string.
    pub fn text(&self) -> Option<Cow<'_, str>> {
        json::unquote(&self.json)
    }
}

/// The properties that `payload` stands for.
pub fn decode(payload: &[u8]) -> Vec<Property<'_>> {
    let mut properties = shown::Properties::new();
    shown::read(payload, &mut properties);
    properties.into_iter().map(|(name, json)| Property { name, json }).collect()
}

/// The payload that stores the members of the JSON object `text` as properties.
pub fn encode(text: &str) -> crate::Result<Vec<u8>> {
    let object = Json::parse(text).map_err(|invalid| Error::Usage(invalid.to_string()))?;
    let members = members_of(object).map_err(Error::Usage)?;
    if json::depth(text) >= MAX_NESTING {
        return Err(Error::Usage(json::Invalid::TooDeep.to_string()));
    }
    let mut payload = Encoder::default();
    members.iter().for_each(|(name, value)| payload.json(name, *value));
    payload.finish().map_err(Error::Usage)
}

pub(crate) type Members<'a> = Vec<(Cow<'a, str>, Json<'a>)>;

/// The members of `object`, if they can be properties. PHP writes an empty object as `[]`.
pub(crate) fn members_of(object: Json<'_>) -> Result<Members<'_>, String> {
    if !object.is_object() && object.raw() != "[]" {
        return Err(format!("the properties are {}, not an object", excerpt(object.raw())));
    }
    let members: Members = object.members().take(MAX_COLUMNS + 1).collect();
    if members.len() > MAX_COLUMNS {
        return Err(format!("the record has more than the limit of {MAX_COLUMNS} properties"));
    }
    match repeated(members.iter().map(|(name, _)| &**name)) {
        Some(name) => Err(format!("two properties are named {}", excerpt(name))),
        None => Ok(members),
    }
}

pub(crate) fn too_large() -> String {
    format!("the row's fields take more than the limit of {} MiB", MAX_PAYLOAD_BYTES / MIB)
}

/// A name that occurs twice.
pub(crate) fn repeated<'a>(names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let mut names: Vec<_> = names.collect();
    names.sort_unstable();
    names.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0])
}

/// Builds a payload from properties whose names differ.
#[derive(Debug, Default)]
#[doc(hidden)]
pub struct Encoder {
    bytes: Vec<u8>,
    count: usize,
}

impl Encoder {
    pub fn with_capacity(bytes: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes), count: 0 }
    }

    /// Adds a name and a value that are both compact JSON already.
    pub fn raw(&mut self, quoted_name: &str, value: &[u8]) {
        self.bytes.push(if self.count == 0 { b'{' } else { b',' });
        self.bytes.extend_from_slice(quoted_name.as_bytes());
        self.bytes.push(b':');
        self.bytes.extend_from_slice(value);
        self.count += 1;
    }

    pub fn text(&mut self, name: &str, value: &str) {
        self.name(name);
        json::push_quoted(&mut self.bytes, value);
    }

    /// Adds a value in any valid JSON.
    pub fn parse(&mut self, name: &str, text: &str) -> Result<(), String> {
        let value = Json::parse(text).map_err(|invalid| invalid.to_string())?;
        if json::depth(text) + 1 >= MAX_NESTING {
            return Err(json::Invalid::TooDeep.to_string());
        }
        self.json(name, value);
        Ok(())
    }

    pub(crate) fn json(&mut self, name: &str, value: Json) {
        match value.text() {
            Some(text) => self.text(name, &text),
            None => {
                self.name(name);
                self.bytes.extend(value.compact());
            }
        }
    }

    /// Keeps the numbers that follow a longitude and latitude, under names that are not `taken`.
    pub(crate) fn extra_coordinates(
        &mut self,
        values: &[f64],
        chosen: &Chosen,
        taken: impl Fn(&str) -> bool,
    ) {
        for (name, &value) in
            ["elevation", "measure"].into_iter().zip(values).filter(|(_, it)| it.is_finite())
        {
            let mut name = name.to_owned();
            while taken(&name) {
                name.push('_');
            }
            if chosen.keeps(&name) {
                self.name(&name);
                self.bytes.extend(crate::number::Exact(value).to_string().bytes());
            }
        }
    }

    fn name(&mut self, name: &str) {
        self.bytes.push(if self.count == 0 { b'{' } else { b',' });
        json::push_quoted(&mut self.bytes, name);
        self.bytes.push(b':');
        self.count += 1;
    }

    /// The payload, or why it cannot be stored.
    pub fn finish(mut self) -> Result<Vec<u8>, String> {
        if self.count > 0 {
            self.bytes.push(b'}');
        }
        if self.count == 1 && self.bytes.starts_with(b"{\"$") {
            self.bytes = self.unwrapped().unwrap_or(self.bytes);
        }
        if self.bytes.len() > MAX_PAYLOAD_BYTES {
            return Err(too_large());
        }
        Ok(self.bytes)
    }

    fn unwrapped(&self) -> Option<Vec<u8>> {
        let (name, value) =
            Json::parse(str::from_utf8(&self.bytes).ok()?).ok()?.members().next()?;
        shown::unwrap(&name, value.raw())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_payload_survives_as_properties() {
        let payloads: [&[u8]; 9] = [
            b"",
            b"Paris",
            b"\x00\xff",
            b"[1]",
            br#"{"b":1.50,"a":"x"}"#,
            br#"{"a": 1}"#,
            br#"{"a":1,"a":2}"#,
            br#"{"$payload":"x"}"#,
            br#"{"$payload_hex":"not hex"}"#,
        ];
        for payload in payloads {
            let mut encoder = Encoder::default();
            for property in decode(payload) {
                encoder.json(&property.name, Json::parse(&property.json).unwrap());
            }
            assert_eq!(encoder.finish().unwrap(), payload);
        }
    }
}
