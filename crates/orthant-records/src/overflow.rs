//! Long values, each on a chain of overflow pages.
//!
//! Every page names its record's key, the value's length and its own offset in the value. A chain
//! therefore cannot loop or stray into another, and it can be recovered without its leaf.

use orthant_pager::audit::Audit;
use orthant_pager::{BODY_SIZE, Owner, Page, PageId, PageRef, PageSource, WriteTxn};
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use super::{MAX_VALUE_BYTES, OVERFLOW};
use crate::error::{Error, Result};

/// What a leaf keeps of a long value.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub(crate) struct Chain {
    pub first: U32,
    pub value_bytes: U32,
}

/// The body of an overflow page.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub(crate) struct Link {
    pub key: U64,
    pub value_bytes: U32,
    pub offset: U32,
    /// Zero on the last page.
    pub next: U32,
    data: [u8; DATA_BYTES],
}

pub(crate) const DATA_BYTES: usize = BODY_SIZE - 20;

impl Link {
    pub fn parse(id: PageId, page: &Page) -> Result<&Self> {
        let link: &Self = zerocopy::transmute_ref!(page.body());
        let (offset, value_bytes) = (link.offset.get() as usize, link.value_bytes.get() as usize);
        let sound = page.kind() == OVERFLOW
            && offset < value_bytes
            && value_bytes <= MAX_VALUE_BYTES
            && (link.next == U32::ZERO) == (value_bytes - offset <= DATA_BYTES);
        if sound { Ok(link) } else { Err(Error::corrupt(id, "it is not a sound overflow page")) }
    }

    /// This page's share of the value.
    pub fn data(&self) -> &[u8] {
        let remaining = self.value_bytes.get() - self.offset.get();
        &self.data[..DATA_BYTES.min(remaining as usize)]
    }
}

/// A position in a chain.
#[derive(Debug)]
pub(crate) struct ChainWalk {
    owner: Owner,
    key: u64,
    value_bytes: u32,
    offset: u32,
    next: Option<PageId>,
}

impl ChainWalk {
    /// Verifies that `page` is the next of this chain, and returns its share of the value.
    pub fn step<'a>(&mut self, id: PageId, page: &'a PageRef<'_>) -> Result<&'a [u8]> {
        let link = Link::parse(id, page)?;
        let found = (page.owner(), link.key.get(), link.value_bytes.get(), link.offset.get());
        if found != (self.owner, self.key, self.value_bytes, self.offset) {
            return Err(Error::corrupt(id, "it is not part of the record that leads to it"));
        }
        self.offset += link.data().len() as u32;
        self.next = PageId::from_stored(link.next);
        Ok(link.data())
    }

    /// Appends to `value` until it has `limit_bytes` or the chain ends. After an error it holds
    /// what came before the damage.
    pub fn read(
        mut self,
        source: &dyn PageSource,
        limit_bytes: usize,
        value: &mut Vec<u8>,
    ) -> Result<()> {
        while let Some(id) = self.next.filter(|_| value.len() < limit_bytes) {
            let page = source.page(id)?;
            let data = self.step(id, &page)?;
            value.extend_from_slice(&data[..data.len().min(limit_bytes - value.len())]);
        }
        Ok(())
    }

    /// Claims the chain's pages, and reports the first that is wrong.
    pub fn check(mut self, source: &dyn PageSource, audit: &mut Audit) {
        while let Some(id) = self.next.filter(|&id| audit.claim(id)) {
            let mut step = || -> Result<()> { self.step(id, &source.page(id)?).map(drop) };
            if let Err(error) = step() {
                return audit.failure(id, &error);
            }
        }
    }

    pub fn free(mut self, txn: &mut WriteTxn) -> Result<()> {
        while let Some(id) = self.next {
            self.step(id, &txn.page(id)?)?;
            txn.free(id)?;
        }
        Ok(())
    }
}

impl Chain {
    /// Stores `value`, which is neither empty nor longer than [`MAX_VALUE_BYTES`].
    pub fn write(txn: &mut WriteTxn, owner: Owner, key: u64, value: &[u8]) -> Result<Self> {
        let mut id = txn.allocate(OVERFLOW, owner)?;
        let chain = Self { first: id.0.into(), value_bytes: (value.len() as u32).into() };
        for (index, data) in value.chunks(DATA_BYTES).enumerate() {
            let offset = index * DATA_BYTES;
            let last = offset + data.len() == value.len();
            let next = if last { PageId(0) } else { txn.allocate(OVERFLOW, owner)? };
            let link: &mut Link = zerocopy::transmute_mut!(txn.write(id)?.body_mut());
            link.key.set(key);
            link.value_bytes = chain.value_bytes;
            link.offset.set(offset as u32);
            link.next.set(next.0);
            link.data[..data.len()].copy_from_slice(data);
            id = next;
        }
        Ok(chain)
    }

    /// Puts `bytes`, which are fewer than a page holds, at the start of the value. Gives what was there.
    pub fn overwrite_start(
        self,
        txn: &mut WriteTxn,
        owner: Owner,
        key: u64,
        bytes: &[u8],
    ) -> Result<Vec<u8>> {
        let mut before = Vec::new();
        self.walk(owner, key).read(txn, bytes.len(), &mut before)?;
        let first = txn.write(PageId(self.first.get()))?;
        let link: &mut Link = zerocopy::transmute_mut!(first.body_mut());
        link.data[..before.len()].copy_from_slice(&bytes[..before.len()]);
        Ok(before)
    }

    pub fn walk(self, owner: Owner, key: u64) -> ChainWalk {
        let next = Some(PageId(self.first.get()));
        ChainWalk { owner, key, value_bytes: self.value_bytes.get(), offset: 0, next }
    }
}
