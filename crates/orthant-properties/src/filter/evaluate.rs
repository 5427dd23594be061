//! Whether a record meets an expression.

use unicase::UniCase;
use unicode_normalization::UnicodeNormalization;

use super::compare::{Comparison, Reading};
use super::expression::{Comparand, Condition, Expression, Function, Operand, Period};
use crate::Scalar;
use crate::payload::{Name, find_all};
use crate::time::Instant;

/// The values of this many names are found without an allocation.
const FEW_NAMES: usize = 6;

/// One record, with the members that an expression reads.
struct Record<'r, 'a> {
    id: u64,
    payload: &'a [u8],
    names: &'r [Name],
    members: &'r [Option<&'a [u8]>],
    passes_spatial_test: &'r dyn Fn(usize) -> bool,
}

impl Expression {
    /// Whether it is true of a record. `passes_spatial_test` answers for a position in [`Self::spatial_tests`].
    pub fn admits(
        &self,
        id: u64,
        payload: &[u8],
        passes_spatial_test: &dyn Fn(usize) -> bool,
    ) -> bool {
        // The commonest filter, one property against a value, needs no table of members.
        let (Condition::Compare(Operand::Property(_), comparison, right), [name]) =
            (&self.condition, &self.names[..])
        else {
            return self.admits_any(id, payload, passes_spatial_test);
        };
        let truth = match right {
            Comparand::Untyped(value) => value.compare(&name.value(id, payload), *comparison),
            Comparand::Typed(Operand::Literal(literal)) => {
                comparison.holds(&name.value(id, payload), &literal.reading())
            }
            Comparand::Typed(_) => return self.admits_any(id, payload, passes_spatial_test),
        };
        truth == Some(true)
    }

    /// The truth of one of its conditions that asks nothing about the place, if every property is null.
    pub(super) fn truth_of_nulls(&self, condition: &Condition) -> Option<bool> {
        let members = vec![Some(&b"null"[..]); self.names.len()];
        Record {
            id: 0,
            payload: &[],
            names: &self.names,
            members: &members,
            passes_spatial_test: &|_| false,
        }
        .test(condition)
    }

    #[inline(never)]
    fn admits_any(
        &self,
        id: u64,
        payload: &[u8],
        passes_spatial_test: &dyn Fn(usize) -> bool,
    ) -> bool {
        let mut few = [None; FEW_NAMES];
        let mut many;
        let members = match few.get_mut(..self.names.len()) {
            Some(members) => members,
            None => {
                many = vec![None; self.names.len()];
                &mut many[..]
            }
        };
        find_all(&self.names, payload, members);
        let record = Record { id, payload, names: &self.names, members, passes_spatial_test };
        record.test(&self.condition) == Some(true)
    }
}

