//! Numbers as spreadsheets show them. Their digits are kept as they are, and never pass through a float.

use super::Value;
use crate::DecimalMark;

const CURRENCIES: [char; 5] = ['$', '€', '£', '¥', '₹'];

/// Beside the other mark, these may stand between thousands.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// Reads such as `-1,234.5`, `1 234,5` and `1.2E+3`.
///
/// With `is_named` it also reads leading zeros, a plus, `12E3`, a currency, `(12)` for -12, `12%` for 0.12,
/// and whole numbers beyond 64 bits. Otherwise those are more likely codes or telephone numbers, or would
/// lose their unit.
pub fn read(cell: &str, mark: DecimalMark, is_named: bool) -> Option<Value> {
    let (is_negative, is_percent, rest) = match is_named {
        true => undecorated(cell),
        false => {
            let magnitude = cell.strip_prefix(['-', '\u{2212}']);
            (magnitude.is_some(), false, magnitude.unwrap_or(cell))
        }
    };
    let (point, grouping) = match mark {
        DecimalMark::Point => ('.', ','),
        DecimalMark::Comma => (',', '.'),
    };
    let (digits, exponent) = match rest.split_once(['e', 'E']) {
        Some((digits, exponent)) => {
            let is_plain = is_named || exponent.starts_with(['+', '-']) || digits.contains(point);
            (digits, Some(exponent.parse::<i16>().ok().filter(|_| is_plain)?))
        }
        None => (rest, None),
    };
    let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
    let whole = ungrouped(whole, grouping)?;
    let has_leading_zero = whole.len() > 1 && whole.starts_with('0');
    let is_malformed = !fraction.bytes().all(|byte| byte.is_ascii_digit())
        || whole.is_empty() && fraction.is_empty();
    if is_malformed || !is_named && (has_leading_zero || digits.ends_with(point)) {
        return None;
    }
    let (whole, fraction) =
        if is_percent { hundredth(&whole, fraction) } else { (whole, fraction.into()) };
    let mut text = if is_negative { "-".to_owned() } else { String::new() };
    text += Some(whole.trim_start_matches('0')).filter(|it| !it.is_empty()).unwrap_or("0");
    if !fraction.is_empty() {
        text.extend([".", &fraction]);
    }
    text.extend(exponent.map(|exponent| format!("e{exponent}")));
    let is_fine = !fraction.is_empty() || exponent.is_some();
    let fits = match is_fine {
        true => text.parse().is_ok_and(f64::is_finite),
        false => is_named || text.parse::<i64>().is_ok(),
    };
    fits.then_some(Value { text, is_fine })
}

/// Whether `cell` is negative, whether it is a percentage, and its digits.
fn undecorated(cell: &str) -> (bool, bool, &str) {
    let is_decoration = |it: char| CURRENCIES.contains(&it) || it.is_whitespace();
    let enclosed = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let rest = enclosed.unwrap_or(cell).trim_matches(is_decoration);
    let magnitude = rest.strip_prefix(['-', '\u{2212}']).filter(|_| enclosed.is_none());
    let rest = magnitude.or(rest.strip_prefix('+')).unwrap_or(rest);
    let share = rest.strip_suffix('%');
    let digits = share.unwrap_or(rest).trim_matches(is_decoration);
    (enclosed.is_some() || magnitude.is_some(), share.is_some(), digits)
}

/// The digits of `whole`, if any separators in it part thousands, or lakhs and crores.
fn ungrouped(whole: &str, grouping: char) -> Option<String> {
    let Some(separator) = whole.chars().find(|it| !it.is_ascii_digit()) else {
        return Some(whole.into());
    };
    let groups: Vec<_> = whole.split(separator).collect();
    let [first, middle @ .., last] = &groups[..] else { return None };
    let has_length = |length: usize| middle.iter().all(|group| group.len() == length);
    let is_grouped = (separator == grouping || SPACERS.contains(&separator))
        && groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && (has_length(3) || separator == ',' && first.len() < 3 && has_length(2));
    is_grouped.then(|| groups.concat())
}

/// Moves the point two places to the left.
fn hundredth(whole: &str, fraction: &str) -> (String, String) {
    let padded = format!("00{whole}");
    let (whole, moved) = padded.split_at(padded.len() - 2);
    (whole.into(), format!("{moved}{fraction}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::DecimalMark::{Comma, Point};

    #[test]
    fn spellings_keep_their_digits() {
        let cases = [
            ("35,000", Point, Some("35000"), Some("35000")),
            ("35,000", Comma, Some("35.000"), Some("35.000")),
            ("\u{2212}1.234.567,50", Comma, Some("-1234567.50"), Some("-1234567.50")),
            ("1\u{a0}200", Point, Some("1200"), Some("1200")),
            ("1'200.5", Point, Some("1200.5"), Some("1200.5")),
            ("12,34,567", Point, Some("1234567"), Some("1234567")),
            (".5", Point, Some("0.5"), Some("0.5")),
            ("1.2E+03", Point, Some("1.2e3"), Some("1.2e3")),
            ("9007199254740993", Point, Some("9007199254740993"), Some("9007199254740993")),
            ("00501", Point, None, Some("501")),
            ("+4930123", Point, None, Some("4930123")),
            ("12E3", Point, None, Some("12e3")),
            ("($1,200.50)", Point, None, Some("-1200.50")),
            ("-7,5 %", Comma, None, Some("-0.075")),
            ("12345678901234567890123", Point, None, Some("12345678901234567890123")),
            ("1,20", Point, None, None),
            ("0,200", Point, None, None),
            ("1.2.3", Point, None, None),
            ("1.0e999", Point, None, None),
            ("--1", Point, None, None),
            ("-", Point, None, None),
        ];
        for (cell, mark, guessed, named) in cases {
            let text = |is_named| read(cell, mark, is_named).map(|value| value.text);
            assert_eq!((text(false).as_deref(), text(true).as_deref()), (guessed, named), "{cell}");
        }
    }
}
