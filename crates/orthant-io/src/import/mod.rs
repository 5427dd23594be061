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

use std::fmt;
use std::ops::ControlFlow;

use orthant::{Database, Schema, Shape, WriteTransaction};

use crate::read::{NamedOption, Notes, Remedy, Spelling};
use crate::{ImportOptions, ReadError, Result, Source};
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

    /// Hears of the progress, and may end the import with [`Error::Cancelled`](crate::Error::Cancelled).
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
        source.settle(&options)?;
        let existing = Existing::find(target, &name)?;
        if let Some(Existing { listing, .. }) = &existing {
            options.space_is_inherited = options.space.is_none();
            options.space.get_or_insert(listing.schema.space());
            options.shape.get_or_insert(listing.schema.shape());
        }
        let was_empty = existing.as_ref().is_none_or(|it| it.listing.len == 0);
        if let Some(key) = options.key.clone().or_else(|| existing.as_ref()?.key.clone()) {
            options.ids_are_spare = !was_empty;
            // A key must be a property, which that column would otherwise not be.
            options.no_id |= options.id.is_none() && key.eq_ignore_ascii_case("id");
        }
        let (notes, mut may_probe) = (Notes::default(), true);
        loop {
            let outcome = source.open(&options, &notes).map_err(Stop::from).and_then(|rows| {
                let mut feed = Feed::new(rows, &source, &options, &notes, &mut listener);
                (feed.may_probe, feed.is_new) = (may_probe, existing.is_none());
                Store { target, name: &name, options: &options, was_empty }
                    .all(feed, existing.as_ref())
            });
            let remedy = match outcome {
                Err(Stop::Retry(remedy)) => remedy,
                Err(Stop::Failed(error)) => {
                    notes.deliver(&mut listener.on_note);
                    return Err(error);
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
                None => may_probe = false,
            }
        }
    }
}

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
        use crate::text::{counted, excerpt};
        let rows = counted(self.imported, "row");
        write!(out, "imported {rows} into {} ({})", excerpt(&self.name), self.schema)?;
        [("replaced", self.replaced, "record"), ("skipped", self.skipped, "bad row")]
            .into_iter()
            .filter(|(_, count, _)| *count > 0)
            .try_for_each(|(verb, count, noun)| write!(out, "; {verb} {}", counted(count, noun)))
    }
}
