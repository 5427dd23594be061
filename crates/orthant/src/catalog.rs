//! The catalog: what each index and collection is called, what it holds, and where its trees start.
//!
//! It is a record tree at the pager's root. Each index also has a *label* page, written once, that
//! repeats its name and schema. The label's page number is the owner that the index's pages carry.
//! So no single page's loss hides what the others mean.

use orthant_pager::{Owner, Page, PageId, PageKind, PageSource, WriteTxn};
use orthant_records::RecordTree;
use orthant_trees::{Root, SpatialTree, StoredSchema};
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::{Error, InputError, Result, Schema};

/// The owner of the catalog's pages and of the labels. It is a header page, so never a label.
pub(crate) const CATALOG: Owner = Owner(1);
pub(crate) const LABEL: PageKind = PageKind(24);

/// Whether a name belongs to an index or to a collection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A set of entries.
    Index,
    /// An index with unique ids and payloads.
    Collection,
}

/// One index or collection of a database.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Listing {
    /// Its name.
    pub name: String,
    /// Which of the two it is.
    pub kind: Kind,
    /// What it holds.
    pub schema: Schema,
    /// The number of entries.
    pub len: u64,
}

/// The start of a label page's body. The name follows.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Label {
    schema: StoredSchema,
    /// 0 for an index, 1 for a collection.
    kind: u8,
    name_bytes: u8,
}

/// The start of a catalog record. A copy of the label follows.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Roots {
    len: U64,
    /// 0 for an empty tree, here and below.
    tree: U32,
    records: U32,
}

/// All that the catalog knows of one index or collection.
#[derive(Clone, Debug)]
pub(crate) struct Descriptor {
    pub name: String,
    pub kind: Kind,
    pub tree: SpatialTree,
    /// Always empty in an index.
    pub records: RecordTree,
}

impl Descriptor {
    /// Refuses a name or a schema that [`Self::create`] could not store.
    pub fn validate(name: &str, schema: &Schema) -> Result<(), InputError> {
        if !(1..=u8::MAX.into()).contains(&name.len()) {
            return Err(InputError::Name { bytes: name.len() });
        }
        SpatialTree::new(CATALOG, schema.clone(), Root::default()).map(drop)
    }

    /// Adds an empty index or collection to the catalog.
    pub fn create(txn: &mut WriteTxn, name: &str, kind: Kind, schema: Schema) -> Result<Self> {
        let page = txn.allocate(LABEL, CATALOG)?;
        let descriptor = Self::empty(page, name, kind, schema)?;
        let label = descriptor.label();
        txn.write(page)?.body_mut()[..label.len()].copy_from_slice(&label);
        descriptor.save(txn)?;
        Ok(descriptor)
    }

    fn empty(label: PageId, name: &str, kind: Kind, schema: Schema) -> Result<Self, InputError> {
        let owner = Owner(label.0);
        let tree = SpatialTree::new(owner, schema, Root::default())?;
        Ok(Self { name: name.into(), kind, tree, records: RecordTree { owner, root: None } })
    }

    /// Writes the roots and the count to the catalog.
    pub fn save(&self, txn: &mut WriteTxn) -> Result<()> {
        let Root { page, len } = self.tree.root;
        let roots = Roots {
            len: len.into(),
            tree: PageId::to_stored(page),
            records: PageId::to_stored(self.records.root),
        };
        let mut catalog = Catalog::at(txn.root());
        catalog.0.insert(txn, self.key(), &[roots.as_bytes(), &self.label()].concat())?;
        txn.set_root(catalog.0.root);
        Ok(())
    }

    /// Frees the pages of both trees.
    pub fn clear(&mut self, txn: &mut WriteTxn) -> Result<()> {
        self.tree.clear(txn)?;
        Ok(self.records.clear(txn)?)
    }

    /// Frees every page, and takes the name out of the catalog.
    pub fn delete(mut self, txn: &mut WriteTxn) -> Result<()> {
        self.clear(txn)?;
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

    /// What the label page's body starts with.
    pub fn label(&self) -> Vec<u8> {
        let label = Label {
            schema: StoredSchema::new(self.tree.schema()),
            kind: (self.kind == Kind::Collection).into(),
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
        let kind = *[Kind::Index, Kind::Collection].get(usize::from(label.kind))?;
        Self::empty(page, name, kind, label.schema.decode()?).ok()
    }

    /// The index that a catalog record describes.
    pub fn decode(key: u64, bytes: &[u8]) -> Option<Self> {
        let (roots, label) = Roots::ref_from_prefix(bytes).ok()?;
        let mut descriptor = Self::decode_label(PageId(key as u32), label)?;
        descriptor.tree.root = Root { page: PageId::from_stored(roots.tree), len: roots.len.get() };
        descriptor.records.root = PageId::from_stored(roots.records);
        let sound = descriptor.key() == key
            && (roots.tree.get() != 0 || roots.len.get() == 0)
            && (roots.records.get() != 0)
                == (descriptor.kind == Kind::Collection && roots.len.get() != 0);
        sound.then_some(descriptor)
    }

    fn key(&self) -> u64 {
        first_key(&self.name) | u64::from(self.tree.owner().0)
    }

    pub fn listing(&self) -> Listing {
        let (name, schema) = (self.name.clone(), self.tree.schema().clone());
        Listing { name, kind: self.kind, schema, len: self.tree.root.len }
    }

    /// The descriptor, if it is of the `kind` asked for.
    pub fn of_kind(self, kind: Kind) -> Result<Self> {
        if self.kind == kind {
            Ok(self)
        } else {
            Err(Error::WrongKind { name: self.name, found: self.kind })
        }
    }
}

/// A key is a hash of the name and then the owner, which tells equal hashes apart.
fn first_key(name: &str) -> u64 {
    u64::from(crc32fast::hash(name.as_bytes())) << u32::BITS
}

/// The catalog of one snapshot or transaction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Catalog(pub RecordTree);

impl Catalog {
    pub fn at(root: Option<PageId>) -> Self {
        Self(RecordTree { owner: CATALOG, root })
    }

    pub fn find(self, pages: &dyn PageSource, name: &str) -> Result<Option<Descriptor>> {
        let first = first_key(name);
        for descriptor in self.from(pages, first) {
            let descriptor = descriptor?;
            if descriptor.name == name {
                return Ok(Some(descriptor));
            }
            if first_key(&descriptor.name) != first {
                break;
            }
        }
        Ok(None)
    }

    pub fn get(self, pages: &dyn PageSource, name: &str) -> Result<Descriptor> {
        self.find(pages, name)?.ok_or_else(|| Error::NotFound { name: name.into() })
    }

    /// Every descriptor, in order of name.
    pub fn all(self, pages: &dyn PageSource) -> Result<Vec<Descriptor>> {
        let mut all = self.from(pages, 0).collect::<Result<Vec<_>>>()?;
        all.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        Ok(all)
    }

    fn from(self, pages: &dyn PageSource, key: u64) -> impl Iterator<Item = Result<Descriptor>> {
        self.0.iter_from(pages, key).map(move |record| {
            let (key, bytes) = record?;
            let (page, reason) =
                (self.0.root.unwrap_or(PageId(0)), "the catalog holds an unreadable record");
            Descriptor::decode(key, &bytes).ok_or(Error::Corrupt { page, reason })
        })
    }
}
