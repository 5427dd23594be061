//! What `query` and `export` share: the records that meet some conditions, and a report on finding them.

use std::time::Duration;

use orthant::{Dataset, Explanation, Selection};

use crate::conditions::Conditions;
use crate::error::Result;
use crate::terminal;
use crate::text::counted;

#[derive(Debug, clap::Args)]
pub struct SelectOptions {
    /// Print only these properties, in this order; the id and the place are always printed
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Option<Vec<String>>,

    /// Report how the records were found, what was read and the time taken, on standard error
    #[arg(long)]
    pub explain: bool,

    #[command(flatten)]
    conditions: Conditions,
}

impl SelectOptions {
    pub fn prepare<'a>(&self, dataset: &'a Dataset) -> Result<Selection<'a>> {
        let mut query = self.conditions.query(dataset.schema())?;
        if let Some(names) = &self.columns {
            query = query.columns(if names == &[""] { &[][..] } else { names });
        }
        Ok(dataset.view().prepare(query)?)
    }
}

pub fn explain(dataset: &Dataset, explanation: Explanation, elapsed: Duration) {
    let Explanation { strategy, index, is_sorted, pages_read, records_read, .. } = explanation;
    terminal::say(format_args!(
        "pages read: {pages_read}, in a {} tree of {}; time: {elapsed:.3?}",
        dataset.schema().tree(),
        counted(dataset.len(), "entry"),
    ));
    terminal::say(format_args!("plan: {strategy}{}", if is_sorted { ", then a sort" } else { "" }));
    terminal::say(format_args!("index: {}", index.as_deref().unwrap_or("none")));
    terminal::say(format_args!("records read: {records_read}"));
}
