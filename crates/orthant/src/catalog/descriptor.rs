//! One index or collection as the catalog and its label store it.

use orthant_pager::{Owner, Page, PageId, PageSource, WriteTxn};
use orthant_records::{RecordStore, RecordTree, Segments};
use orthant_trees::{Grid, Root, SpatialTree, StoredSchema};
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::{CATALOG, Catalog, LABEL, Metadata, first_key};
use crate::geometries::store::free_shapes;
use crate::property_index::{self, StoredIndex};
use crate::{Error, InputError, Kind, Layout, Listing, Result, Schema, Shape};

/// The start of a label page's body. The name follows.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Label {
    schema: StoredSchema,
    /// 0 for an index, 1 for a collection kept by id, 2 for a clustered one.
    kind: u8,
    name_bytes: u8,
}

/// The start of a catalog record. A copy of the label follows, then the root of any buckets,
/// and then, only where it needs format 3, its first page of metadata, whether it gives ids, any later
/// segments of its buckets, and what property indexes it has.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Roots {
    len: U64,
    /// 0 for an empty tree, here and below.
    tree: U32,
    records: U32,
}

/// A segment of the buckets after the first. The catalog record has a count of them, and then each.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct LaterSegment {
    first_id: U64,
    root: U32,
}

/// All that the catalog knows of one index or collection.
#[derive(Clone, Debug)]
pub(crate) struct Descriptor {
    pub name: String,
    pub kind: Kind,
    pub tree: SpatialTree,
    /// Always empty in an index.
    pub records: RecordStore<Grid>,
    pub indexes: Vec<StoredIndex>,
    pub metadata_page: Option<PageId>,
    /// Whether it has given a record a new id, so that every writer must remember those that are removed.
    pub gives_ids: bool,
    /// The highest id that has been removed since it was read from the catalog.
    pub highest_removed_id: u64,
}

impl Descriptor {
    /// Refuses a name or a schema that [`Self::create`] could not store.
    pub fn validate(name: &str, schema: &Schema) -> Result<(), InputError> {
        if !(1..=u8::MAX.into()).contains(&name.len()) {
            return Err(InputError::Name { bytes: name.len() });
        }
        SpatialTree::new(CATALOG, schema.clone(), Root::default()).map(drop)
    }

    /// Adds an empty collection to the catalog or, without a `layout`, an index.
    pub fn create(
        txn: &mut WriteTxn,
        name: &str,
        schema: Schema,
        layout: Option<Layout>,
    ) -> Result<Self> {
        let page = txn.allocate(LABEL, CATALOG)?;
        let descriptor = Self::empty(page, name, schema, layout)?;
        txn.require_format(descriptor.format());
        let label = descriptor.label();
        txn.write(page)?.body_mut()[..label.len()].copy_from_slice(&label);
        descriptor.save(txn)?;
        Ok(descriptor)
    }

    fn empty(
        label: PageId,
        name: &str,
        schema: Schema,
        layout: Option<Layout>,
    ) -> Result<Self, InputError> {
        let (owner, root, coordinates) = (Owner(label.0), None, schema.coordinates());
        let kind = match (layout, schema.shape()) {
            (Some(_), Shape::Geometry) => Kind::Geometries,
            (Some(_), _) => Kind::Collection,
            (None, Shape::Geometry) => {
                return Err(InputError::Schema("geometries need records".into()));
            }
            (None, _) => Kind::Index,
        };
        let tree = SpatialTree::new(owner, schema, Root::default())?;
        let buckets = (layout == Some(Layout::Clustered))
            .then(|| Segments::new(owner, tree.place_order(), coordinates));
        let records = RecordStore { ids: RecordTree { owner, root }, buckets, coordinates };
        Ok(Self {
            name: name.into(),
            kind,
            tree,
            records,
            indexes: Vec::new(),
            metadata_page: None,
            gives_ids: false,
            highest_removed_id: 0,
        })
    }

    /// `None` for an index.
    pub fn layout(&self) -> Option<Layout> {
        let layout = if self.records.buckets.is_some() { Layout::Clustered } else { Layout::ById };
        (self.kind != Kind::Index).then_some(layout)
    }

