//! A type that a file declares for a column, and that JSON does not show.

use std::fmt;

use super::found::is_short_decimal;
use crate::text::unhex;
use crate::time::{Instant, has_time_of_day};

/// The most digits of a decimal of 256 bits.
const MAX_PRECISION: u8 = 76;
/// The digits of a second down to a microsecond. A finer time would not reach every year.
const MICROSECONDS: usize = 6;
/// No longer spelling is a type.
const MAX_SPELLING_BYTES: usize = 255;

/// A narrower type than the JSON of some values shows.
#[derive(Clone, Debug, PartialEq)]
pub enum DeclaredType {
    /// `true` and `false`.
    Bool,
    /// Whole numbers.
    Integer {
        /// Whether half of them are below zero.
        is_signed: bool,
        /// 8, 16, 32 or 64.
        bits: u32,
    },
    /// Floats.
    Float {
        /// 64, or any fewer for 32.
        bits: u32,
    },
    /// Numbers with a fixed point.
    Decimal {
        /// All their digits.
        precision: u8,
        /// Those after the point.
        scale: u8,
    },
    /// Days.
    Date,
    /// Times of day.
    Time,
    /// A date with a time of day.
    Timestamp {
        /// The digits of a second.
        digits: usize,
        /// The zone that they are shown in, if they are instants.
        zone: Option<String>,
    },
    /// The first value will tell which of the two, and whether there is a zone.
    DateOrTimestamp,
    /// Bytes, in hexadecimal.
    Binary,
    /// Any value.
    Json,
}

impl DeclaredType {
    /// From such as `int16`, `decimal 9 2`, or `timestamp 3 Europe/Paris`.
    pub fn parse(text: &str) -> Option<Self> {
        let bits = |text: &str| text.parse().ok().filter(|bits| [8, 16, 32, 64].contains(bits));
        Some(match text.split(' ').collect::<Vec<_>>()[..] {
            _ if text.len() > MAX_SPELLING_BYTES => return None,
            ["bool"] => Self::Bool,
            ["date"] => Self::Date,
            ["time"] => Self::Time,
            ["binary"] => Self::Binary,
            ["json"] => Self::Json,
            ["decimal", precision, scale] => {
                let precision =
                    precision.parse().ok().filter(|it| (1..=MAX_PRECISION).contains(it))?;
                Self::Decimal {
                    precision,
                    scale: scale.parse().ok().filter(|it| *it <= precision)?,
                }
            }
            ["timestamp"] => Self::DateOrTimestamp,
            ["timestamp", digits, ref zone @ ..] => Self::Timestamp {
                digits: digits.parse().ok()?,
                zone: zone.first().map(|&it| it.into()),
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

    /// Whether it holds `json`, which is not null, without loss. `text` is the content of a string.
    pub(super) fn holds(&self, json: &str, text: Option<&str>) -> bool {
        match self {
            Self::Bool => matches!(json, "true" | "false"),
            Self::Integer { is_signed, bits } => json.parse().is_ok_and(|whole: i128| {
                let low = if *is_signed { -(1 << (*bits - 1)) } else { 0 };
                (low..low + (1 << *bits)).contains(&whole)
            }),
            Self::Float { bits: 64 } => is_short_decimal(json.as_bytes()) || is_float(json),
            Self::Float { .. } => json.parse().is_ok_and(|narrow: f32| {
                narrow.is_finite() && narrow.to_string().parse::<f64>() == json.parse()
            }),
            Self::Decimal { precision, scale } => {
                let digits = json.trim_start_matches('-').trim_start_matches('0');
                let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
                whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit())
                    && fraction.len() <= usize::from(*scale)
                    && whole.len() + usize::from(*scale) <= usize::from(*precision)
            }
            Self::Date => text.is_some_and(is_date),
            Self::Time => text
                .and_then(clock)
                .is_some_and(|(digits, rest)| digits <= MICROSECONDS && rest.is_empty()),
            Self::Timestamp { digits, zone } => text
                .and_then(timestamp)
                .is_some_and(|(needed, has_zone)| needed <= *digits && has_zone == zone.is_some()),
            Self::DateOrTimestamp => false,
            Self::Binary => {
                text.is_some_and(|text| unhex(text).is_some() && !text.contains(char::is_uppercase))
            }
            Self::Json => true,
        }
    }

    /// The type that it becomes for a value that it does not hold, if there is one.
    pub(super) fn widened_for(&self, text: Option<&str>) -> Option<Self> {
        let text = text?;
        if *self == Self::DateOrTimestamp && is_date(text) {
            return Some(Self::Date);
        }
        let (_, has_zone) = timestamp(text).filter(|(needed, _)| *needed <= MICROSECONDS)?;
        let zone = match self {
            Self::DateOrTimestamp => has_zone.then(|| "UTC".into()),
            Self::Timestamp { zone, .. } if has_zone == zone.is_some() => zone.clone(),
            _ => return None,
        };
        Some(Self::Timestamp { digits: MICROSECONDS, zone })
    }
}

/// As [`DeclaredType::parse`] reads it.
impl fmt::Display for DeclaredType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool => write!(formatter, "bool"),
            Self::Integer { is_signed: true, bits } => write!(formatter, "int{bits}"),
            Self::Integer { is_signed: false, bits } => write!(formatter, "uint{bits}"),
            Self::Float { bits } => write!(formatter, "float{bits}"),
            Self::Decimal { precision, scale } => write!(formatter, "decimal {precision} {scale}"),
            Self::Date => write!(formatter, "date"),
            Self::Time => write!(formatter, "time"),
            Self::Timestamp { digits, zone: None } => write!(formatter, "timestamp {digits}"),
            Self::Timestamp { digits, zone: Some(zone) } => {
                write!(formatter, "timestamp {digits} {zone}")
            }
            Self::DateOrTimestamp => write!(formatter, "timestamp"),
            Self::Binary => write!(formatter, "binary"),
            Self::Json => write!(formatter, "json"),
        }
    }
}

/// Whether `json` is a finite number, and one that a float holds exactly if it is written as a whole one.
fn is_float(json: &str) -> bool {
    json.parse().is_ok_and(|value: f64| {
        value.is_finite() && (json.contains(['.', 'e', 'E']) || format!("{value:.0}") == json)
    })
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
