//! A shape's words in a record and in pages.
//!
//! The record holds a *head*: the shape's size, the numbers of its pages, and its last words, the
//! *tail*, if they fit. So a small shape takes no page, and a larger one mostly has the top of its
//! index in its record. Each page names its record, its place and a digest of the shape, so that none
//! can be taken for another's or for an earlier one.

use std::cell::Cell;
use std::fmt;

use orthant_pager::audit::Audit;
use orthant_pager::{
    BODY_SIZE, Owner, PAGE_SIZE, Page, PageId, PageKind, PageRef, PageSource, PageSummary, WriteTxn,
};
use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::index::Target;
use super::view::View;
use super::{Geometry, Rect};
use crate::error::{Error, Result};
use crate::node::Word;

const WORDS_PAGE: PageKind = PageKind(21);
const TABLE_PAGE: PageKind = PageKind(22);

const PAGE_WORDS: usize = (BODY_SIZE - size_of::<Name>()) / size_of::<Word>();
const TABLE_ENTRIES: usize = 2 * PAGE_WORDS;
/// A head lists up to this many pages of words, and otherwise the pages that list them.
const MAX_LISTED: usize = 64;
/// What a leaf or a bucket holds of a record, less its box.
const INLINE_BYTES: usize = 2024 - 32;
/// No head is longer.
pub const MAX_HEAD_BYTES: usize = 4000;

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Head {
    /// The words that lie in pages.
    paged: U32,
    digest: U32,
    tail_words: U16,
    /// The last word again, where the tail does not hold it.
    top: Target,
}

#[derive(Clone, Copy, PartialEq, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Name {
    id: U64,
    digest: U32,
    /// Among the shape's pages of its kind.
    place: U32,
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Body {
    name: Name,
    words: [Word; PAGE_WORDS],
}

fn body(page: &Page) -> &Body {
    zerocopy::transmute_ref!(page.body())
}

/// The shape of one record.
pub struct StoredShape<'a> {
    pages: &'a dyn PageSource,
    owner: Owner,
    id: u64,
    /// The page to blame for what is wrong in the head.
    home: PageId,
    head: &'a Head,
    listed: &'a [U32],
    tail: &'a [Word],
    /// The length of the head, after which the payload starts.
    pub head_bytes: usize,
    /// How many pages have been read for it.
    pub pages_read: Cell<u64>,
    /// Whether those pages go into the thread's [list](crate::search::reads).
    pub lists_reads: bool,
}

/// Some words of a shape.
pub(super) enum Held<'a> {
    Page(PageRef<'a>, usize, usize),
    /// They lie on both sides of a page's end.
    Copy(Vec<Word>),
}

impl Held<'_> {
    #[inline(always)]
    pub fn as_slice(&self) -> &[Word] {
        match self {
            Self::Page(page, start, len) => &body(page).words[*start..][..*len],
            Self::Copy(words) => words,
        }
    }
}

impl<'a> StoredShape<'a> {
    /// Writes the pages of `geometry`, and appends its head to `value`, where a payload of so many
    /// bytes will follow.
    pub fn write(
        txn: &mut WriteTxn,
        (owner, id): (Owner, u64),
        geometry: &Geometry,
        payload_bytes: usize,
        value: &mut Vec<u8>,
    ) -> Result<()> {
        let words = geometry.words();
        let (digest, mut tail_words) =
            (crc32fast::hash(words.as_bytes()).into(), words.len() % PAGE_WORDS);
        let rest = size_of::<Head>() + 4 * listed_pages(words.len()) + 8 * tail_words;
        // A record that is too long takes a page of its own, so a short tail may as well go with it.
        if rest + payload_bytes > INLINE_BYTES && rest > INLINE_BYTES / 2 {
            tail_words = 0;
        }
        let (paged, tail) = words.split_at(words.len() - tail_words);
        let mut write = |kind, bytes: &[u8]| -> Result<Vec<U32>> {
            let page = |(place, bytes): (u32, &[u8])| {
                let page = txn.allocate(kind, owner)?;
                let body: &mut Body = zerocopy::transmute_mut!(txn.write(page)?.body_mut());
                body.name = Name { id: id.into(), digest, place: place.into() };
                body.words.as_mut_bytes()[..bytes.len()].copy_from_slice(bytes);
                Ok(U32::new(page.0))
            };
            (0..).zip(bytes.chunks(PAGE_WORDS * size_of::<Word>())).map(page).collect()
        };
        let mut listed = write(WORDS_PAGE, paged.as_bytes())?;
        if listed.len() > MAX_LISTED {
            listed = write(TABLE_PAGE, listed.as_bytes())?;
        }
        let head = Head {
            paged: (paged.len() as u32).into(),
            digest,
            tail_words: (tail_words as u16).into(),
            top: geometry.view().top,
        };
        [head.as_bytes(), listed.as_bytes(), tail.as_bytes()]
            .into_iter()
            .for_each(|bytes| value.extend(bytes));
        Ok(())
    }

