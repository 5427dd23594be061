//! `NAME OP VALUE`, whose value has no type until it meets a stored one.
//!
//! Scripts rely on how such a comparison is split and answered. The tests hold this module to the
//! function that release 0.2 answered it with.

use std::cmp::Ordering;

use super::FilterError;
use super::compare::{Comparison, Reading, parse_bool};
use super::expression::{Comparand, Condition, Expression, Operand};
use super::parse::{is_call_with_quoted_argument, is_spatial_or_temporal_function};
use crate::Scalar;
use crate::number::Number;
use crate::payload::Name;
use crate::time::{Instant, has_time_of_day};

/// Longer signs come first.
const SIGNS: [(&str, Comparison); 7] = [
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("!=", Comparison::Unequal),
    ("==", Comparison::Equal),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
    ("=", Comparison::Equal),
];

/// The right side of a lenient comparison, with all that it can be read as.
#[derive(Debug, PartialEq)]
pub(super) struct UntypedValue {
    text: String,
    number: Option<Number>,
    /// Only with a time of day: a bare date is ordered as text.
    time: Option<Instant>,
    /// Only without quotes, here and below.
    truth: Option<bool>,
    is_null: bool,
}

impl UntypedValue {
    pub fn quoted(text: String) -> Self {
        let time = Instant::parse(&text).filter(|_| has_time_of_day(&text));
        Self { number: Number::parse(&text), time, truth: None, is_null: false, text }
    }

    /// # Errors
    ///
    /// The offset and the reason, if `text` was surely meant as a number and would be ordered as text.
    pub fn bare(text: &str, comparison: Comparison) -> Result<Self, (usize, String)> {
        let value = Self::quoted(text.into());
        if comparison.is_ordering()
            && value.number.is_none()
            && let Some(problem) = mistyped_number(text)
        {
            return Err(problem);
        }
        Ok(Self { truth: parse_bool(text), is_null: text == "null", ..value })
    }

    /// What it may equal, unless it also equals what is spelled differently in other ways.
    pub fn reading(&self) -> Option<Reading<'_>> {
        let value = Scalar::Text(self.text.as_str().into());
        (!self.is_null).then_some(Reading { value, number: self.number, time: self.time })
    }

    /// Whether `stored` stands in `comparison` to it.
    #[inline(always)]
    pub fn compare(&self, stored: &Scalar<'_>, comparison: Comparison) -> Option<bool> {
        let order = match (stored, self.number) {
            (Scalar::Number(stored, _), Some(number)) => stored.compare_rounded(number),
            _ => self.order(stored, comparison)?,
        };
        Some(comparison.accepts(order))
    }

    fn order(&self, stored: &Scalar<'_>, comparison: Comparison) -> Option<Ordering> {
        if self.is_null && !comparison.is_ordering() {
            return Some(if *stored == Scalar::Null { Ordering::Equal } else { Ordering::Less });
        }
        if let Some(number) = self.number.filter(|_| comparison.is_ordering()) {
            return Some(stored.number()?.compare_rounded(number));
        }
        if let Some(time) = self.time
            && let Some(stored) = stored.time()
        {
            return Some(stored.cmp(&time));
        }
        match (stored, self.truth) {
            (Scalar::Text(stored), _) => Some((**stored).cmp(&self.text)),
            (Scalar::Bool(stored), Some(truth)) => Some(stored.cmp(&truth)),
            (Scalar::Time(stored), _) => Some(stored.cmp(&Instant::parse(&self.text)?)),
            _ => Some((*stored.spelling()?).cmp(&self.text)),
        }
    }
}

/// Finds `1,000`, `1 000`, `100k`, `100 + 5`, `100)` and `100 or 200`, but not `2024-03`, `3f2a` or `1 Main St`.
fn mistyped_number(text: &str) -> Option<(usize, String)> {
    let digits = text.trim_start_matches(['+', '-']);
    let rest = digits.trim_start_matches(|it: char| it.is_ascii_digit() || it == '.');
    let next = rest.trim_start().chars().next()?;
    if rest.len() == digits.len() || rest.starts_with(['-', '/', ':']) {
        return None;
    }
    let offset = text.len() - rest.trim_start().len();
    let has_letters = rest.contains(char::is_alphabetic);
    let has_unit = ["k", "m", "bn", "km"].iter().any(|unit| rest.eq_ignore_ascii_case(unit));
    let problem = if rest.contains(['<', '>', '=']) {
        "expected AND or OR between two comparisons"
    } else if rest.split_whitespace().next().is_some_and(is_conjunction) {
        "expected a whole comparison after this"
    } else if has_unit {
        "a number has no suffix; write all its digits, or put text in quotes"
    } else if has_letters {
        return None;
    } else if next == ',' {
        "a number has no comma; write 1000 or 1.5, or put text in quotes"
    } else if rest.contains(|it: char| it.is_ascii_digit() || matches!(it, ')' | ';')) {
        "expected one plain number; to compare with text, put it in quotes"
    } else {
        return None;
    };
    Some((offset, problem.into()))
}

/// Why a value without quotes, at `offset` in `text`, may be a slip although it can be read as one value.
pub(super) fn doubt(text: &str, offset: usize, value: &str) -> Option<FilterError> {
    let is_doubtful = value.is_empty()
        || value.contains(['<', '>', '=', '&', '|', ',', '\'', '"'])
        || words(value).skip(1).any(|(word, _)| is_conjunction(word));
    let problem = "this may not be meant as one value, so a change needs it in quotes";
    is_doubtful.then(|| FilterError::new(text, offset, problem))
}

