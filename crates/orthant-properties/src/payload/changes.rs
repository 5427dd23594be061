//! New payloads from old ones: with some properties changed, or with only some of them.

use smallvec::{SmallVec, smallvec};

use super::json::{self, valid_value_end};
use super::{Members, Name, find_all, shown};
use crate::Value;
use crate::text::excerpt;

/// New values for some properties of a record. Its other properties stay as they are.
///
/// ```
/// # use orthant_properties as orthant;
/// let changes = orthant::Changes::new().set("open", false).set("rating", 4.5);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Changes {
    /// Each name once, with its compact JSON unless that was not valid.
    values: Vec<(String, Option<String>)>,
}

impl Changes {
    /// No changes yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives the property `name` this value, adding it if need be. Null is stored as any value is.
    pub fn set(mut self, name: &str, value: impl Into<Value>) -> Self {
        let json = value.into().to_json();
        match self.values.iter_mut().find(|(known, _)| known == name) {
            Some((_, earlier)) => *earlier = json,
            None => self.values.push((name.into(), json)),
        }
        self
    }

    /// The members of a payload, if exports would show it as those.
    #[doc(hidden)]
    pub fn from_payload(payload: &[u8]) -> Option<Self> {
        let mut properties = shown::Properties::new();
        shown::read(payload, &mut properties);
        if matches!(&properties[..], [(name, json)] if shown::unwrap(name, json).is_some()) {
            return None;
        }
        let values = properties.into_iter().map(|(name, json)| (name.into(), Some(json.into())));
        Some(Self { values: values.collect() })
    }

    /// `payload` with the changes, as compact JSON, or why it cannot take them.
    #[doc(hidden)]
    pub fn apply(&self, payload: &[u8]) -> Result<Vec<u8>, String> {
        let object = match payload {
            [] => Some(String::new()),
            _ => str::from_utf8(payload).ok().and_then(compact_object),
        };
        let object = object.ok_or("its payload is not a JSON object, so it has no properties")?;

        let mut changed = Vec::with_capacity(object.len() + 32);
        let mut is_stored: SmallVec<[bool; 16]> = smallvec![false; self.values.len()];
        for member in Members::of(object.as_bytes()) {
            match self.values.iter().position(|(name, _)| member.is_named(name)) {
                Some(position) => {
                    is_stored[position] = true;
                    push_member(&mut changed, member.quoted_name, self.json(position)?);
                }
                None => push_member(&mut changed, member.quoted_name, member.value),
            }
        }
        for (position, (name, _)) in self.values.iter().enumerate() {
            if !is_stored[position] {
                push_member(&mut changed, json::quote(name).as_bytes(), self.json(position)?);
            }
        }
        close_object(&mut changed);
        Ok(changed)
    }

    fn json(&self, position: usize) -> Result<&[u8], String> {
        match &self.values[position] {
            (_, Some(json)) => Ok(json.as_bytes()),
            (name, None) => Err(format!("the new value of {} is not valid JSON", excerpt(name))),
        }
    }
}

fn compact_object(text: &str) -> Option<String> {
    let is_compact = valid_value_end(text.as_bytes(), 0, 0) == Some(text.len());
    let compact = if is_compact { text.to_owned() } else { json::compact(text)? };
    compact.starts_with('{').then_some(compact)
}

/// A payload with only the properties that `names` ask for, in that order and under those names.
///
/// Each of `quoted_names` is one of `names` as a JSON string.
pub fn pick(names: &[Name], quoted_names: &[String], payload: &[u8]) -> Vec<u8> {
    let mut members: SmallVec<[_; 8]> = smallvec![None; names.len()];
    find_all(names, payload, &mut members);
    let mut picked = Vec::with_capacity(payload.len().min(128));
    let mut count = 0;
    let mut whole_payload = None;
    for ((name, quoted_name), member) in names.iter().zip(quoted_names).zip(members) {
        let Some(value) = name.json_from(member, payload) else { continue };
        let Ok(text) = str::from_utf8(&value) else { continue };
        if valid_value_end(&value, 0, 1) == Some(value.len()) {
            push_member(&mut picked, quoted_name.as_bytes(), &value);
        } else if let Some(compact) = json::compact(text) {
            push_member(&mut picked, quoted_name.as_bytes(), compact.as_bytes());
        } else {
            continue;
        }
        count += 1;
        whole_payload = shown::unwrap(name.as_str(), text);
    }
    close_object(&mut picked);
    // Alone, such a property is stored as the bytes that it spells out.
    whole_payload.filter(|_| count == 1).unwrap_or(picked)
}

fn push_member(object: &mut Vec<u8>, quoted_name: &[u8], value: &[u8]) {
    object.push(if object.is_empty() { b'{' } else { b',' });
    object.extend_from_slice(quoted_name);
    object.push(b':');
    object.extend_from_slice(value);
}

/// An object without members is stored as an empty payload.
fn close_object(object: &mut Vec<u8>) {
    if !object.is_empty() {
        object.push(b'}');
    }
}
