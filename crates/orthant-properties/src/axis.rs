//! Where a value lies on an axis of a property index, and how a unique index spells it.
//!
//! Indexes store what this module gives, so it is part of the file format, with the readers of values,
//! numbers and times beneath it. A change to any of them needs a new [`READERS_VERSION`].

use std::fmt;

use crate::Scalar;
use crate::number::Number;
use crate::time::{Instant, SECONDS_A_DAY};

/// The version of the readers, which each index stores.
pub const READERS_VERSION: u8 = 1;

/// The coordinate of every value that is of another type than its axis.
pub const RESERVED: f64 = f64::MIN;

/// The spellings of a boolean that have codes as text. A filter matches any case, and looks up only these.
pub(crate) const BOOLEAN_SPELLINGS: [[&str; 3]; 2] =
    [["false", "False", "FALSE"], ["true", "True", "TRUE"]];

const MICROSECONDS_A_SECOND: i128 = 1_000_000;

/// What a property is indexed as, and so what its axis in the index holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PropertyType {
    /// Text and booleans. It serves `=`, `<>` and `IN`.
    Text,
    /// Numbers, and text that spells them. It also serves `<`, `BETWEEN` and their like.
    Number,
    /// Dates and times. It also serves those, and the relations of times.
    Time,
}

impl fmt::Display for PropertyType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Text => "text",
            Self::Number => "number",
            Self::Time => "time",
        })
    }
}

/// Where a value that is not null lies on an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Placement {
    /// At this coordinate.
    At(f64),
    /// At this coordinate, which does not settle every comparison: a number that is written as text, or
    /// a time whose date as written is not its date in UTC.
    Irregular(f64),
    /// At the code that the index's dictionary has for its [exact form](push_exact).
    Coded,
    /// At [`RESERVED`].
    Foreign,
}

/// Where `value`, which is not null, lies on `axis`.
pub fn place(axis: PropertyType, value: &Scalar<'_>) -> Placement {
    match (axis, value) {
        (PropertyType::Text, Scalar::Bool(_)) => Placement::Coded,
        (PropertyType::Text, Scalar::Text(text)) if !is_oddly_spelled_boolean(text) => {
            Placement::Coded
        }
        (PropertyType::Number, _) => match value.number().map(number_coordinate) {
            None | Some(RESERVED) => Placement::Foreign,
            Some(at) if matches!(value, Scalar::Text(_)) => Placement::Irregular(at),
            Some(at) => Placement::At(at),
        },
        (PropertyType::Time, Scalar::Text(text)) => place_time(text).unwrap_or(Placement::Foreign),
        _ => Placement::Foreign,
    }
}

fn is_oddly_spelled_boolean(text: &str) -> bool {
    BOOLEAN_SPELLINGS
        .iter()
        .any(|spellings| text.eq_ignore_ascii_case(spellings[0]) && !spellings.contains(&text))
}

fn place_time(text: &str) -> Option<Placement> {
    let time = Instant::parse(text)?;
    let midnight = Instant::parse(text.get(.."0000-00-00".len())?)?;
    let at = time_coordinate(time);
    let keeps_its_date = (0..SECONDS_A_DAY).contains(&(time.seconds - midnight.seconds));
    Some(if keeps_its_date { Placement::At(at) } else { Placement::Irregular(at) })
}

pub(crate) fn number_coordinate(number: Number) -> f64 {
    // Adding zero turns -0.0 into 0.0.
    number.to_f64() + 0.0
}

/// Microseconds since 1970. Any time between two whole microseconds lies halfway, so that a whole one
/// compares with every time as its coordinate does, for 142 years on either side.
pub(crate) fn time_coordinate(time: Instant) -> f64 {
    let whole =
        i128::from(time.seconds) * MICROSECONDS_A_SECOND + i128::from(time.nanoseconds / 1000);
    let halves = 2 * whole + i128::from(!time.nanoseconds.is_multiple_of(1000));
    halves as f64 / 2.0
}

/// The axis that suits most of `values`. Text with a zero before other digits is a code, and no number.
pub fn guess<'a>(values: impl IntoIterator<Item = Scalar<'a>>) -> Option<PropertyType> {
    let mut votes = [(PropertyType::Text, 0), (PropertyType::Time, 0), (PropertyType::Number, 0)];
    for value in values {
        match &value {
            Scalar::Null => {}
            // An empty cell of a CSV file is stored as empty text, whatever its column holds.
            Scalar::Text(text) if text.is_empty() => {}
            Scalar::Text(text) if is_padded_number(text) => return Some(PropertyType::Text),
            value if value.number().is_some() => votes[2].1 += 1,
            value if value.time().is_some() => votes[1].1 += 1,
            _ => votes[0].1 += 1,
        }
    }
    votes.into_iter().filter(|(_, count)| *count > 0).max_by_key(|(_, count)| *count).map(|it| it.0)
}

fn is_padded_number(text: &str) -> bool {
    text.len() > 1 && text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Appends bytes that two values share only if they are one value: `5` and `5.0` are, and `"5"` is
/// another. No form is the start of another, so several can follow each other.
pub fn push_exact(value: &Scalar<'_>, bytes: &mut Vec<u8>) {
    let mut push_text = |tag: u8, text: &str| {
        bytes.push(tag);
        bytes.extend((text.len() as u32).to_le_bytes());
        bytes.extend(text.as_bytes());
    };
    match value {
        Scalar::Text(text) => push_text(b's', text),
        Scalar::Json(json) => push_text(b'j', json),
        Scalar::Bool(truth) => bytes.push(if *truth { b't' } else { b'f' }),
        Scalar::Number(number, _) if number.rounding_error() == 0 => {
            bytes.push(b'n');
            bytes.extend(number_coordinate(*number).to_le_bytes());
        }
        Scalar::Number(number, _) => {
            bytes.push(b'w');
            bytes.extend(number_coordinate(*number).to_le_bytes());
            bytes.extend(number.rounding_error().to_le_bytes());
        }
        // No payload holds an instant: there a time is text.
        Scalar::Null | Scalar::Time(_) => bytes.push(b'0'),
    }
}

/// The value that `bytes` start with in its exact form, and the bytes after it.
pub fn read_exact(bytes: &[u8]) -> Option<(Scalar<'_>, &[u8])> {
    let (&tag, rest) = bytes.split_first()?;
    match tag {
        b's' | b'j' => {
            let (len, rest) = rest.split_first_chunk()?;
            let (text, rest) = rest.split_at_checked(u32::from_le_bytes(*len) as usize)?;
            let text = str::from_utf8(text).ok()?;
            Some((if tag == b's' { Scalar::Text(text.into()) } else { Scalar::Json(text) }, rest))
        }
        b't' | b'f' => Some((Scalar::Bool(tag == b't'), rest)),
        b'n' => {
            let (real, rest) = rest.split_first_chunk()?;
            let real = f64::from_le_bytes(*real);
            let is_whole = real.fract() == 0.0 && real.abs() < i128::MAX as f64;
            let number = if is_whole { Number::Whole(real as i128) } else { Number::real(real)? };
            Some((Scalar::computed(number), rest))
        }
        b'w' => {
            let (real, rest) = rest.split_first_chunk()?;
            let (error, rest) = rest.split_first_chunk()?;
            // In halves, since the float may be one more than the largest whole number.
            let half = (f64::from_le_bytes(*real) / 2.0) as i128;
            let whole = half.checked_add(i128::from_le_bytes(*error))?.checked_add(half)?;
            Some((Scalar::computed(Number::Whole(whole)), rest))
        }
        _ => None,
    }
}
