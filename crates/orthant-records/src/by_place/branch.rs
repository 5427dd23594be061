//! A branch of the bucket tree: its children, each with the lowest key that it may hold.
//!
//! Comparing two places takes dozens of instructions, so a branch also stores an abbreviation of
//! each, and a search compares whole keys only where those tie. The first child's key means nothing,
//! since the parent gives that bound.

use std::ops::{Deref, Range};

use orthant_pager::{BODY_SIZE, Page, PageId};
use zerocopy::little_endian::{I16, U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::BUCKET_BRANCH;
use crate::error::{Error, Result};
use crate::key::{Coordinate, Key, OwnedKey, PlaceOrder, coordinates};

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Header {
    level: U16,
    count: U16,
    /// The coordinates in a key's place.
    axes: U16,
    /// Of the abbreviations, or [`UNABBREVIATED`].
    resolution: I16,
}

/// One follows the header for each child. Then come the keys, each an id and a place.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Slot {
    abbreviation: U32,
    child: U32,
}

/// The resolution at which no place has an abbreviation.
const UNABBREVIATED: i16 = i16::MIN;
/// Branches have two children or more, and page numbers have 32 bits.
const MAX_LEVEL: u16 = 32;

/// A child, and the lowest key that it may hold.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub key: OwnedKey,
    pub child: PageId,
}

#[inline(always)]
fn key_bytes(axes: usize) -> usize {
    size_of::<U64>() + axes * size_of::<Coordinate>()
}

/// The children that a branch has room for.
pub(crate) fn capacity(axes: usize) -> usize {
    (BODY_SIZE - size_of::<Header>()) / (size_of::<Slot>() + key_bytes(axes))
}

/// Rewrites a page to hold just `links`, which must fit.
pub(crate) fn fill(page: &mut Page, level: u16, order: &impl PlaceOrder, links: &[Link]) {
    let places = || links.iter().skip(1).map(|link| link.key.get().place);
    let (resolution, reference) = (order.resolution(places()), places().next().unwrap_or(&[]));
    let abbreviations: Option<Vec<u32>> =
        places().map(order.abbreviator(resolution, reference)).collect();
    let header = Header {
        level: level.into(),
        count: (links.len() as u16).into(),
        axes: (order.axes() as u16).into(),
        resolution: if abbreviations.is_some() { resolution } else { UNABBREVIATED }.into(),
    };
    page.body_mut().fill(0);
    let (head, rest) = page.body_mut().split_at_mut(size_of::<Header>());
    head.copy_from_slice(header.as_bytes());
    let (slots, keys) = rest.split_at_mut(links.len() * size_of::<Slot>());
    let mut abbreviations = [0].into_iter().chain(abbreviations.into_iter().flatten());
    for (slot, link) in slots.chunks_exact_mut(size_of::<Slot>()).zip(links) {
        let abbreviation = abbreviations.next().unwrap_or(0).into();
        slot.copy_from_slice(Slot { abbreviation, child: link.child.0.into() }.as_bytes());
    }
    for (bytes, link) in keys.chunks_exact_mut(key_bytes(order.axes())).zip(links).skip(1) {
        let (id, place) = bytes.split_at_mut(size_of::<U64>());
        id.copy_from_slice(&link.key.get().id.to_le_bytes());
        place.copy_from_slice(link.key.get().place.as_bytes());
    }
}

/// A page whose slots and keys fit it.
#[derive(Debug)]
pub(crate) struct Branch<P> {
    id: PageId,
    page: P,
    header: Header,
}

impl<P: Deref<Target = Page>> Branch<P> {
    #[inline(always)]
    pub fn parse(id: PageId, page: P) -> Result<Self> {
        let header = match Header::read_from_prefix(page.body()) {
            Ok((header, _)) if page.kind() == BUCKET_BRANCH => header,
            _ => return Err(Error::corrupt(id, "it is not the bucket branch expected here")),
        };
        let branch = Self { id, page, header };
        let sound = (1..=MAX_LEVEL).contains(&branch.level())
            && branch.len() > 0
            && branch.used_bytes() <= BODY_SIZE;
        if sound { Ok(branch) } else { Err(branch.corrupt("its branch header is impossible")) }
    }

