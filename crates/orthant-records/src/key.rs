//! The order of records: by place, as the layer above defines it, and then by id.

use std::cmp::Ordering;
use std::fmt::Debug;

use smallvec::SmallVec;
use zerocopy::FromBytes;

/// A coordinate as pages and values hold it.
pub type Coordinate = zerocopy::little_endian::F64;

/// The first `count` coordinates of `value`, or none if it is too short for them.
#[inline(always)]
pub fn coordinates(value: &[u8], count: usize) -> &[Coordinate] {
    <[Coordinate]>::ref_from_prefix_with_elems(value, count).map_or(&[], |(found, _)| found)
}

/// What a record is ordered by.
#[derive(Clone, Copy, Debug)]
pub struct Key<'a> {
    /// The first coordinates of its value: a point, or the low corner of a box.
    pub place: &'a [Coordinate],
    /// Tells records at one place apart.
    pub id: u64,
}

/// Two places, and all that lie between them in their order.
pub type PlaceRange<'a> = [&'a [Coordinate]; 2];

/// Gives a key its rank in a sort.
pub type Ranker<'a> = Box<dyn Fn(Key<'_>) -> u64 + 'a>;

/// A total order of places, in which those that are close in space tend to be close.
///
/// It must hold for any bits, since a damaged page may have them.
pub trait PlaceOrder: Clone + Debug {
    /// The coordinates in a place.
    fn axes(&self) -> usize;

    /// Orders two places. They are equal only if their bits are.
    fn compare_places(&self, a: &[Coordinate], b: &[Coordinate]) -> Ordering;

    /// A quick summary for sorting keys at these `places`: a lower rank means an earlier key, and
    /// equal ranks say nothing.
    fn ranker(&self, places: &mut dyn Iterator<Item = &[Coordinate]>) -> Ranker<'_>;

    /// The resolution at which [`Self::abbreviator`] best tells these `places` apart.
    fn resolution<'a>(&self, _places: impl Iterator<Item = &'a [Coordinate]>) -> i16 {
        0
    }

    /// Gives 32 bits that stand for a place among those near `reference`, unless it is not near
    /// enough or `resolution` is `i16::MIN`. A lower number means an earlier place, and equal numbers
    /// say nothing.
    ///
    /// Branches store these numbers, so they are part of the file format.
    fn abbreviator(
        &self,
        _resolution: i16,
        _reference: &[Coordinate],
    ) -> impl Fn(&[Coordinate]) -> Option<u32> {
        |_| None
    }

    /// Orders two keys.
    #[inline(always)]
    fn compare(&self, a: Key<'_>, b: Key<'_>) -> Ordering {
        self.compare_places(a.place, b.place).then(a.id.cmp(&b.id))
    }

    /// The key of the record with this id and value.
    #[inline(always)]
    fn key<'a>(&self, id: u64, value: &'a [u8]) -> Key<'a> {
        Key { place: coordinates(value, self.axes()), id }
    }
}

/// The order that knows no places, and so goes by id alone.
#[derive(Clone, Copy, Debug)]
pub struct ById;

impl PlaceOrder for ById {
    #[inline(always)]
    fn axes(&self) -> usize {
        0
    }

    #[inline(always)]
    fn compare_places(&self, _: &[Coordinate], _: &[Coordinate]) -> Ordering {
        Ordering::Equal
    }

    fn ranker(&self, _: &mut dyn Iterator<Item = &[Coordinate]>) -> Ranker<'_> {
        Box::new(|key| key.id)
    }
}

/// An order that is chosen at run time: that of places or, if there is none, [`ById`].
impl<O: PlaceOrder> PlaceOrder for Option<O> {
    #[inline]
    fn axes(&self) -> usize {
        self.as_ref().map_or(0, O::axes)
    }

    #[inline]
    fn compare_places(&self, a: &[Coordinate], b: &[Coordinate]) -> Ordering {
        self.as_ref().map_or(Ordering::Equal, |order| order.compare_places(a, b))
    }

    fn ranker(&self, places: &mut dyn Iterator<Item = &[Coordinate]>) -> Ranker<'_> {
        match self {
            Some(order) => order.ranker(places),
            None => ById.ranker(places),
        }
    }
}

/// A key that outlives the page it was read from.
#[derive(Clone, Debug, Default)]
pub(crate) struct OwnedKey {
    place: SmallVec<[Coordinate; 4]>,
    id: u64,
}

impl OwnedKey {
    #[inline]
    pub fn new(key: Key<'_>) -> Self {
        Self { place: SmallVec::from_slice(key.place), id: key.id }
    }

    #[inline(always)]
    pub fn get(&self) -> Key<'_> {
        Key { place: &self.place, id: self.id }
    }
}
