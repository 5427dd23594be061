//! The type that holds every value of a property, for the formats whose columns have one.

use orthant_properties::time::{Instant, has_time_of_day};

use crate::json::Json;
use crate::text::unhex;

/// An object with more different keys than this is a map, and stays JSON.
const MAX_FIELDS: usize = 256;
/// So does a value nested deeper than this.
const MAX_DEPTH: usize = 16;

/// What the values seen so far have in common.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Type {
    #[default]
    Null,
    Bool,
    /// With the lowest and the highest.
    Integer(i128, i128),
    Float,
    Text,
    List(Box<Type>),
    Struct(Vec<(String, Type)>),
    /// Nothing but that they are JSON.
    Json,
}

impl Type {
    /// Widens the type to hold `value`, whose `text` the caller has read if it is a string.
    #[inline]
    pub fn add(&mut self, value: Json, text: Option<&str>) {
        let is_held = match self {
            Self::Text => text.is_some(),
            Self::Float => is_short_decimal(value.raw()),
            _ => false,
        };
        if !is_held {
            self.add_at(value, 0);
        }
    }

    fn add_at(&mut self, value: Json, depth: usize) {
        let is_exact =
            |low: i128, high: i128| low.abs().max(high.abs()) <= 1 << f64::MANTISSA_DIGITS;
        let found = match value.raw().as_bytes()[0] {
            b'n' => return,
            b't' | b'f' => Self::Bool,
            b'"' if value.text().is_some() => Self::Text,
            b'[' if depth < MAX_DEPTH => Self::List(Box::default()),
            b'{' if depth < MAX_DEPTH => Self::Struct(Vec::new()),
            _ => match value.raw().parse::<i128>() {
                Ok(whole) if whole.unsigned_abs() <= u64::MAX.into() => Self::Integer(whole, whole),
                Err(_)
                    if value.raw().contains(['.', 'e', 'E'])
                        && value.raw().parse().is_ok_and(f64::is_finite) =>
                {
                    Self::Float
                }
                _ => Self::Json,
            },
        };
        match (&mut *self, found) {
            (Self::Null, found) => *self = found,
            (Self::Integer(low, high), Self::Integer(whole, _)) => {
                (*low, *high) = (whole.min(*low), whole.max(*high))
            }
            (Self::Integer(low, high), Self::Float) if is_exact(*low, *high) => *self = Self::Float,
            (Self::Float, Self::Integer(low, high)) if is_exact(low, high) => {}
            (own, found) if std::mem::discriminant(own) == std::mem::discriminant(&found) => {}
            _ => *self = Self::Json,
        }
        match self {
            Self::List(item) => value.items().for_each(|it| item.add_at(it, depth + 1)),
            Self::Struct(fields) => {
                for (name, member) in value.members() {
                    let position =
                        fields.iter().position(|(known, _)| *known == name).unwrap_or(fields.len());
                    if position == MAX_FIELDS {
                        return *self = Self::Json;
                    } else if position == fields.len() {
                        fields.push((name.into(), Self::Null));
                    }
                    fields[position].1.add_at(member, depth + 1);
                }
            }
            _ => {}
        }
    }

    /// Whether some part of it has no type but JSON.
    pub fn is_mixed(&self) -> bool {
        match self {
            Self::Integer(low, high) => {
                i64::try_from(*low).and(i64::try_from(*high)).is_err() && *low < 0
            }
            Self::List(item) => item.is_mixed(),
            Self::Struct(fields) => fields.is_empty() || fields.iter().any(|(_, it)| it.is_mixed()),
            other => *other == Self::Json,
        }
    }
}

/// A type that a file declared and JSON does not show. It holds while every value fits it.
#[derive(Clone, Debug, PartialEq)]
pub enum Hint {
    Bool,
    Integer {
        is_signed: bool,
        bits: u32,
    },
    Float {
        bits: u32,
    },
    Decimal {
        precision: u8,
        scale: u8,
    },
    Date,
    Time,
    /// `digits` of a second, or as many as the values have. The zone is settled by the first of them.
    Timestamp {
        digits: Option<usize>,
        zone: Option<String>,
        is_settled: bool,
    },
    Binary,
    Json,
}

