//! JSON handled as text, so that numbers keep every digit and members keep their order.
//!
//! A [`Json`] is always valid and at most [`MAX_NESTING`] deep. Taking one apart therefore cannot
//! fail, and allocates nothing in proportion to its size.

use std::borrow::Cow;

pub use orthant_properties::payload::json::{quote, unquote};
use serde_json::value::RawValue;

use crate::limits::MAX_NESTING;

/// Follows strings and brackets, a byte at a time, to tell structure from content.
#[derive(Debug, Default)]
pub struct Nesting {
    pub depth: usize,
    pub in_string: bool,
    escaped: bool,
}

impl Nesting {
    pub fn feed(&mut self, byte: u8) {
        match (self.in_string, byte) {
            (true, _) if self.escaped => self.escaped = false,
            (true, b'\\') => self.escaped = true,
            (_, b'"') => self.in_string = !self.in_string,
            (false, b'[' | b'{') => self.depth += 1,
            (false, b']' | b'}') => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
    }

    /// Whether `byte` is the first one past the value fed so far.
    pub fn ends_at(&self, byte: u8) -> bool {
        self.depth == 0 && !self.in_string && matches!(byte, b',' | b':' | b']' | b'}')
    }
}

/// The content of `json` if it is a string, given that it has no escapes.
#[inline(always)]
pub fn between_quotes(json: &str) -> Option<&str> {
    json.strip_prefix('"')?.strip_suffix('"')
}

/// Why a text is not a [`Json`].
#[derive(Debug, thiserror::Error)]
pub enum Invalid {
    #[error("JSON is nested more than {MAX_NESTING} deep, which is the limit")]
    TooDeep,
    #[error("not valid JSON: {reason}")]
    Syntax { reason: String, lines_before: u64 },
}

/// One valid JSON value, without surrounding space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Json<'a>(&'a str);

impl<'a> Json<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Invalid> {
        let value = serde_json::from_str::<&RawValue>(text).map_err(|error| Invalid::Syntax {
            reason: error.to_string().split(" at line ").next().unwrap_or_default().to_owned(),
            lines_before: error.line().saturating_sub(1) as u64,
        });
        if depth(text) > MAX_NESTING {
            return Err(Invalid::TooDeep);
        }
        Ok(Self(value?.get()))
    }

    pub fn raw(self) -> &'a str {
        self.0
    }

    pub fn is_null(self) -> bool {
        self.0 == "null"
    }

    pub fn is_object(self) -> bool {
        self.0.starts_with('{')
    }

    pub fn is_array(self) -> bool {
        self.0.starts_with('[')
    }

    /// The content of a string.
    pub fn text(self) -> Option<Cow<'a, str>> {
        unquote(self.0)
    }

    /// The elements of an array; none for anything else.
    pub fn items(self) -> impl Iterator<Item = Json<'a>> + Clone {
        Parts(if self.is_array() { &self.0[1..] } else { "" })
    }

    /// The names and values of an object; none for anything else.
    pub fn members(self) -> impl Iterator<Item = (Cow<'a, str>, Json<'a>)> {
        let mut parts = Parts(if self.is_object() { &self.0[1..] } else { "" });
        std::iter::from_fn(move || {
            let name = parts.next()?;
            // Half a surrogate pair has no text, so such a name keeps its escapes.
            Some((name.text().unwrap_or(Cow::Borrowed(name.0)), parts.next()?))
        })
    }

    pub fn member(self, name: &str) -> Option<Json<'a>> {
        self.members().find_map(|(found, value)| (found == name).then_some(value))
    }

    /// The bytes of the value, less the space between its tokens.
    pub fn compact(self) -> impl Iterator<Item = u8> {
        let mut nesting = Nesting::default();
        self.0.bytes().filter(move |&byte| {
            nesting.feed(byte);
            nesting.in_string || !byte.is_ascii_whitespace()
        })
    }
}

/// What lies between the commas and colons of an array or object, from after its opening bracket.
#[derive(Clone)]
struct Parts<'a>(&'a str);

impl<'a> Iterator for Parts<'a> {
    type Item = Json<'a>;

    fn next(&mut self) -> Option<Json<'a>> {
        let mut nesting = Nesting::default();
        let end = self.0.bytes().position(|byte| {
            let ends = nesting.ends_at(byte);
            nesting.feed(byte);
            ends
        })?;
        let part = self.0[..end].trim_ascii();
        self.0 = &self.0[end + 1..];
        (!part.is_empty()).then_some(Json(part))
    }
}

/// How deep the brackets of `text` go.
pub fn depth(text: &str) -> usize {
    let mut nesting = Nesting::default();
    text.bytes().fold(0, |deepest, byte| {
        nesting.feed(byte);
        deepest.max(nesting.depth)
    })
}

/// `text` with null for each bare `NaN` and `Infinity`, which Python and GDAL write. `None` if it has none.
pub fn without_non_finite(text: &str) -> Option<String> {
    let mut nesting = Nesting::default();
    let mut mended = String::new();
    let mut done = 0;
    for (at, byte) in text.bytes().enumerate() {
        nesting.feed(byte);
        let is_here = |word: &&str| text.as_bytes()[at..].starts_with(word.as_bytes());
        if at >= done
            && !nesting.in_string
            && let Some(word) = ["NaN", "Infinity", "-Infinity"].into_iter().find(is_here)
        {
            mended.extend([&text[done..at], "null"]);
            done = at + word.len();
        }
    }
    (done > 0).then(|| mended + &text[done..])
}

/// Appends `text` as a JSON string.
pub fn push_quoted(out: &mut Vec<u8>, text: &str) {
    if text.bytes().fold(true, |is_plain, byte| is_plain & !matches!(byte, ..b' ' | b'"' | b'\\')) {
        out.push(b'"');
        out.extend_from_slice(text.as_bytes());
        out.push(b'"');
    } else {
        out.extend_from_slice(quote(text).as_bytes());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_and_commas_inside_strings_are_content() {
        let json = Json::parse(r#" { "a,\"}" : [1, {"b":"]\\"} ], "c":1.50e0, "d":{} } "#).unwrap();
        let members: Vec<_> = json.members().map(|(name, value)| (name, value.raw())).collect();
        let expected = [("a,\"}", r#"[1, {"b":"]\\"} ]"#), ("c", "1.50e0"), ("d", "{}")];
        assert_eq!(members, expected.map(|(name, value)| (Cow::from(name), value)));
        let compact: Vec<u8> = json.compact().collect();
        assert_eq!(compact, br#"{"a,\"}":[1,{"b":"]\\"}],"c":1.50e0,"d":{}}"#);
    }

    #[test]
    fn nesting_is_limited() {
        let nested = |depth| "[".repeat(depth) + &"]".repeat(depth);
        assert!(Json::parse(&nested(MAX_NESTING)).is_ok());
        assert!(matches!(Json::parse(&nested(MAX_NESTING + 1)), Err(Invalid::TooDeep)));
    }
}