    /// The first version of the file format that can hold it.
    pub fn format(&self) -> u32 {
        if self.gives_ids
            || self.metadata_page.is_some()
            || !self.indexes.is_empty()
            || self.later_segments().next().is_some()
        {
            return property_index::FORMAT;
        }
        self.layout().map_or(1, Layout::format).max(self.tree.schema().format())
    }

    /// Whether a write may use what format 3 added. It must not shut an earlier release out of a file
    /// for the sake of a collection that such a release could have made.
    pub fn may_use_format_3(&self, txn: &WriteTxn) -> Result<bool> {
        let format = self.format().max(txn.base().format());
        Ok(format >= property_index::FORMAT || self.keeps_columns(txn)?)
    }

    fn later_segments(&self) -> impl Iterator<Item = LaterSegment> {
        let roots = self.records.buckets.iter().flat_map(Segments::later_roots);
        roots
            .map(|(first_id, root)| LaterSegment { first_id: first_id.into(), root: root.0.into() })
    }

    /// Writes the roots and the count to the catalog.
    pub fn save(&self, txn: &mut WriteTxn) -> Result<()> {
        let Root { page, len } = self.tree.root;
        let roots = Roots {
            len: len.into(),
            tree: PageId::to_stored(page),
            records: PageId::to_stored(self.records.ids.root),
        };
        let mut record = [roots.as_bytes(), &self.label()].concat();
        if let Some(buckets) = &self.records.buckets {
            record.extend(PageId::to_stored::<U32>(buckets.first_root()).as_bytes());
        }
        if self.format() >= property_index::FORMAT {
            txn.require_format(self.format());
            record.extend(PageId::to_stored::<U32>(self.metadata_page).as_bytes());
            record.push(self.gives_ids.into());
            let segments: Vec<LaterSegment> = self.later_segments().collect();
            record.push(segments.len() as u8);
            record.extend(segments.as_bytes());
            property_index::encode_all(&self.indexes, self.label_page(), &mut record);
        }
        self.remember_removed_id(txn)?;
        let mut catalog = Catalog::at(txn.root());
        catalog.0.insert(txn, self.key(), &record)?;
        txn.set_root(catalog.0.root);
        Ok(())
    }

    /// Frees the pages of both trees, of any shapes, and of the entries of any property indexes.
    pub fn clear(&mut self, txn: &mut WriteTxn) -> Result<()> {
        if self.kind == Kind::Geometries {
            free_shapes(txn, self)?;
        }
        self.clear_trees(txn)
    }

    /// As [`Self::clear`], but leaves the pages of any shapes to the caller.
    pub fn clear_trees(&mut self, txn: &mut WriteTxn) -> Result<()> {
        self.highest_removed_id =
            self.highest_removed_id.max(self.records.ids.last_key(txn)?.unwrap_or(0));
        self.indexes.iter_mut().try_for_each(|index| index.clear(txn))?;
        self.tree.clear(txn)?;
        Ok(self.records.clear(txn)?)
    }

    /// Frees every page, and takes the name out of the catalog.
    pub fn delete(mut self, txn: &mut WriteTxn) -> Result<()> {
        self.clear(txn)?;
        self.indexes.drain(..).try_for_each(|index| index.delete(txn))?;
        self.set_metadata(txn, &Metadata::default())?;
        if txn.page(self.label_page())?.kind() != LABEL {
            return Err(Error::Corrupt { page: self.label_page(), reason: "it is not a label" });
        }
        txn.free(self.label_page())?;
        let mut catalog = Catalog::at(txn.root());
        catalog.0.remove(txn, self.key())?;
        txn.set_root(catalog.0.root);
        Ok(())
    }

    pub fn label_page(&self) -> PageId {
        PageId(self.tree.owner().0)
    }

    /// Its own, and that of each of its property indexes.
    pub fn owners(&self) -> impl Iterator<Item = Owner> {
        [self.tree.owner()].into_iter().chain(self.indexes.iter().map(StoredIndex::owner))
    }

