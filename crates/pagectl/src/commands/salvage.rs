//! `pagectl salvage`: a sound copy of what a damaged file still holds.

use orthant::{PageId, SalvageReport, Salvaged};
use serde_json::{Value, json};

use crate::arguments::CopyPaths;
use crate::context::Context;
use crate::error::Result;
use crate::terminal;
use crate::text::harmless;

/// Copy what is readable from a damaged file, and say what was lost
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:
  pagectl salvage broken.db rescued.db")]
pub struct Arguments {
    #[command(flatten)]
    paths: CopyPaths,

    /// Print JSON, which lists every page and id in full
    #[arg(long)]
    json: bool,
}

pub fn run(Arguments { paths, json }: Arguments, context: &mut Context) -> Result<()> {
    let progress = terminal::spinner("salvaging");
    let report = paths.write(|destination| context.unmapped().salvage(&paths.path, destination))?;
    drop(progress);
    paths.announce();
    if json {
        return context.print_json(&to_json(&report));
    }
    Ok(report
        .to_string()
        .lines()
        .try_for_each(|line| writeln!(context.out, "{}", harmless(line)))?)
}

fn to_json(report: &SalvageReport) -> Value {
    let mended = &report.mended_pages;
    let numbers = |pages: &[PageId]| pages.iter().map(|page| page.0).collect::<Value>();
    let of_all = |ids: fn(&Salvaged) -> &Vec<u64>| {
        report.indexes.iter().flat_map(ids).copied().collect::<Value>()
    };
    let bits = mended
        .iter()
        .map(|it| json!({ "page": it.page.0, "byte": it.bit.byte, "bit": it.bit.bit }));
    json!({
        "complete": report.is_complete(),
        "file_damage": report.file_damage.iter().map(ToString::to_string).collect::<Value>(),
        "damaged_pages": numbers(&report.damaged_pages),
        "mended_pages": mended.iter().map(|it| it.page.0).collect::<Value>(),
        "mended_bits": bits.collect::<Value>(),
        "missing_pages": report.missing_pages,
        "unplaced_pages": report.unplaced_pages,
        "catalog_ok": report.catalog_is_whole,
        "lost_payloads": of_all(|it| &it.ids_without_payload),
        "lost_shapes": of_all(|it| &it.ids_without_shape),
        "collections": report.indexes.iter().map(collection_json).collect::<Value>(),
    })
}

fn collection_json(saved: &Salvaged) -> Value {
    json!({
        "name": saved.listing.name,
        "saved": saved.listing.len,
        "expected": saved.expected,
        "ids_without_payload": saved.ids_without_payload,
        "ids_without_shape": saved.ids_without_shape,
        "lost_indexes": saved.property_indexes_lost,
        "metadata_ok": !saved.metadata_is_lost,
    })
}
