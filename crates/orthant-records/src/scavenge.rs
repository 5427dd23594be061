//! Records read from single pages, for when the tree above them is damaged.

use orthant_pager::{Page, PageId, PageSource};

use crate::by_id::node::{Content, Node};
use crate::error::Result;
use crate::overflow::{Chain, Link};
use crate::{LEAF, OVERFLOW};

/// What is left of a record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remnant {
    /// The record's key.
    pub key: u64,
    /// The value, or as much of its start as could be read from here.
    pub value: Vec<u8>,
    /// Whether `value` is all of it.
    pub is_whole: bool,
}

/// The records that begin on a page, which may be of any kind.
///
/// A long value comes from its first overflow page, so that it outlives its leaf. The leaf gives
/// the same key with an empty, partial value, so that the key outlives the overflow page.
pub fn scavenge(source: &dyn PageSource, id: PageId, page: &Page) -> Result<Vec<Remnant>> {
    let mut remnants = Vec::new();
    match page.kind() {
        LEAF => remnants.extend(Node::parse(id, page)?.cells()?.iter().map(|cell| {
            let key = cell.key;
            match cell.content {
                Content::Inline(value) => Remnant { key, value: value.to_vec(), is_whole: true },
                _ => Remnant { key, value: Vec::new(), is_whole: false },
            }
        })),
        OVERFLOW => {
            let link = Link::parse(id, page)?;
            if link.offset.get() == 0 {
                let (key, mut value) = (link.key.get(), Vec::new());
                let chain = Chain { first: id.0.into(), value_bytes: link.value_bytes };
                let outcome = chain.walk(page.owner(), key).read(source, usize::MAX, &mut value);
                remnants.push(Remnant { key, value, is_whole: outcome.is_ok() });
            }
        }
        _ => {}
    }
    Ok(remnants)
}