    /// The shape whose head `bytes` start with, in a record on the page `home`.
    #[inline]
    pub fn parse(
        pages: &'a dyn PageSource,
        (owner, id): (Owner, u64),
        home: PageId,
        bytes: &'a [u8],
    ) -> Result<Self> {
        let parse = || {
            let (head, rest) = Head::ref_from_prefix(bytes).ok()?;
            let (listed, rest) =
                <[U32]>::ref_from_prefix_with_elems(rest, listed_pages(head.paged.get() as usize))
                    .ok()?;
            let (tail, rest) =
                <[Word]>::ref_from_prefix_with_elems(rest, head.tail_words.get().into()).ok()?;
            let (head_bytes, pages_read) = (bytes.len() - rest.len(), Cell::new(0));
            Some(Self {
                pages,
                owner,
                id,
                home,
                head,
                listed,
                tail,
                head_bytes,
                pages_read,
                lists_reads: false,
            })
        };
        parse().ok_or_else(|| Error::corrupt(home, "a record in it is too short for its shape"))
    }

    /// The shape, for tests on it, given the box that it is indexed by.
    #[inline]
    pub fn view(&'a self, [west, south, east, north]: [f64; 4]) -> View<'a> {
        let (west, east) = if west > east { (-180.0, 180.0) } else { (west, east) };
        View::of_stored(
            self,
            self.paged(),
            self.tail,
            Rect { low: [west, south], high: [east, north] },
            self.head.top,
        )
    }

    /// Reads all of it, and checks that it is a geometry as one would be written.
    pub fn load(&self) -> Result<Geometry> {
        let words = self.copy(0, self.paged() + self.tail.len())?;
        let is_whole = crc32fast::hash(words.as_bytes()) == self.head.digest.get()
            && words.last() == Some(&self.head.top.0);
        Geometry::from_words(&words).filter(|_| is_whole).ok_or_else(|| self.damaged())
    }

    /// Its pages, each read and found to be its own.
    pub fn own_pages(&self) -> Result<Vec<PageId>> {
        let count = self.paged().div_ceil(PAGE_WORDS);
        let words = (0..count).map(|place| Ok(self.words_page(place)?.0));
        let tables =
            self.listed.iter().filter(|_| count > MAX_LISTED).map(|page| Ok(PageId(page.get())));
        words.chain(tables).collect()
    }

    /// Claims its pages, and gives the geometry unless something is wrong.
    pub fn check(&self, audit: &mut Audit) -> Option<Geometry> {
        let checked = self.own_pages().and_then(|pages| {
            for page in pages {
                audit.claim(page);
            }
            self.load()
        });
        checked.map_err(|error| audit.failure(self.home, &error)).ok()
    }

    #[inline(always)]
    fn paged(&self) -> usize {
        self.head.paged.get() as usize
    }

    /// The `len` words from `start`, which lies in a page.
    #[inline]
    pub(super) fn words(&self, start: usize, len: usize) -> Result<Held<'a>> {
        let offset = start % PAGE_WORDS;
        if offset + len > PAGE_WORDS || start + len > self.paged() {
            return self.copy(start, len).map(Held::Copy);
        }
        let (id, at) = (self.page_of(start / PAGE_WORDS)?, PAGE_SIZE - 8 * (PAGE_WORDS - offset));
        // They then load together with the page's header, and not after it.
        self.pages.prefetch(id, at..at + 8 * len);
        Ok(Held::Page(self.page(id, WORDS_PAGE, start / PAGE_WORDS)?, offset, len))
    }