    pub fn corrupt(&self, reason: &'static str) -> Error {
        Error::corrupt(self.id, reason)
    }

    #[inline(always)]
    pub fn level(&self) -> u16 {
        self.header.level.get()
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.header.count.into()
    }

    #[inline(always)]
    pub fn axes(&self) -> usize {
        self.header.axes.into()
    }

    #[inline(always)]
    pub fn used_bytes(&self) -> usize {
        self.key_offset(self.len())
    }

    #[inline(always)]
    fn key_offset(&self, index: usize) -> usize {
        size_of::<Header>() + self.len() * size_of::<Slot>() + index * key_bytes(self.axes())
    }

    #[inline(always)]
    fn slots(&self) -> &[Slot] {
        let slots = &self.page.body()[size_of::<Header>()..];
        <[Slot]>::ref_from_prefix_with_elems(slots, self.len()).map_or(&[], |(slots, _)| slots)
    }

    /// The key at `index`, which must be below `len`.
    #[inline(always)]
    pub fn key(&self, index: usize) -> Key<'_> {
        let bytes = &self.page.body()[self.key_offset(index)..];
        let (id, place) = U64::read_from_prefix(bytes).unwrap_or_default();
        Key { place: coordinates(place, self.axes()), id: id.get() }
    }

    #[inline(always)]
    pub fn child(&self, index: usize) -> PageId {
        PageId(self.slots()[index].child.get())
    }

    pub fn links(&self) -> Vec<Link> {
        let link = |index| Link { key: OwnedKey::new(self.key(index)), child: self.child(index) };
        (0..self.len()).map(link).collect()
    }

    /// Gives the abbreviation that a place has here.
    #[inline(always)]
    pub fn abbreviator(&self, order: &impl PlaceOrder) -> impl Fn(&[Coordinate]) -> Option<u32> {
        let reference = self.key(usize::from(self.len() > 1)).place;
        order.abbreviator(self.header.resolution.get(), reference)
    }

    /// Whether the stored abbreviations are those of the keys.
    pub fn is_well_abbreviated(&self, order: &impl PlaceOrder) -> bool {
        let abbreviate = self.abbreviator(order);
        let is_right = |(index, slot): (usize, &Slot)| {
            abbreviate(self.key(index).place) == Some(slot.abbreviation.get())
        };
        self.header.resolution == UNABBREVIATED
            || self.slots().iter().enumerate().skip(1).all(is_right)
    }

    /// The child whose range holds `key`.
    #[inline(always)]
    pub fn search(&self, order: &impl PlaceOrder, key: Key<'_>) -> usize {
        self.search_by(order, key, self.abbreviator(order)(key.place))
    }

    /// As [`Self::search`], given the key's abbreviation.
    #[inline(always)]
    pub fn search_by(&self, order: &impl PlaceOrder, key: Key<'_>, short: Option<u32>) -> usize {
        let Some(short) = short else { return self.search_among(order, key, 1..self.len()) };
        let slots = self.slots();
        let index = slots[1..].partition_point(|slot| slot.abbreviation.get() <= short);
        if slots[index].abbreviation != short {
            return index;
        }
        let tied = slots[1..=index].iter().rev().take_while(|slot| slot.abbreviation == short);
        self.search_among(order, key, index + 1 - tied.count()..index + 1)
    }

    /// The abbreviations that surely lead to the child at `index`: none for the first or the last.
    #[inline(always)]
    pub fn span(&self, index: usize) -> Range<u32> {
        match self.slots()[index..] {
            [own, next, ..] if index > 0 => {
                own.abbreviation.get().saturating_add(1)..next.abbreviation.get()
            }
            _ => 0..0,
        }
    }

    /// The last of the `candidates` whose key is at most `key`, or else the child before them.
    #[inline(never)]
    fn search_among(
        &self,
        order: &impl PlaceOrder,
        key: Key<'_>,
        candidates: Range<usize>,
    ) -> usize {
        let Range { mut start, mut end } = candidates;
        while start < end {
            let middle = start.midpoint(end);
            if order.compare(self.key(middle), key).is_le() {
                start = middle + 1;
            } else {
                end = middle;
            }
        }
        start - 1
    }
}
