//! Records read from single pages, for when the tree above them is damaged.

use orthant_pager::{Page, PageId, PageSource};

use crate::by_id::node::{Content, Node};
use crate::by_place::bucket::Bucket;
use crate::error::Result;
use crate::overflow::{Chain, Link};
use crate::{BUCKET, LEAF, OVERFLOW};

/// What is left of a record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remnant {
    /// The record's key.
    pub key: u64,
    /// The value, or as much of its start as could be read from here.
    pub value: Vec<u8>,
    /// Whether `value` is all of it.
    pub is_whole: bool,
    /// The kind of page that it begins on.
    pub source: Source,
}

/// Where a [`Remnant`] was found. In a clustered collection, that decides what its value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// A leaf of the tree of ids, which there holds only anchors.
    Leaf,
    /// A bucket.
    Bucket,
    /// A chain of overflow pages, which there holds only a payload.
    Chain,
}

/// The records that begin on a page, which may be of any kind.
///
/// A long value comes from its first overflow page, so that it outlives its leaf. The leaf gives
/// the same key with as much of the value as it holds, so that the key outlives the overflow page.
pub fn scavenge(source: &dyn PageSource, id: PageId, page: &Page) -> Result<Vec<Remnant>> {
    let mut remnants = Vec::new();
    match page.kind() {
        LEAF => remnants.extend(Node::parse(id, page)?.cells()?.iter().map(|cell| {
            let (value, is_whole) = match cell.content {
                Content::Inline(value) => (value.to_vec(), true),
                _ => (Vec::new(), false),
            };
            Remnant { key: cell.key, value, is_whole, source: Source::Leaf }
        })),
        BUCKET => remnants.extend(Bucket::parse(id, page)?.rows()?.iter().map(|row| {
            let end = row.bytes.len() - usize::from(row.is_chained) * size_of::<Chain>();
            let (value, is_whole) = (row.bytes[..end].to_vec(), !row.is_chained);
            Remnant { key: row.id, value, is_whole, source: Source::Bucket }
        })),
        OVERFLOW => {
            let link = Link::parse(id, page)?;
            if link.offset.get() == 0 {
                let (key, mut value) = (link.key.get(), Vec::new());
                let chain = Chain { first: id.0.into(), value_bytes: link.value_bytes };
                let outcome = chain.walk(page.owner(), key).read(source, usize::MAX, &mut value);
                remnants.push(Remnant {
                    key,
                    value,
                    is_whole: outcome.is_ok(),
                    source: Source::Chain,
                });
            }
        }
        _ => {}
    }
    Ok(remnants)
}