    /// What the label page's body starts with.
    pub fn label(&self) -> Vec<u8> {
        let label = Label {
            schema: StoredSchema::new(self.tree.schema()),
            kind: match self.layout() {
                None => 0,
                Some(Layout::ById) => 1,
                Some(Layout::Clustered) => 2,
            },
            name_bytes: self.name.len() as u8,
        };
        [label.as_bytes(), self.name.as_bytes()].concat()
    }

    /// The index that a label page describes, as if it were empty.
    pub fn from_label(id: PageId, page: &Page) -> Option<Self> {
        (page.kind() == LABEL).then(|| Self::decode_label(id, page.body()))?
    }

    fn decode_label(page: PageId, bytes: &[u8]) -> Option<Self> {
        let (label, rest) = Label::ref_from_prefix(bytes).ok()?;
        let name = str::from_utf8(rest.get(..label.name_bytes.into())?).ok()?;
        let layout =
            *[None, Some(Layout::ById), Some(Layout::Clustered)].get(usize::from(label.kind))?;
        Self::empty(page, name, label.schema.decode()?, layout).ok()
    }

    /// The index that a catalog record describes.
    pub fn decode(key: u64, bytes: &[u8]) -> Option<Self> {
        let (roots, label) = Roots::ref_from_prefix(bytes).ok()?;
        let mut descriptor = Self::decode_label(PageId(key as u32), label)?;
        descriptor.tree.root = Root { page: PageId::from_stored(roots.tree), len: roots.len.get() };
        descriptor.records.ids.root = PageId::from_stored(roots.records);
        let mut rest = label.get(size_of::<Label>() + descriptor.name.len()..)?;
        if let Some(buckets) = &mut descriptor.records.buckets {
            let root;
            (root, rest) = U32::read_from_prefix(rest).ok()?;
            buckets.restore(PageId::from_stored(root), &[]).then_some(())?;
        }
        if !rest.is_empty() {
            descriptor.decode_format_3(rest)?;
        }
        let has_records = descriptor.kind != Kind::Index && roots.len.get() != 0;
        let sound = descriptor.key() == key
            && (roots.tree.get() != 0 || roots.len.get() == 0)
            && descriptor.records.ids.root.is_some() == has_records
            && descriptor.records.root().is_some() == has_records;
        sound.then_some(descriptor)
    }

    /// Takes over what format 3 adds to the end of a catalog record.
    fn decode_format_3(&mut self, bytes: &[u8]) -> Option<()> {
        let (metadata_page, rest) = U32::read_from_prefix(bytes).ok()?;
        let (&[gives_ids, segment_count], rest) = rest.split_first_chunk()?;
        let (segments, indexes) =
            <[LaterSegment]>::ref_from_prefix_with_elems(rest, segment_count.into()).ok()?;
        if !segments.is_empty() {
            let decode =
                |it: &LaterSegment| Some((it.first_id.get(), PageId::from_stored(it.root)?));
            let later: Vec<_> = segments.iter().map(decode).collect::<Option<_>>()?;
            let buckets = self.records.buckets.as_mut()?;
            buckets.restore(buckets.first_root(), &later).then_some(())?;
        }
        self.metadata_page = PageId::from_stored(metadata_page);
        self.gives_ids = gives_ids == 1;
        self.indexes = property_index::decode_all(indexes, self.label_page(), self.tree.schema())?;
        (gives_ids <= 1 && self.kind != Kind::Index).then_some(())
    }

    fn key(&self) -> u64 {
        first_key(&self.name) | u64::from(self.tree.owner().0)
    }

    pub fn listing(&self) -> Listing {
        let (name, schema) = (self.name.clone(), self.tree.schema().clone());
        Listing { name, kind: self.kind, schema, layout: self.layout(), len: self.tree.root.len }
    }

    /// Fails unless it is of the `kind` asked for.
    #[inline]
    pub fn ensure_kind(&self, kind: Kind) -> Result<()> {
        if self.kind == kind {
            Ok(())
        } else {
            Err(Error::WrongKind { name: self.name.clone(), found: self.kind })
        }
    }
}
