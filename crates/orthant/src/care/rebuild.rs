//! Writes an index or a collection afresh into another database, for compaction and salvage.

use orthant_pager::{PageSource, WriteTxn};
use orthant_records::RecordBuilder;
use orthant_trees::{Budget, Checked, Pile};

use crate::catalog::{ColumnUpkeep, Descriptor, Metadata};
use crate::collection::Load;
use crate::geometries::store;
use crate::property_index::{Draft, StoredIndex};
use crate::{Error, Geometry, Index, Kind, Layout, Listing, Point, Record, Result, Tree};

/// An index or collection being bulk loaded. If it is kept by id and so was its source, the records
/// must come in that order.
pub(super) struct Rebuild<'t> {
    txn: &'t mut WriteTxn,
    descriptor: Descriptor,
    sink: Sink,
    value: Vec<u8>,
    /// The source's property indexes, which are built once the records are in.
    indexes: Vec<StoredIndex>,
    columns: ColumnUpkeep,
    budget: Budget,
}

#[expect(clippy::large_enum_variant, reason = "there is one at a time")]
enum Sink {
    Entries(Pile),
    /// Records that are in order already go straight to their pages.
    OrderedRecords(Pile, RecordBuilder),
    Records(Load),
}

impl<'t> Rebuild<'t> {
    /// Starts an empty one like `source`, but for any other `tree` and `layout`.
    pub fn new(
        txn: &'t mut WriteTxn,
        source: &Descriptor,
        tree: Option<Tree>,
        layout: Option<Layout>,
        budget: Budget,
    ) -> Result<Self> {
        let schema = source.tree.schema();
        let schema = schema.clone().with_tree(tree.unwrap_or(schema.tree()));
        Descriptor::validate(&source.name, &schema)?;
        let layout = source.layout().map(|own| layout.unwrap_or(own));
        let mut descriptor = Descriptor::create(txn, &source.name, schema, layout)?;
        descriptor.gives_ids = source.gives_ids;
        let pile = descriptor.tree.pile(budget);
        let sink = match source.layout().zip(layout) {
            None => Sink::Entries(pile),
            Some((Layout::ById, Layout::ById)) => {
                Sink::OrderedRecords(pile, RecordBuilder::new(descriptor.tree.owner()))
            }
            Some(_) => Sink::Records(Load::new(&descriptor, budget)),
        };
        Ok(Self {
            txn,
            descriptor,
            sink,
            value: Vec::new(),
            indexes: source.indexes.clone(),
            columns: ColumnUpkeep::NotKept,
            budget,
        })
    }

    /// Takes over what the label page of `source` holds beside its name and schema.
    pub fn keep_label(&mut self, pages: &dyn PageSource, source: &Descriptor) -> Result<()> {
        self.descriptor.highest_removed_id = source.written_id(pages)?;
        self.descriptor.set_keeps_columns(self.txn, source.keeps_columns(pages)?)?;
        self.descriptor.write_annotation(self.txn, &source.annotation(pages)?)
    }

    pub fn keep_metadata(&mut self, metadata: &Metadata) -> Result<()> {
        if !metadata.columns.is_empty() {
            self.descriptor.set_keeps_columns(self.txn, true)?;
        }
        self.descriptor.set_metadata(self.txn, metadata)
    }

    /// Leaves out of `metadata` what a file for earlier releases can do without: the columns, and a
    /// coordinate system that the annotation states too.
    pub fn keep_least_metadata(&mut self, metadata: Metadata) -> Result<()> {
        self.descriptor.set_keeps_columns(self.txn, false)?;
        let crs = if self.descriptor.crs(self.txn)?.is_some() { None } else { metadata.crs };
        self.keep_metadata(&Metadata { crs, ..Metadata::default() })
    }

    /// Has the columns found again from the records that are pushed, since the source has lost them.
    pub fn find_columns(&mut self) -> Result<()> {
        self.columns = ColumnUpkeep::Kept { columns: Box::default(), is_changed: false };
        self.descriptor.set_keeps_columns(self.txn, true)
    }

    /// Adds an entry, unless it is one that the schema could never have let in.
    pub fn push(&mut self, id: u64, point: Point, payload: &[u8]) -> Result<bool> {
        let Ok(point) = self.descriptor.tree.accept(point) else { return Ok(false) };
        if Record::encode(point.coordinates(), payload, &mut self.value).is_err() {
            return Ok(false);
        }
        self.columns.widen(payload);
        self.push_value(id, &point).map(|()| true)
    }

    /// Adds a geometry, unless it is one that the schema could never have let in.
    pub fn push_geometry(&mut self, id: u64, geometry: &Geometry, payload: &[u8]) -> Result<bool> {
        let Ok(bounds) = store::accept(&self.descriptor, geometry, payload) else {
            return Ok(false);
        };
        store::encode(
            self.txn,
            &self.descriptor,
            (id, &bounds),
            (geometry, payload),
            &mut self.value,
        )?;
        self.columns.widen(payload);
        self.push_value(id, &bounds).map(|()| true)
    }

    fn push_value(&mut self, id: u64, point: &Checked) -> Result<()> {
        match &mut self.sink {
            Sink::Entries(pile) => pile.push(point.entry(id))?,
            Sink::OrderedRecords(pile, records) => {
                records.push(self.txn, id, &self.value)?;
                pile.push(point.entry(id))?;
            }
            Sink::Records(load) => load.push(id, point, &self.value)?,
        }
        Ok(())
    }

    /// Adds all of `source`, by way of its records if it has any and else its tree.
    pub fn push_all(&mut self, pages: &dyn PageSource, source: &Descriptor) -> Result<()> {
        if source.kind != Kind::Index {
            for record in source.records.scan(pages) {
                let (id, stored) = record?;
                let (home, value) = (stored.page(), stored.into_value(pages, id)?);
                if source.kind == Kind::Geometries {
                    let (_, shape) = store::parse(pages, source, id, home, &value)?;
                    self.push_geometry(
                        id,
                        &shape.load()?,
                        &value[store::BOX_BYTES + shape.head_bytes..],
                    )?;
                } else if let Ok(point) = Record::decode_point(source, &value) {
                    self.push(id, point, &value[source.records.point_bytes()..])?;
                }
            }
        } else {
            for entry in Index::new(pages, source.clone()).entries()? {
                let entry = entry?;
                self.push(entry.id, entry.point, &[])?;
            }
        }
        Ok(())
    }

    /// Also gives the names of the unique indexes that were left out, since the records break them.
    pub fn finish(self) -> Result<(Listing, Vec<String>)> {
        let Self { txn, mut descriptor, sink, indexes, mut columns, budget, .. } = self;
        match sink {
            Sink::Entries(pile) => descriptor.tree.load(txn, pile)?,
            Sink::OrderedRecords(pile, records) => {
                descriptor.records.ids = records.finish();
                descriptor.tree.load(txn, pile)?;
            }
            Sink::Records(load) => load.sort()?(txn, &mut descriptor)?,
        }
        let mut broken = Vec::new();
        for index in indexes {
            match Draft::gather(
                txn,
                &descriptor,
                index.definition.clone(),
                index.seed(),
                budget,
                &mut |_| {},
            ) {
                Err(Error::Duplicate(duplicate)) => broken.push(duplicate.index),
                draft => draft?.create(txn, &mut descriptor)?,
            }
        }
        columns.save(txn, &mut descriptor)?;
        descriptor.save(txn)?;
        Ok((descriptor.listing(), broken))
    }
}
