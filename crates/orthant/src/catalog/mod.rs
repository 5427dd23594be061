//! The catalog: what each index and collection is called, what it holds, and where its trees start.
//!
//! It is a record tree at the pager's root. Each index also has a *label* page that
//! repeats its name and schema. The label's page number is the owner that the index's pages carry.
//! So no single page's loss hides what the others mean.

mod annotation;
mod columns;
mod descriptor;
mod highest_id;
mod metadata;

use orthant_pager::{Owner, PageId, PageKind, PageSource};
use orthant_records::RecordTree;

pub use annotation::MAX_ANNOTATION_BYTES;
pub(crate) use columns::ColumnUpkeep;
pub(crate) use descriptor::Descriptor;
pub(crate) use metadata::{METADATA, Metadata};

use crate::{Error, Layout, Result, Schema};

/// The owner of the catalog's pages, the labels and the metadata. It is a header page, so never a label.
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
    /// A collection whose records are geometries.
    Geometries,
}

/// One index or collection of a database.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Listing {
    /// Its name.
    pub name: String,
    /// What kind of thing it is.
    pub kind: Kind,
    /// What it holds.
    pub schema: Schema,
    /// How a collection keeps its records; `None` for an index.
    pub layout: Option<Layout>,
    /// The number of entries.
    pub len: u64,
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
