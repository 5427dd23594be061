//! Long values, which a `.dbf` keeps in the blocks of a second file: dBASE's `.dbt`, or FoxPro's `.fpt`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use crate::limits::MAX_PAYLOAD_BYTES;

/// From dBASE IV on, a value opens with this and its length. Before, it ends with [`END`].
const OPENING: [u8; 4] = [0xff, 0xff, 0x08, 0x00];
const END: u8 = 0x1a;
const USUAL_BLOCK_BYTES: u64 = 512;

/// Reading one byte more than a record holds is enough to have the row refused.
const MOST_BYTES: u64 = MAX_PAYLOAD_BYTES as u64 + 1;

pub struct Memos {
    file: BufReader<File>,
    block_bytes: u64,
    is_foxpro: bool,
}

impl Memos {
    /// `version` is the first byte of the `.dbf`.
    pub fn open(path: &Path, version: u8) -> io::Result<Self> {
        let is_foxpro = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("fpt"));
        let mut file = BufReader::with_capacity(1024, File::open(path)?);
        let mut header = [0; 22];
        file.read_exact(&mut header)?;
        let stated = match (is_foxpro, version) {
            (true, _) => u16::from_be_bytes([header[6], header[7]]),
            // dBASE III has no place for it.
            (false, 0x03 | 0x83) => 0,
            (false, _) => u16::from_le_bytes([header[20], header[21]]),
        };
        let block_bytes = if stated == 0 { USUAL_BLOCK_BYTES } else { stated.into() };
        Ok(Self { file, block_bytes, is_foxpro })
    }

    pub fn read(&mut self, block: u32) -> io::Result<Vec<u8>> {
        let start = u64::from(block) * self.block_bytes;
        self.file.seek(SeekFrom::Start(start))?;
        let mut head = Vec::new();
        self.file.by_ref().take(8).read_to_end(&mut head)?;
        let length = match head.as_chunks().0 {
            [_, length] if self.is_foxpro => u32::from_be_bytes(*length),
            [OPENING, length] => u32::from_le_bytes(*length).saturating_sub(8),
            _ if self.is_foxpro || head.is_empty() => {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            _ => {
                let mut bytes = Vec::new();
                head.as_slice()
                    .chain(&mut self.file)
                    .take(MOST_BYTES)
                    .read_until(END, &mut bytes)?;
                bytes.pop_if(|last| *last == END);
                return Ok(bytes);
            }
        };
        let mut bytes = vec![0; u64::from(length).min(MOST_BYTES) as usize];
        self.file.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}
