//! `pagectl pages`: a line for each page.

use orthant::inspect::PageInfo;
use orthant_io::support::Table;

use crate::arguments::Target;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::report::{self, JsonArray};
use crate::text::excerpt;

/// List every page with its kind, owner and fill. Works on a damaged file
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:
  pagectl pages places.db | grep -c free")]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(Arguments { target, json }: Arguments, context: &mut Context) -> Result<()> {
    let inspector = context.inspect(&target.path)?;
    let is_wanted =
        |page: &PageInfo| target.collection.is_none() || page.owner == target.collection;
    let pages = || inspector.pages().filter(|page| page.as_ref().map_or(true, is_wanted));
    if let Some(name) = &target.collection
        && pages().next().is_none()
    {
        return Err(Error::in_file(
            &target.path,
            format_args!("no page belongs to {}", excerpt(name)),
        ));
    }
    if json {
        let mut array = JsonArray::open(context.out)?;
        for page in pages() {
            array.push(&report::page_json(&page?))?;
        }
        return Ok(array.close()?);
    }
    let mut table = Table::new(&["page", "kind", "owner", "fill", "state"]);
    for page in pages() {
        table.measure(&cells(&page?));
    }
    table.write_header(context.out)?;
    pages().try_for_each(|page| Ok(table.write_row(context.out, &cells(&page?))?))
}

fn cells(page: &PageInfo) -> [String; 5] {
    let state = match page.cause {
        _ if page.is_intact => page.problem.clone().unwrap_or_else(|| "ok".into()),
        _ if page.is_missing => "missing: the file is truncated".into(),
        Some(cause) => format!("bad checksum: {cause}"),
        None => "bad checksum".into(),
    };
    [
        page.page.to_string(),
        page.role.to_owned(),
        match (&page.owner, &page.property_index) {
            (Some(owner), Some(index)) => format!("{owner}: {index}"),
            (owner, _) => owner.clone().unwrap_or_default(),
        },
        page.fill.map(report::percent).unwrap_or_default(),
        state,
    ]
}
