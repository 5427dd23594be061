//! A quick way over the members that nearly all payloads consist of.
//!
//! A member is *plain* if it has no white space around its pieces, no backslash or control character
//! in its strings, and no array or object as its value. The quotes of 64 bytes are found at once, as
//! the bits of a word, and a plain member then ends at the second or after the fourth of them. Any
//! other member is left to the caller's general way, so this module changes no answer.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x16};

use super::json::word_end;

const BLOCK: usize = u64::BITS as usize;
const LANES: usize = 16;

/// Where the pieces of a plain member end. Its name starts at 0, and its value after the colon.
#[derive(Clone, Copy, Debug)]
pub(super) struct PlainMember {
    /// The position of the colon.
    pub name_end: usize,
    /// The position of the comma or the brace that follows.
    pub value_end: usize,
    pub is_last: bool,
}

/// The quotes that are known of, ahead of a reader.
#[derive(Clone, Debug, Default)]
pub(super) struct Lookahead {
    /// A bit for each, from where the next member starts.
    quotes: u64,
}

impl Lookahead {
    /// The member that starts at `at`, if it is plain and short. After one that was, `at` must be
    /// just past its comma.
    #[inline(always)]
    pub fn member(&mut self, payload: &[u8], at: usize) -> Option<PlainMember> {
        let rest = payload.get(at..)?;
        // With fewer than four quotes left, the member may end beyond them.
        if without_lowest(without_lowest(without_lowest(self.quotes))) == 0 {
            self.quotes = quotes_from(payload, at);
        }
        let quotes = std::mem::take(&mut self.quotes);
        let after_opening = without_lowest(quotes);
        if quotes & 1 == 0 || after_opening == 0 {
            return None;
        }
        let name_end = after_opening.trailing_zeros() as usize + 1;
        let value_end = match rest.get(name_end..name_end + 2)? {
            b":\"" => {
                let from_closing = without_lowest(without_lowest(after_opening));
                (from_closing != 0).then_some(from_closing.trailing_zeros() as usize + 1)?
            }
            [b':', b'-' | b'0'..=b'9' | b'f' | b'n' | b't'] => word_end(rest, name_end + 2),
            _ => return None,
        };
        let is_last = match rest.get(value_end)? {
            b',' => false,
            b'}' => true,
            _ => return None,
        };
        self.quotes = quotes.unbounded_shr(value_end as u32 + 1);
        Some(PlainMember { name_end, value_end, is_last })
    }
}

#[inline(always)]
fn without_lowest(bits: u64) -> u64 {
    bits & bits.wrapping_sub(1)
}

/// A bit for each quote among the 64 bytes from `start`, up to any backslash or control character.
#[inline(always)]
fn quotes_from(bytes: &[u8], start: usize) -> u64 {
    let mut padded;
    let (block, skipped) = if let Some(block) = bytes[start..].first_chunk() {
        (block, 0)
    } else if let Some(last) = bytes.last_chunk() {
        (last, (start + BLOCK - bytes.len()) as u32)
    } else {
        padded = [b' '; BLOCK];
        padded[..bytes.len() - start].copy_from_slice(&bytes[start..]);
        (&padded, 0)
    };
    let [quotes, others] = classify(block).map(|bits| bits.unbounded_shr(skipped));
    quotes & !others & others.wrapping_sub(1)
}

/// The bits of the quotes, and those of the backslashes and control characters.
///
/// It uses what every processor of the target has, so that nothing is chosen at run time.
#[inline(always)]
fn classify(block: &[u8; BLOCK]) -> [u64; 2] {
    dispatch!(Level::baseline(), simd => {
        let mut quotes = 0;
        let mut others = 0;
        for (position, lanes) in block.as_chunks::<LANES>().0.iter().enumerate() {
            let lanes = u8x16::from_slice(simd, lanes);
            let is_other = lanes.simd_eq(b'\\') | lanes.simd_lt(b' ');
            quotes |= lanes.simd_eq(b'"').to_bitmask() << (position * LANES);
            others |= is_other.to_bitmask() << (position * LANES);
        }
        [quotes, others]
    })
}
