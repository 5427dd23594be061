//! Keys whose bytes sort as their values do.
//!
//! Numbers come first, then times, text, booleans, and arrays and objects. As in a filter, text that
//! spells a number or a time counts as that. Nulls come last in both directions. No key is the start
//! of another, so more can follow it to break ties.

use crate::Scalar;
use crate::number::Number;

const NUMBER: u8 = 1;
const TIME: u8 = 2;
const TEXT: u8 = 3;
const BOOL: u8 = 4;
const JSON: u8 = 5;
/// Above every other first byte, inverted or not.
const NULL: u8 = 0xFF;

/// Appends the key of `value`.
pub fn push_key(value: &Scalar<'_>, is_descending: bool, key: &mut Vec<u8>) {
    let start = key.len();
    if let Some(number) = value.number() {
        key.push(NUMBER);
        push_number(number, key);
    } else if let Some(time) = value.time() {
        key.push(TIME);
        key.extend((time.seconds.cast_unsigned() ^ 1 << 63).to_be_bytes());
        key.extend(time.nanoseconds.to_be_bytes());
    } else {
        match value {
            Scalar::Text(text) => push_text(TEXT, text, key),
            Scalar::Json(text) => push_text(JSON, text, key),
            Scalar::Bool(truth) => key.extend([BOOL, u8::from(*truth)]),
            _ => return key.push(NULL),
        }
    }
    if is_descending {
        key[start..].iter_mut().for_each(|byte| *byte = !*byte);
    }
}

/// The nearest float, and then what sets apart the whole numbers that share it.
fn push_number(number: Number, key: &mut Vec<u8>) {
    // Adding zero turns -0.0 into 0.0.
    let bits = (number.to_f64() + 0.0).to_bits();
    let is_negative = bits >> 63 == 1;
    key.extend(if is_negative { !bits } else { bits | 1 << 63 }.to_be_bytes());
    let error = number.rounding_error();
    key.push((error.signum() + 1) as u8);
    if error != 0 {
        key.extend(error.to_be_bytes());
    }
}

/// UTF-8 has no byte 0xFF, so each byte can be raised by one, which leaves zero to mark the end.
fn push_text(tag: u8, text: &str, key: &mut Vec<u8>) {
    key.push(tag);
    key.extend(text.bytes().map(|byte| byte + 1));
    key.push(0);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_sort_as_their_values() {
        let ascending = [
            "-1e300",
            "-9007199254740993",
            "-9007199254740992.0",
            "-0.5",
            "0",
            r#""9""#,
            r#""10""#,
            "9007199254740992",
            "9007199254740993",
            "170141183460469231731687303715884105727",
            "1e300",
            r#""1969-12-31""#,
            r#""2024-03-01T13:00:00+02:00""#,
            r#""2024-03-01 12:00:00""#,
            r#""""#,
            r#""a""#,
            r#""a\u0000""#,
            r#""ab""#,
            r#""é""#,
            "false",
            "true",
            "[1]",
        ];
        for is_descending in [false, true] {
            let key = |json: &str| {
                let mut key = Vec::new();
                push_key(&Scalar::read(json.as_bytes()), is_descending, &mut key);
                key
            };
            for pair in ascending.windows(2) {
                assert_ne!(key(pair[0]), key(pair[1]));
                assert_eq!(key(pair[0]) > key(pair[1]), is_descending, "{pair:?}");
            }
            assert!(ascending.iter().all(|json| key(json) < key("null")));
            assert_eq!(key("-0.0"), key("0"));
            assert_eq!(key("5.0"), key(r#""5""#));
        }
    }
}
