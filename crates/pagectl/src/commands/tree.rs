//! `pagectl tree`: the nodes as an outline.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use orthant::inspect::{self, DamagedPage, Inspector, MarkKind, TreePage};
use orthant::{Bounds, Index, PageId};
use orthant_io::support::Exact;
use serde_json::{Value, json};

use crate::arguments::Target;
use crate::context::Context;
use crate::damage::Damage;
use crate::error::Result;
use crate::report::{self, JsonArray};
use crate::text::{counted, harmless};

/// Skewed data makes trees thousands deep. Past this depth, a number stands for the indentation.
const MAX_INDENT: usize = 24;

/// Show the nodes of a tree as an outline, each with the bounds of what lies below it. Marks damage
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:
  pagectl tree places.db --depth 2 --verbose")]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// Stop N levels below the root
    #[arg(long, value_name = "N")]
    depth: Option<usize>,

    /// Add each node's ids, and its cells, planes or regions in the terms of its own kind of tree
    #[arg(long, short)]
    verbose: bool,

    /// Print JSON: a flat list, parents first
    #[arg(long)]
    json: bool,
}

/// A page, with what only its place in the tree can tell.
struct Line {
    page: std::result::Result<TreePage, DamagedPage>,
    parent: Option<PageId>,
    is_guard: bool,
    is_continuation: bool,
    explanation: Vec<String>,
    ids: Vec<u64>,
    /// What is wrong with a page that could be read, or with the rest of its node.
    problem: Option<String>,
}

pub fn run(arguments: Arguments, context: &mut Context) -> Result<()> {
    let inspector = context.inspect(&arguments.target.path)?;
    let mut damage = Damage::new(&arguments.target.path, &inspector);
    let dataset = damage.open(&arguments.target, &inspector)?;
    let outline = Outline {
        index: dataset.view().index(),
        inspector: &inspector,
        arguments: &arguments,
        damage: &mut damage,
    };
    let printed = outline.print(context.out);
    damage.verdict(printed)
}

struct Outline<'a> {
    index: &'a Index<'a>,
    inspector: &'a Inspector,
    arguments: &'a Arguments,
    damage: &'a mut Damage,
}

impl Outline<'_> {
    fn print(mut self, out: &mut dyn Write) -> Result<()> {
        if self.arguments.json {
            let mut array = JsonArray::open(out)?;
            self.each_line(|line| array.push(&to_json(line)))?;
            return Ok(array.close()?);
        }
        let (title, _) = report::introduce(self.index.schema().tree());
        writeln!(out, "{title} of {}", counted(self.index.len(), "entry"))?;
        self.each_line(|line| print_line(out, line))
    }

    fn each_line(&mut self, mut visit: impl FnMut(&Line) -> io::Result<()>) -> Result<()> {
        let (guards, mut problems) = self.survey()?;
        let mut path = Vec::new();
        let mut continuations = HashSet::new();
        let mut describe = |mut page: std::result::Result<TreePage, DamagedPage>| -> Result<()> {
            let (id, depth) = match &mut page {
                Ok(page) => {
                    continuations.extend(page.continuation);
                    (page.page, page.depth)
                }
                Err(page) => {
                    page.problem = self.damage.note(self.inspector, page.page, &page.problem);
                    (page.page, page.depth)
                }
            };
            if self.arguments.depth.is_some_and(|deepest| depth > deepest) {
                return Ok(());
            }
            path.truncate(depth);
            let mut line = Line {
                page,
                parent: path.last().copied(),
                is_guard: guards.contains(&id),
                is_continuation: continuations.remove(&id),
                explanation: Vec::new(),
                ids: Vec::new(),
                problem: problems.remove(&id),
            };
            path.push(id);
            if self.arguments.verbose
                && line.page.is_ok()
                && let Err(error) = add_details(&mut line, self.index, id)
            {
                line.problem = Some(self.damage.note_error(self.inspector, id, error)?);
            }
            Ok(visit(&line)?)
        };
        let mut outcome = Ok(());
        inspect::walk_past_damage(self.index, |page| {
            if outcome.is_ok() {
                outcome = describe(page);
            }
        })?;
        outcome
    }

    /// The guards, and the problems of the pages that the tree's own account of itself stops at.
    fn survey(&mut self) -> Result<(HashSet<PageId>, HashMap<PageId, String>)> {
        let (mut guards, mut errors) = (HashSet::new(), Vec::new());
        inspect::survey_past_damage(
            self.index,
            |mark| guards.extend((mark.kind == MarkKind::Guard).then_some(mark.page)),
            |page, error| errors.push((page, error)),
        )?;
        let note = |(page, error)| Ok((page, self.damage.note_error(self.inspector, page, error)?));
        Ok((guards, errors.into_iter().map(note).collect::<Result<_>>()?))
    }
}

