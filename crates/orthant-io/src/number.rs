//! Numbers to and from text, without silent loss in either direction.

use std::borrow::Cow;
use std::fmt;

/// Prints the shortest text that parses back to the same number.
#[derive(Clone, Copy, Debug)]
pub struct Exact(pub f64);

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-6..1e16).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}

/// Why a text is not a coordinate. Each message follows the text in a sentence.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadNumber {
    #[error("is empty, where a number is needed")]
    Empty,
    #[error("is not a number")]
    Malformed,
    #[error("is not a finite number")]
    NotFinite,
    #[error("is too close to zero for a 64-bit float")]
    Underflow,
    #[error("would be rounded to {0}, as a 64-bit float cannot hold it; use a coarser unit")]
    Rounded(String),
}

/// Parses a finite number. A fraction goes to the nearest float; a whole number must fit exactly.
pub fn parse(text: &str) -> Result<f64, BadNumber> {
    let text = text.trim();
    let text: Cow<str> = match text.strip_prefix('\u{2212}') {
        Some(magnitude) => format!("-{magnitude}").into(),
        None if text.is_empty() => return Err(BadNumber::Empty),
        None => text.into(),
    };
    let value: f64 = text.parse().map_err(|_| BadNumber::Malformed)?;
    if !value.is_finite() {
        return Err(BadNumber::NotFinite);
    }
    let mut significand = text.bytes().take_while(|byte| !matches!(byte, b'e' | b'E'));
    if value == 0.0 && significand.any(|byte| matches!(byte, b'1'..=b'9')) {
        return Err(BadNumber::Underflow);
    }
    if value.abs() >= (1u64 << f64::MANTISSA_DIGITS) as f64
        && let Some(digits) = whole_digits(text.trim_start_matches(['+', '-']))
        && digits.trim_start_matches('0') != format!("{:.0}", value.abs())
    {
        return Err(BadNumber::Rounded(format!("{value:.0}")));
    }
    Ok(value)
}

/// Parses an id, which data frames like to write as `12.0`.
pub fn parse_id(text: &str) -> Option<u64> {
    whole_digits(text.trim())?.parse().ok()
}

/// What an id must be, to follow "is not" in a message.
pub const ID_RULE: &str = "a whole number from 0 to 18446744073709551615";

fn whole_digits(text: &str) -> Option<&str> {
    let (digits, fraction) = text.split_once('.').unwrap_or((text, ""));
    let whole = digits.bytes().all(|byte| byte.is_ascii_digit())
        && fraction.bytes().all(|byte| byte == b'0');
    whole.then_some(digits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_printed_parses_back_bit_for_bit() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            for value in [f64::from_bits(random.u64(..)), random.u64(..1 << 55) as f64] {
                if value.is_finite() {
                    assert_eq!(
                        parse(&Exact(value).to_string()).unwrap().to_bits(),
                        value.to_bits()
                    );
                }
            }
        }
    }

    #[test]
    fn lossy_numbers_are_refused() {
        assert_eq!(parse("9007199254740992"), Ok(9007199254740992.0));
        assert_eq!(parse("9007199254740993"), Err(BadNumber::Rounded("9007199254740992".into())));
        assert!(matches!(parse("-9007199254740993.0"), Err(BadNumber::Rounded(_))));
        assert_eq!(parse("1e-999"), Err(BadNumber::Underflow));
        assert_eq!(parse("0e-999"), Ok(0.0));
        for text in ["1e999", "NaN", "-inf"] {
            assert_eq!(parse(text), Err(BadNumber::NotFinite));
        }
    }
}
