//! `pagectl stats`: the shape of each tree, and where the bytes go.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use orthant::Listing;
use orthant::inspect::{self, Figures, Inspector, PAGE_SIZE, TreePage};
use orthant_io::support as table;
use serde_json::{Value, json};

use crate::arguments::Target;
use crate::context::Context;
use crate::damage::{Damage, FAILED_CHECKSUM};
use crate::error::Result;
use crate::text::{counted, harmless, size, wrap};
use crate::{report, terminal};

/// Show each tree's height, its pages and fill by level, and its own figures. Marks damage
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:
  pagectl stats places.db")]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(Arguments { target, json }: Arguments, context: &mut Context) -> Result<()> {
    let progress = terminal::spinner("measuring");
    let inspector = progress.suspend(|| context.inspect(&target.path))?;
    let mut damage = progress.suspend(|| Damage::new(&target.path, &inspector));
    let mut trees = Vec::new();
    for listing in target.choose_all(inspector.list())? {
        trees.push(TreeStats::measure(&inspector, listing, &mut damage)?);
    }
    add_record_pages(&inspector, &mut trees, &mut damage)?;
    drop(progress);
    let printed = match json {
        true => context.print_json(&to_json(&trees, &damage)),
        false => print(context.out, &trees, &damage).map_err(Into::into),
    };
    damage.verdict(printed)
}

fn to_json(trees: &[TreeStats], damage: &Damage) -> Value {
    let mut json =
        json!({ "collections": trees.iter().map(TreeStats::to_json).collect::<Value>() });
    let problems =
        damage.pages().map(|(page, problem)| json!({ "page": page.0, "problem": problem }));
    let problems: Vec<Value> = problems.collect();
    if !problems.is_empty() {
        json["problems"] = problems.into();
    }
    json
}

fn print(out: &mut dyn Write, trees: &[TreeStats], damage: &Damage) -> io::Result<()> {
    for (position, tree) in trees.iter().enumerate() {
        write!(out, "{}", if position == 0 { "" } else { "\n" })?;
        tree.print(out)?;
    }
    if damage.pages().next().is_some() {
        writeln!(out, "\nDAMAGED pages in the file, which no figure includes:")?;
    }
    damage
        .pages()
        .try_for_each(|(page, problem)| writeln!(out, "  page {page}: {}", harmless(problem)))
}

/// Sums over a set of pages.
#[derive(Default)]
struct Tally {
    pages: u64,
    /// The pages that a node continues on. They share its capacity.
    continuations: u64,
    fills: f64,
    entries: u64,
    children: u64,
}

impl Tally {
    fn add(&mut self, fill: f64) {
        self.pages += 1;
        self.fills += fill;
    }

    fn add_node(&mut self, page: &TreePage) {
        self.add(page.fill);
        self.continuations += u64::from(page.continuation.is_some());
        self.entries += page.entries as u64;
        self.children += page.children as u64;
    }

    fn fill(&self) -> f64 {
        self.fills / (self.pages - self.continuations).max(1) as f64
    }

    fn file_bytes(&self) -> u64 {
        self.pages * PAGE_SIZE as u64
    }
}

struct TreeStats {
    listing: Listing,
    /// By depth and by the role of the page.
    levels: BTreeMap<(usize, &'static str), Tally>,
    tree: Tally,
    records: Tally,
    /// Those of a clustered collection's buckets. They are shown only if there are several.
    segments: usize,
    /// The pages of each property index, by its name.
    indexes: BTreeMap<String, Tally>,
    figures: Figures,
    /// The entries on and below the damaged pages of the tree.
    hidden_entries: u64,
}

impl TreeStats {
    fn measure(inspector: &Inspector, listing: Listing, damage: &mut Damage) -> Result<Self> {
        let dataset = inspector.dataset(&listing.name)?;
        let index = dataset.view().index();
        let mut errors = Vec::new();
        let mut stats = Self {
            listing,
            levels: BTreeMap::new(),
            tree: Tally::default(),
            records: Tally::default(),
            segments: inspect::segments(index)?,
            indexes: BTreeMap::new(),
            figures: inspect::survey_past_damage(index, drop, |page, error| {
                errors.push((page, error))
            })?,
            hidden_entries: 0,
        };
        inspect::walk_past_damage(index, |page| match page {
            Ok(page) => {
                stats.levels.entry((page.depth, page.role)).or_default().add_node(&page);
                stats.tree.add_node(&page);
            }
            Err(page) => {
                damage.note(inspector, page.page, &page.problem);
                stats.hidden_entries = stats.hidden_entries.saturating_add(page.count);
            }
        })?;
        for (page, error) in errors {
            damage.note_error(inspector, page, error)?;
        }
        Ok(stats)
    }

