//! Puts the rows of a feed into a collection, which it creates or finds to suit them.

use orthant::{
    Database, DatasetLoader, DatasetMut, DatasetRef, Kind, Listing, Schema, Shape, Space, Tree,
    WriteTransaction,
};
use orthant_crs::Crs;
use orthant_properties::columns::DeclaredType;

use super::extents::Extents;
use super::feed::{Feed, Stop};
use super::ids::{Ids, key_of};
use super::indexes::with_indexes;
use super::spool::Spool;
use super::{Progress, Summary, system};
use crate::layout::Layout;
use crate::metadata::Annotation;
use crate::read::{NamedOption, Row};
use crate::text::excerpt;
use crate::{Error, ImportOptions, ReadError};

type Result<T> = std::result::Result<T, Stop>;

const NO_KEY_MATCHED: &str = "no stored record has the key of any row, so all the rows were added; if they \
                              were to replace records, those lack that property or have it in another type";

/// The rows of one commit. They are given the feed, which is also needed between them.
type Batch<'b, 'f, 'r, 'l> = &'b mut dyn FnMut(&mut Feed<'f, 'r, 'l>) -> Result<Option<Row>>;

#[derive(Clone, Copy)]
pub enum Target<'a> {
    Database(&'a Database),
    Transaction(&'a WriteTransaction),
}

pub struct Existing {
    pub listing: Listing,
    /// The system that its coordinates are in, if that is known.
    pub crs: Option<Crs>,
    /// The property that is its key.
    pub key: Option<String>,
}

impl Existing {
    pub fn find(target: Target<'_>, name: &str) -> crate::Result<Option<Self>> {
        let listings = match target {
            Target::Database(database) => database.begin_read()?.list()?,
            Target::Transaction(transaction) => transaction.list()?,
        };
        let Some(listing) = listings.into_iter().find(|it| it.name == name) else {
            return Ok(None);
        };
        if listing.kind == Kind::Index {
            return Err(orthant::Error::WrongKind { name: name.into(), found: Kind::Index }.into());
        }
        let describe = |dataset: DatasetRef<'_>| {
            Ok(Some(Self { listing, crs: dataset.system()?, key: key_of(dataset) }))
        };
        match target {
            Target::Database(database) => describe(database.dataset(name)?.view()),
            Target::Transaction(transaction) => describe(transaction.dataset(name)?.view()),
        }
    }
}

pub struct Store<'a> {
    pub target: Target<'a>,
    pub name: &'a str,
    pub options: &'a ImportOptions,
    /// Whether the collection had no records when the import began.
    pub was_empty: bool,
}