fn is_conjunction(word: &str) -> bool {
    word.eq_ignore_ascii_case("and") || word.eq_ignore_ascii_case("or")
}

/// Text that has a name before its first sign. All that follows the sign is the value.
pub(super) struct SimpleComparison<'a> {
    name: &'a str,
    comparison: Comparison,
    value: &'a str,
    value_offset: usize,
}

impl<'a> SimpleComparison<'a> {
    pub fn split(text: &'a str) -> Option<Self> {
        let start = text.len() - text.trim_start().len();
        let after_quotes = match text[start..].strip_prefix('"').and_then(|rest| rest.find('"')) {
            Some(len) => start + len + 2,
            None => start,
        };
        let sign_at = |(offset, _)| {
            let at = after_quotes + offset;
            let (sign, comparison) = SIGNS.iter().find(|(sign, _)| text[at..].starts_with(sign))?;
            Some((at, at + sign.len(), *comparison))
        };
        let (at, end, comparison) = text[after_quotes..].char_indices().find_map(sign_at)?;
        if at == start || text[end..].starts_with(['<', '>', '=']) {
            return None;
        }
        let name = text[..at].trim();
        Some(Self {
            name: inside(name, '"').or(inside(name, '\'')).unwrap_or(name),
            comparison,
            value: text[end..].trim(),
            value_offset: text.len() - text[end..].trim_start().len(),
        })
    }

    pub fn name(&self) -> &str {
        self.name
    }

    /// Whether what follows the sign was surely meant as more than one value.
    pub fn is_broken_expression(&self) -> bool {
        let value = self.value;
        if is_call_with_quoted_argument(value) {
            return true;
        }
        if let Some(rest) = after_closing_quote(value) {
            let next_word = words(rest).next().map(|(word, _)| word);
            if rest.is_empty() {
                return false;
            }
            if next_word.is_some_and(is_conjunction) || rest.contains(['<', '>', '=']) {
                return true;
            }
        }
        let after_word = words(value).find(|(word, _)| is_conjunction(word)).map(|(_, rest)| rest);
        let after_sign = |sign: &str| Some(value.split_once(sign)?.1);
        let after_signs = [" && ", " || ", " & ", " | "].map(after_sign);
        after_signs.into_iter().chain([after_word]).flatten().any(has_predicate)
    }

    /// As [`doubt`]. `text` is what it was split from.
    pub fn doubt(&self, text: &str) -> Option<FilterError> {
        let is_quoted = after_closing_quote(self.value) == Some("");
        doubt(text, self.value_offset, self.value).filter(|_| !is_quoted)
    }

    /// `text` is what it was split from.
    pub fn expression(&self, text: &str) -> Result<Expression, FilterError> {
        let value = match (inside(self.value, '"'), inside(self.value, '\'')) {
            (Some(quoted), _) => UntypedValue::quoted(quoted.into()),
            (_, Some(quoted)) => UntypedValue::quoted(quoted.replace("''", "'")),
            _ => UntypedValue::bare(self.value, self.comparison).map_err(|(offset, problem)| {
                FilterError::new(text, self.value_offset + offset, problem)
            })?,
        };
        let value = Comparand::Untyped(Box::new(value));
        Ok(Expression {
            condition: Condition::Compare(Operand::Property(0), self.comparison, value),
            names: vec![Name::new(self.name)],
            spatial_tests: Vec::new(),
        })
    }
}

fn inside(text: &str, quote: char) -> Option<&str> {
    text.strip_prefix(quote)?.strip_suffix(quote)
}

/// What follows the quoted text that `value` starts with, if it does.
fn after_closing_quote(value: &str) -> Option<&str> {
    let quote = value.chars().next().filter(|first| matches!(first, '\'' | '"'))?;
    let mut rest = &value[1..];
    loop {
        rest = rest.split_once(quote)?.1;
        match rest.strip_prefix(quote) {
            Some(after_doubled) => rest = after_doubled,
            None => return Some(rest),
        }
    }
}

/// Each run of characters between spaces, brackets and quotes, with the text after it.
fn words(mut text: &str) -> impl Iterator<Item = (&str, &str)> {
    let is_gap = |it: char| it.is_whitespace() || matches!(it, '(' | ')' | '\'' | '"');
    std::iter::from_fn(move || {
        let start = text.trim_start_matches(is_gap);
        let (word, rest) = start.split_at(start.find(is_gap).unwrap_or(start.len()));
        text = rest;
        (!word.is_empty()).then_some((word, rest))
    })
}

/// Whether `text` has a sign of comparison, or another predicate in a form that prose does not have.
fn has_predicate(text: &str) -> bool {
    let starts_predicate = |(word, rest): (&str, &str)| {
        let rest = rest.trim_start();
        let mut next_words = words(rest).map(|(word, _)| word).take(2);
        match word.to_ascii_uppercase().as_str() {
            "IN" => rest.starts_with(['(', '[', '\'']),
            "LIKE" | "ILIKE" => rest.starts_with(['\'', '"', '%']),
            "BETWEEN" => rest.starts_with(|it: char| it.is_ascii_digit() || "'-".contains(it)),
            "IS" => {
                next_words.any(|it| it.eq_ignore_ascii_case("null") || parse_bool(it).is_some())
            }
            name => rest.starts_with('(') && is_spatial_or_temporal_function(name),
        }
    };
    text.contains(['<', '>', '=']) || words(text).any(starts_predicate)
}
