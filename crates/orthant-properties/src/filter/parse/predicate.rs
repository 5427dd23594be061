//! Comparisons, `BETWEEN`, `IN`, `LIKE` and `IS NULL`, and the values on their right.

use super::function::is_call_with_quoted_argument;
use super::{Dialect, PLACE_NAMES, Parser, Result};
use crate::Scalar;
use crate::filter::compare::{Comparison, Literal};
use crate::filter::expression::{Comparand, Condition, Operand};
use crate::filter::lenient::{UntypedValue, doubt};
use crate::filter::like::Pattern;
use crate::filter::list::List;

/// Longer signs come first.
const SIGNS: [(&str, Comparison); 6] = [
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("<>", Comparison::Unequal),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
    ("=", Comparison::Equal),
];
const LENIENT_SIGNS: [(&str, Comparison); 2] =
    [("==", Comparison::Equal), ("!=", Comparison::Unequal)];

impl<'a> Parser<'a> {
    /// A predicate, or else the operand that would have started one.
    pub(super) fn predicate(&mut self) -> Result<Operand> {
        let start = self.offset();
        let names_before = self.names.len();
        let left = self.sum()?;
        let is_constant = left.literal().is_some();
        let condition = if let Some(comparison) = self.take_comparison()? {
            Condition::Compare(left, comparison, self.comparand(comparison, false)?)
        } else if self.take_keyword("IS") {
            let is_negated = self.take_keyword("NOT");
            self.expect_keyword("NULL")?;
            let is_null = self.null_test(left, names_before);
            if is_negated { is_null.negated() } else { is_null }
        } else if self.take_keyword("NOT") {
            self.keyword_predicate(left)?.negated()
        } else if ["BETWEEN", "IN", "LIKE"].iter().any(|keyword| self.is_at_keyword(keyword)) {
            self.keyword_predicate(left)?
        } else {
            return Ok(left);
        };
        if is_constant && self.dialect == Dialect::Lenient {
            let problem = "a comparison starts with a property; put an odd name in double quotes";
            return Err(self.error_at(start, problem));
        }
        self.predicates += 1;
        Ok(condition.into())
    }

    /// `names_before` is the number of properties that the filter had named before `operand`.
    fn null_test(&mut self, operand: Operand, names_before: usize) -> Condition {
        if self.null_tests_ask_place
            && operand == Operand::Property(names_before)
            && let Some(place) = self.names.pop_if(|name| PLACE_NAMES.contains(&name.as_str()))
        {
            self.name_positions.remove(place.as_str());
            // Every record has a place.
            return Condition::Constant(Some(false));
        }
        Condition::IsNull(operand)
    }

    fn take_comparison(&mut self) -> Result<Option<Comparison>> {
        for (sign, comparison) in LENIENT_SIGNS {
            if self.dialect == Dialect::Strict && self.rest().starts_with(sign) {
                return Err(self.error("CQL2 writes == as =, and != as <>"));
            }
            if self.take(sign) {
                return Ok(Some(comparison));
            }
        }
        Ok(SIGNS.into_iter().find(|(sign, _)| self.take(sign)).map(|(_, comparison)| comparison))
    }

    fn keyword_predicate(&mut self, left: Operand) -> Result<Condition> {
        if self.take_keyword("BETWEEN") {
            let low = self.comparand(Comparison::AtLeast, false)?;
            self.expect_keyword("AND")?;
            let high = self.comparand(Comparison::AtMost, false)?;
            Ok(Condition::Between(left, Box::new([low, high])))
        } else if self.take_keyword("IN") {
            let items = self.bracketed_list(|parser| parser.comparand(Comparison::Equal, true))?;
            Ok(Condition::In(left, List::new(items)))
        } else if self.take_keyword("LIKE") {
            self.like(left)
        } else {
            Err(self.unexpected("BETWEEN, IN or LIKE"))
        }
    }

    fn like(&mut self, left: Operand) -> Result<Condition> {
        let start = self.offset();
        self.is_in_pattern = true;
        let operand = if self.expects_typed_value() {
            self.sum()?
        } else {
            let text = match self.take_quoted_value()? {
                Some(quoted) => quoted,
                None => self.bare_value(false)?.into(),
            };
            Literal::new(&Scalar::Text(text.into())).into()
        };
        self.is_in_pattern = false;
        match operand.literal().map(Literal::scalar) {
            Some(Scalar::Null) => Ok(Condition::Constant(None)),
            Some(Scalar::Text(text)) => match Pattern::parse(&text) {
                Ok(pattern) => Ok(Condition::Like(left, pattern)),
                Err(problem) => Err(self.error_at(start, problem)),
            },
            _ => Err(self.error_at(start, "a pattern is text in single quotes")),
        }
    }

    fn expects_typed_value(&mut self) -> bool {
        self.dialect == Dialect::Strict || is_call_with_quoted_argument(self.rest())
    }

    /// The right side of `comparison`.
    fn comparand(&mut self, comparison: Comparison, is_in_list: bool) -> Result<Comparand> {
        if self.expects_typed_value() {
            return Ok(Comparand::Typed(self.sum()?));
        }
        let start = self.offset();
        let value = match self.take_quoted_value()? {
            Some(quoted) => UntypedValue::quoted(quoted),
            None => UntypedValue::bare(self.bare_value(is_in_list)?, comparison)
                .map_err(|(offset, problem)| self.error_at(start + offset, problem))?,
        };
        Ok(Comparand::Untyped(Box::new(value)))
    }

    fn take_quoted_value(&mut self) -> Result<Option<String>> {
        let rest = self.rest();
        if rest.starts_with('\'') {
            return self.quoted('\'').map(Some);
        }
        // Between double quotes a value has no escapes, not even for a double quote.
        let Some(inside) = rest.strip_prefix('"') else { return Ok(None) };
        let len = inside.find('"').ok_or_else(|| self.error("this quote is never closed"))?;
        self.at += len + 2;
        Ok(Some(inside[..len].into()))
    }

    /// Words without quotes, up to AND, OR, a bracket, a sign of comparison, or in a list a comma.
    fn bare_value(&mut self, is_in_list: bool) -> Result<&'a str> {
        let ends_word =
            |it: char| it.is_whitespace() || "()<>=".contains(it) || (is_in_list && it == ',');
        let start = self.offset();
        let mut end = start;
        loop {
            let rest = self.rest();
            let word = &rest[..rest.find(ends_word).unwrap_or(rest.len())];
            // The first word is the value whatever it is, as in `state = OR`.
            let is_conjunction =
                ["AND", "OR", "&&", "||"].iter().any(|it| word.eq_ignore_ascii_case(it));
            if word.is_empty() || (end > start && (is_conjunction || word.starts_with('\''))) {
                break;
            }
            self.at += word.len();
            end = self.at;
        }
        if end == start {
            return Err(self.unexpected("a value"));
        }
        let value = &self.text[start..end];
        if self.doubt.is_none() {
            self.doubt = doubt(self.text, start, value);
        }
        Ok(value)
    }
}
