//! Streams rows through the bulk loader, a transaction for each batch, in bounded memory.
//!
//! Whether an input holds points or geometries, and whether it has ids, shows only in its rows. An
//! import guesses from the first, and begins again if a later one proves it wrong before any commit.

mod extents;
mod feed;
mod ids;
mod indexes;
mod seen_ids;
mod spool;
mod store;
mod system;
mod typing;

use std::collections::HashSet;
use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::ops::ControlFlow;

pub use ids::has_twin;
pub(crate) use ids::key_of;
use orthant::{Database, Schema, Shape, Space, WriteTransaction};
use orthant_crs::Crs;
pub use system::adopt_crs;

use crate::read::system::Neighbours;
use crate::read::{NamedOption, Notes, Remedy, Spelling};
use crate::text::{counted, excerpt};
use crate::types::Converted;
use crate::{Error, ImportOptions, ReadError, Result, Source};
use feed::{Feed, Stop};
use store::{Existing, Store, Target};

/// Creates or extends a collection from a [`Source`].
///
/// An id that is already stored is replaced. Rows without ids are numbered on from the highest. In a
/// collection with a key, a row replaces the record that has its key instead.
#[must_use = "nothing is imported until `run`"]
pub struct Import<'a> {
    name: String,
    options: ImportOptions,
    spelling: Spelling,
    listener: Listener<'a>,
}

struct Listener<'a> {
    on_note: Box<dyn FnMut(&str) + 'a>,
    on_skip: Box<dyn FnMut(&ReadError) + 'a>,
    on_progress: Box<dyn FnMut(Progress) -> ControlFlow<()> + 'a>,
    skips: Skips,
}

/// Keeps an import that begins again from reporting its bad rows again. It holds hashes of their messages.
#[derive(Default)]
struct Skips {
    hasher: RandomState,
    reported: HashSet<u64>,
}

impl Skips {
    /// Beyond so many, a row may be reported twice.
    const MOST: usize = 1 << 18;

    fn is_new(&mut self, error: &ReadError) -> bool {
        let hash = self.hasher.hash_one(error.to_string());
        if self.reported.len() < Self::MOST {
            self.reported.insert(hash)
        } else {
            !self.reported.contains(&hash)
        }
    }
}

/// How far an import has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// Rows are being read. The counts are of bytes or, where a format states their number, of rows.
    Reading {
        /// How much has been read.
        done: u64,
        /// How much there is, if that is known.
        total: Option<u64>,
    },
    /// The rows of a commit have been read, and go into their pages.
    Building,
    /// So many rows in all are durable.
    Committed(u64),
}

/// What an import did. It displays as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The collection's name.
    pub name: String,
    /// Its schema.
    pub schema: Schema,
    /// The rows stored.
    pub imported: u64,
    /// Those of them that replaced a record.
    pub replaced: u64,
    /// The bad rows passed over.
    pub skipped: u64,
}

impl<'a> Import<'a> {
    /// An import into the collection called `name`.
    pub fn new(name: impl Into<String>) -> Self {
        let listener = Listener {
            on_note: Box::new(|_| {}),
            on_skip: Box::new(|_| {}),
            on_progress: Box::new(|_| ControlFlow::Continue(())),
            skips: Skips::default(),
        };
        Self {
            name: name.into(),
            options: ImportOptions::default(),
            spelling: Spelling::default(),
            listener,
        }
    }

    /// Settles what would otherwise be detected.
    pub fn options(self, options: ImportOptions) -> Self {
        Self { options, ..self }
    }

    /// Has `spell` give the words for each option that an error, a note or a skipped row names.
    /// Without it, they are the flags of `pagectl import`.
    ///
    /// ```
    /// use orthant_io::{Import, Source};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let db = orthant::Database::create(folder.path().join("places.db"))?;
    /// let import = Import::new("places").spell_options(|option| format!("the setting {}", option.name()));
    /// let error = import.run(&db, Source::stream("x,y\nwest,1\n".as_bytes())).unwrap_err();
    /// assert!(error.to_string().ends_with("(the setting skip_bad passes over such rows)"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[doc(hidden)]
    pub fn spell_options(self, spell: fn(NamedOption) -> String) -> Self {
        Self { spelling: Spelling::new(spell), ..self }
    }

    /// Hears, once each, what was guessed or left out.
    pub fn on_note(mut self, callback: impl FnMut(&str) + 'a) -> Self {
        self.listener.on_note = Box::new(callback);
        self
    }

    /// Hears of each row that [`ImportOptions::skip_bad`] passes over.
    pub fn on_skip(mut self, callback: impl FnMut(&ReadError) + 'a) -> Self {
        self.listener.on_skip = Box::new(callback);
        self
    }

    /// Hears of the progress, and may end the import with [`Error::Cancelled`].
    pub fn on_progress(mut self, callback: impl FnMut(Progress) -> ControlFlow<()> + 'a) -> Self {
        self.listener.on_progress = Box::new(callback);
        self
    }

