//! The compressions that a whole file or stream may have.

use std::io::{BufReader, Cursor, Read};

use flate2::bufread::MultiGzDecoder;

use crate::read::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    Bzip2,
    Gzip,
    Lz4,
    Xz,
    Zstd,
}

/// The most memory that a decoder may take for what it has just produced. The strongest presets of xz and
/// zstd need 64 and 128 MiB.
#[cfg(feature = "compression")]
const MAX_WINDOW_BYTES: u32 = 256 << 20;

impl Compression {
    /// By the first four bytes.
    pub fn detect(head: &[u8]) -> Option<Self> {
        match head {
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [0x04, 0x22, 0x4d, 0x18, ..] => Some(Self::Lz4),
            [0xfd, b'7', b'z', b'X', ..] => Some(Self::Xz),
            // Parallel compressors open with a frame that is to be skipped.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    /// Each decoder goes on from one stream to the next, as in files that were put end to end.
    fn decoder<'a>(self, source: impl Read + 'a) -> Result<Box<dyn Read + 'a>> {
        let source = BufReader::with_capacity(32 << 10, source);
        Ok(match self {
            Self::Gzip => Box::new(MultiGzDecoder::new(source)),
            #[cfg(feature = "compression")]
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(source)),
            #[cfg(feature = "compression")]
            Self::Lz4 => Box::new(super::lz4::Frames::new(source)),
            #[cfg(feature = "compression")]
            Self::Xz => Box::new(Xz(lzma_rust2::XzReader::new_mem_limit(
                source,
                true,
                MAX_WINDOW_BYTES >> 10,
            ))),
            #[cfg(feature = "compression")]
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(source)?;
                decoder.window_log_max(MAX_WINDOW_BYTES.ilog2())?;
                Box::new(decoder)
            }
            #[cfg(not(feature = "compression"))]
            other => {
                let name = format!("{other:?}").to_lowercase();
                return Err(crate::ReadError::File(format!(
                    "this is compressed with {name}; decompress it first, or build with the feature \
                     \"compression\""
                )));
            }
        })
    }
}

/// Words the decoder's error for a stream that ends too early.
#[cfg(feature = "compression")]
struct Xz<R>(R);

#[cfg(feature = "compression")]
impl<R: Read> Read for Xz<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            std::io::ErrorKind::UnexpectedEof => {
                std::io::Error::other("the xz stream is cut short")
            }
            _ => error,
        })
    }
}

/// The content of `source`, whether or not it is compressed.
pub fn decompressed<'a>(mut source: impl Read + 'a) -> Result<Box<dyn Read + 'a>> {
    let mut head = Vec::new();
    source.by_ref().take(4).read_to_end(&mut head)?;
    let compression = Compression::detect(&head);
    let whole = Cursor::new(head).chain(source);
    match compression {
        Some(compression) => compression.decoder(whole),
        None => Ok(Box::new(whole)),
    }
}
