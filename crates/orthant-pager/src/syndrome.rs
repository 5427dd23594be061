//! What a failed checksum still tells about its page.
//!
//! A CRC is linear. The difference between the stored checksum and the computed one, the *syndrome*,
//! depends only on which bits have changed. To run the CRC backwards over it leads to the place of a
//! single flipped bit, and at last to the page number from which the stored checksum started.
//!
//! On 4 KB, any two pages that pass CRC-32 differ in at least four bits. So one flipped bit is always
//! found, and two are never taken for one. Heavier damage looks like one of the 32,768 bits once in
//! 2³² / 32,768 = 131,072 cases.

use std::fmt;

use zerocopy::IntoBytes;

use crate::{PAGE_SIZE, Page, PageId};

/// That of CRC-32, with its bits reversed as the checksum has them.
const POLYNOMIAL: u32 = 0xedb8_8320;
const CHECKSUM_BYTES: usize = size_of::<u32>();

/// One bit of a page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bit {
    /// The position of its byte in the page.
    pub byte: usize,
    /// Its position in that byte, from 0 for the least significant.
    pub bit: u8,
}

/// Why a page fails its checksum, as far as the checksum shows. It displays as a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// It would pass if this one bit were turned back.
    FlippedBit(Bit),
    /// It would pass as this other page, so it was written to the wrong place.
    Misplaced(PageId),
    /// Both fit. The checksum cannot tell a bit of the page's owner from a bit of its number.
    FlippedOrMisplaced(Bit, PageId),
}

impl Cause {
    /// The bit that may be flipped.
    pub fn flipped_bit(self) -> Option<Bit> {
        match self {
            Self::FlippedBit(bit) | Self::FlippedOrMisplaced(bit, _) => Some(bit),
            Self::Misplaced(_) => None,
        }
    }

    /// The place that the page may have been written for.
    pub fn belongs_at(self) -> Option<PageId> {
        match self {
            Self::Misplaced(page) | Self::FlippedOrMisplaced(_, page) => Some(page),
            Self::FlippedBit(_) => None,
        }
    }
}

impl fmt::Display for Bit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "bit {} of byte {}", self.bit, self.byte)
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::FlippedBit(bit) => write!(formatter, "{bit} is flipped"),
            Self::Misplaced(page) => {
                write!(
                    formatter,
                    "it is a sound page in the wrong place, and belongs at page {page}"
                )
            }
            Self::FlippedOrMisplaced(bit, page) => {
                write!(formatter, "either {}, or {}", Self::FlippedBit(bit), Self::Misplaced(page))
            }
        }
    }
}

/// For each top byte of the CRC's register, what it was before the CRC took in a byte of zeros.
const EARLIER: [u32; 256] = {
    let mut table = [0; 256];
    let mut top = 0;
    while top < table.len() {
        let mut register = (top as u32) << 24;
        let mut steps = 0;
        while steps < u8::BITS {
            let took_polynomial = register >> 31 == 1;
            register =
                if took_polynomial { (register ^ POLYNOMIAL) << 1 | 1 } else { register << 1 };
            steps += 1;
        }
        table[top] = register;
        top += 1;
    }
    table
};

impl Page {
    /// Why the page fails its checksum at `id`, in a database of `page_count` pages. `None` if it
    /// passes, or if the damage is of another kind.
    pub fn cause(&self, id: PageId, page_count: u32) -> Option<Cause> {
        let syndrome = self.syndrome(id);
        if syndrome == 0 || self.bytes().iter().all(|&byte| byte == 0) {
            return None;
        }
        let mut flipped = syndrome.is_power_of_two().then(|| {
            let position = syndrome.trailing_zeros();
            Bit { byte: (position / u8::BITS) as usize, bit: (position % u8::BITS) as u8 }
        });
        let mut register = syndrome;
        for byte in (CHECKSUM_BYTES..PAGE_SIZE).rev() {
            register = register << u8::BITS ^ EARLIER[(register >> 24) as usize];
            if register <= u8::MAX.into() && register.is_power_of_two() {
                flipped = Some(Bit { byte, bit: register.trailing_zeros() as u8 });
            }
        }
        let sealed_for = Some(PageId(id.0 ^ register)).filter(|page| page.0 < page_count);
        match (flipped, sealed_for) {
            (Some(bit), Some(page)) => Some(Cause::FlippedOrMisplaced(bit, page)),
            (Some(bit), None) => Some(Cause::FlippedBit(bit)),
            (None, page) => page.map(Cause::Misplaced),
        }
    }

    /// Turns one bit, which may be of the checksum.
    pub fn flip(&mut self, Bit { byte, bit }: Bit) {
        self.as_mut_bytes()[byte] ^= 1 << bit;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    const ID: PageId = PageId(1234);

    fn sealed(id: PageId) -> Page {
        let mut page = Page::zeroed();
        fastrand::Rng::with_seed(3).fill(page.as_mut_bytes());
        page.seal(id);
        page
    }

    fn every_bit() -> impl Iterator<Item = Bit> {
        (0..PAGE_SIZE).flat_map(|byte| (0..8).map(move |bit| Bit { byte, bit }))
    }

    fn with_flipped(page: &Page, bit: Bit) -> Page {
        let mut page = page.clone();
        page.flip(bit);
        page
    }

    #[test]
    fn every_single_bit_is_found() {
        let page = sealed(ID);
        assert_eq!(page.cause(ID, u32::MAX), None);
        for bit in every_bit() {
            assert_eq!(with_flipped(&page, bit).cause(ID, 0), Some(Cause::FlippedBit(bit)));
        }
    }

    #[test]
    fn a_page_in_the_wrong_place_names_its_own() {
        for number in (0..3000).filter(|&number| number != ID.0) {
            let cause = sealed(PageId(number)).cause(ID, 3000).unwrap();
            assert_eq!(cause.belongs_at(), Some(PageId(number)));
            assert_eq!(cause.flipped_bit().is_some(), (number ^ ID.0).is_power_of_two());
        }
    }

    /// By linearity, bits `a` and `b` look like bit `c` only if their three syndromes cancel. A CRC is
    /// also cyclic, so three bits cancel only if they still do when moved to the end of the checksum.
    #[test]
    fn no_two_flipped_bits_look_like_one() {
        let page = sealed(ID);
        let syndromes: HashSet<u32> =
            every_bit().map(|bit| with_flipped(&page, bit).syndrome(ID)).collect();
        assert_eq!(syndromes.len(), PAGE_SIZE * 8);
        let last = with_flipped(&page, Bit { byte: CHECKSUM_BYTES - 1, bit: 7 }).syndrome(ID);
        assert!(syndromes.iter().all(|syndrome| !syndromes.contains(&(syndrome ^ last))));
    }

    #[test]
    fn heavier_damage_is_seldom_taken_for_one_bit() {
        let (sound, mut rng) = (sealed(ID), fastrand::Rng::with_seed(4));
        for trial in 0..6000 {
            let mut page = sound.clone();
            match trial % 3 {
                0 => (0..rng.u32(3..9)).for_each(|_| {
                    page.flip(Bit { byte: rng.usize(..PAGE_SIZE), bit: rng.u8(..8) })
                }),
                1 => rng.fill(&mut page.as_mut_bytes()[trial % 4000..][..16]),
                _ => rng.fill(&mut page.as_mut_bytes()[trial % 8 * 512..][..512]),
            }
            let changed = sound.bytes().iter().zip(page.bytes()).map(|(a, b)| (a ^ b).count_ones());
            assert!(changed.sum::<u32>() == 1 || page.cause(ID, 3000).is_none(), "trial {trial}");
        }
    }
}
