//! A record's value on its way out: first found in its page, and then lent.

use std::ops::{Deref, Range};

use orthant_pager::{PageId, PageRef, PageSource};

use crate::error::Result;
use crate::overflow::Chain;

/// Where a record lies. Holding it keeps that page, but not the overflow pages of a long value.
#[derive(Clone, Debug)]
pub struct Stored<'a> {
    page: PageRef<'a>,
    page_id: PageId,
    /// What the page's body holds of the value.
    start: u16,
    end: u16,
    /// The pages that hold the rest.
    chain: Option<Chain>,
}

impl<'a> Stored<'a> {
    /// `span` must lie in the page's body.
    #[inline(always)]
    pub(crate) fn new(
        page_id: PageId,
        page: PageRef<'a>,
        span: Range<usize>,
        chain: Option<Chain>,
    ) -> Self {
        Self { page, page_id, start: span.start as u16, end: span.end as u16, chain }
    }

    /// The leaf or bucket.
    pub fn page(&self) -> PageId {
        self.page_id
    }

    /// As much of the value as is on that page.
    #[inline(always)]
    pub(crate) fn inline(&self) -> &[u8] {
        &self.page.body()[self.start.into()..self.end.into()]
    }

    /// The pages that hold the rest of a long value.
    pub(crate) fn chain(&self) -> Option<Chain> {
        self.chain
    }

    /// The length of the whole value.
    pub fn value_bytes(&self) -> usize {
        self.inline().len() + self.chain.map_or(0, |chain| chain.value_bytes.get() as usize)
    }

    /// The value, unless it goes on in other pages.
    #[inline(always)]
    pub fn whole(&self) -> Option<&[u8]> {
        self.chain.is_none().then(|| self.inline())
    }

    /// The page and the value's span in its body, unless the value goes on in other pages.
    #[inline(always)]
    pub(crate) fn into_whole(self) -> Option<(PageRef<'a>, Range<usize>)> {
        self.chain.is_none().then(|| (self.page, self.start.into()..self.end.into()))
    }

    /// The value of record `id`. Only a long one is copied.
    #[inline(always)]
    pub fn into_value(self, source: &dyn PageSource, id: u64) -> Result<Value<'a>> {
        self.value_up_to(source, id, usize::MAX)
    }

    /// The value, or at least its first `len` bytes.
    #[inline(always)]
    pub fn value_up_to(&self, source: &dyn PageSource, id: u64, len: usize) -> Result<Value<'a>> {
        match self.chain {
            None => Ok(Value::lent(&self.page, self.start.into()..self.end.into())),
            Some(_) => {
                let copy = Keeper::Copy(self.prefix(source, id, len)?);
                Ok(Value { borrowed: &[], keeper: Some(Box::new(copy)) })
            }
        }
    }

    /// A copy of the first `len` bytes of the value, or all of a shorter one. The rest is not read.
    pub fn prefix(&self, source: &dyn PageSource, id: u64, len: usize) -> Result<Vec<u8>> {
        let inline = self.inline();
        let mut value = inline[..inline.len().min(len)].to_vec();
        if let Some(chain) = self.chain {
            chain.walk(self.page.owner(), id).read(source, len, &mut value)?;
        }
        Ok(value)
    }
}

/// The bytes of a record, lent from its page unless they took several.
///
/// It is plain fields rather than an enum, so that a loop over hits keeps it in registers.
#[derive(Clone, Debug)]
pub struct Value<'a> {
    /// The bytes, unless they have a keeper.
    borrowed: &'a [u8],
    keeper: Option<Box<Keeper<'a>>>,
}

#[derive(Clone, Debug)]
enum Keeper<'a> {
    /// Part of the body of a page in the buffer pool.
    Frame(PageRef<'a>, Range<usize>),
    Copy(Vec<u8>),
}

impl<'a> Keeper<'a> {
    #[inline(never)]
    fn frame(page: &PageRef<'a>, span: Range<usize>) -> Box<Self> {
        Box::new(Self::Frame(page.clone(), span))
    }

    #[inline(never)]
    fn bytes(&self) -> &[u8] {
        match self {
            Self::Frame(page, span) => &page.body()[span.clone()],
            Self::Copy(bytes) => bytes,
        }
    }

    #[inline(never)]
    fn skip(&mut self, len: usize) {
        match self {
            Self::Frame(_, span) => span.start += len,
            Self::Copy(bytes) => drop(bytes.drain(..len)),
        }
    }
}

impl<'a> Value<'a> {
    #[inline(always)]
    pub(crate) fn lent(page: &PageRef<'a>, span: Range<usize>) -> Self {
        match page {
            PageRef::Borrowed(page) => Self { borrowed: &page.body()[span], keeper: None },
            page => Self { borrowed: &[], keeper: Some(Keeper::frame(page, span)) },
        }
    }

    /// Leaves out the first `len` bytes, which it must have.
    #[inline(always)]
    pub fn skip(&mut self, len: usize) {
        match &mut self.keeper {
            None => self.borrowed = &self.borrowed[len..],
            Some(keeper) => keeper.skip(len),
        }
    }

    /// The bytes, copied unless they already were.
    #[inline(always)]
    pub fn into_vec(self) -> Vec<u8> {
        match self.keeper.map(|keeper| *keeper) {
            None => self.borrowed.to_vec(),
            Some(Keeper::Copy(bytes)) => bytes,
            Some(frame) => frame.bytes().to_vec(),
        }
    }
}

impl Deref for Value<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        self.keeper.as_deref().map_or(self.borrowed, Keeper::bytes)
    }
}
