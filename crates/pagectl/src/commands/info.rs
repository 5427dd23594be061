//! `pagectl info`: what a database holds, from its header and the roots of its trees.

use std::io::{self, Write};

use orthant::{Bounds, Kind, Listing, PropertyIndexListing, Stats};
use orthant::{Shape, Space};
use orthant_io::support as table;
use orthant_io::support::Exact;
use orthant_io::support::Layout;
use serde_json::{Value, json};

use crate::arguments::Target;
use crate::context::Context;
use crate::error::Result;
use crate::report;
use crate::text::{counted, harmless, size};

/// Show the file's sizes and log, and each collection's schema, count and bounds
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:
  pagectl info places.db --json")]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(Arguments { target, json }: Arguments, context: &mut Context) -> Result<()> {
    let database = context.open_to_read(&target.path)?;
    let (snapshot, stats) = (database.begin_read()?, database.stats());
    let mut collections = Vec::new();
    for listing in target.choose_all(snapshot.list()?)? {
        let dataset = snapshot.dataset(&listing.name)?;
        collections.push((
            dataset.view().index().bounds()?,
            listing,
            orthant_io::support::crs(dataset.view())?,
            dataset.indexes(),
        ));
    }
    if json {
        let described = collections.iter().map(|(bounds, listing, crs, indexes)| {
            let mut json = to_json(listing, bounds.as_ref());
            crs.iter().for_each(|crs| json["crs"] = crs.as_str().into());
            if !indexes.is_empty() {
                json["indexes"] = indexes.iter().map(report::index_json).collect();
            }
            json
        });
        return context.print_json(&json!({
            "format_version": stats.format_version,
            "page_size": orthant::inspect::PAGE_SIZE,
            "pages": stats.page_count,
            "free_pages": stats.free_pages,
            "file_bytes": stats.file_bytes,
            "log_bytes": stats.log_bytes,
            "collections": described.collect::<Value>(),
        }));
    }
    print_file(context.out, &stats)?;
    for (bounds, listing, crs, indexes) in &collections {
        writeln!(context.out, "\n{} {}", kind(listing), harmless(&listing.name))?;
        print_collection(context.out, listing, bounds.as_ref(), crs.as_deref(), indexes)?;
    }
    Ok(())
}

fn kind(listing: &Listing) -> &'static str {
    if listing.kind == Kind::Index { "index" } else { "collection" }
}

fn to_json(listing: &Listing, bounds: Option<&Bounds>) -> Value {
    let (schema, layout) = (&listing.schema, Layout::of(&listing.schema));
    json!({
            "name": listing.name,
            "kind": kind(listing),
            "tree": schema.tree().name(),
            "space": if layout.space == Space::Geo { "geo" } else { "planar" },
            "shape": match layout.shape {
     Shape::Box => "box",
     Shape::Geometry => "geometry",
     _ => "point",
    },
            "dimensions": layout.dimensions,
            "axis_scales": schema.axis_scales(),
            "node_capacity": schema.node_capacity(),
            "layout": listing.layout.map(|layout| layout.to_string()),
            "count": listing.len,
            "bounds": bounds.map(report::bounds_json),
        })
}

fn print_file(out: &mut dyn Write, stats: &Stats) -> io::Result<()> {
    let pages = counted(stats.page_count.into(), "page");
    let log = match stats.log_bytes {
        0 => "nothing to replay".to_owned(),
        bytes => {
            format!("{} to replay; \"pagectl checkpoint\" folds it into the file", size(bytes))
        }
    };
    let fields = [
        ("format version", stats.format_version.to_string()),
        ("size", format!("{} in {pages}", size(stats.file_bytes))),
        ("free pages", stats.free_pages.to_string()),
        ("log", log),
    ];
    table::print_fields(out, "", &fields)
}

fn print_collection(
    out: &mut dyn Write,
    listing: &Listing,
    bounds: Option<&Bounds>,
    crs: Option<&str>,
    indexes: &[PropertyIndexListing],
) -> io::Result<()> {
    let mut fields = vec![
        ("schema".to_owned(), listing.schema.to_string()),
        ("count".to_owned(), listing.len.to_string()),
    ];
    let sides = bounds.into_iter().flat_map(|bounds| bounds.low().iter().zip(bounds.high()));
    for (axis, (&low, &high)) in sides.enumerate() {
        fields.push((
            Layout::of(&listing.schema).axis_name(axis),
            format!("{} to {}", Exact(low), Exact(high)),
        ));
    }
    fields.extend(listing.layout.map(|layout| ("layout".to_owned(), layout.to_string())));
    fields.extend(crs.map(|crs| ("crs".to_owned(), table::crs_name(crs))));
    for PropertyIndexListing { definition, len, .. } in indexes {
        let kind = report::index_kind(definition);
        let text =
            format!("{} ({kind}), {}", harmless(&definition.name()), counted(*len, "record"));
        fields.push(("index".to_owned(), text));
    }
    table::print_fields(out, "  ", &fields)
}
