//! The type that the values of a property show by their JSON.

use std::borrow::Cow;
use std::fmt;

use crate::payload::Members;
use crate::payload::json::{items, unquote};

/// An object with more different names than this is a map, and stays JSON.
pub(super) const MAX_FIELDS: usize = 256;
/// So does a value that is nested deeper than this.
pub(super) const MAX_DEPTH: usize = 16;
/// A float holds every whole number of so many digits.
const SHORT_NUMBER_BYTES: usize = 15;

/// What the values seen so far have in common.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum FoundType {
    /// There has been no value but null.
    #[default]
    Null,
    /// `true` and `false`.
    Bool,
    /// Whole numbers that all fit one type of 64 bits.
    Integer {
        /// Whether any is below zero.
        has_negative: bool,
        /// The narrowest type that holds each.
        width: IntegerWidth,
    },
    /// Numbers that a 64-bit float holds.
    Float,
    /// Strings.
    Text,
    /// Arrays, with the type of their items.
    List(Box<FoundType>),
    /// Objects, with the type of each of their members.
    Struct(Vec<(String, FoundType)>),
    /// Nothing but that they are JSON.
    Json,
}

/// How large some whole numbers are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum IntegerWidth {
    /// At most 2^53 from zero, so that a float holds them too.
    Small,
    /// They need an `i64`.
    Signed,
    /// They need a `u64`.
    Unsigned,
}

impl FoundType {
    /// Widens the type to hold `json`, which is valid and compact, and says whether that changed it.
    /// `is_text` tells that the caller has read it as a string.
    #[inline]
    pub fn widen(&mut self, json: &str, is_text: bool) -> bool {
        !self.plainly_holds(json.as_bytes(), is_text) && self.widen_at(json, 0)
    }

    /// Whether a glance shows that it holds `json`, as it does most values.
    #[inline]
    pub(super) fn plainly_holds(&self, json: &[u8], is_text: bool) -> bool {
        match self {
            Self::Text => is_text,
            Self::Float => is_short_decimal(json),
            Self::Integer { has_negative, .. } => {
                let is_allowed =
                    |byte: &u8| byte.is_ascii_digit() || (*byte == b'-' && *has_negative);
                json.len() <= SHORT_NUMBER_BYTES && json.iter().all(is_allowed)
            }
            Self::Bool => matches!(json, b"true" | b"false"),
            Self::Json => true,
            Self::Null | Self::List(_) | Self::Struct(_) => false,
        }
    }

    fn widen_at(&mut self, json: &str, depth: usize) -> bool {
        let wider = self.joined_with(Self::outermost(json, depth));
        let mut is_changed = wider.is_some();
        if let Some(wider) = wider {
            *self = wider;
        }
        match self {
            Self::List(item_type) => {
                for item in items(json) {
                    is_changed |= item_type.widen_at(item, depth + 1);
                }
            }
            Self::Struct(fields) => match widen_fields(fields, json, depth) {
                Some(is_wider) => is_changed |= is_wider,
                None => {
                    *self = Self::Json;
                    is_changed = true;
                }
            },
            _ => {}
        }
        is_changed
    }

    /// The type of one value, without a look inside an array or an object.
    fn outermost(json: &str, depth: usize) -> Self {
        match json.as_bytes().first() {
            Some(b'n') => Self::Null,
            Some(b't' | b'f') => Self::Bool,
            Some(b'"') if unquote(json).is_some() => Self::Text,
            Some(b'[') if depth < MAX_DEPTH => Self::List(Box::default()),
            Some(b'{') if depth < MAX_DEPTH => Self::Struct(Vec::new()),
            _ => Self::of_number(json).unwrap_or(Self::Json),
        }
    }

    fn of_number(json: &str) -> Option<Self> {
        if json.contains(['.', 'e', 'E']) {
            return json.parse().is_ok_and(f64::is_finite).then_some(Self::Float);
        }
        let (has_negative, width) = match json.parse::<i64>() {
            Ok(whole) if whole.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS => {
                (whole < 0, IntegerWidth::Small)
            }
            Ok(whole) => (whole < 0, IntegerWidth::Signed),
            Err(_) => json.parse::<u64>().map(|_| (false, IntegerWidth::Unsigned)).ok()?,
        };
        Some(Self::Integer { has_negative, width })
    }

    /// The type that holds this one and `other`, unless this one does so already.
    fn joined_with(&self, other: Self) -> Option<Self> {
        use IntegerWidth::{Small, Unsigned};
        match (self, other) {
            (_, Self::Null) | (Self::Json, _) => None,
            (Self::Null, other) => Some(other),
            (Self::Float, Self::Integer { width: Small, .. }) => None,
            (Self::Integer { width: Small, .. }, Self::Float) => Some(Self::Float),
            (
                &Self::Integer { has_negative, width },
                Self::Integer { has_negative: is_negative, width: other_width },
            ) => {
                let joined = match (has_negative || is_negative, width.max(other_width)) {
                    (true, Unsigned) => Self::Json,
                    (has_negative, width) => Self::Integer { has_negative, width },
                };
                (joined != *self).then_some(joined)
            }
            (_, other) if std::mem::discriminant(self) == std::mem::discriminant(&other) => None,
            _ => Some(Self::Json),
        }
    }

    /// Whether some part of it has no type but JSON.
    pub fn is_mixed(&self) -> bool {
        match self {
            Self::List(item) => item.is_mixed(),
            Self::Struct(fields) => fields.is_empty() || fields.iter().any(|(_, it)| it.is_mixed()),
            other => *other == Self::Json,
        }
    }

    /// That of the member at `path`, which has a dot between one name and the next.
    pub(super) fn nested(&self, path: &str) -> Option<&Self> {
        let Self::Struct(fields) = self else { return None };
        let (name, rest) = path.split_once('.').map_or((path, None), |(a, b)| (a, Some(b)));
        let (_, field) = fields.iter().find(|(own, _)| own == name)?;
        rest.map_or(Some(field), |rest| field.nested(rest))
    }
}

/// Says whether `fields` had to change to hold the members of `json`. `None` if they became too many.
fn widen_fields(fields: &mut Vec<(String, FoundType)>, json: &str, depth: usize) -> Option<bool> {
    let mut is_changed = false;
    for member in Members::of(json.as_bytes()) {
        // Half a surrogate pair has no text, so such a name keeps its escapes.
        let name: Cow<'_, str> =
            member.name().unwrap_or_else(|| String::from_utf8_lossy(member.quoted_name));
        let position = fields.iter().position(|(own, _)| *own == name).unwrap_or(fields.len());
        if position == MAX_FIELDS {
            return None;
        }
        if position == fields.len() {
            fields.push((name.into(), FoundType::Null));
            is_changed = true;
        }
        is_changed |= fields[position].1.widen_at(str::from_utf8(member.value).ok()?, depth + 1);
    }
    Some(is_changed)
}

/// Whether `json` is a number without an exponent, and so short that a float holds it if it is whole.
#[inline]
pub(super) fn is_short_decimal(json: &[u8]) -> bool {
    json.len() <= SHORT_NUMBER_BYTES
        && json.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-'))
}

/// One word, as for a person.
impl fmt::Display for FoundType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            _ if self.is_mixed() => "json",
            Self::Null => "null",
            Self::Bool => "bool",
            Self::Integer { width: IntegerWidth::Unsigned, .. } => "uint64",
            Self::Integer { .. } => "int64",
            Self::Float => "float64",
            Self::Text => "text",
            Self::List(_) => "list",
            Self::Struct(_) => "struct",
            Self::Json => "json",
        })
    }
}
