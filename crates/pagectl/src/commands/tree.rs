//! `pagectl tree`: the nodes as an outline.

use std::collections::HashSet;
use std::io::{self, Write};

use orthant::inspect::{self, MarkKind, TreePage};
use orthant::{Index, PageId};
use orthant_io::support::Exact;
use serde_json::{Value, json};

use crate::arguments::Target;
use crate::context::Context;
use crate::error::Result;
use crate::report::{self, JsonArray};
use crate::text::counted;

/// Skewed data makes trees thousands deep. Past this depth, a number stands for the indentation.
const MAX_INDENT: usize = 24;

/// Show the nodes of a tree as an outline, each with the bounds of what lies below it
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:
  pagectl tree places.db --depth 2 --verbose")]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// Stop N levels below the root
    #[arg(long, value_name = "N")]
    depth: Option<usize>,

    /// Add each node's cells, planes or regions, in the terms of its own kind of tree
    #[arg(long, short)]
    verbose: bool,

    /// Print JSON: a flat list, parents first
    #[arg(long)]
    json: bool,
}

/// A page, with what only its place in the tree can tell.
struct Line {
    page: TreePage,
    parent: Option<PageId>,
    is_guard: bool,
    is_continuation: bool,
    explanation: Vec<String>,
}

pub fn run(arguments: Arguments, context: &mut Context) -> Result<()> {
    let database = context.open_to_read(&arguments.target.path)?;
    let snapshot = database.begin_read()?;
    let index = snapshot.index(&arguments.target.choose(snapshot.list()?)?.name)?;
    if arguments.json {
        let mut array = JsonArray::open(context.out)?;
        each_line(&index, &arguments, |line| array.push(&to_json(line)))?;
        return Ok(array.close()?);
    }
    writeln!(
        context.out,
        "{} of {}",
        report::introduce(index.schema().tree()).0,
        counted(index.len(), "entry")
    )?;
    each_line(&index, &arguments, |line| print(context.out, line))
}

fn each_line(
    index: &Index,
    arguments: &Arguments,
    mut visit: impl FnMut(&Line) -> io::Result<()>,
) -> Result<()> {
    let mut guards = HashSet::new();
    inspect::survey(index, |mark| {
        guards.extend((mark.kind == MarkKind::Guard).then_some(mark.page))
    })?;
    let (mut path, mut continuations) = (Vec::new(), HashSet::new());
    let mut describe = |page: TreePage| -> Result<()> {
        let is_continuation = continuations.remove(&page.page);
        continuations.extend(page.continuation);
        path.truncate(page.depth);
        let parent = path.last().copied();
        path.push(page.page);
        let explains = arguments.verbose && !is_continuation;
        let explanation = if explains { inspect::explain(index, page.page)? } else { Vec::new() };
        Ok(visit(&Line {
            is_guard: guards.contains(&page.page),
            page,
            parent,
            is_continuation,
            explanation,
        })?)
    };
    let mut outcome = Ok(());
    inspect::walk(index, |page| {
        if outcome.is_ok() && arguments.depth.is_none_or(|depth| page.depth <= depth) {
            outcome = describe(page);
        }
    })?;
    outcome
}

fn to_json(line: &Line) -> Value {
    let page = &line.page;
    let mut object = json!({
        "page": page.page.0,
        "parent": line.parent.map(|parent| parent.0),
        "depth": page.depth,
        "kind": page.role,
        "guard": line.is_guard,
        "entries": page.entries,
        "children": page.children,
        "continues_on": page.continuation.map(|next| next.0),
        "count": page.count,
        "fill": report::fill(page.used_bytes as u64, 1),
        "bounds": page.bounds.as_ref().map(report::bounds_json),
    });
    if !line.explanation.is_empty() {
        object["explanation"] = line.explanation.clone().into();
    }
    object
}

fn print(out: &mut dyn Write, line: &Line) -> io::Result<()> {
    let page = &line.page;
    let indent = "  ".repeat(page.depth.min(MAX_INDENT));
    let depth = if page.depth > MAX_INDENT { format!("[{}] ", page.depth) } else { String::new() };
    let mut facts = vec![page.role.to_owned()];
    facts.extend(line.is_guard.then(|| "GUARD".into()));
    facts.extend(line.is_continuation.then(|| "continued".into()));
    facts.extend(
        (page.entries > 0 || page.children == 0).then(|| counted(page.entries as u64, "entry")),
    );
    if page.children > 0 {
        let noun = if page.children == 1 { "child" } else { "children" };
        facts.extend([format!("{} {noun}", page.children), format!("{} in all", page.count)]);
    }
    facts.push(format!("{} full", report::percent(report::fill(page.used_bytes as u64, 1))));
    write!(out, "{indent}{depth}page {}: {}", page.page, facts.join(", "))?;
    if let Some(bounds) = &page.bounds {
        // In the form that --bbox takes.
        let corners: Vec<_> =
            bounds.low().iter().chain(bounds.high()).map(|&at| Exact(at).to_string()).collect();
        write!(out, "  [{}]", corners.join(","))?;
    }
    writeln!(out)?;
    line.explanation.iter().try_for_each(|text| writeln!(out, "{indent}  | {text}"))
}
