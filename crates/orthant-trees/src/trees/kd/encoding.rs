//! The planes of a k-d tree as words in a page.
//!
//! A leaf takes no words. A split is a [`Head`], its plane's key, its low subtree and its high
//! subtree. Leaves are known by their number, counted from the low side.

use std::hint::select_unpredictable;

use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::plane::{self, Plane, Side};
use super::tree::KdTree;
use crate::geometry::EntryRef;

/// No page holds a taller tree, as none holds this many children.
pub const MAX_HEIGHT: usize = 512;

/// The first word of a split.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Head {
    axis: u8,
    key_words: u8,
    low_leaves: zerocopy::little_endian::U16,
    low_words: zerocopy::little_endian::U32,
}

impl Head {
    fn new(plane: &Plane, low_leaves: usize, low_words: usize) -> Self {
        Self {
            axis: plane.axis as u8,
            key_words: plane.key.len() as u8,
            low_leaves: (low_leaves as u16).into(),
            low_words: (low_words as u32).into(),
        }
    }

    fn word(self) -> u64 {
        u64::from_le_bytes(zerocopy::transmute!(self))
    }

    #[inline(always)]
    fn of(word: impl Into<u64>) -> Self {
        zerocopy::transmute!(word.into().to_le_bytes())
    }
}

/// A split, still encoded.
struct Encoded<'a> {
    axis: usize,
    key: &'a [u64],
    low_leaves: usize,
    low: &'a [u64],
    high: &'a [u64],
}

impl<'a> Encoded<'a> {
    fn parse(words: &'a [u64], dims: usize) -> Option<Self> {
        let (&head, rest) = words.split_first()?;
        let head = Head::of(head);
        let (key, rest) = rest.split_at_checked(head.key_words.into())?;
        let (low, high) = rest.split_at_checked(head.low_words.get() as usize)?;
        let (axis, low_leaves) = (head.axis.into(), head.low_leaves.get().into());
        let sound = axis < dims && (1..=dims + 1).contains(&key.len());
        sound.then_some(Self { axis, key, low_leaves, low, high })
    }
}

/// The number of the leaf whose box holds `entry`, or `None` if the words are malformed.
///
/// Damaged words can yield any number, so the caller checks that it has such a leaf.
#[inline]
pub fn route<W: Copy + Into<u64>>(words: &[W], entry: EntryRef<'_>) -> Option<usize> {
    follow(words, entry, |_, _| {}).map(|(leaf, _)| leaf)
}

/// As [`route`], and tells `part` the id at which each plane on the way that only an id settles lies.
#[inline]
pub fn route_by_id<W: Copy + Into<u64>>(
    words: &[W],
    entry: EntryRef<'_>,
    mut part: impl FnMut(u64),
) -> Option<usize> {
    let pass = |head_at: usize, is_low: bool| {
        let Head { axis, key_words, .. } = Head::of(words[head_at]);
        if usize::from(key_words) > entry.point.len()
            && is_low
            && let Some(key @ [.., id]) =
                words.get(head_at + 1..head_at + 1 + usize::from(key_words))
            && plane::side(axis.into(), key, EntryRef { id: u64::MAX, ..entry }) == Side::High
        {
            part((*id).into());
        }
    };
    follow(words, entry, pass).map(|(leaf, _)| leaf)
}

/// As [`route`] for some entry at `point`, with the distance from there to the nearest plane on the way.
/// No entry of another leaf is nearer than that.
#[inline(always)]
pub fn route_with_margin<W: Copy + Into<u64>>(words: &[W], point: &[f64]) -> Option<(usize, f64)> {
    let mut margin = f64::INFINITY;
    let pass = |head_at: usize, _| {
        let position = plane::coordinate(words[head_at + 1].into());
        let gap = (position - point[usize::from(Head::of(words[head_at]).axis)]).abs();
        margin = if gap < margin { gap } else { margin };
    };
    let (leaf, _) = follow(words, EntryRef { point, id: 0 }, pass)?;
    Some((leaf, margin))
}

