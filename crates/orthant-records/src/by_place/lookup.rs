//! Look-ups of records that are known to exist, by their place or their anchor.
//!
//! They verify no ranges: a wrong pointer leads to a bucket without the id, which is an error.

use std::ops::Range;

use orthant_pager::{PAGE_SIZE, PageId, PageRef, PageSource};

use super::BucketTree;
use super::branch::Branch;
use super::bucket::Bucket;
use super::tree::Node;
use crate::error::{Error, Result};
use crate::key::{Key, PlaceOrder};
use crate::value::Stored;

/// The start of a page, which holds the slots of a bucket of records of about 100 bytes.
const SLOTS: Range<usize> = 0..448;
/// The same for a branch in two dimensions.
const BRANCH_SLOTS: Range<usize> = 0..1088;
/// How far to each side of a guess at a record's position its bucket is prefetched.
const GUESS_MARGIN_BYTES: usize = 448;

/// The branch above a bucket that was found for a key.
pub(crate) struct Parent<'a> {
    branch: Branch<PageRef<'a>>,
    /// The key's abbreviation there, and those that surely lead to the same bucket.
    short: Option<u32>,
    span: Range<u32>,
}

impl<O: PlaceOrder> BucketTree<O> {
    /// The bucket whose range holds `key`, which is not read unless it is the root, and its parent.
    #[inline(always)]
    pub(crate) fn seek<'a>(
        &self,
        source: &'a dyn PageSource,
        key: Key<'_>,
    ) -> Result<(PageId, Option<Parent<'a>>)> {
        let (mut page, mut level) = (self.root.ok_or_else(|| self.lacks_record(None))?, None);
        while let Node::Branch(branch) = self.read(source, page, level)? {
            let short = branch.abbreviator(&self.order)(key.place);
            let index = branch.search_by(&self.order, key, short);
            (page, level) = (branch.child(index), Some(branch.level() - 1));
            match level {
                Some(0) => {
                    return Ok((page, Some(Parent { span: branch.span(index), short, branch })));
                }
                Some(1) => source.prefetch(page, BRANCH_SLOTS),
                _ => {}
            }
        }
        Ok((page, None))
    }

    /// Tells `found` the bucket of each key, and the number that came with it, up to the first error.
    /// Keys that are close share a descent.
    #[inline(always)]
    pub(crate) fn seek_all<'k>(
        &self,
        source: &dyn PageSource,
        mut keys: impl Iterator<Item = (usize, Key<'k>)>,
        mut found: impl FnMut(usize, PageId),
    ) {
        let mut next = keys.next();
        while let Some((number, key)) = next
            && let Ok((mut bucket, parent)) = self.seek(source, key)
        {
            found(number, bucket);
            next = keys.next();
            let Some(Parent { branch, mut span, .. }) = parent else { continue };
            let abbreviate = branch.abbreviator(&self.order);
            while let Some((number, key)) = next {
                let short = abbreviate(key.place);
                if !short.is_some_and(|short| span.contains(&short)) {
                    let index = branch.search_by(&self.order, key, short);
                    // A branch does not show where its first child's range starts, or its last ends.
                    if index == 0 || index + 1 == branch.len() {
                        break;
                    }
                    (bucket, span) = (branch.child(index), branch.span(index));
                }
                found(number, bucket);
                next = keys.next();
            }
        }
    }

    /// Where the record lies whose place or anchor is that of `key`.
    #[inline(always)]
    pub(crate) fn find<'a>(&self, source: &'a dyn PageSource, key: Key<'_>) -> Result<Stored<'a>> {
        let (page, parent) = self.seek(source, key)?;
        Self::prefetch(source, page);
        if let Some(Parent { span, short: Some(short), .. }) = parent
            && span.contains(&short)
        {
            // A bucket is filled from its end in order of place, so this is about where the record is.
            let fraction = (short - span.start) as f32 / (span.end - span.start) as f32;
            let guess = PAGE_SIZE - (fraction * (PAGE_SIZE - SLOTS.end) as f32) as usize;
            source.prefetch(page, guess - GUESS_MARGIN_BYTES..guess + GUESS_MARGIN_BYTES);
        }
        let bucket = self.bucket(source, page)?;
        bucket.stored(bucket.search(key.id).map_err(|_| self.lacks_record(Some(page)))?)
    }

    #[inline(always)]
    pub(crate) fn prefetch(source: &dyn PageSource, bucket: PageId) {
        source.prefetch(bucket, SLOTS);
    }

    #[inline(always)]
    pub(crate) fn bucket<'a>(
        &self,
        source: &'a dyn PageSource,
        id: PageId,
    ) -> Result<Bucket<PageRef<'a>>> {
        match self.read(source, id, Some(0))? {
            Node::Bucket(bucket) => Ok(bucket),
            Node::Branch(branch) => Err(branch.corrupt("it is not the bucket expected here")),
        }
    }

    /// The error for a record that is not in its `bucket`, or has none.
    #[cold]
    pub(super) fn lacks_record(&self, bucket: Option<PageId>) -> Error {
        let page = bucket.unwrap_or(PageId(self.owner.0));
        Error::corrupt(page, "a record that should be here is missing")
    }
}
