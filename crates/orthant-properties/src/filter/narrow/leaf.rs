//! Where on an axis one predicate is true. Each function gives `None` unless the predicate is true or
//! false, and never unknown, of every value of the axis's type.

use std::cmp::Ordering;

use super::{IndexedAxis, Narrowed};
use crate::Scalar;
use crate::axis::{
    BOOLEAN_SPELLINGS, PropertyType, number_coordinate, push_exact, time_coordinate,
};
use crate::filter::compare::{Comparison, Literal, Reading, parse_bool};
use crate::filter::expression::{Comparand, Condition, Operand, Period};
use crate::filter::lenient::UntypedValue;
use crate::filter::temporal::TemporalRelation;
use crate::ranges::Ranges;
use crate::time::{Instant, SECONDS_A_DAY};

/// Below this magnitude no whole number is rounded, and no whole or half microsecond at half of it.
pub(super) const EXACT_BELOW: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// The side of a comparison that is the same for every record.
#[derive(Clone, Copy)]
pub(super) enum Constant<'a> {
    Typed(&'a Literal),
    Untyped(&'a UntypedValue),
}

impl<'a> Constant<'a> {
    pub fn of(comparand: &'a Comparand) -> Option<Self> {
        match comparand {
            Comparand::Typed(operand) => operand.literal().map(Self::Typed),
            Comparand::Untyped(value) => Some(Self::Untyped(value)),
        }
    }

    /// `None` for null.
    pub fn reading(self) -> Option<Reading<'a>> {
        match self {
            Self::Typed(literal) => (!literal.is_null()).then(|| literal.reading()),
            Self::Untyped(value) => value.reading(),
        }
    }

    fn equals(self, stored: &Scalar<'_>) -> bool {
        Some(true)
            == match self {
                Self::Typed(literal) => Comparison::Equal.holds(stored, &literal.reading()),
                Self::Untyped(value) => value.compare(stored, Comparison::Equal),
            }
    }
}

/// `leaf` as a comparison of the property at `position`, on the left, with a constant.
pub(super) fn as_comparison(
    leaf: &Condition,
    position: usize,
) -> Option<(Comparison, Constant<'_>)> {
    match leaf {
        Condition::Compare(left, comparison, right) if left.is_property(position) => {
            Some((*comparison, Constant::of(right)?))
        }
        Condition::Compare(Operand::Literal(left), comparison, Comparand::Typed(right))
            if right.is_property(position) =>
        {
            Some((comparison.mirrored(), Constant::Typed(left)))
        }
        _ => None,
    }
}

pub(super) fn where_true(
    leaf: &Condition,
    position: usize,
    axis: &IndexedAxis<'_>,
) -> Option<Narrowed> {
    let against = |comparison, right| compare(comparison, Constant::of(right)?, axis);
    match leaf {
        Condition::Compare(..) => {
            let (comparison, constant) = as_comparison(leaf, position)?;
            compare(comparison, constant, axis)
        }
        Condition::Between(operand, bounds) if operand.is_property(position) => {
            let from = against(Comparison::AtLeast, &bounds[0])?;
            Some(Narrowed::all([from, against(Comparison::AtMost, &bounds[1])?]))
        }
        Condition::In(operand, list) if operand.is_property(position) => {
            let items = list.items().iter().map(|item| against(Comparison::Equal, item));
            items.collect::<Option<Vec<_>>>().map(Narrowed::any)
        }
        Condition::IsNull(operand) if operand.is_property(position) => {
            Some(Narrowed::exactly(Ranges::default()))
        }
        Condition::Temporal(relation, periods) if axis.axis == PropertyType::Time => {
            relate(*relation, periods, position)
        }
        _ => None,
    }
}

fn compare(
    comparison: Comparison,
    constant: Constant<'_>,
    axis: &IndexedAxis<'_>,
) -> Option<Narrowed> {
    let reading = constant.reading()?;
    match (axis.axis, constant) {
        (PropertyType::Text, _) if comparison.is_ordering() || reading.time.is_some() => None,
        (PropertyType::Text, _) => {
            let equal = Narrowed::exactly(equal_codes(constant, &reading.value.spelling()?, axis));
            Some(if comparison == Comparison::Equal { equal } else { equal.negated() })
        }
        (PropertyType::Number, _) => {
            let at = number_coordinate(reading.number?);
            // Text equals a number only as that is spelled.
            let is_spelled =
                matches!((constant, &reading.value), (Constant::Typed(_), Scalar::Text(_)));
            let is_by_value = comparison.is_ordering() || !(axis.has_irregular || is_spelled);
            let is_exact = is_by_value && at.abs() < EXACT_BELOW;
            Some(around(comparison, [at; 2], is_exact.then(|| comparison.accepts(Ordering::Equal))))
        }
        (PropertyType::Time, Constant::Untyped(_)) if reading.time.is_none() => {
            Some(compare_with_date(comparison, Instant::parse(&reading.value.spelling()?)?, axis))
        }
        (PropertyType::Time, _) => {
            let time = reading.time?;
            let truth = is_exact(time).then(|| comparison.accepts(Ordering::Equal));
            Some(around(comparison, [time_coordinate(time); 2], truth))
        }
    }
}

