//! `pagectl info`: what a database holds, from its header and the roots of its trees.

use std::io::{self, Write};

use orthant::{Bounds, Kind, Listing, PropertyIndexListing, ReadTransaction, Stats};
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

    /// Also list the columns that each collection remembers, with their types
    #[arg(long)]
    columns: bool,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// What is told of one collection.
struct Description {
    listing: Listing,
    bounds: Option<Bounds>,
    crs: Option<String>,
    /// Each name with its type, if they were asked for.
    columns: Option<Vec<(String, String)>>,
    indexes: Vec<PropertyIndexListing>,
}

impl Description {
    fn of(snapshot: &ReadTransaction, listing: Listing, with_columns: bool) -> Result<Self> {
        let dataset = snapshot.dataset(&listing.name)?;
        let columns = with_columns.then(|| dataset.view().columns()).transpose()?;
        Ok(Self {
            listing,
            bounds: dataset.view().index().bounds()?,
            crs: dataset.view().crs()?,
            columns: columns.map(|columns| {
                columns.iter().map(|(name, kind)| (name.into(), kind.to_string())).collect()
            }),
            indexes: dataset.indexes(),
        })
    }
}

pub fn run(Arguments { target, columns, json }: Arguments, context: &mut Context) -> Result<()> {
    let database = context.open_to_read(&target.path)?;
    let (snapshot, stats) = (database.begin_read()?, database.stats());
    let describe = |listing| Description::of(&snapshot, listing, columns);
    let listings = target.choose_all(snapshot.list()?)?;
    let collections = listings.into_iter().map(describe).collect::<Result<Vec<_>>>()?;
    if json {
        return context.print_json(&json!({
            "format_version": stats.format_version,
            "page_size": orthant::inspect::PAGE_SIZE,
            "pages": stats.page_count,
            "free_pages": stats.free_pages,
            "file_bytes": stats.file_bytes,
            "log_bytes": stats.log_bytes,
            "collections": collections.iter().map(to_json).collect::<Value>(),
        }));
    }
    print_file(context.out, &stats)?;
    for collection in &collections {
        let listing = &collection.listing;
        writeln!(context.out, "\n{} {}", kind(listing), harmless(&listing.name))?;
        print_collection(context.out, collection)?;
    }
    Ok(())
}

fn kind(listing: &Listing) -> &'static str {
    if listing.kind == Kind::Index { "index" } else { "collection" }
}

fn to_json(Description { listing, bounds, crs, columns, indexes }: &Description) -> Value {
    let (schema, layout) = (&listing.schema, Layout::of(&listing.schema));
    let shape = match layout.shape {
        Shape::Box => "box",
        Shape::Geometry => "geometry",
        _ => "point",
    };
    let mut json = json!({
        "name": listing.name,
        "kind": kind(listing),
        "tree": schema.tree().name(),
        "space": if layout.space == Space::Geo { "geo" } else { "planar" },
        "shape": shape,
        "dimensions": layout.dimensions,
        "axis_scales": schema.axis_scales(),
        "node_capacity": schema.node_capacity(),
        "layout": listing.layout.map(|layout| layout.to_string()),
        "count": listing.len,
        "bounds": bounds.as_ref().map(report::bounds_json),
    });
    if let Some(crs) = crs {
        json["crs"] = crs.as_str().into();
    }
    if let Some(columns) = columns {
        let described = columns.iter().map(|(name, kind)| json!({ "name": name, "type": kind }));
        json["columns"] = described.collect();
    }
    if !indexes.is_empty() {
        json["indexes"] = indexes.iter().map(report::index_json).collect();
    }
    json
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

fn print_collection(out: &mut dyn Write, description: &Description) -> io::Result<()> {
    let Description { listing, bounds, crs, columns, indexes } = description;
    let mut fields = vec![
        ("schema".to_owned(), listing.schema.to_string()),
        ("count".to_owned(), listing.len.to_string()),
    ];
    let sides = bounds.iter().flat_map(|bounds| bounds.low().iter().zip(bounds.high()));
    for (axis, (&low, &high)) in sides.enumerate() {
        fields.push((
            Layout::of(&listing.schema).axis_name(axis),
            format!("{} to {}", Exact(low), Exact(high)),
        ));
    }
    fields.extend(listing.layout.map(|layout| ("layout".to_owned(), layout.to_string())));
    fields.extend(crs.as_ref().map(|crs| ("crs".to_owned(), table::crs_name(crs))));
    if columns.as_ref().is_some_and(Vec::is_empty) {
        fields.push(("column".to_owned(), "none is remembered".to_owned()));
    }
    for (name, kind) in columns.iter().flatten() {
        fields.push(("column".to_owned(), format!("{name} ({kind})")));
    }
    for PropertyIndexListing { definition, len, .. } in indexes {
        let kind = report::index_kind(definition);
        let text =
            format!("{} ({kind}), {}", harmless(&definition.name()), counted(*len, "record"));
        fields.push(("index".to_owned(), text));
    }
    table::print_fields(out, "  ", &fields)
}