    fn copy(&self, start: usize, len: usize) -> Result<Vec<Word>> {
        let (mut words, end) =
            (Vec::with_capacity(len.min(PAGE_WORDS)), (start + len).min(self.paged()));
        while start + words.len() < end {
            let next = start + words.len();
            let (page, offset) = (self.words_page(next / PAGE_WORDS)?.1, next % PAGE_WORDS);
            words
                .extend_from_slice(&body(&page).words[offset..PAGE_WORDS.min(offset + end - next)]);
        }
        words.extend_from_slice(self.tail.get(..len - words.len()).ok_or_else(|| self.damaged())?);
        Ok(words)
    }

    #[inline]
    fn words_page(&self, place: usize) -> Result<(PageId, PageRef<'a>)> {
        let id = self.page_of(place)?;
        Ok((id, self.page(id, WORDS_PAGE, place)?))
    }

    #[inline]
    fn page_of(&self, place: usize) -> Result<PageId> {
        let listed = |slot: usize| {
            self.listed.get(slot).map(|page| PageId(page.get())).ok_or_else(|| self.damaged())
        };
        let id = if self.paged() <= MAX_LISTED * PAGE_WORDS {
            listed(place)?
        } else {
            let table =
                self.page(listed(place / TABLE_ENTRIES)?, TABLE_PAGE, place / TABLE_ENTRIES)?;
            let entries: &[U32; TABLE_ENTRIES] = zerocopy::transmute_ref!(&body(&table).words);
            PageId(entries[place % TABLE_ENTRIES].get())
        };
        Ok(id)
    }

    #[inline]
    fn page(&self, id: PageId, kind: PageKind, place: usize) -> Result<PageRef<'a>> {
        self.pages_read.set(self.pages_read.get() + 1);
        if self.lists_reads {
            crate::search::reads::note(id);
        }
        let (page, name) = (
            self.pages.page(id)?,
            Name { id: self.id.into(), digest: self.head.digest, place: (place as u32).into() },
        );
        if page.kind() != kind || page.owner() != self.owner || body(&page).name != name {
            return Err(Error::corrupt(id, "it is not part of the shape that leads to it"));
        }
        Ok(page)
    }

    #[cold]
    pub(super) fn damaged(&self) -> Error {
        Error::corrupt(self.home, "the shape of a record in it is malformed")
    }
}

/// The page numbers in the head of a shape with so many words in pages.
#[inline(always)]
fn listed_pages(paged: usize) -> usize {
    let pages = paged.div_ceil(PAGE_WORDS);
    if pages > MAX_LISTED { pages.div_ceil(TABLE_ENTRIES) } else { pages }
}

/// Decodes the header of a page of a shape; `None` if it is not one.
pub fn describe(page: &Page) -> Option<PageSummary> {
    let role = role_of(page.kind())?;
    let Body { name, words } = body(page);
    let fields =
        vec![("record", name.id.to_string()), ("page of its shape", name.place.to_string())];
    let unused = words.iter().rev().take_while(|word| word.get() == 0).count();
    Some(PageSummary {
        role,
        used_bytes: BODY_SIZE - unused * size_of::<Word>(),
        fields,
        rows: Vec::new(),
    })
}

/// What a page of `kind` is for, if it is part of a shape.
pub fn role_of(kind: PageKind) -> Option<&'static str> {
    match kind {
        WORDS_PAGE => Some("shape"),
        TABLE_PAGE => Some("shape table"),
        _ => None,
    }
}

impl fmt::Debug for StoredShape<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("StoredShape").field("id", &self.id).finish_non_exhaustive()
    }
}
