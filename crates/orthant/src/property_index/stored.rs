//! A property index as the catalog and its label page store it. `docs/node-format.md` gives the bytes.

use orthant_pager::{Page, PageId, WriteTxn};
use orthant_properties::axis::READERS_VERSION;
use orthant_trees::Root;
use zerocopy::little_endian::{I16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::definition::Role;
use super::{INDEX_LABEL, IndexedProperty, MAX_PROPERTIES, Oddities, PropertyIndex, StoredIndex};
use crate::{PropertyType, Result, Schema};

const ROLES: [Role; 3] = [Role::Ordinary, Role::Unique, Role::Key];
const AXES: [Option<PropertyType>; 4] =
    [None, Some(PropertyType::Text), Some(PropertyType::Number), Some(PropertyType::Time)];

/// The start of a label. For each property follow its axis, the length of its name, and the name.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Label {
    /// The label page of its collection.
    collection: U32,
    seed: U64,
    readers_version: u8,
    role: u8,
    properties: u8,
}

/// What changes as the index is written. In the catalog a copy of the label follows.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct State {
    label_page: U32,
    /// 0 for an empty tree, here and below.
    tree: U32,
    table: U32,
    len: U64,
    until_rescale: U64,
    scales: [I16; MAX_PROPERTIES],
    /// For each axis, the foreign entries and the irregular ones.
    oddities: [[U64; 2]; MAX_PROPERTIES],
}

/// Appends what the catalog record of `collection` says of its `indexes`.
pub(crate) fn encode_all(indexes: &[StoredIndex], collection: PageId, record: &mut Vec<u8>) {
    record.push(indexes.len() as u8);
    for index in indexes {
        let scale = |axis: usize| index.property_scales().get(axis).copied().unwrap_or(0).into();
        let state = State {
            label_page: index.label_page().0.into(),
            tree: PageId::to_stored(index.tree.as_ref().and_then(|tree| tree.root.page)),
            table: PageId::to_stored(index.table.records.root),
            len: index.len.into(),
            until_rescale: index.until_rescale.into(),
            scales: std::array::from_fn(scale),
            oddities: index.oddities.map(|it| [it.foreign.into(), it.irregular.into()]),
        };
        record.extend(state.as_bytes());
        record.extend(index.label(collection));
    }
}

/// The indexes that [`encode_all`] wrote as all of `bytes`, unless those are impossible.
pub(crate) fn decode_all(
    bytes: &[u8],
    collection: PageId,
    schema: &Schema,
) -> Option<Vec<StoredIndex>> {
    let (&count, mut bytes) = bytes.split_first()?;
    let mut indexes = Vec::with_capacity(count.into());
    for _ in 0..count {
        let (state, label) = State::ref_from_prefix(bytes).ok()?;
        let page = PageId(state.label_page.get());
        let (mut index, rest) = StoredIndex::decode_label(page, label, collection, schema)?;
        index.restore(state)?;
        indexes.push(index);
        bytes = rest;
    }
    bytes.is_empty().then_some(indexes)
}

impl StoredIndex {
    /// What its label page's body starts with.
    pub fn label(&self, collection: PageId) -> Vec<u8> {
        let PropertyIndex { properties, role } = &self.definition;
        let label = Label {
            collection: collection.0.into(),
            seed: self.table.seed.into(),
            readers_version: READERS_VERSION,
            role: code_in(&ROLES, role),
            properties: properties.len() as u8,
        };
        let mut bytes = label.as_bytes().to_vec();
        for IndexedProperty { name, property_type: axis } in properties {
            bytes.extend([code_in(&AXES, axis), name.len() as u8]);
            bytes.extend(name.as_bytes());
        }
        bytes
    }

    pub(super) fn write_label(&self, txn: &mut WriteTxn, collection: PageId) -> Result<()> {
        let label = self.label(collection);
        txn.write(self.label_page())?.body_mut()[..label.len()].copy_from_slice(&label);
        Ok(())
    }

    /// The label page of the collection that `page` labels an index of, if it is such a page.
    pub fn collection_of(page: &Page) -> Option<PageId> {
        let (label, _) = Label::ref_from_prefix(page.body()).ok()?;
        (page.kind() == INDEX_LABEL).then(|| PageId(label.collection.get()))
    }

    /// The index of `collection` that a label page describes, as if it were empty.
    pub fn from_label(
        id: PageId,
        page: &Page,
        collection: PageId,
        schema: &Schema,
    ) -> Option<Self> {
        let (index, _) = Self::decode_label(id, page.body(), collection, schema)?;
        (page.kind() == INDEX_LABEL).then_some(index)
    }

    fn decode_label<'b>(
        page: PageId,
        bytes: &'b [u8],
        collection: PageId,
        schema: &Schema,
    ) -> Option<(Self, &'b [u8])> {
        let (label, mut rest) = Label::ref_from_prefix(bytes).ok()?;
        if label.collection.get() != collection.0 || label.readers_version != READERS_VERSION {
            return None;
        }
        let mut properties = Vec::new();
        for _ in 0..label.properties {
            let (&[axis, len], after) = rest.split_first_chunk()?;
            let (name, after) = after.split_at_checked(len.into())?;
            let name = str::from_utf8(name).ok()?.into();
            properties.push(IndexedProperty { name, property_type: *AXES.get(usize::from(axis))? });
            rest = after;
        }
        let definition = PropertyIndex { properties, role: *ROLES.get(usize::from(label.role))? };
        Some((Self::empty(page, definition, schema, label.seed.get()).ok()?, rest))
    }

    fn restore(&mut self, state: &State) -> Option<()> {
        self.table.records.root = PageId::from_stored(state.table);
        self.len = state.len.get();
        self.until_rescale = state.until_rescale.get();
        self.oddities = state.oddities.map(|[foreign, irregular]| Oddities {
            foreign: foreign.get(),
            irregular: irregular.get(),
        });
        let root = Root { page: PageId::from_stored(state.tree), len: self.len };
        let Some(tree) = &mut self.tree else {
            return (root.page.is_none() && self.table.records.root.is_some() == (self.len > 0))
                .then_some(());
        };
        tree.set_property_scales(&state.scales.map(I16::get)[..self.names.len()]).ok()?;
        tree.root = root;
        (root.page.is_some() || root.len == 0).then_some(())
    }
}

fn code_in<T: PartialEq>(all: &[T], item: &T) -> u8 {
    all.iter().position(|other| other == item).unwrap_or(0) as u8
}
