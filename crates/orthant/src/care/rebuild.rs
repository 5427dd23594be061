//! Writes an index or a collection afresh into another database, for compaction and salvage.

use orthant_pager::{PageSource, WriteTxn};
use orthant_records::RecordBuilder;
use orthant_trees::{Budget, Pile};

use crate::catalog::Descriptor;
use crate::{Error, Index, Kind, Listing, Point, Record, Result, Schema};

/// An index or collection being bulk loaded. A collection's records must come in order of id.
pub(super) struct Rebuild<'t> {
    txn: &'t mut WriteTxn,
    descriptor: Descriptor,
    pile: Pile,
    records: RecordBuilder,
    value: Vec<u8>,
}

impl<'t> Rebuild<'t> {
    /// Starts an empty one with the name and kind of `like`.
    pub fn new(
        txn: &'t mut WriteTxn,
        like: &Descriptor,
        schema: Schema,
        budget: Budget,
    ) -> Result<Self> {
        Descriptor::validate(&like.name, &schema)?;
        let descriptor = Descriptor::create(txn, &like.name, like.kind, schema)?;
        let (pile, records) =
            (descriptor.tree.pile(budget), RecordBuilder::new(descriptor.records.owner));
        Ok(Self { txn, descriptor, pile, records, value: Vec::new() })
    }

    /// Adds an entry, unless it is one that the schema could never have let in.
    pub fn push(&mut self, id: u64, point: Point, payload: &[u8]) -> Result<bool> {
        let Ok(point) = self.descriptor.tree.accept(point) else { return Ok(false) };
        if self.descriptor.kind == Kind::Collection {
            if Record::encode(point.coordinates(), payload, &mut self.value).is_err() {
                return Ok(false);
            }
            self.records.push(self.txn, id, &self.value)?;
        }
        self.pile.push(point.entry(id))?;
        Ok(true)
    }

    /// Adds all of `source`, by way of its records if it has any and else its tree.
    pub fn push_all(&mut self, pages: &dyn PageSource, source: &Descriptor) -> Result<()> {
        if source.kind == Kind::Collection {
            for record in source.records.iter_from(pages, 0) {
                let (id, value) = record?;
                match Record::decode(source, id, value) {
                    Ok(record) => self.push(id, record.point, &record.payload)?,
                    Err(Error::Corrupt { .. }) => false,
                    Err(error) => return Err(error),
                };
            }
        } else {
            for entry in Index::new(pages, source.clone()).entries()? {
                let entry = entry?;
                self.push(entry.id, entry.point, &[])?;
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Listing> {
        self.descriptor.records = self.records.finish();
        self.descriptor.tree.load(self.txn, self.pile)?;
        self.descriptor.save(self.txn)?;
        Ok(self.descriptor.listing())
    }
}