    fn height(&self) -> usize {
        self.levels.keys().next_back().map_or(0, |(depth, _)| depth + 1)
    }

    fn bytes_an_entry(&self, tally: &Tally) -> f64 {
        tally.file_bytes() as f64 / self.listing.len.max(1) as f64
    }

    fn to_json(&self) -> Value {
        let level = |((depth, role), tally): (&(usize, &str), &Tally)| {
            json!({
                "depth": depth,
                "kind": role,
                "pages": tally.pages,
                "entries": tally.entries,
                "children": tally.children,
                "fill": tally.fill(),
            })
        };
        let mut json = json!({
            "name": self.listing.name,
            "tree": self.listing.schema.tree().name(),
            "count": self.listing.len,
            "height": self.height(),
            "pages": self.tree.pages,
            "fill": self.tree.fill(),
            "bytes_per_entry": self.bytes_an_entry(&self.tree),
            "levels": self.levels.iter().map(level).collect::<Value>(),
            "figures": report::object(self.figures.iter().copied()),
            "records": {
                "pages": self.records.pages,
                "fill": self.records.fill(),
                "bytes_per_entry": self.bytes_an_entry(&self.records),
            },
        });
        if self.hidden_entries > 0 {
            json["hidden_by_damage"] = self.hidden_entries.into();
        }
        if self.segments > 1 {
            json["records"]["segments"] = self.segments.into();
        }
        for (name, tally) in &self.indexes {
            let bytes = self.bytes_an_entry(tally);
            json["indexes"][name] =
                json!({ "pages": tally.pages, "fill": tally.fill(), "bytes_per_entry": bytes });
        }
        json
    }

    fn print(&self, out: &mut dyn Write) -> io::Result<()> {
        let (title, introduction) = report::introduce(self.listing.schema.tree());
        writeln!(out, "{}: {}", harmless(&self.listing.name), self.listing.schema)?;
        for line in wrap(&format!("{title}: {introduction}"), 76) {
            writeln!(out, "  {line}")?;
        }
        let space = |tally: &Tally| {
            let (fill, bytes) = (report::percent(tally.fill()), self.bytes_an_entry(tally));
            format!(
                "{} ({}), {fill} full, {bytes:.1} bytes an entry",
                tally.pages,
                size(tally.file_bytes())
            )
        };
        let mut fields = vec![
            ("entries", self.listing.len.to_string()),
            ("height", self.height().to_string()),
            ("tree pages", space(&self.tree)),
        ];
        if self.hidden_entries > 0 {
            fields.push(("hidden by damage", counted(self.hidden_entries, "entry")));
        }
        fields.extend((self.records.pages > 0).then(|| ("record pages", space(&self.records))));
        fields.extend((self.segments > 1).then(|| ("segments", self.segments.to_string())));
        for (name, tally) in &self.indexes {
            fields.push(("index pages", format!("{}: {}", harmless(name), space(tally))));
        }
        fields.extend(self.figures.iter().map(|(name, value)| (*name, value.to_string())));
        writeln!(out)?;
        table::print_fields(out, "  ", &fields)?;
        let row = |((depth, role), tally): (&(usize, &str), &Tally)| {
            let counts =
                [tally.pages, tally.entries, tally.children].map(|count| count.to_string());
            [
                &[depth.to_string(), (*role).to_owned()][..],
                &counts,
                &[report::percent(tally.fill())],
            ]
            .concat()
        };
        writeln!(out)?;
        let header = ["  depth", "kind", "pages", "entries", "children", "fill"];
        table::print(out, &header, &self.levels.iter().map(row).collect::<Vec<_>>())
    }
}

fn add_record_pages(
    inspector: &Inspector,
    trees: &mut [TreeStats],
    damage: &mut Damage,
) -> Result<()> {
    let mut by_name: HashMap<String, &mut TreeStats> =
        trees.iter_mut().map(|tree| (tree.listing.name.clone(), tree)).collect();
    for page in inspector.pages() {
        let page = page?;
        let problem = if page.is_intact { page.problem.as_deref() } else { Some(FAILED_CHECKSUM) };
        if let Some(problem) = problem {
            damage.note(inspector, page.page, problem);
            continue;
        }
        let owner = page.owner.and_then(|name| by_name.get_mut(&name));
        let (Some(tree), Some(fill)) = (owner, page.fill) else { continue };
        match page.property_index {
            Some(name) => tree.indexes.entry(name).or_default().add(fill),
            None if page.is_node => {}
            None => tree.records.add(fill),
        }
    }
    Ok(())
}
