//! The few values that a filter leaves a property, for a unique index to look up.

use super::leaf::{Constant, EXACT_BELOW, as_comparison};
use crate::Scalar;
use crate::axis::push_exact;
use crate::filter::compare::{Comparison, parse_bool};
use crate::filter::expression::{Condition, Expression};
use crate::number::Number;
use crate::payload::Name;

impl Expression {
    /// In their [exact forms](push_exact), values of the property `name` among which any record that
    /// meets the filter has its own. `None` if they cannot be listed.
    pub fn possible_values(&self, name: &Name) -> Option<Vec<Vec<u8>>> {
        possible_values(&self.condition, self.position_of(name)?)
    }
}

fn possible_values(condition: &Condition, position: usize) -> Option<Vec<Vec<u8>>> {
    let of_part = |part| possible_values(part, position);
    let lists: Option<Vec<_>> = match condition {
        Condition::All(parts) => return parts.iter().filter_map(of_part).min_by_key(Vec::len),
        Condition::Any(parts) => parts.iter().map(of_part).collect(),
        Condition::In(operand, list) if operand.is_property(position) => {
            list.items().iter().map(|item| equal_values(Constant::of(item)?)).collect()
        }
        leaf => match as_comparison(leaf, position)? {
            (Comparison::Equal, constant) => return equal_values(constant),
            _ => None,
        },
    };
    Some(lists?.concat())
}

fn equal_values(constant: Constant<'_>) -> Option<Vec<Vec<u8>>> {
    let reading = constant.reading()?;
    let spelling = reading.value.spelling()?;
    // A time or a boolean equals text of many spellings.
    if reading.time.is_some() || parse_bool(&spelling).is_some() {
        return None;
    }
    let is_large = reading.number.is_some_and(|number| number.to_f64().abs() >= EXACT_BELOW);
    let is_rounded = is_large && matches!(constant, Constant::Untyped(_));
    let mut values = vec![Scalar::Text(spelling.clone())];
    values.extend(reading.number.map(Scalar::computed));
    match reading.number {
        // In the lenient form a whole number also equals the float that it rounds to, and a float every such whole number.
        Some(whole @ Number::Whole(_)) if is_rounded => {
            values.push(Scalar::computed(Number::Real(whole.to_f64())));
        }
        Some(_) if is_rounded => return None,
        _ => {}
    }
    // A lenient value also equals an array, an object or the like that is written so.
    if matches!(Scalar::read(spelling.as_bytes()), Scalar::Json(_)) {
        values.push(Scalar::Json(&spelling));
    }
    let exact = |value| {
        let mut bytes = Vec::new();
        push_exact(value, &mut bytes);
        bytes
    };
    Some(values.iter().map(exact).collect())
}