impl Store<'_> {
    pub fn all(&self, mut feed: Feed, existing: Option<&Existing>) -> Result<Summary> {
        let mut first = feed.next_row()?;
        match (existing, &first) {
            (_, None) if feed.skipped > 0 => {
                return Err(ReadError::File("every row is bad".into()).into());
            }
            (Some(existing), Some(_)) => self.ensure_suits(existing, &feed)?,
            _ => {}
        }
        let schema = existing
            .map_or_else(|| self.apply(feed.layout().schema()), |it| it.listing.schema.clone());
        let mut summary =
            Summary { name: self.name.into(), schema, imported: 0, replaced: 0, skipped: 0 };
        loop {
            let mut left = self.options.commit_every.map_or(usize::MAX, usize::from);
            let mut batch = |feed: &mut Feed| {
                let Some(fewer) = left.checked_sub(1) else { return Ok(None) };
                left = fewer;
                first.take().map_or_else(|| feed.next_row(), |row| Ok(Some(row)))
            };
            if feed.is_new && self.derives_scales(feed.layout()) {
                let mut rows = derive_scales(&mut summary.schema, &mut feed, &mut batch)?;
                let mut batch =
                    |_: &mut Feed| Ok(rows.next().transpose().map_err(Error::temporary_file)?);
                self.commit(&mut summary, &mut feed, &mut batch)?;
            } else {
                self.commit(&mut summary, &mut feed, &mut batch)?;
            }
            first = if self.options.commit_every.is_some() { feed.next_row()? } else { None };
            if first.is_none() {
                let makes_key =
                    self.options.key.is_some() && existing.is_some_and(|it| it.key.is_none());
                if makes_key && !self.was_empty && summary.imported > 0 && summary.replaced == 0 {
                    feed.notes.say(NO_KEY_MATCHED);
                }
                return Ok(Summary { skipped: feed.skipped, ..summary });
            }
        }
    }

    /// Whether the rows must be seen before the collection can be created.
    fn derives_scales(&self, Layout { space, shape, dimensions }: Layout) -> bool {
        self.options.axis_scales.is_none()
            && space == Space::Planar
            && dimensions > 1
            && shape != Shape::Geometry
    }

    /// `schema`, with what the options ask for.
    fn apply(&self, mut schema: Schema) -> Schema {
        // A tree without options stands for it with any.
        let differs =
            |tree: &Tree| tree.name() != schema.tree().name() || !Tree::all().any(|it| it == *tree);
        if let Some(tree) = self.options.tree.filter(differs) {
            schema = schema.with_tree(tree);
        }
        if let Some(scales) = &self.options.axis_scales {
            schema = schema.with_axis_scales(scales);
        }
        self.options.node_capacity.into_iter().fold(schema, Schema::with_node_capacity)
    }

    fn ensure_suits(&self, Existing { listing, .. }: &Existing, feed: &Feed) -> crate::Result<()> {
        let (name, held, layout) = (excerpt(self.name), Layout::of(&listing.schema), feed.layout());
        let problem = if held != layout {
            format!("{name} holds {held}, but the input has {layout}")
        } else if self.apply(listing.schema.clone()) != listing.schema {
            format!(
                "{name} already exists as {}; \"pagectl compact --tree\" rebuilds it as another tree",
                listing.schema
            )
        } else if let Some((_, held)) =
            self.options.layout.zip(listing.layout).filter(|(a, b)| a != b)
        {
            format!("{name} has the layout {held}; \"pagectl compact --layout\" converts it")
        } else {
            return Ok(());
        };
        Err(Error::Unsuitable(format!(
            "{problem}; to import into a new collection, name it with {}",
            self.options.spelling.of(NamedOption::Collection)
        )))
    }

    fn commit<'f, 'r, 'l>(
        &self,
        summary: &mut Summary,
        feed: &mut Feed<'f, 'r, 'l>,
        batch: Batch<'_, 'f, 'r, 'l>,
    ) -> Result<()> {
        match self.target {
            Target::Database(database) => {
                let transaction = database.begin_write()?;
                self.load(&transaction, summary, feed, batch)?;
                transaction.commit()?;
                Ok(feed.report(Progress::Committed(summary.imported))?)
            }
            Target::Transaction(transaction) => {
                self.load(transaction, summary, feed, batch).inspect_err(|_| {
                    // If this fails, the transaction is aborted and says so.
                    let _ = feed.is_new.then(|| transaction.delete(self.name));
                })
            }
        }
    }

    fn load<'f, 'r, 'l>(
        &self,
        transaction: &WriteTransaction,
        summary: &mut Summary,
        feed: &mut Feed<'f, 'r, 'l>,
        batch: Batch<'_, 'f, 'r, 'l>,
    ) -> Result<()> {
        let schema = summary.schema.clone();
        let dataset = match self.options.layout {
            Some(layout) => transaction.open_dataset_as(self.name, schema, layout),
            None => transaction.open_dataset(self.name, schema),
        };
        let mut dataset = dataset.map_err(blame_options)?;
        let before = dataset.view().len();
        let count =
            with_indexes(&mut dataset, self.options, |dataset| self.fill(dataset, feed, batch))?;
        let added = dataset.view().len() - before;
        drop(dataset);
        summary.imported += count;
        summary.replaced += count - added;
        if std::mem::take(&mut feed.is_new) {
            self.describe(transaction, feed)?;
        } else if let Some(crs) = feed.rows.crs().filter(|_| self.was_empty && count > 0) {
            system::adopt_crs(transaction, self.name, &crs)?;
        }
        feed.note_degrees();
        if count > added && feed.rows.has_row_numbers() && !self.options.ids_are_spare {
            feed.notes.say(&format!(
                "the ids are the file's own row numbers, and replace the records that had them; to \
                 add its rows instead, use {}",
                self.options.spelling.of(NamedOption::NoId)
            ));
        }
        Ok(())
    }

    /// Loads the rows of one commit, and counts them.
    fn fill<'f, 'r, 'l>(
        &self,
        dataset: &mut DatasetMut<'_>,
        feed: &mut Feed<'f, 'r, 'l>,
        batch: Batch<'_, 'f, 'r, 'l>,
    ) -> Result<u64> {
        let mut ids = Ids::new(dataset.view(), self.options, self.was_empty)?;
        let mut loader = dataset.loader();
        let mut declared_for = feed.file_number;
        declare_columns(&mut loader, feed)?;
        let mut count = 0;
        while let Some(row) = batch(feed)? {
            if declared_for != feed.file_number {
                declared_for = feed.file_number;
                declare_columns(&mut loader, feed)?;
            }
            let id = ids.of(&row, &loader, feed)?;
            match row.geometry {
                Some(geometry) => loader.push_bytes(id, geometry, &row.payload)?,
                None => loader.push_bytes(id, &row.coords[..], &row.payload)?,
            }
            count += 1;
        }
        feed.report(Progress::Building)?;
        loader.finish().map_err(|error| ids.explain(error, dataset.view()))?;
        Ok(count)
    }

    fn describe(&self, transaction: &WriteTransaction, feed: &Feed) -> orthant::Result<()> {
        let columns = feed.rows.columns().into_iter();
        let types = columns.filter_map(|(name, declared)| Some((name, declared?))).collect();
        let annotation = Annotation { crs: feed.rows.crs(), types };
        if !system::describe(transaction, self.name, annotation, self.options.layout)? {
            feed.notes.say(
                "the coordinate system and the columns' types are too long to keep in full, so an \
                 export will state less",
            );
        }
        Ok(())
    }
}

