//! The properties of a payload as exports show them.
//!
//! Programs may store any bytes, and an import of an export must give the same bytes back. So only a
//! valid, compact object with distinct names is shown as its members. Any other payload is shown as
//! one property: [`TEXT_PAYLOAD`] or [`BINARY_PAYLOAD`].

use std::borrow::Cow;

use smallvec::SmallVec;

use super::MAX_PROPERTIES;
use super::json::{self, valid_string_end, valid_value_end};
use super::plain::Lookahead;
use crate::text::{hex, unhex};

/// The name under which a payload of other text is shown.
pub const TEXT_PAYLOAD: &str = "$payload";
/// The name under which a payload of other bytes is shown, in hexadecimal.
pub const BINARY_PAYLOAD: &str = "$payload_hex";

/// Up to this many names are compared each with each, which is quicker than sorting them.
const FEW: usize = 12;

/// Names, each with its value as compact JSON.
pub type Properties<'a> = SmallVec<[(Cow<'a, str>, Cow<'a, str>); FEW]>;

/// Fills `properties`, which starts empty, with those of `payload`.
#[inline]
pub fn read<'a>(payload: &'a [u8], properties: &mut Properties<'a>) {
    if !read_object(payload, properties) {
        let (name, json) = wrap(payload);
        properties.clear();
        properties.push((name.into(), json.into()));
    }
}

/// Whether `payload` is shown as its members. An empty one is, and has none.
pub(super) fn is_object(payload: &[u8]) -> bool {
    read_object(payload, &mut Properties::new())
}

/// Fills `properties` with the members of `payload`, and says whether it is shown as those.
#[inline]
pub(crate) fn read_object<'a>(payload: &'a [u8], properties: &mut Properties<'a>) -> bool {
    if matches!(payload, b"" | b"{}") {
        return true;
    }
    if read_members(payload, properties).is_none() {
        return false;
    }
    match &properties[..] {
        // An import would store the bytes that this one spells out.
        [(name, json)] => unwrap(name, json).is_none(),
        several => !has_repeated_name(several),
    }
}

#[inline]
fn read_members<'a>(payload: &'a [u8], properties: &mut Properties<'a>) -> Option<()> {
    let text = simdutf8::basic::from_utf8(payload).ok().filter(|text| text.starts_with('{'))?;
    let mut lookahead = Lookahead::default();
    let mut at = 1;
    while properties.len() < MAX_PROPERTIES {
        let plain = lookahead.member(payload, at);
        let (name_end, has_escapes) = match plain {
            Some(plain) => (at + plain.name_end, false),
            None => valid_string_end(payload, at)?,
        };
        let value_end = match (plain, payload.get(name_end..name_end + 2)?) {
            (Some(plain), b":\"") => at + plain.value_end,
            (_, [b':', _]) => valid_value_end(payload, name_end + 1, 1)?,
            _ => return None,
        };
        let name = if has_escapes {
            // Half a surrogate pair has no text, so such a name keeps its escapes.
            json::unquote(&text[at..name_end]).unwrap_or(text[at..name_end].into())
        } else {
            text[at + 1..name_end - 1].into()
        };
        properties.push((name, text[name_end + 1..value_end].into()));
        match &payload[value_end..] {
            [b',', ..] => at = value_end + 1,
            b"}" => return Some(()),
            _ => return None,
        }
    }
    None
}

#[inline]
fn has_repeated_name(properties: &[(Cow<'_, str>, Cow<'_, str>)]) -> bool {
    if properties.len() <= FEW {
        // Most names differ in their length or their first byte, which is quick to see.
        let outline = |name: &str| (name.len(), name.as_bytes().first().copied());
        return properties.iter().enumerate().any(|(position, (name, _))| {
            let earlier = &properties[..position];
            earlier.iter().any(|(other, _)| outline(other) == outline(name) && other == name)
        });
    }
    let mut names: Vec<&str> = properties.iter().map(|(name, _)| &**name).collect();
    names.sort_unstable();
    names.windows(2).any(|pair| pair[0] == pair[1])
}

/// The name and the JSON of the one property that shows all of `payload`.
pub(super) fn wrap(payload: &[u8]) -> (&'static str, String) {
    let is_binary = |character: char| character.is_control() && !character.is_whitespace();
    match str::from_utf8(payload) {
        Ok(text) if !text.contains(is_binary) => (TEXT_PAYLOAD, json::quote(text)),
        _ => (BINARY_PAYLOAD, format!("\"{}\"", hex(payload))),
    }
}

/// The bytes that a property spells out, if it is one of the two that do.
pub fn unwrap(name: &str, json: &str) -> Option<Vec<u8>> {
    match name {
        TEXT_PAYLOAD => Some(json::unquote(json)?.as_bytes().to_vec()),
        BINARY_PAYLOAD => unhex(&json::unquote(json)?),
        _ => None,
    }
}
