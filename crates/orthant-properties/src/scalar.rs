//! One value while a query looks at it, borrowed from its payload where that is possible.

use std::borrow::Cow;

use crate::number::Number;
use crate::payload::json;
use crate::time::Instant;

/// The value of a property, or of a part of a filter.
#[derive(Clone, Debug, PartialEq)]
pub enum Scalar<'a> {
    /// Null, missing or unreadable.
    Null,
    /// True or false.
    Bool(bool),
    /// A number and its spelling. One that was computed has no spelling.
    Number(Number, &'a [u8]),
    /// Text, which may also spell a number or a time.
    Text(Cow<'a, str>),
    /// What `DATE` or `TIMESTAMP` gives.
    Time(Instant),
    /// An array or an object as it is written, or other JSON that Rust has no value for.
    Json(&'a str),
}

impl<'a> Scalar<'a> {
    /// The value that the bytes of a member stand for. What is not JSON, such as `NaN`, is null.
    #[inline(always)]
    pub fn read(bytes: &'a [u8]) -> Self {
        match bytes {
            // JSON allows no zero before other digits.
            [b'0', b'0'..=b'9', ..] | [b'-', b'0', b'0'..=b'9', ..] => Self::Null,
            [b'0'..=b'9' | b'-', ..] => match Number::parse_short(bytes) {
                Some(number) => Self::Number(number, bytes),
                None => Self::read_long_number(bytes),
            },
            [b'"', ..] => match str::from_utf8(bytes) {
                Ok(quoted) => json::unquote(quoted).map_or(Self::Json(quoted), Self::Text),
                Err(_) => Self::Null,
            },
            [b'{' | b'[', ..] => str::from_utf8(bytes).map_or(Self::Null, Self::Json),
            b"true" => Self::Bool(true),
            b"false" => Self::Bool(false),
            _ => Self::Null,
        }
    }

    fn read_long_number(bytes: &'a [u8]) -> Self {
        if json::number_end(bytes, 0) != Some(bytes.len()) {
            return Self::Null;
        }
        let text = str::from_utf8(bytes).unwrap_or_default();
        Number::parse(text).map_or(Self::Json(text), |number| Self::Number(number, bytes))
    }

    /// A number that was not read from text.
    pub fn computed(number: Number) -> Self {
        Self::Number(number, &[])
    }

    /// The number that it is, or that its text spells.
    #[inline]
    pub fn number(&self) -> Option<Number> {
        match self {
            Self::Number(number, _) => Some(*number),
            Self::Text(text) => Number::parse(text),
            _ => None,
        }
    }

    /// The instant that it is, or that its text spells.
    #[inline]
    pub fn time(&self) -> Option<Instant> {
        match self {
            Self::Time(time) => Some(*time),
            Self::Text(text) => Instant::parse(text),
            _ => None,
        }
    }

    /// Its text, or else how it is written in JSON. Null and an instant have neither.
    #[inline]
    pub fn spelling(&self) -> Option<Cow<'_, str>> {
        Some(match self {
            Self::Null | Self::Time(_) => return None,
            Self::Bool(true) => "true".into(),
            Self::Bool(false) => "false".into(),
            Self::Number(number, []) => number.to_string().into(),
            Self::Number(_, spelling) => String::from_utf8_lossy(spelling),
            Self::Text(text) => Cow::Borrowed(text),
            Self::Json(json) => Cow::Borrowed(json),
        })
    }
}
