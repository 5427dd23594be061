//! The page: a 16-byte header and a body that belongs to the layers above.

use std::fmt;

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::hint::CACHE_LINE_BYTES;
use crate::{Error, Flaw, Result};

/// The bytes in a page.
pub const PAGE_SIZE: usize = 4096;
/// The bytes in a page after its header.
pub const BODY_SIZE: usize = 4080;

/// A page's position in the file. Pages 0 and 1 are the header slots, so 0 can mean "none".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PageId(pub u32);

impl PageId {
    /// The first page after the header slots.
    #[doc(hidden)]
    pub const FIRST_DATA: Self = Self(2);

    /// Reads a stored page number, in which 0 means none.
    #[doc(hidden)]
    pub fn from_stored(number: impl Into<u32>) -> Option<Self> {
        Some(Self(number.into())).filter(|id| id.0 != 0)
    }

    pub(crate) fn describe_stored(number: U32) -> String {
        Self::from_stored(number).map_or_else(|| "none".into(), |id| id.to_string())
    }

    /// The number to store for a page, or for none.
    #[doc(hidden)]
    pub fn to_stored<N: From<u32>>(id: Option<Self>) -> N {
        id.map_or(0, |id| id.0).into()
    }

    pub(crate) fn file_offset(self) -> u64 {
        u64::from(self.0) * PAGE_SIZE as u64
    }
}

impl fmt::Display for PageId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// The index that a page belongs to, so that salvage can place it without its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Owner(pub u32);

impl Owner {
    /// The owner of the header slots and of free pages.
    pub const PAGER: Self = Self(0);
}

/// What a page's body holds. Kinds below 16 are the pager's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PageKind(pub u8);

impl PageKind {
    /// A header slot.
    pub const HEADER: Self = Self(1);
    /// A page on the free list.
    pub const FREE: Self = Self(2);

    /// Whether the buffer pool gives up such pages only after all others: kinds from 128 up.
    pub const fn is_resident(self) -> bool {
        self.0 >= 128
    }
}

/// One page, laid out as on disk. Its body is aligned to 16 bytes.
#[derive(Clone, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, align(16))]
pub struct Page {
    checksum: U32,
    owner: U32,
    kind: u8,
    reserved: [u8; 7],
    body: [u8; BODY_SIZE],
}

impl Page {
    /// A page of zeros.
    pub const fn zeroed() -> Self {
        zerocopy::transmute!([0u8; PAGE_SIZE])
    }

    /// A page with a body of zeros.
    pub fn new(kind: PageKind, owner: Owner) -> Self {
        Self { kind: kind.0, owner: owner.0.into(), ..Self::zeroed() }
    }

    /// A page with these bytes, whatever they are.
    pub fn from_bytes(bytes: &[u8; PAGE_SIZE]) -> Self {
        zerocopy::transmute!(*bytes)
    }

    /// The whole page, header included.
    #[inline]
    pub fn bytes(&self) -> &[u8; PAGE_SIZE] {
        zerocopy::transmute_ref!(self)
    }

    /// The bytes after the header.
    #[inline]
    pub fn body(&self) -> &[u8; BODY_SIZE] {
        &self.body
    }

    /// The bytes after the header, to change.
    #[inline]
    pub fn body_mut(&mut self) -> &mut [u8; BODY_SIZE] {
        &mut self.body
    }

    /// What the body holds.
    #[inline]
    pub fn kind(&self) -> PageKind {
        PageKind(self.kind)
    }

    /// Declares what the body holds.
    #[inline]
    pub fn set_kind(&mut self, kind: PageKind) {
        self.kind = kind.0;
    }

    /// The index that the page belongs to.
    #[inline]
    pub fn owner(&self) -> Owner {
        Owner(self.owner.get())
    }

    /// Asks the processor for all of the page at once, ahead of work that would miss line by line.
    #[inline]
    pub(crate) fn prefetch(&self) {
        self.bytes().as_chunks::<CACHE_LINE_BYTES>().0.iter().for_each(crate::prefetch);
    }

    /// Stores the checksum that the page needs at position `id`. A commit does this itself.
    pub fn seal(&mut self, id: PageId) {
        self.checksum = self.checksum_at(id).into();
    }

    /// Fails unless the page is intact and was sealed for position `id`.
    pub fn verify(&self, id: PageId) -> Result<()> {
        if self.syndrome(id) == 0 || Flaw::TrustsPages.is_planted() {
            Ok(())
        } else {
            Err(Error::Checksum { page: id })
        }
    }

    /// The bits in which the stored checksum differs from the one that the page needs at `id`.
    pub(crate) fn syndrome(&self, id: PageId) -> u32 {
        self.checksum.get() ^ self.checksum_at(id)
    }

    fn checksum_at(&self, id: PageId) -> u32 {
        let mut hasher = crc32fast::Hasher::new_with_initial(id.0);
        hasher.update(&self.bytes()[size_of::<U32>()..]);
        hasher.finalize()
    }
}

impl fmt::Debug for Page {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut page = formatter.debug_struct("Page");
        page.field("kind", &self.kind()).field("owner", &self.owner()).finish_non_exhaustive()
    }
}
