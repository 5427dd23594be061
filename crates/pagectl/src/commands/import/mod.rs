//! `pagectl import`: streams rows through the bulk loader, a transaction for each batch.
//!
//! A failure leaves the last commit. If there was none, a file that the import created goes too.

mod creation;
mod feed;

use std::fs;
use std::io::{self, Read, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use indicatif::ProgressBar;
use orthant::{Database, Listing, Schema};

use crate::arguments::{Sharing, Target, open_input};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::input::{self, Notes};
use crate::record::Layout;
use crate::staging::{Extents, Numbered, SeenIds, Spool};
use crate::terminal;
use crate::text::{counted, excerpt};
use creation::Creation;
use feed::Feed;

const DEFAULT_NAME: &str = "main";

/// Create or extend a collection from CSV, TSV, GeoJSON or JSON lines
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  pagectl import places.db cities.csv
  pagectl import places.db parks.geojson.gz --collection parks --shape box
  pagectl import trips.db - --coords lon,lat,time --commit-every 10000 < trips.tsv")]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// The file to read, or - for standard input
    file: PathBuf,

    /// Commit each N rows, and print "committed TOTAL" once that is durable [default: all or nothing]
    #[arg(long, value_name = "N")]
    commit_every: Option<NonZeroUsize>,

    /// Report each bad row and go on
    #[arg(long)]
    skip_bad: bool,

    #[command(flatten)]
    sharing: Sharing,

    #[command(flatten)]
    options: input::Options,

    #[command(flatten)]
    creation: Creation,
}

pub fn run(mut arguments: Arguments, context: &mut Context) -> Result<()> {
    arguments.creation.settle()?;
    let (source, length) = open_input(&arguments.file)?;
    let path = &arguments.target.path;
    // A shared file may be another writer's already.
    let is_new = fs::symlink_metadata(path).is_err() && arguments.sharing.wait.is_none();
    let options = arguments.sharing.apply(context.memory.options());
    let database = options.create(true).open(path).inspect_err(|error| {
        let is_locked =
            matches!(error, orthant::Error::Storage(orthant::StorageError::Locked { .. }));
        if is_new && !is_locked && fs::metadata(path).is_ok_and(|file| file.len() == 0) {
            let _ = fs::remove_file(path);
        }
    })?;
    let mut import =
        Import { arguments: &arguments, database: &database, committed: 0, replaced: 0 };
    let progress = terminal::byte_bar("importing", length);
    let outcome = import.run(progress.wrap_read(source), &progress, context);
    progress.finish_and_clear();
    if outcome.is_err() {
        if import.committed > 0 {
            terminal::say(format_args!(
                "kept the {} committed before the error",
                counted(import.committed, "row")
            ));
        } else if is_new && database.begin_read()?.list()?.is_empty() {
            // Removed under its lock, the file cannot have become another process's.
            let _ = fs::remove_file(path);
        }
    }
    let summary = outcome?;
    database.close()?;
    terminal::say(summary);
    Ok(())
}

struct Import<'a> {
    arguments: &'a Arguments,
    database: &'a Database,
    committed: u64,
    replaced: u64,
}

