//! The log's one kind of record: the byte ranges in which a page differs from a base.

use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::delta::Delta;
use crate::disk::NamedFile;
use crate::{Error, Page, PageId, Result};

/// After this many records in a row a page is logged whole, which bounds the cost of a rebuild.
pub(crate) const MAX_CHAIN_LENGTH: u8 = 100;

/// The content that a log record's changes apply to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Base {
    /// A page of zeros, which makes the record a whole image.
    Zeros,
    /// The page as it is in the database file.
    File,
    /// The page as the record at this offset in the log left it.
    Record(u64),
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
struct RecordHeader {
    page: U32,
    /// 0 for zeros, 1 for the file, else an offset in the log.
    base: U64,
    ranges_bytes: U16,
}

/// A record whose ranges are known to lie inside a page.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record<'a> {
    pub offset: u64,
    pub page: PageId,
    pub base: Base,
    pub delta: Delta<'a>,
}

impl<'a> Record<'a> {
    /// Appends a record, whose ranges `delta` writes.
    pub fn encode(output: &mut Vec<u8>, id: PageId, base: Base, delta: impl FnOnce(&mut Vec<u8>)) {
        let record_start = output.len();
        let ranges_start = record_start + size_of::<RecordHeader>();
        output.resize(ranges_start, 0);
        delta(output);
        let base = match base {
            Base::Zeros => 0,
            Base::File => 1,
            Base::Record(offset) => offset,
        };
        let ranges_bytes = U16::new((output.len() - ranges_start) as u16);
        let header = RecordHeader { page: id.0.into(), base: base.into(), ranges_bytes };
        output[record_start..ranges_start].copy_from_slice(header.as_bytes());
    }

    /// Reads the record at the start of `bytes`, which lie at `offset` in the log.
    pub fn parse(bytes: &'a [u8], offset: u64) -> Option<Self> {
        let (header, rest) = RecordHeader::read_from_prefix(bytes).ok()?;
        let delta = Delta(rest.get(..header.ranges_bytes.get().into())?);
        let base = match header.base.get() {
            0 => Base::Zeros,
            1 => Base::File,
            earlier if earlier < offset => Base::Record(earlier),
            _ => return None,
        };
        delta.is_sound().then_some(Self { offset, page: PageId(header.page.get()), base, delta })
    }

    pub fn size(&self) -> usize {
        size_of::<RecordHeader>() + self.delta.0.len()
    }
}

/// Rebuilds page `id` as the record at `newest` left it. The caller verifies its checksum.
pub(crate) fn rebuild(
    log: &NamedFile,
    file: &NamedFile,
    id: PageId,
    newest: u64,
    page: &mut Page,
) -> Result<()> {
    let damaged = |offset| Error::LogDamaged { path: log.path.clone(), offset };
    let mut buffer = [0; size_of::<RecordHeader>() + Delta::MAX_BYTES];
    // The deltas after the oldest, newest first.
    let mut later: Vec<Vec<u8>> = Vec::new();
    let mut offset = newest;
    let oldest = loop {
        let length = log.read_at(&mut buffer, offset)?;
        let record = Record::parse(&buffer[..length], offset)
            .filter(|record| record.page == id && later.len() < MAX_CHAIN_LENGTH.into())
            .ok_or_else(|| damaged(offset))?;
        let Base::Record(earlier) = record.base else { break record };
        later.push(record.delta.0.to_vec());
        offset = earlier;
    };
    if oldest.base == Base::File {
        file.read_page(id, page)?;
    } else {
        page.as_mut_bytes().fill(0);
    }
    oldest.delta.apply(page);
    later.iter().rev().for_each(|delta| Delta(delta).apply(page));
    Ok(())
}
