//! The filter language, on single payloads.
#![allow(clippy::unwrap_used)]

mod lenient;
mod mutants;
mod refusals;
mod released;
mod strict;

use orthant_properties::Filter;
use orthant_properties::filter::Meaning;

/// Whether record 7 meets `filter`. As in a dataset, a property with the whole name comes first.
fn admits(filter: &Filter, payload: &str) -> bool {
    let payload = payload.as_bytes();
    let meaning = Meaning::of(filter);
    let whole_name = meaning.whole_name.as_ref().filter(|it| it.names()[0].is_in(payload));
    whole_name.unwrap_or(&meaning.expression).admits(7, payload, &|_| true)
}
