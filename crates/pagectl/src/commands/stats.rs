//! `pagectl stats`: the shape of each tree, and where the bytes go.

use std::collections::BTreeMap;
use std::io::{self, Write};

use orthant::inspect::{self, Figures, Inspector, PAGE_SIZE};
use orthant::{Index, Listing, StorageError};
use orthant_io::support as table;
use serde_json::{Value, json};

use crate::arguments::Target;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::text::{harmless, size, wrap};
use crate::{report, terminal};

/// Show each tree's height, its pages and fill by level, and its own figures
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
    let database = context.open_to_read(&target.path)?;
    let snapshot = database.begin_read()?;
    let mut trees = Vec::new();
    for listing in target.choose_all(snapshot.list()?)? {
        trees.push(TreeStats::measure(&snapshot.index(&listing.name)?, listing)?);
    }
    add_record_pages(&context.inspect(&target.path)?, &mut trees)?;
    drop(progress);
    if json {
        return context.print_json(
            &json!({ "collections": trees.iter().map(TreeStats::to_json).collect::<Value>() }),
        );
    }
    for (position, tree) in trees.iter().enumerate() {
        write!(context.out, "{}", if position == 0 { "" } else { "\n" })?;
        tree.print(context.out)?;
    }
    Ok(())
}

/// Sums over a set of pages.
#[derive(Default)]
struct Tally {
    pages: u64,
    used_bytes: u64,
    entries: u64,
    children: u64,
}

impl Tally {
    fn add(&mut self, used_bytes: usize, entries: usize, children: usize) {
        self.pages += 1;
        self.used_bytes += used_bytes as u64;
        self.entries += entries as u64;
        self.children += children as u64;
    }

    fn fill(&self) -> f64 {
        report::fill(self.used_bytes, self.pages)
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
}

impl TreeStats {
    fn measure(index: &Index, listing: Listing) -> Result<Self> {
        let (mut levels, mut tree) = (BTreeMap::<_, Tally>::new(), Tally::default());
        inspect::walk(index, |page| {
            for tally in [levels.entry((page.depth, page.role)).or_default(), &mut tree] {
                tally.add(page.used_bytes, page.entries, page.children);
            }
        })?;
        Ok(Self {
            listing,
            levels,
            tree,
            records: Tally::default(),
            segments: inspect::segments(index)?,
            indexes: BTreeMap::new(),
            figures: inspect::survey(index, |_| {})?,
        })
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

fn add_record_pages(inspector: &Inspector, trees: &mut [TreeStats]) -> Result<()> {
    for page in inspector.pages() {
        let page = page?;
        if !page.is_intact {
            return Err(Error::Database(StorageError::Checksum { page: page.page }.into()));
        }
        let owner = trees.iter_mut().find(|tree| Some(&tree.listing.name) == page.owner.as_ref());
        let (Some(tree), Some(used_bytes)) = (owner, page.used_bytes) else { continue };
        match page.property_index {
            Some(name) => tree.indexes.entry(name).or_default().add(used_bytes, 0, 0),
            None if page.is_node => {}
            None => tree.records.add(used_bytes, 0, 0),
        }
    }
    Ok(())
}
