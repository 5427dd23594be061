//! What `query` and `export` share: the records that meet some conditions, and a report on finding them.

use std::time::{Duration, Instant};

use orthant::{Dataset, Explanation, PageId, Selection, inspect};

use crate::conditions::Conditions;
use crate::context::Context;
use crate::error::Result;
use crate::terminal;
use crate::text::counted;

#[derive(Debug, clap::Args)]
pub struct SelectOptions {
    /// Print only these properties, in this order; the id and the place are always printed
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Option<Vec<String>>,

    /// Report how the records were found, what was read and the time taken, on standard error;
    /// --explain=pages also lists the pages that it counts
    #[arg(long, value_name = "WHAT", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "summary", hide_possible_values = true)]
    explain: Option<Detail>,

    #[command(flatten)]
    conditions: Conditions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Detail {
    Summary,
    Pages,
}

impl SelectOptions {
    pub fn prepare<'a>(&self, dataset: &'a Dataset) -> Result<Selection<'a>> {
        let mut query = self.conditions.query(dataset.view())?;
        if let Some(names) = &self.columns {
            query = query.columns(if names == &[""] { &[][..] } else { names });
        }
        Ok(dataset.view().prepare(query)?)
    }

    /// Lets `answer` print its answer, and then reports on that if asked to.
    pub fn explained(
        &self,
        dataset: &Dataset,
        context: &mut Context,
        answer: impl FnOnce(&mut Context) -> Result<Explanation>,
    ) -> Result<()> {
        let started = Instant::now();
        let (explanation, pages) = match self.explain {
            None => return answer(context).map(drop),
            Some(Detail::Summary) => (answer(context)?, None),
            Some(Detail::Pages) => {
                let (explanation, pages) = inspect::pages_read(|| answer(context));
                (explanation?, Some(pages))
            }
        };
        let elapsed = started.elapsed();
        context.out.flush()?;
        explain(dataset, explanation, elapsed);
        if let Some(pages) = pages {
            let numbers: Vec<_> = pages.iter().map(PageId::to_string).collect();
            let list = if numbers.is_empty() { "none".into() } else { numbers.join(", ") };
            terminal::say(format_args!("pages: {list}"));
        }
        Ok(())
    }
}

fn explain(dataset: &Dataset, explanation: Explanation, elapsed: Duration) {
    let Explanation { plan, index, is_sorted, pages_read, records_read, .. } = explanation;
    terminal::say(format_args!(
        "pages read: {pages_read}, in a {} tree of {}; time: {elapsed:.3?}",
        dataset.schema().tree(),
        counted(dataset.len(), "entry"),
    ));
    terminal::say(format_args!("plan: {plan}{}", if is_sorted { ", then a sort" } else { "" }));
    terminal::say(format_args!("index: {}", index.as_deref().unwrap_or("none")));
    terminal::say(format_args!("records read: {records_read}"));
}
