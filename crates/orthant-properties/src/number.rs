//! Numbers, read from text so that a whole one keeps every digit.

use std::cmp::Ordering;
use std::fmt;

/// A float holds every whole number of this many digits, so one division reads such a decimal exactly.
const SHORT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; SHORT_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// A finite number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    /// It was written without a point or an exponent, and fits.
    Whole(i128),
    /// Any other, as the nearest float.
    Real(f64),
}

impl Number {
    /// Reads a sign, digits with or without a point, and an exponent, between any white space.
    #[inline]
    pub fn parse(text: &str) -> Option<Self> {
        Self::parse_short(text.as_bytes()).or_else(|| Self::parse_any(text))
    }

    /// The common case: a few digits, with at most a minus before them and a point between them.
    #[inline(always)]
    pub(crate) fn parse_short(text: &[u8]) -> Option<Self> {
        let (sign, digits) = match text {
            [b'-', digits @ ..] => (-1, digits),
            digits => (1, digits),
        };
        if digits.is_empty() || digits.len() > SHORT_DIGITS {
            return None;
        }
        let mut magnitude = 0;
        let mut decimals = 0;
        for (position, &byte) in digits.iter().enumerate() {
            if byte.is_ascii_digit() {
                magnitude = magnitude * 10 + i64::from(byte - b'0');
            } else if byte == b'.' && decimals == 0 && (1..digits.len() - 1).contains(&position) {
                decimals = digits.len() - 1 - position;
            } else {
                return None;
            }
        }
        Some(match decimals {
            0 => Self::Whole((sign * magnitude).into()),
            _ => Self::Real((magnitude as f64).copysign(sign as f64) / POWERS_OF_TEN[decimals]),
        })
    }

    fn parse_any(text: &str) -> Option<Self> {
        let text = text.trim();
        let real = Self::real(text.parse().ok()?)?;
        Some(text.parse().map_or(real, Self::Whole))
    }

    /// `value`, unless it is infinite or NaN.
    pub fn real(value: f64) -> Option<Self> {
        value.is_finite().then_some(Self::Real(value))
    }

    /// The nearest float.
    #[inline]
    pub fn to_f64(self) -> f64 {
        match self {
            // Converting all 128 bits is a call into a library, and many times slower.
            Self::Whole(whole) => match i64::try_from(whole) {
                Ok(small) => small as f64,
                Err(_) => wide_to_f64(whole),
            },
            Self::Real(real) => real,
        }
    }

    /// By how much it exceeds [`Self::to_f64`].
    pub(crate) fn rounding_error(self) -> i128 {
        /// The one float that a whole number can round to and that an `i128` cannot hold.
        const TWO_TO_THE_127: f64 = i128::MAX as f64;
        match self {
            Self::Whole(whole) if self.to_f64() == TWO_TO_THE_127 => whole - i128::MAX - 1,
            Self::Whole(whole) => whole - self.to_f64() as i128,
            Self::Real(_) => 0,
        }
    }

    /// Compares two whole numbers exactly, and any other two as floats.
    #[inline]
    pub(crate) fn compare_rounded(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Whole(own), Self::Whole(other)) => own.cmp(&other),
            _ => self.to_f64().partial_cmp(&other.to_f64()).unwrap_or(Ordering::Equal),
        }
    }

    /// Compares exactly.
    #[inline]
    pub(crate) fn compare(self, other: Self) -> Ordering {
        self.compare_rounded(other).then_with(|| self.rounding_error().cmp(&other.rounding_error()))
    }
}

#[cold]
#[inline(never)]
fn wide_to_f64(whole: i128) -> f64 {
    whole as f64
}

/// As JSON. A real number keeps a point or an exponent.
impl fmt::Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(whole) => write!(formatter, "{whole}"),
            Self::Real(real) => write!(formatter, "{real:?}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_short_way_gives_what_the_standard_library_does() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut short = 0;
        for _ in 0..200_000 {
            let text: String = (0..random.usize(..18))
                .map(|_| char::from(b"01234567890123456789.-"[random.usize(..22)]))
                .collect();
            if let Some(number) = Number::parse_short(text.as_bytes()) {
                assert_eq!(Some(number), Number::parse_any(&text), "{text}");
                short += 1;
            }
        }
        assert!(short > 50_000);
    }

    #[test]
    fn a_whole_number_compares_exactly_with_a_float() {
        let two_to_the_53 = Number::Real(9007199254740992.0);
        assert!(Number::Whole(9007199254740993).compare(two_to_the_53).is_gt());
        assert!(Number::Whole(9007199254740992).compare(two_to_the_53).is_eq());
        assert!(Number::Whole(i128::MAX).compare(Number::Real(i128::MAX as f64)).is_lt());
        assert!(Number::Whole(i128::MIN).compare(Number::Real(i128::MIN as f64)).is_eq());
        assert!(Number::Whole(0).compare(Number::Real(-0.0)).is_eq());
    }
}
