//! `pagectl import`: runs an import, and shows what it reports.
//!
//! A failure leaves the last commit. If there was none, a file that the import created goes too.

mod options;

use std::cell::RefCell;
use std::fs;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::PathBuf;

use orthant::PropertyIndex;
use orthant_io::{Import, Progress, Summary};

use crate::arguments::{Sharing, Target, open_inputs};
use crate::context::{Context, Memory};
use crate::error::{Error, Result};
use crate::terminal;
use crate::text::counted;
use crate::trace::{SharedOutput, TraceOptions, unless_closed};
use options::{Creation, Reading};

const DEFAULT_NAME: &str = "main";

/// Create or extend a collection from CSV, GeoJSON, GeoParquet, a Shapefile, a GeoPackage, FlatGeobuf or Arrow
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  pagectl import places.db cities.csv
  pagectl import places.db parks.geojson.gz --collection parks
  pagectl import places.db roads.gpkg --collection roads --layer motorways
  pagectl import places.db tiles/*.gpkg --collection roads --columns name,lanes
  pagectl import shops.db shops.csv --types auto,zip=text
  pagectl import trips.db - --coords lon,lat,time --commit-every 10000 < trips.tsv
  pagectl import small.db dots.csv --tree pk --node-capacity 4 --trace -")]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// The files or folders to read, as one input, or - for standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// Commit each N rows, and print "committed TOTAL" once that is durable [default: all or nothing]
    #[arg(long, value_name = "N")]
    commit_every: Option<NonZeroUsize>,

    /// Report each bad row and go on
    #[arg(long)]
    skip_bad: bool,

    /// Index these properties, as index --add does; may be repeated
    #[arg(long, value_name = "P[,P...]")]
    index: Vec<String>,

    /// Make this property the key: a row with a stored key replaces that record
    #[arg(long, value_name = "P")]
    key: Option<String>,

    #[command(flatten)]
    trace: TraceOptions,

    #[command(flatten)]
    sharing: Sharing,

    #[command(flatten)]
    reading: Reading,

    #[command(flatten)]
    creation: Creation,
}

pub fn run(arguments: Arguments, context: &mut Context) -> Result<()> {
    let trace = arguments.trace.clone();
    for file in &arguments.files {
        trace.ensure_apart(&arguments.target.path, Some(file))?;
    }
    let out: SharedOutput<'_> = RefCell::new(&mut *context.out);
    terminal::say(trace.run(&out, || import(arguments, context.memory, &out))?);
    Ok(())
}

fn import(arguments: Arguments, memory: Memory, out: &SharedOutput<'_>) -> Result<Summary> {
    let mut settings = options::combine(arguments.reading, arguments.creation)?;
    (settings.skip_bad, settings.commit_every) = (arguments.skip_bad, arguments.commit_every);
    settings.memory_bytes = Some(memory.own_bytes());
    settings.indexes =
        arguments.index.iter().map(|names| PropertyIndex::on(names.split(','))).collect();
    settings.key = arguments.key;
    let source = open_inputs(&arguments.files)?;
    let names_its_files = source.names_its_files();
    let path = &arguments.target.path;
    // A shared file may be another writer's already.
    let is_new = fs::symlink_metadata(path).is_err() && arguments.sharing.wait.is_none();
    let options = memory.options().create(true);
    let database = arguments.sharing.open(options, path).inspect_err(|error| {
        let is_locked = matches!(error, Error::LockedWithoutWait(_));
        if is_new && !is_locked && fs::metadata(path).is_ok_and(|file| file.len() == 0) {
            let _ = fs::remove_file(path);
        }
    })?;
    let bar = terminal::spinner_unless(arguments.trace.prints(), "importing");
    let mut committed = 0;
    let mut announced = Ok(());
    let outcome = Import::new(arguments.target.collection.as_deref().unwrap_or(DEFAULT_NAME))
        .options(settings)
        .on_note(|note| bar.suspend(|| terminal::note(note)))
        .on_skip(|error| bar.suspend(|| terminal::say(format_args!("skipped {error}"))))
        .on_progress(|progress| {
            match (progress, arguments.commit_every) {
                (Progress::Reading { done, total }, _) => terminal::advance(&bar, done, total),
                (Progress::Building, None) => bar.set_message("building the tree"),
                (Progress::Committed(rows), Some(_)) => {
                    committed = rows;
                    announced = bar.suspend(|| announce(*out.borrow_mut(), rows));
                }
                _ => {}
            }
            if announced.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })
        .run(&database, source);
    bar.finish_and_clear();
    if outcome.is_err() {
        if committed > 0 {
            terminal::say(format_args!(
                "kept the {} committed before the error",
                counted(committed, "row")
            ));
        } else if is_new && database.begin_read()?.list()?.is_empty() {
            // Removed under its lock, the file cannot have become another process's.
            let _ = fs::remove_file(path);
        }
    }
    announced?;
    let summary = outcome.map_err(|error| match error {
        orthant_io::Error::Read(error) if !names_its_files => {
            Error::in_file(&arguments.files[0], error)
        }
        other => other.into(),
    })?;
    database.close()?;
    Ok(summary)
}

fn announce(out: &mut dyn Write, committed: u64) -> io::Result<()> {
    unless_closed(writeln!(out, "committed {committed}").and_then(|()| out.flush()))
}