/// The words with `plane` dividing the leaf that holds `entry`, and the number of planes above each
/// half. `None` if the words are malformed.
pub fn graft<W: Copy + Into<u64>>(
    words: &[W],
    entry: EntryRef<'_>,
    plane: &Plane,
) -> Option<(Vec<u64>, usize)> {
    let mut grafted: Vec<u64> = words.iter().map(|&word| word.into()).collect();
    let mut height = 1;
    let (_, leaf_at) = follow(words, entry, |head_at, is_low| {
        height += 1;
        if is_low {
            let mut head = Head::of(grafted[head_at]);
            head.low_leaves = head.low_leaves.get().wrapping_add(1).into();
            head.low_words = head.low_words.get().wrapping_add(plane.encoded_len() as u32).into();
            grafted[head_at] = head.word();
        }
    })?;
    let split = [Head::new(plane, 1, 0).word()].into_iter().chain(plane.key.iter().copied());
    grafted.splice((leaf_at <= words.len()).then_some(leaf_at..leaf_at)?, split);
    Some((grafted, height))
}

/// Descends to `entry`, telling `pass` where each split starts and whether the way is to its low
/// side. Returns the leaf's number, and where among the words it stands.
#[inline(always)]
fn follow<W: Copy + Into<u64>>(
    words: &[W],
    entry: EntryRef<'_>,
    mut pass: impl FnMut(usize, bool),
) -> Option<(usize, usize)> {
    let (mut leaf, mut start, mut end) = (0, 0, words.len());
    while start < end {
        let [head, key] = *words.get(start..)?.first_chunk()?;
        let head = Head::of(head);
        let (axis, low) = (usize::from(head.axis), start + 1 + usize::from(head.key_words));
        let high = low.checked_add(head.low_words.get() as usize)?;
        let coordinate = *entry.point.get(axis)?;
        let is_low = match head.key_words {
            1 => plane::ordered(coordinate) < key.into(),
            _ => plane::side(axis, words.get(start + 1..low)?, entry) == Side::Low,
        };
        pass(start, is_low);
        // Either side is as likely as the other, so a branch would be guessed wrong half the time.
        start = select_unpredictable(is_low, low, high);
        end = select_unpredictable(is_low, high, end);
        leaf += select_unpredictable(is_low, 0, usize::from(head.low_leaves.get()));
    }
    Some((leaf, start))
}

impl Plane {
    /// The words that the plane takes in a page.
    pub fn encoded_len(&self) -> usize {
        1 + self.key.len()
    }
}

impl<L> KdTree<L> {
    /// The number of words that [`encode`](Self::encode) appends.
    pub fn encoded_len(&self) -> usize {
        let Self::Split(split) = self else { return 0 };
        split.plane.encoded_len() + split.low.encoded_len() + split.high.encoded_len()
    }

    /// Appends the planes to `words`: two words each, unless coordinates tie. Returns the number
    /// of leaves, which must be below 65,536.
    pub fn encode(&self, words: &mut Vec<u64>) -> usize {
        let Self::Split(split) = self else { return 1 };
        let head_at = words.len();
        words.push(0);
        words.extend_from_slice(&split.plane.key);
        let low_at = words.len();
        let low_leaves = split.low.encode(words);
        words[head_at] = Head::new(&split.plane, low_leaves, words.len() - low_at).word();
        low_leaves + split.high.encode(words)
    }

    /// Puts `leaves` under the planes in `words`. Returns `None` if the words are malformed or are
    /// for another number of leaves. If it succeeds, [`route`] finds the leaves of this very tree.
    pub fn decode(words: &[u64], dims: usize, leaves: impl IntoIterator<Item = L>) -> Option<Self> {
        let mut leaves = leaves.into_iter();
        // The splits above the subtree being read, each with its low subtree once that is read.
        let mut open: Vec<(Encoded<'_>, Option<Self>)> = Vec::new();
        let mut next = words;
        loop {
            while !next.is_empty() {
                let split = Encoded::parse(next, dims).filter(|_| open.len() < MAX_HEIGHT)?;
                next = split.low;
                open.push((split, None));
            }
            let (mut tree, mut leaf_count) = (Self::Leaf(leaves.next()?), 1);
            loop {
                match open.pop() {
                    None => return leaves.next().is_none().then_some(tree),
                    Some((split, None)) if split.low_leaves != leaf_count => return None,
                    Some((split, None)) => {
                        next = split.high;
                        open.push((split, Some(tree)));
                        break;
                    }
                    Some((split, Some(low))) => {
                        let plane = Plane { axis: split.axis, key: split.key.into() };
                        tree = Self::split(plane, low, tree);
                        leaf_count += split.low_leaves;
                    }
                }
            }
        }
    }
}