    /// Imports `source` and commits. A failure leaves the last commit.
    pub fn run(self, database: &Database, source: Source<'_>) -> Result<Summary> {
        self.run_on(Target::Database(database), source)
    }

    /// Imports `source` within a transaction that has no handle open, and commits nothing. After an
    /// error in the input the transaction is as it was.
    pub fn run_in(mut self, transaction: &WriteTransaction, source: Source<'_>) -> Result<Summary> {
        self.options.commit_every = None;
        self.run_on(Target::Transaction(transaction), source)
    }

    fn run_on(self, target: Target<'_>, mut source: Source<'_>) -> Result<Summary> {
        let Self { name, mut options, spelling, mut listener } = self;
        options.spelling = spelling;
        let given_crs = given_crs(&options)?;
        if options.date_order.is_some() && options.types.is_empty() {
            let [order, types] =
                [NamedOption::DateOrder, NamedOption::Types].map(|it| spelling.of(it));
            return Err(Error::Usage(format!("{order} needs {types}")));
        }
        source.settle(&options)?;
        let existing = Existing::find(target, &name)?;
        if let Some(Existing { listing, crs, .. }) = &existing {
            options.space_is_inherited = options.space.is_none();
            options.space.get_or_insert(listing.schema.space());
            options.shape.get_or_insert(listing.schema.shape());
            let neighbours = Neighbours { subject: excerpt(&name), crs: crs.clone() };
            options.neighbours = (crs.is_some() || listing.len > 0).then_some(neighbours);
        } else if let Some(crs) = given_crs {
            options.space.get_or_insert(if crs.is_in_degrees() {
                Space::Geo
            } else {
                Space::Planar
            });
        }
        let was_empty = existing.as_ref().is_none_or(|it| it.listing.len == 0);
        if let Some(key) = options.key.clone().or_else(|| existing.as_ref()?.key.clone()) {
            options.ids_are_spare = !was_empty;
            options.key_named_id = key.eq_ignore_ascii_case("id").then_some(key);
        }
        let (notes, mut may_probe) = (Notes::default(), true);
        let plan = match options.types.is_empty() {
            true => None,
            false => {
                Some(typing::plan(&source, &options, &notes, &mut listener).map_err(unsuited)?)
            }
        };
        notes.deliver(&mut listener.on_note);
        loop {
            let outcome = source.open(&options, &notes).map_err(Stop::from).and_then(|mut rows| {
                if let Some(plan) = plan.clone() {
                    rows = Box::new(Converted { rows, plan });
                }
                let mut feed = Feed::new(rows, &source, &options, &notes, &mut listener);
                (feed.may_probe, feed.is_new) = (may_probe, existing.is_none());
                Store { target, name: &name, options: &options, was_empty }
                    .all(feed, existing.as_ref())
            });
            let remedy = match outcome {
                Err(Stop::Retry(remedy)) => remedy,
                Err(Stop::Failed(error)) => {
                    notes.deliver(&mut listener.on_note);
                    return Err(unsuited(error));
                }
                Ok(summary) => {
                    notes.deliver(&mut listener.on_note);
                    return Ok(summary);
                }
            };
            notes.retract();
            match remedy {
                Some(Remedy::Geometries) => options.shape = Some(Shape::Geometry),
                Some(Remedy::NumberRows) => {
                    notes.say(NUMBERED);
                    options.no_id = true;
                }
                Some(Remedy::NumberFiles) => {
                    notes.say(FILES_NUMBERED);
                    options.no_id = true;
                }
                None => may_probe = false,
            }
        }
    }
}

fn given_crs(options: &ImportOptions) -> Result<Option<Crs>> {
    match options.crs.as_deref().map(Crs::new) {
        Some(crs) if !crs.is_understood() => Err(Error::Usage(format!(
            "{} is not a code such as EPSG:32633, WKT or PROJJSON; check {}",
            excerpt(crs.text()),
            options.spelling.of(NamedOption::Crs)
        ))),
        crs => Ok(crs),
    }
}

/// An input in another coordinate system is sound in itself.
fn unsuited(error: Error) -> Error {
    match error {
        Error::Read(ReadError::Crs(problem)) => Error::Unsuitable(problem),
        other => other,
    }
}

const FILES_NUMBERED: &str = "the ids of the files do not go together, so the rows are numbered, and \
                              their own ids kept as properties";

pub(crate) const NUMBERED: &str = "the rows are numbered, and their own ids kept as properties; \
                                   those are used only if every row has a whole number";

impl fmt::Debug for Import<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Import");
        fields.field("name", &self.name).field("options", &self.options).finish_non_exhaustive()
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = counted(self.imported, "row");
        write!(out, "imported {rows} into {} ({})", excerpt(&self.name), self.schema)?;
        [("replaced", self.replaced, "record"), ("skipped", self.skipped, "bad row")]
            .into_iter()
            .filter(|(_, count, _)| *count > 0)
            .try_for_each(|(verb, count, noun)| write!(out, "; {verb} {}", counted(count, noun)))
    }
}