impl Import<'_> {
    fn name(&self) -> &str {
        self.arguments.target.collection.as_deref().unwrap_or(DEFAULT_NAME)
    }

    /// Imports all of `source`, and returns a line about it.
    fn run(
        &mut self,
        source: impl Read,
        progress: &ProgressBar,
        context: &mut Context,
    ) -> Result<String> {
        let Arguments { file, commit_every, skip_bad, creation, .. } = self.arguments;
        let (existing, last_id) = self.existing()?;
        let mut feed = Feed {
            rows: self.open_rows(source, existing.as_ref(), progress)?,
            path: file,
            progress,
            seen: SeenIds::new(context.memory.own_bytes()),
            last_id,
            skipped: skip_bad.then_some(0),
        };
        let mut first = feed.next_row()?;
        let layout = feed.rows.layout();
        match (&existing, &first) {
            (_, None) if feed.skipped > Some(0) => {
                return Err(Error::in_file(file, "every row is bad"));
            }
            (Some(existing), Some(_)) => creation.ensure_suits(existing, layout)?,
            _ => {}
        }
        let mut schema = existing.map(|listing| listing.schema);
        loop {
            let rest = std::iter::from_fn(|| feed.next_row().transpose());
            let batch = first
                .map(Ok)
                .into_iter()
                .chain(rest)
                .take(commit_every.map_or(usize::MAX, usize::from));
            let stored = match schema {
                Some(schema) => self.commit(schema, batch, progress)?,
                None => self.create(layout, batch, progress)?,
            };
            if commit_every.is_some() {
                progress.suspend(|| announce(context.out, self.committed))?;
            }
            first = if commit_every.is_some() { feed.next_row()? } else { None };
            if first.is_none() {
                return Ok(self.summary(&stored, feed.skipped.unwrap_or(0)));
            }
            schema = Some(stored);
        }
    }

    /// The collection, if it is there already, and the highest id in it.
    fn existing(&self) -> Result<(Option<Listing>, u64)> {
        let snapshot = self.database.begin_read()?;
        let listing = snapshot.list()?.into_iter().find(|listing| listing.name == self.name());
        let last_id =
            if listing.is_some() { snapshot.collection(self.name())?.last_id()? } else { None };
        Ok((listing, last_id.unwrap_or(0)))
    }

    fn open_rows<'r>(
        &self,
        source: impl Read + 'r,
        existing: Option<&Listing>,
        progress: &ProgressBar,
    ) -> Result<Box<dyn input::Rows + 'r>> {
        let mut options = self.arguments.options.clone();
        if let Some(layout) = existing.map(|listing| Layout::of(&listing.schema)) {
            options.space.get_or_insert(layout.space);
            options.shape.get_or_insert(layout.shape);
        }
        let progress = progress.clone();
        let notes = Notes::new(move |note| {
            progress.suspend(|| terminal::say(format_args!("note: {note}")))
        });
        input::open(source, &options, &notes)
            .map_err(|error| Error::in_file(&self.arguments.file, error))
    }

    /// Commits the first batch of a new collection, whose axis scales may depend on all of it.
    fn create(
        &mut self,
        layout: Layout,
        batch: impl Iterator<Item = Result<Numbered>>,
        progress: &ProgressBar,
    ) -> Result<Schema> {
        let mut schema = self.arguments.creation.apply(layout.schema());
        if !self.arguments.creation.derives_scales(layout) {
            return self.commit(schema, batch, progress);
        }
        let (mut extents, mut spool) =
            (Extents::new(), Spool::new().map_err(Error::temporary_file)?);
        for row in batch {
            let row = row?;
            extents.add(&row.coords[..layout.dimensions]);
            spool.push(&row).map_err(Error::temporary_file)?;
        }
        if let Some(scales) = extents.scales() {
            schema = schema.with_axis_scales(&scales);
        }
        let rows = spool.replay(schema.coordinates()).map_err(Error::temporary_file)?;
        self.commit(schema, rows.map(|row| row.map_err(Error::temporary_file)), progress)
    }

    /// Stores a batch durably. Returns the schema again.
    fn commit(
        &mut self,
        schema: Schema,
        batch: impl Iterator<Item = Result<Numbered>>,
        progress: &ProgressBar,
    ) -> Result<Schema> {
        let transaction = self.database.begin_write()?;
        let mut collection =
            self.arguments.creation.open(&transaction, self.name(), schema.clone())?;
        let held_before = collection.len();
        // Other writers may have taken the numbers that the feed gave out.
        let is_shared = self.arguments.sharing.wait.is_some();
        let mut last_id = if is_shared { collection.last_id()? } else { None };
        let (mut loader, mut count) = (collection.loader(), 0);
        for row in batch {
            let Numbered { mut id, is_own_id, coords, payload } = row?;
            if !is_own_id && let Some(last_id) = &mut last_id {
                id = feed::next_id(last_id, &self.arguments.file)?;
            }
            loader.push(id, &coords[..], payload)?;
            count += 1;
        }
        if self.arguments.commit_every.is_none() {
            progress.set_message("building the tree");
        }
        loader.finish()?;
        let replaced = held_before + count - collection.len();
        drop(collection);
        transaction.commit()?;
        self.committed += count;
        self.replaced += replaced;
        Ok(schema)
    }

    fn summary(&self, schema: &Schema, skipped: u64) -> String {
        let rows = counted(self.committed, "row");
        let mut summary = format!("imported {rows} into {} ({schema})", excerpt(self.name()));
        for (verb, count, noun) in
            [("replaced", self.replaced, "record"), ("skipped", skipped, "bad row")]
        {
            if count > 0 {
                summary += &format!("; {verb} {}", counted(count, noun));
            }
        }
        summary
    }
}

/// A reader that has gone is no reason to leave an import half done.
fn announce(out: &mut dyn Write, committed: u64) -> io::Result<()> {
    match writeln!(out, "committed {committed}").and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}
