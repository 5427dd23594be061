//! The values of one property in an even sample of the matching records, from which the page makes a legend.

use orthant::{Query, Value, Window};
use orthant_trees::search::{Extent, Overview, Viewport};
use serde_json::json;

use crate::filters::narrowed;
use crate::http::reply::{JSON, Problem, Reply};
use crate::routes::{Context, Result};
use crate::tile::tile_name;

const SAMPLE_LEN: u64 = 2_000;
/// A longer value would not be one of a few kinds.
const MAX_VALUE_BYTES: usize = 200;

/// Takes one entry in every `step`, and passes over the subtrees between those by their counts.
struct Sample {
    step: u64,
    /// The entries to pass over before the next is taken.
    gap: u64,
    ids: Vec<u64>,
}

impl Overview for Sample {
    fn takes_group(&mut self, _: Extent, count: u64) -> bool {
        let is_passed = count <= self.gap;
        if is_passed {
            self.gap -= count;
        }
        is_passed
    }

    fn take_entry(&mut self, id: u64, _: Extent) {
        if self.gap == 0 {
            self.ids.push(id);
            self.gap = self.step;
        }
        self.gap -= 1;
    }
}

pub fn values(context: &Context<'_>, name: &str) -> Result<Reply> {
    context.parameters.allow_only(&["property", "filter"])?;
    let property = context.parameters.get("property");
    let property = property.ok_or_else(|| Problem::invalid("property", "is missing"))?;
    let dataset = context.dataset(name)?;
    let dataset = dataset.view();

    let filters = Vec::from_iter(context.parameters.filter()?);
    let count = dataset.count(narrowed(Query::all(), &filters))?;
    let mut sample = Sample { step: count.div_ceil(SAMPLE_LEN).max(1), gap: 0, ids: Vec::new() };
    let everything = Viewport { window: Window::everything(dataset.schema().dims()), axes: [0, 0] };
    dataset.overview(&filters, &everything, &mut sample)?;

    let mut values = Vec::new();
    for record in dataset.take(sample.ids, Some(&[property]))? {
        values.extend(match record?.map(|record| record.get(property)) {
            Some(Value::Bool(truth)) => Some(json!(truth)),
            Some(Value::Text(text) | Value::Json(text)) => {
                (text.len() <= MAX_VALUE_BYTES).then(|| json!(text))
            }
            other => other.and_then(|value| value.as_f64()).map(|number| json!(number)),
        });
    }
    Ok(Reply::json(JSON, &json!({ "key": tile_name(property), "values": values })))
}