fn declare_columns(loader: &mut DatasetLoader<'_, '_>, feed: &Feed) -> orthant::Result<()> {
    feed.rows.columns().iter().try_for_each(|(name, declared)| {
        loader.declare_column(name, declared.as_deref().and_then(DeclaredType::parse))
    })
}

/// Gives `schema` the axis scales that suit `batch`, and returns the rows again.
fn derive_scales<'f, 'r, 'l>(
    schema: &mut Schema,
    feed: &mut Feed<'f, 'r, 'l>,
    batch: Batch<'_, 'f, 'r, 'l>,
) -> Result<impl Iterator<Item = std::io::Result<Row>> + use<>> {
    let (mut extents, mut spool) = (Extents::new(), Spool::new().map_err(Error::temporary_file)?);
    while let Some(row) = batch(feed)? {
        extents.add(&row.coords[..schema.dims()]);
        spool.push(&row).map_err(Error::temporary_file)?;
    }
    if let Some(scales) = extents.scales() {
        *schema = schema.clone().with_axis_scales(&scales);
    }
    Ok(spool.replay(schema.coordinates()).map_err(Error::temporary_file)?)
}

/// Where the library refuses a name or a schema, the options are at fault.
pub(super) fn blame_options(error: orthant::Error) -> Error {
    match error {
        orthant::Error::Input(error) => Error::Usage(error.to_string()),
        other => other.into(),
    }
}
