//! The byte ranges in which a page differs from a base: what the log records, and what a large
//! transaction keeps of a page in place of a frame.

use zerocopy::little_endian::U16;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::{PAGE_SIZE, Page};

const WORD_BYTES: usize = 8;
/// Pages are compared a cache line at a time, and word by word only where lines differ.
const LINE_WORDS: usize = 8;
/// Ranges are found a group at a time: as many words as a mask has bits.
const GROUP_WORDS: usize = 64;
const GROUP_BYTES: usize = GROUP_WORDS * WORD_BYTES;

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
struct RangeHeader {
    start: U16,
    length: U16,
}

/// A run of ranges, each a header and its new bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Delta<'a>(pub &'a [u8]);

impl<'a> Delta<'a> {
    /// A range's header is shorter than the gap before it, so whole groups are the worst case.
    pub const MAX_BYTES: usize = PAGE_SIZE + PAGE_SIZE / GROUP_BYTES * size_of::<RangeHeader>();

    /// Appends the delta that turns `old` into `new`.
    pub fn encode(output: &mut Vec<u8>, old: &Page, new: &Page) {
        type Groups = [[u64; GROUP_WORDS]; PAGE_SIZE / GROUP_BYTES];
        let [old, new]: [&Groups; 2] = [old, new].map(|page| zerocopy::transmute_ref!(page));
        for (group, (old, new)) in old.iter().zip(new).enumerate() {
            let mut changed = changed_words(old, new);
            while changed != 0 {
                let first = changed.trailing_zeros();
                let count = (changed >> first).trailing_ones();
                changed &= u64::MAX.unbounded_shl(first + count);
                let bytes = new[first as usize..][..count as usize].as_bytes();
                push_range(output, group * GROUP_BYTES + first as usize * WORD_BYTES, bytes);
            }
        }
    }

    /// Appends a delta from zeros that is quick to make: all of `page` but the zeros at its end.
    pub fn encode_whole(output: &mut Vec<u8>, page: &Page) {
        let words = page.bytes().as_chunks::<WORD_BYTES>().0;
        if let Some(last) = words.iter().rposition(|word| *word != [0; WORD_BYTES]) {
            push_range(output, 0, words[..=last].as_flattened());
        }
    }

    /// Whether it is nothing but ranges that lie inside a page.
    pub fn is_sound(self) -> bool {
        let sizes = self.ranges().map(|(_, bytes)| size_of::<RangeHeader>() + bytes.len());
        self.0.len() <= Self::MAX_BYTES && sizes.sum::<usize>() == self.0.len()
    }

    /// Each range's position in the page, and its new bytes.
    pub fn ranges(self) -> impl Iterator<Item = (usize, &'a [u8])> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let (header, after) = RangeHeader::read_from_prefix(rest).ok()?;
            let (start, bytes) = (usize::from(header.start.get()), header.length.get().into());
            let (bytes, after) = after.split_at_checked(bytes)?;
            rest = after;
            (start + bytes.len() <= PAGE_SIZE).then_some((start, bytes))
        })
    }

    pub fn apply(self, page: &mut Page) {
        for (start, bytes) in self.ranges() {
            page.as_mut_bytes()[start..start + bytes.len()].copy_from_slice(bytes);
        }
    }
}

fn push_range(output: &mut Vec<u8>, start: usize, bytes: &[u8]) {
    let header =
        RangeHeader { start: U16::new(start as u16), length: U16::new(bytes.len() as u16) };
    output.extend_from_slice(header.as_bytes());
    output.extend_from_slice(bytes);
}

/// A bit for each word in which the groups differ.
fn changed_words(old: &[u64; GROUP_WORDS], new: &[u64; GROUP_WORDS]) -> u64 {
    let (old, new) = (old.as_chunks::<LINE_WORDS>().0, new.as_chunks::<LINE_WORDS>().0);
    // This is a few vector instructions, where comparing the arrays would call `memcmp`.
    let differ = |old: &[u64; LINE_WORDS], new: &[u64; LINE_WORDS]| {
        old.as_bytes().iter().zip(new.as_bytes()).fold(false, |any, (old, new)| any | (old != new))
    };
    let mut lines =
        old.iter().zip(new).rfold(0_u8, |mask, (old, new)| mask << 1 | u8::from(differ(old, new)));
    let mut changed = 0;
    while lines != 0 {
        let line = lines.trailing_zeros() as usize;
        lines &= lines - 1;
        let words = old[line].iter().zip(&new[line]);
        let words = words.rfold(0, |mask, (old, new)| mask << 1 | u64::from(old != new));
        changed |= words << (line * LINE_WORDS);
    }
    changed
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `page` with up to `count` runs of random bytes written over it.
    fn scribbled(mut page: Page, count: usize, rng: &mut fastrand::Rng) -> Page {
        for _ in 0..rng.usize(..=count) {
            let start = rng.usize(..PAGE_SIZE);
            let end = (start + (1 << rng.u32(..13))).min(PAGE_SIZE);
            rng.fill(&mut page.as_mut_bytes()[start..end]);
        }
        page
    }

    #[test]
    fn a_delta_turns_its_base_into_the_page_and_holds_only_changed_words() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let old = scribbled(Page::zeroed(), 6, &mut rng);
            let new = scribbled(old.clone(), 6, &mut rng);
            let (mut delta, mut whole) = (Vec::new(), Vec::new());
            Delta::encode(&mut delta, &old, &new);
            Delta::encode_whole(&mut whole, &new);
            for (delta, mut page) in [(Delta(&delta), old.clone()), (Delta(&whole), Page::zeroed())]
            {
                assert!(delta.is_sound());
                delta.apply(&mut page);
                assert!(page.bytes() == new.bytes());
            }
            let words = old.bytes().chunks(WORD_BYTES).zip(new.bytes().chunks(WORD_BYTES));
            let held: usize = Delta(&delta).ranges().map(|(_, bytes)| bytes.len()).sum();
            assert_eq!(held, WORD_BYTES * words.filter(|(old, new)| old != new).count());
        }
    }
}
