//! The property that the fuzzer and the tests hold the parser and the readers to.

use crate::filter::Meaning;
use crate::payload::{Name, json, pick, shown};
use crate::{Changes, Filter, Value, order};

/// Reads `bytes` as a filter, a line feed and a payload, and says whether the filter is strict CQL2.
///
/// # Panics
///
/// If anything does, if an error points outside its text, or if `NOT` breaks the laws of logic.
pub fn parse_and_evaluate(bytes: &[u8]) -> bool {
    let split = bytes.iter().position(|&byte| byte == b'\n').unwrap_or(bytes.len());
    let payload = bytes.get(split + 1..).unwrap_or_default();
    let Ok(text) = str::from_utf8(&bytes[..split]) else { return false };
    read_payload(text, payload);

    for parsed in [Filter::parse_lenient(text), bound(text)] {
        match parsed {
            Ok(filter) => _ = admits(&filter, payload),
            Err(error) => assert!(text.is_char_boundary(error.offset()), "{error}"),
        }
    }
    let Ok(filter) = bound(text) else { return false };
    // The brackets may make it too deep.
    if let Ok(negated) = bound(&format!("NOT ({text})"))
        && let Ok(unknown) = bound(&format!("({text}) IS NULL"))
    {
        let outcomes = [&filter, &negated, &unknown].map(|filter| admits(filter, payload));
        assert_eq!(outcomes.iter().filter(|&&is_true| is_true).count(), 1, "{text}");
    }
    true
}

/// The strict filter, with 1 for each of up to three parameters.
fn bound(text: &str) -> Result<Filter, crate::FilterError> {
    let filter = Filter::parse(text)?;
    let mut attempts = (1..=3).map(|count| filter.bind(vec![1; count]));
    attempts.find(Result::is_ok).unwrap_or_else(|| filter.bind(Vec::<Value>::new()))
}

fn admits(filter: &Filter, payload: &[u8]) -> bool {
    let meaning = Meaning::of(filter);
    if let Some(other) = &meaning.whole_name {
        other.admits(7, payload, &|_| true);
    }
    meaning.expression.admits(7, payload, &|position| position.is_multiple_of(2))
}

/// What is picked from a payload or merged into it must read back as it was.
fn read_payload(name: &str, payload: &[u8]) {
    shown::read(payload, &mut shown::Properties::new());
    let names = [Name::new(name)];
    order::push_key(&names[0].value(7, payload), true, &mut Vec::new());
    drop(pick(&names, &[json::quote(name)], payload));
    if let Ok(changed) = Changes::new().set("changed", name).apply(payload) {
        assert_eq!(Value::from(Name::new("changed").value(7, &changed)), name.into());
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use std::cell::Cell;
    use std::panic::catch_unwind;

    use super::parse_and_evaluate;

    thread_local! {
        /// A planted flaw: `NOT` makes true of unknown.
        pub static NEGATES_UNKNOWN: Cell<bool> = const { Cell::new(false) };
    }

    #[test]
    fn a_negation_that_forgets_unknown_is_found() {
        let lines: Vec<_> = include_str!("../tests/filters/seeds.txt").lines().collect();
        let fails = |pair: &[&str]| {
            let seed = pair.join("\n").into_bytes();
            // To cut the payload short is among a fuzzer's first mutations.
            let inputs = [&seed[..], pair[0].as_bytes()];
            inputs.iter().any(|input| catch_unwind(|| parse_and_evaluate(input)).is_err())
        };
        assert!(!lines.chunks(2).any(fails));
        NEGATES_UNKNOWN.set(true);
        assert!(lines.chunks(2).any(fails));
    }
}
