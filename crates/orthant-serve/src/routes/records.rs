//! `/records/NAME/ID`: one record of any collection.

use orthant::{Dataset, Query, Row};
use orthant_io::{Export, Format};
use orthant_properties::text::excerpt;

use super::{Context, Result};
use crate::http::reply::{JSON, Problem, Reply};

pub(super) fn record(context: &Context<'_>, name: &str, id: &str) -> Result<Reply> {
    context.parameters.allow_only(&[])?;
    let dataset = context.dataset(name)?;
    let id = find(&dataset, id)?.id;
    let mut line = Vec::new();
    Export::new(dataset.view().prepare(Query::all())?).write_one(id, Format::Jsonl, &mut line)?;
    Ok(Reply::new(JSON, line))
}

/// The record whose id a path spells.
pub(super) fn find<'d>(dataset: &'d Dataset, id: &str) -> Result<Row<'d>> {
    let record = match id.parse() {
        Ok(number) if !id.starts_with('+') => dataset.view().get(number)?,
        _ => None,
    };
    record.ok_or_else(|| {
        let name = excerpt(dataset.name());
        Problem::not_found(format!("{name} has no record with the id {}", excerpt(id)))
    })
}
