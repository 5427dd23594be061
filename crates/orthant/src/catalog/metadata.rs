//! What holds for a whole collection: its coordinate system and its columns.
//!
//! It is stored in a chain of pages that the catalog record points to. Each of them names the collection
//! and its own turn, so salvage finds them without that record. `docs/node-format.md` gives the bytes.

use orthant_pager::{BODY_SIZE, Page, PageId, PageKind, PageSource, WriteTxn};
use orthant_properties::columns::Columns;
use zerocopy::little_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::{CATALOG, Descriptor};
use crate::{Error, Result, property_index};

pub(crate) const METADATA: PageKind = PageKind(26);

/// The bytes of the metadata that one page holds.
const CAPACITY: usize = BODY_SIZE - size_of::<Link>();

/// The start of the body of each page.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Link {
    /// The label page of its collection.
    collection: U32,
    /// The number of pages before it.
    turn: U32,
    /// 0 on the last page.
    next: U32,
    used_bytes: U16,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Metadata {
    /// The definition of the coordinate system, as a file gave it.
    pub crs: Option<String>,
    pub columns: Columns,
}

impl Metadata {
    fn encode(&self) -> Vec<u8> {
        let crs = self.crs.as_deref().unwrap_or_default();
        let mut bytes = [&(crs.len() as u32).to_le_bytes(), crs.as_bytes()].concat();
        self.columns.encode(&mut bytes);
        bytes
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let (length, rest) = U32::read_from_prefix(bytes).ok()?;
        let (crs, columns) = rest.split_at_checked(length.get() as usize)?;
        let crs = Some(str::from_utf8(crs).ok()?).filter(|crs| !crs.is_empty());
        Some(Self { crs: crs.map(str::to_owned), columns: Columns::decode(columns)? })
    }

    /// The label page of the collection that `page` holds metadata of, and whether it is the first such page.
    pub fn place_of(page: &Page) -> Option<(PageId, bool)> {
        let (link, _) = Link::ref_from_prefix(page.body()).ok()?;
        (page.kind() == METADATA).then(|| (PageId(link.collection.get()), link.turn.get() == 0))
    }
}

impl Descriptor {
    /// Empty if it has none.
    pub fn metadata(&self, pages: &dyn PageSource) -> Result<Metadata> {
        let Some(page) = self.metadata_page else { return Ok(Metadata::default()) };
        let mut bytes = Vec::new();
        self.walk_metadata(pages, |_, part| bytes.extend_from_slice(part))?;
        Metadata::decode(&bytes)
            .ok_or(Error::Corrupt { page, reason: "it starts metadata that cannot be read" })
    }

    /// Shows `visit` each page of the metadata, and the part that it holds.
    pub fn walk_metadata(
        &self,
        pages: &dyn PageSource,
        mut visit: impl FnMut(PageId, &[u8]),
    ) -> Result<()> {
        let mut next = self.metadata_page;
        let mut turn = 0;
        // A page has only one turn, so even a damaged chain has no loop.
        while let Some(id) = next {
            let page = pages.page(id)?;
            let is_in_place = |link: &Link| {
                (page.kind(), page.owner()) == (METADATA, CATALOG)
                    && link.collection.get() == self.label_page().0
                    && link.turn.get() == turn
                    && usize::from(link.used_bytes.get()) <= CAPACITY
            };
            let reason = "it is not the page of metadata that belongs there";
            let (link, part) = Link::ref_from_prefix(page.body())
                .ok()
                .filter(|(link, _)| is_in_place(link))
                .ok_or(Error::Corrupt { page: id, reason })?;
            visit(id, &part[..link.used_bytes.get().into()]);
            next = PageId::from_stored(link.next);
            turn += 1;
        }
        Ok(())
    }

    /// Replaces its metadata. Unless that is empty, the file is raised. The catalog record is yet to be saved.
    pub fn set_metadata(&mut self, txn: &mut WriteTxn, metadata: &Metadata) -> Result<()> {
        let bytes = if *metadata == Metadata::default() { Vec::new() } else { metadata.encode() };
        let parts: Vec<&[u8]> = bytes.chunks(CAPACITY).collect();
        let mut chain = Vec::new();
        self.walk_metadata(txn, |id, _| chain.push(id))?;
        for surplus in chain.drain(parts.len().min(chain.len())..) {
            txn.free(surplus)?;
        }
        while chain.len() < parts.len() {
            txn.require_format(property_index::FORMAT);
            chain.push(txn.allocate(METADATA, CATALOG)?);
        }
        for (turn, part) in parts.into_iter().enumerate() {
            let link = Link {
                collection: self.label_page().0.into(),
                turn: (turn as u32).into(),
                next: PageId::to_stored(chain.get(turn + 1).copied()),
                used_bytes: (part.len() as u16).into(),
            };
            let mut body = [link.as_bytes(), part].concat();
            body.resize(BODY_SIZE, 0);
            txn.write(chain[turn])?.body_mut().copy_from_slice(&body);
        }
        self.metadata_page = chain.first().copied();
        Ok(())
    }

    /// Changes a part of its metadata.
    pub fn edit_metadata(
        &mut self,
        txn: &mut WriteTxn,
        edit: impl FnOnce(&mut Metadata),
    ) -> Result<()> {
        let mut metadata = self.metadata(txn)?;
        edit(&mut metadata);
        self.set_metadata(txn, &metadata)
    }
}
