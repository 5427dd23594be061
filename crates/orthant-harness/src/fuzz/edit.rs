//! Edits to a file, and the repair of its checksums as `docs/file-format.md` defines them.

use std::fmt;

use orthant_pager::{PAGE_SIZE, Page, PageId};

pub(super) const EDIT_BYTES: usize = 8;
const WORD_BYTES: usize = 8;

/// Words that decoders tend to trip over.
const AWKWARD_WORDS: [u64; 10] = [
    0,
    1,
    u64::MAX,
    u32::MAX as u64,
    f64::NAN.to_bits(),
    f64::INFINITY.to_bits(),
    f64::NEG_INFINITY.to_bits(),
    f64::MAX.to_bits(),
    f64::MIN.to_bits(),
    (-0.0f64).to_bits(),
];

#[derive(Clone, Copy, Debug)]
pub(super) struct Edit {
    operation: u8,
    block: u8,
    position: u16,
    value: [u8; 4],
}

/// What an edit comes to in the file at hand.
#[derive(Clone, Debug)]
pub(super) struct Applied {
    pub block: usize,
    pub change: Change,
}

/// A change to one block. Positions count from the block's start.
#[derive(Clone, Debug)]
pub(super) enum Change {
    FlipBit { at: usize, bit: u8 },
    Write { at: usize, bytes: Vec<u8> },
    CopyBlock { from: usize },
    FillRest { at: usize, byte: u8 },
    CutFile { at: usize },
}

impl fmt::Display for Change {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::FlipBit { at, bit } => write!(formatter, "bit {bit} of byte {at} is flipped"),
            Self::Write { at, bytes } => match bytes[..] {
                [byte] => write!(formatter, "byte {at} becomes {byte:#04x}"),
                _ => write!(formatter, "the bytes from {at} on become {bytes:02x?}"),
            },
            Self::CopyBlock { from } => {
                write!(formatter, "all is replaced by a copy of number {from}")
            }
            Self::FillRest { at, byte } => {
                write!(formatter, "every byte from {at} on becomes {byte:#04x}")
            }
            Self::CutFile { at } => {
                write!(formatter, "all from byte {at} on is cut off, with all that follows")
            }
        }
    }
}

impl Edit {
    pub fn new(&[operation, block, low, high, value @ ..]: &[u8; EDIT_BYTES]) -> Self {
        Self { operation, block, position: u16::from_le_bytes([low, high]), value }
    }

    pub fn prefers_log(self) -> bool {
        self.operation >= 128
    }

    /// What it would do to `file`. That is nothing if the file has no whole block.
    fn resolve(self, file: &[u8]) -> Option<Applied> {
        let blocks = file.as_chunks::<PAGE_SIZE>().0;
        let number = usize::from(self.block).checked_rem(blocks.len())?;
        let [first, second, third, _] = self.value;
        let other = usize::from(first) % blocks.len();
        let block = &blocks[number];
        let at = locate(block, self.position);
        let write = |bytes: &[u8]| Change::Write { at: at - at % bytes.len(), bytes: bytes.into() };
        let word_at =
            |block: &[u8], at: usize| block[at - at % WORD_BYTES..][..WORD_BYTES].to_vec();
        let change = match self.operation % 32 {
            0..6 => Change::FlipBit { at, bit: first % 8 },
            6..11 => write(&[first]),
            11..17 => write(&[block[at].wrapping_add_signed(first as i8 % 4)]),
            17..20 => write(&self.value),
            20..24 => write(&AWKWARD_WORDS[usize::from(first) % AWKWARD_WORDS.len()].to_le_bytes()),
            24..27 => write(&word_at(block, locate(block, u16::from_le_bytes([second, third])))),
            27 | 28 => write(&word_at(&blocks[other], at)),
            29 => Change::CopyBlock { from: other },
            30 => Change::FillRest { at, byte: first },
            _ => Change::CutFile { at },
        };
        Some(Applied { block: number, change })
    }

    /// Makes the edit, and if `seal` is set repairs the checksum of the page that it hits.
    pub fn apply(self, file: &mut Vec<u8>, seal: bool) -> Option<Applied> {
        let applied = self.resolve(file)?;
        let start = applied.block * PAGE_SIZE;
        match applied.change {
            Change::FlipBit { at, bit } => file[start + at] ^= 1 << bit,
            Change::Write { at, ref bytes } => {
                file[start + at..][..bytes.len()].copy_from_slice(bytes)
            }
            Change::CopyBlock { from } => {
                file.copy_within(from * PAGE_SIZE..(from + 1) * PAGE_SIZE, start)
            }
            Change::FillRest { at, byte } => file[start + at..start + PAGE_SIZE].fill(byte),
            Change::CutFile { at } => file.truncate(start + at),
        }
        if seal && let Some(block) = file.as_chunks_mut().0.get_mut(applied.block) {
            let mut page = Page::from_bytes(block);
            page.seal(PageId(applied.block as u32));
            *block = *page.bytes();
        }
        Some(applied)
    }
}

/// A byte of the block. Blocks are mostly zeros, so most positions lead to headers or to words
/// that are in use.
fn locate(block: &[u8; PAGE_SIZE], position: u16) -> usize {
    let (aim, position) = (position >> 14, usize::from(position) % PAGE_SIZE);
    let words = block.as_chunks::<WORD_BYTES>().0.iter().enumerate();
    let used = words.filter(|(_, word)| **word != [0; WORD_BYTES]).map(|(index, _)| index);
    match aim {
        0 => position,
        1 => position % 64,
        _ => {
            let word = used.cycle().nth(position / WORD_BYTES).unwrap_or(0);
            word * WORD_BYTES + position % WORD_BYTES
        }
    }
}

/// Gives the log's header and each of its frames the checksums that their content calls for.
pub(super) fn seal_log(log: &mut [u8]) -> Option<()> {
    const FRAME_HEADER_BYTES: usize = 60;
    const CHECKPOINT: u8 = 4;
    let seal = |header: &mut [u8]| {
        let checksum = crc32fast::hash(&header[4..]);
        header[..4].copy_from_slice(&checksum.to_le_bytes());
        checksum
    };
    seal(log.get_mut(..36)?);
    let (mut offset, mut previous) = (PAGE_SIZE, 0);
    loop {
        let (header, rest) = log.get_mut(offset..)?.split_at_mut_checked(FRAME_HEADER_BYTES)?;
        let length = u32::from_le_bytes(*header[32..].first_chunk()?) as usize;
        let initial = if header[36] & CHECKPOINT == 0 { previous } else { 0 };
        let mut chain = crc32fast::Hasher::new_with_initial(initial);
        chain.update(rest.get(..length)?);
        header[4..8].copy_from_slice(&chain.finalize().to_le_bytes());
        previous = seal(header);
        offset += (FRAME_HEADER_BYTES + length).next_multiple_of(PAGE_SIZE);
    }
}

#[cfg(test)]
mod tests {
    use super::super::specimen::Specimen;

    #[test]
    fn the_documented_checksums_are_those_of_a_real_log() {
        let sound = &Specimen::of(0).killed[1];
        let mut log = sound.clone();
        log[..4].fill(0);
        log[4096..][..8].fill(0);
        super::seal_log(&mut log);
        assert!(log[..3 * 4096] == sound[..3 * 4096]);
    }
}
