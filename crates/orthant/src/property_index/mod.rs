//! Indexes on the properties of a collection's records.
//!
//! An ordinary one is a k-d-B-tree over the place and one more axis for each property, beside a
//! dictionary that gives text its codes. A unique one is only such a table, from each value to its id.
//!
//! 1. An index holds just the records that have a value other than null for each of its properties.
//! 2. Every write first *checks*, which changes nothing and may refuse a duplicate. It then *applies*,
//!    which refuses nothing. Applying the writes of one batch gives the same index in any order.
//! 3. The dictionary holds a value for as long as an entry has its code, and counts those entries.
//! 4. An index with an axis whose type is not yet known has no entries.
//!
//! | Module | Job |
//! | --- | --- |
//! | `definition`, `stored` | What a program asks for, and the bytes of the catalog and the label |
//! | `values`, `table` | What a record gives an index, and the table from values to codes or ids |
//! | `upkeep`, `batch`, `sorted` | One write, the check of many at once, and their changes in order of page |
//! | `build`, `scales` | A whole index from the records, and the units of its axes |
//! | `check` | An index against the records |

mod batch;
mod build;
mod check;
mod definition;
mod scales;
mod sorted;
mod stored;
mod table;
mod upkeep;
mod values;

use orthant_pager::{Owner, PageId, PageKind, PageSource, WriteTxn};
use orthant_properties::payload::Name;
use orthant_trees::{Checked, SpatialTree};

pub(crate) use batch::{BatchUpkeep, is_building_quicker};
pub(crate) use build::{Draft, rebuild_all};
pub(crate) use check::{check_agreement, check_pages};
pub use definition::{IndexedProperty, PropertyIndex, PropertyIndexListing};
pub(crate) use sorted::SortedUpkeep;
pub(crate) use stored::{decode_all, encode_all};
use table::ValueTable;
pub(crate) use upkeep::{Upkeep, Write};

use crate::catalog::CATALOG;
use crate::{Error, InputError, Result, Schema, Shape, Space};

/// The first version of the file format that has property indexes.
pub(crate) const FORMAT: u32 = 3;
/// The kind of a property index's label page.
pub(crate) const INDEX_LABEL: PageKind = PageKind(25);

/// The most property indexes of one collection. Every write pays for each.
pub(crate) const MAX_INDEXES: usize = 64;
/// The most properties in one index.
const MAX_PROPERTIES: usize = 4;
/// Beyond this many stored coordinates, the place would drown the properties, and is left out.
const MAX_PLACE_AXES: usize = 8;

/// One property index of a collection, as the catalog knows it.
#[derive(Clone, Debug)]
pub(crate) struct StoredIndex {
    /// Each axis has its type here once that is known.
    pub definition: PropertyIndex,
    pub names: Vec<Name>,
    /// The dictionary, or all of a unique index.
    pub table: ValueTable,
    /// `None` for a unique index.
    pub tree: Option<SpatialTree>,
    /// Whether the tree's first coordinates are the record's place. If not, it has one that is always 0.
    pub has_place: bool,
    /// The number of records that it holds.
    pub len: u64,
    pub oddities: [Oddities; MAX_PROPERTIES],
    /// After this many more entries, the scales are derived again.
    until_rescale: u64,
}

/// The entries whose coordinate on one axis does not settle a comparison.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Oddities {
    /// Those at the reserved coordinate.
    pub foreign: u64,
    /// Those that are [irregular](orthant_properties::axis::Placement::Irregular).
    pub irregular: u64,
}

impl StoredIndex {
    /// An empty index of a collection with `schema`, whose label is the page `label`.
    fn empty(
        label: PageId,
        definition: PropertyIndex,
        schema: &Schema,
        seed: u64,
    ) -> Result<Self, InputError> {
        definition.validate()?;
        let owner = Owner(label.0);
        let has_flag = schema.space() == Space::Geo && schema.shape() != Shape::Point;
        let has_place = !definition.is_unique()
            && schema.coordinates() + usize::from(has_flag) <= MAX_PLACE_AXES;
        let place = || match schema.node_capacity() {
            _ if has_place => schema.clone(),
            Some(capacity) => Schema::planar(1).with_node_capacity(capacity),
            None => Schema::planar(1),
        };
        let tree = (!definition.is_unique())
            .then(|| SpatialTree::with_properties(owner, place(), definition.properties().len()))
            .transpose()?;
        Ok(Self {
            names: definition.properties().iter().map(|it| Name::new(it.name.as_str())).collect(),
            table: ValueTable::empty(owner, seed),
            tree,
            has_place,
            len: 0,
            oddities: Default::default(),
            until_rescale: 0,
            definition,
        })
    }

    /// Gives an empty index its label page. The collection's catalog record is yet to list it.
    pub fn create(
        txn: &mut WriteTxn,
        collection: PageId,
        definition: PropertyIndex,
        schema: &Schema,
        seed: u64,
    ) -> Result<Self> {
        txn.require_format(FORMAT);
        let index = Self::empty(txn.allocate(INDEX_LABEL, CATALOG)?, definition, schema, seed)?;
        index.write_label(txn, collection)?;
        Ok(index)
    }

    pub fn label_page(&self) -> PageId {
        PageId(self.owner().0)
    }

    pub fn owner(&self) -> Owner {
        self.table.records.owner
    }

    pub fn seed(&self) -> u64 {
        self.table.seed
    }

    /// Removes every entry, and frees every page but the label.
    pub fn clear(&mut self, txn: &mut WriteTxn) -> Result<()> {
        if let Some(tree) = &mut self.tree {
            tree.clear(txn)?;
        }
        self.len = 0;
        self.oddities = Default::default();
        self.until_rescale = 0;
        Ok(self.table.records.clear(txn)?)
    }

    /// Frees every page.
    pub fn delete(mut self, txn: &mut WriteTxn) -> Result<()> {
        self.clear(txn)?;
        if txn.page(self.label_page())?.kind() != INDEX_LABEL {
            return Err(self.damaged("it is not the label of a property index"));
        }
        Ok(txn.free(self.label_page())?)
    }

    /// Whether an axis still waits for a value to show its type.
    pub fn is_undecided(&self) -> bool {
        self.tree.is_some()
            && self.definition.properties().iter().any(|it| it.property_type.is_none())
    }

    pub fn listing(&self) -> PropertyIndexListing {
        PropertyIndexListing { definition: self.definition.clone(), len: self.len }
    }

    /// The tree's entry for a record at `place` whose properties have these coordinates, if it has a tree.
    fn entry(&self, place: &[f64], properties: &[f64]) -> Result<Option<Checked>> {
        let Some(tree) = &self.tree else { return Ok(None) };
        let place = if self.has_place { place } else { &[0.0] };
        let place = tree
            .accept(place.into())
            .map_err(|_| self.damaged("a record of its collection has an impossible place"))?;
        Ok(Some(place.with_properties(properties)))
    }

    #[cold]
    fn damaged(&self, reason: &'static str) -> Error {
        Error::Corrupt { page: self.label_page(), reason }
    }
}