impl<'a> Record<'_, 'a> {
    /// Most conditions are comparisons, so those take no call.
    #[inline(always)]
    fn test(&self, condition: &'a Condition) -> Option<bool> {
        match condition {
            Condition::Compare(left, comparison, right) => {
                self.compare(&self.value(left), *comparison, right)
            }
            other => self.test_any(other),
        }
    }

    fn test_any(&self, condition: &'a Condition) -> Option<bool> {
        match condition {
            Condition::Constant(truth) => *truth,
            Condition::All(parts) => settled_by(false, parts.iter().map(|part| self.test(part))),
            Condition::Any(parts) => settled_by(true, parts.iter().map(|part| self.test(part))),
            #[cfg(test)]
            Condition::Not(inner) if crate::fuzzing::tests::NEGATES_UNKNOWN.get() => {
                Some(self.test_any(inner) != Some(true))
            }
            Condition::Not(inner) => self.test_any(inner).map(|truth| !truth),
            Condition::Compare(..) => self.test(condition),
            Condition::Between(operand, bounds) => {
                let value = self.value(operand);
                let is_above = self.compare(&value, Comparison::AtLeast, &bounds[0])?;
                let is_below = self.compare(&value, Comparison::AtMost, &bounds[1])?;
                Some(is_above && is_below)
            }
            Condition::In(operand, list) => {
                let value = self.value(operand);
                let equals = |item| self.compare(&value, Comparison::Equal, item);
                settled_by(true, list.candidates(&value).map(equals))
            }
            Condition::Like(operand, pattern) => {
                Some(pattern.matches(&self.value(operand).spelling()?))
            }
            Condition::IsNull(operand) => Some(self.value(operand) == Scalar::Null),
            Condition::Spatial(position) => Some((self.passes_spatial_test)(*position)),
            Condition::Temporal(relation, periods) => {
                Some(relation.holds(self.period(&periods[0])?, self.period(&periods[1])?))
            }
        }
    }

    #[inline(always)]
    fn compare(
        &self,
        left: &Scalar<'_>,
        comparison: Comparison,
        right: &'a Comparand,
    ) -> Option<bool> {
        match right {
            Comparand::Untyped(value) => value.compare(left, comparison),
            Comparand::Typed(Operand::Literal(literal)) => {
                comparison.holds(left, &literal.reading())
            }
            Comparand::Typed(operand) => {
                comparison.holds(left, &Reading::of(self.compute(operand)))
            }
        }
    }

    #[inline(always)]
    fn value(&self, operand: &'a Operand) -> Scalar<'a> {
        match operand {
            Operand::Property(position) => {
                self.names[*position].value_from(self.members[*position], self.id, self.payload)
            }
            other => self.compute(other),
        }
    }

    #[inline(never)]
    fn compute(&self, operand: &'a Operand) -> Scalar<'a> {
        match operand {
            Operand::Literal(literal) => literal.scalar(),
            Operand::Property(_) => self.value(operand),
            Operand::Arithmetic(first, rest) => {
                let mut result = self.compute(first);
                for (operator, right) in rest {
                    result = operator.apply(&result, &self.compute(right));
                }
                result
            }
            Operand::Function(function, argument) => function.apply(&self.compute(argument)),
            Operand::Condition(inner) => self.test_any(inner).map_or(Scalar::Null, Scalar::Bool),
        }
    }

    /// The start and the end, which are the same for an instant.
    fn period(&self, period: &'a Period) -> Option<[Instant; 2]> {
        Some(match period {
            Period::Instant(instant) => [self.compute(instant).time()?; 2],
            Period::Interval(start, end) => {
                [self.compute(start).time()?, self.compute(end).time()?]
            }
        })
    }
}

/// AND, which one false settles, or OR, which one true settles.
#[inline(always)]
fn settled_by(decisive: bool, truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut outcome = Some(!decisive);
    for truth in truths {
        match truth {
            Some(truth) if truth == decisive => return Some(decisive),
            Some(_) => {}
            None => outcome = None,
        }
    }
    outcome
}

impl Function {
    pub(super) fn apply(self, argument: &Scalar<'_>) -> Scalar<'static> {
        if self == Self::ToTime {
            return argument.time().map_or(Scalar::Null, Scalar::Time);
        }
        let Some(text) = argument.spelling() else { return Scalar::Null };
        Scalar::Text(match (self, text.is_ascii()) {
            (Self::FoldCase, true) => text.to_ascii_lowercase().into(),
            (Self::FoldCase, false) => UniCase::unicode(text).to_folded_case().into(),
            (_, true) => text.into_owned().into(),
            (_, false) => text.nfd().filter(|&it| !is_accent(it)).nfc().collect::<String>().into(),
        })
    }
}

/// Unicode's blocks of combining diacritical marks. Other marks, such as the vowel signs of Indic
/// scripts and the voicing marks of kana, make a different letter.
fn is_accent(character: char) -> bool {
    matches!(
        character,
        '\u{300}'..='\u{36f}'
            | '\u{1ab0}'..='\u{1aff}'
            | '\u{1dc0}'..='\u{1dff}'
            | '\u{20d0}'..='\u{20ff}'
            | '\u{fe20}'..='\u{fe2f}'
    )
}