fn add_details(line: &mut Line, index: &Index<'_>, page: PageId) -> orthant::Result<()> {
    line.ids = inspect::entries(index, page)?.iter().map(|entry| entry.id).collect();
    line.ids.sort_unstable();
    if !line.is_continuation {
        line.explanation = inspect::explain(index, page)?;
    }
    Ok(())
}

fn to_json(line: &Line) -> Value {
    let parent = line.parent.map(|parent| parent.0);
    let mut object = match &line.page {
        Ok(page) => json!({
            "page": page.page.0,
            "parent": parent,
            "depth": page.depth,
            "kind": page.role,
            "guard": line.is_guard,
            "entries": page.entries,
            "children": page.children,
            "continues_on": page.continuation.map(|next| next.0),
            "count": page.count,
            "fill": page.fill,
            "bounds": page.bounds.as_ref().map(report::bounds_json),
        }),
        Err(page) => json!({
            "page": page.page.0,
            "parent": parent,
            "depth": page.depth,
            "kind": "damaged",
            "guard": line.is_guard,
            "entries": 0,
            "children": 0,
            "continues_on": null,
            "count": page.count,
            "fill": null,
            "bounds": page.bounds.as_ref().map(report::bounds_json),
            "problem": page.problem,
        }),
    };
    if let (Some(problem), Ok(_)) = (&line.problem, &line.page) {
        object["problem"] = problem.as_str().into();
    }
    if !line.explanation.is_empty() {
        object["explanation"] = line.explanation.clone().into();
    }
    if !line.ids.is_empty() {
        object["ids"] = line.ids.clone().into();
    }
    object
}

fn print_line(out: &mut dyn Write, line: &Line) -> io::Result<()> {
    let (id, depth, bounds, facts) = match &line.page {
        Ok(page) => (page.page, page.depth, &page.bounds, facts(line, page)),
        Err(page) => {
            let hidden = counted(page.count, "entry");
            let facts = format!("DAMAGED ({}), hiding {hidden}", harmless(&page.problem));
            (page.page, page.depth, &page.bounds, facts)
        }
    };
    let indent = "  ".repeat(depth.min(MAX_INDENT));
    let depth = if depth > MAX_INDENT { format!("[{depth}] ") } else { String::new() };
    let bounds = bounds.as_ref().map(|bounds| format!("  [{}]", as_bbox(bounds)));
    writeln!(out, "{indent}{depth}page {id}: {facts}{}", bounds.unwrap_or_default())?;
    line.explanation.iter().try_for_each(|text| writeln!(out, "{indent}  | {text}"))?;
    if !line.ids.is_empty() {
        let ids: Vec<_> = line.ids.iter().map(u64::to_string).collect();
        writeln!(out, "{indent}  | ids: {}", ids.join(", "))?;
    }
    Ok(())
}

fn facts(line: &Line, page: &TreePage) -> String {
    let mut facts = vec![page.role.to_owned()];
    facts.extend(line.is_guard.then(|| "GUARD".into()));
    facts.extend(line.is_continuation.then(|| "continued".into()));
    facts.extend(line.problem.as_ref().map(|problem| format!("DAMAGED ({})", harmless(problem))));
    facts.extend(
        (page.entries > 0 || page.children == 0).then(|| counted(page.entries as u64, "entry")),
    );
    if page.children > 0 {
        let noun = if page.children == 1 { "child" } else { "children" };
        facts.extend([format!("{} {noun}", page.children), format!("{} in all", page.count)]);
    }
    facts.push(format!("{} full", report::percent(page.fill)));
    facts.join(", ")
}

/// In the form that `--bbox` takes.
fn as_bbox(bounds: &Bounds) -> String {
    let corners = bounds.low().iter().chain(bounds.high());
    Vec::from_iter(corners.map(|&at| Exact(at).to_string())).join(",")
}