/// The codes of the text and the booleans that equal `constant`.
fn equal_codes(constant: Constant<'_>, spelling: &str, axis: &IndexedAxis<'_>) -> Ranges {
    let mut candidates = vec![Scalar::Text(spelling.into())];
    if let Some(truth) = parse_bool(spelling) {
        candidates.push(Scalar::Bool(truth));
        candidates.extend(BOOLEAN_SPELLINGS[usize::from(truth)].map(|it| Scalar::Text(it.into())));
    }
    Ranges::of(candidates.iter().filter(|value| constant.equals(value)).filter_map(|value| {
        let mut exact = Vec::new();
        push_exact(value, &mut exact);
        Some([(axis.code_of)(&exact)?; 2])
    }))
}

/// A lenient date is ordered as text, and so by the date that a time is written with.
fn compare_with_date(
    comparison: Comparison,
    midnight: Instant,
    axis: &IndexedAxis<'_>,
) -> Narrowed {
    if axis.has_irregular || !is_exact(midnight) {
        let shifted =
            |days: i64| Instant { seconds: midnight.seconds + days * SECONDS_A_DAY, ..midnight };
        return around(comparison, [-1, 1].map(|days| time_coordinate(shifted(days))), None);
    }
    // At midnight, the date alone equals the text, and the date with a time comes after it.
    let truth = comparison.accepts(Ordering::Equal);
    let is_settled = truth == comparison.accepts(Ordering::Greater);
    around(comparison, [time_coordinate(midnight); 2], is_settled.then_some(truth))
}

/// Whether no other time has its coordinate.
fn is_exact(time: Instant) -> bool {
    let is_whole = time.nanoseconds.is_multiple_of(1000);
    (is_whole && time_coordinate(time).abs() < EXACT_BELOW / 2.0)
        || [Instant::FIRST, Instant::LAST].contains(&time)
}

/// A comparison with a bound that lies in `band`. Within that it is `truth`, if that is known.
fn around(comparison: Comparison, band: [f64; 2], truth: Option<bool>) -> Narrowed {
    pieces([
        ([f64::MIN, band[0].next_down()], Some(comparison.accepts(Ordering::Less))),
        (band, truth),
        ([band[1].next_up(), f64::MAX], Some(comparison.accepts(Ordering::Greater))),
    ])
}

/// From ranges that cover the axis, each with the truth in it if that is known.
fn pieces<const N: usize>(pieces: [([f64; 2], Option<bool>); N]) -> Narrowed {
    let taken = |if_unknown: bool| {
        Ranges::of(pieces.iter().filter(|(_, truth)| truth.unwrap_or(if_unknown)).map(|it| it.0))
    };
    Narrowed { possible: taken(true), certain: taken(false) }
}

/// A relation between the property at `position`, as an instant, and a constant period.
fn relate(relation: TemporalRelation, periods: &[Period; 2], position: usize) -> Option<Narrowed> {
    let is_own =
        |period: &Period| matches!(period, Period::Instant(it) if it.is_property(position));
    let own_side = periods.iter().position(is_own)?;
    let constant = |operand: &Operand| operand.literal()?.reading().time;
    let [start, end] = match &periods[1 - own_side] {
        Period::Instant(instant) => [constant(instant)?; 2],
        Period::Interval(start, end) => [constant(start)?, constant(end)?],
    };
    if !is_exact(start) || !is_exact(end) {
        return None;
    }
    // The truth changes only at the two ends, so one instant stands for each piece.
    let truth_at = |time: Instant| {
        let mut sides = [[start, end]; 2];
        sides[own_side] = [time; 2];
        Some(relation.holds(sides[0], sides[1]))
    };
    let [low, high] = [start, end].map(time_coordinate);
    Some(pieces([
        ([f64::MIN, low.next_down()], truth_at(Instant::FIRST)),
        ([low; 2], truth_at(start)),
        (
            [low.next_up(), high.next_down()],
            truth_at(Instant { nanoseconds: start.nanoseconds + 1, ..start }),
        ),
        ([high; 2], truth_at(end)),
        ([high.next_up(), f64::MAX], truth_at(Instant::LAST)),
    ]))
}