impl Hint {
    /// From such as `int16`, `decimal 9 2`, or `timestamp 3 Europe/Paris`.
    pub fn parse(text: &str) -> Option<Self> {
        let bits = |text: &str| text.parse().ok().filter(|bits| [8, 16, 32, 64].contains(bits));
        Some(match text.split(' ').collect::<Vec<_>>()[..] {
            ["bool"] => Self::Bool,
            ["date"] => Self::Date,
            ["time"] => Self::Time,
            ["binary"] => Self::Binary,
            ["json"] => Self::Json,
            ["decimal", precision, scale] => {
                Self::Decimal { precision: precision.parse().ok()?, scale: scale.parse().ok()? }
            }
            ["timestamp"] => Self::Timestamp { digits: None, zone: None, is_settled: false },
            ["timestamp", digits, ref zone @ ..] => Self::Timestamp {
                digits: Some(digits.parse().ok()?),
                zone: zone.first().map(|&it| it.into()),
                is_settled: true,
            },
            [word] if let Some(size) = word.strip_prefix("float") => {
                Self::Float { bits: bits(size)? }
            }
            [word] => Self::Integer {
                is_signed: !word.starts_with('u'),
                bits: bits(word.split_once("int")?.1)?,
            },
            _ => return None,
        })
    }

    /// Whether `value`, which is not null, can be held without loss. `text` is as for [`Type::add`].
    pub fn fits(&mut self, value: Json, text: Option<&str>) -> bool {
        let raw = value.raw();
        let fits_text = |test: &dyn Fn(&str) -> bool| text.is_some_and(test);
        match self {
            Self::Bool => matches!(raw, "true" | "false"),
            Self::Integer { is_signed, bits } => raw.parse().is_ok_and(|whole: i128| {
                let low = if *is_signed { -(1 << (*bits - 1)) } else { 0 };
                (low..low + (1 << *bits)).contains(&whole)
            }),
            Self::Float { bits: 64 } => is_short_decimal(raw) || crate::number::parse(raw).is_ok(),
            Self::Float { .. } => raw
                .parse()
                .is_ok_and(|narrow: f32| narrow.to_string().parse::<f64>() == raw.parse()),
            Self::Decimal { precision, scale } => {
                let digits = raw.trim_start_matches('-').trim_start_matches('0');
                let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
                [whole, fraction].concat().bytes().all(|byte| byte.is_ascii_digit())
                    && fraction.len() <= usize::from(*scale)
                    && whole.len() + usize::from(*scale) <= usize::from(*precision)
            }
            Self::Date => fits_text(&is_date),
            Self::Time => fits_text(&|text| {
                clock(text).is_some_and(|(digits, rest)| digits <= 6 && rest.is_empty())
            }),
            Self::Timestamp { is_settled: false, .. } if fits_text(&is_date) => {
                *self = Self::Date;
                true
            }
            Self::Timestamp { digits, zone, is_settled } => {
                let Some((found, has_zone)) = text.and_then(timestamp) else {
                    return false;
                };
                if !std::mem::replace(is_settled, true) {
                    *zone = has_zone.then(|| "UTC".into());
                }
                found <= digits.unwrap_or(6) && has_zone == zone.is_some()
            }
            Self::Binary => {
                fits_text(&|text| unhex(text).is_some() && !text.contains(char::is_uppercase))
            }
            Self::Json => true,
        }
    }
}

/// Whether `json` is a number without an exponent, and so short that a float holds it if it is whole.
#[inline]
fn is_short_decimal(json: &str) -> bool {
    json.len() <= 15 && json.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-'))
}

fn is_date(text: &str) -> bool {
    Instant::parse(text).is_some() && !has_time_of_day(text)
}

/// Whether `text` is two digits for each of `limits`, with colons between them, and each is below its limit.
#[inline]
fn is_on_clock<const N: usize>(text: &str, limits: [u8; N]) -> bool {
    text.len() == 3 * N - 1
        && text.as_bytes().chunks(3).zip(limits).all(|(field, limit)| match *field {
            [tens @ b'0'..=b'9', ones @ b'0'..=b'9']
            | [tens @ b'0'..=b'9', ones @ b'0'..=b'9', b':'] => {
                (tens - b'0') * 10 + (ones - b'0') < limit
            }
            _ => false,
        })
}

/// How many digits of a second the time of day that opens `text` needs, and what follows it.
fn clock(text: &str) -> Option<(usize, &str)> {
    let (_, rest) = text.split_at_checked(8).filter(|(time, _)| is_on_clock(time, [24, 60, 60]))?;
    let Some(fraction) = rest.strip_prefix('.') else { return Some((0, rest)) };
    let (digits, rest) = fraction.split_at(fraction.bytes().take_while(u8::is_ascii_digit).count());
    (!digits.is_empty()).then(|| (digits.trim_end_matches('0').len(), rest))
}

/// The digits of a second that a date and time needs, and whether it has a zone.
fn timestamp(text: &str) -> Option<(usize, bool)> {
    let (date, rest) = text.split_at_checked(10)?;
    let (digits, zone) = clock(rest.strip_prefix(['T', ' ']).filter(|_| is_date(date))?)?;
    let is_offset = zone.strip_prefix(['+', '-']).is_some_and(|it| is_on_clock(it, [24, 60]));
    (matches!(zone, "" | "Z") || is_offset).then_some((digits, !zone.is_empty()))
}
