//! The layouts of the log's header and of a frame's header.

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes, KnownLayout};

use super::Cursor;
use crate::disk::NamedFile;
use crate::header::{self, Header, State};
use crate::{BODY_SIZE, PAGE_SIZE, Result};

/// The unit in which the log is written. The header takes the first block.
pub(crate) const BLOCK_BYTES: u64 = 4096;
/// The most record bytes that replay accepts in a frame.
pub(super) const MAX_PAYLOAD_BYTES: u32 = 1 << 20;

/// The version of the log's format, which does not follow that of the file.
const VERSION: u32 = 1;
const MAGIC: [u8; 8] = *b"OrthWAL\0";
/// SQLite names its log as we do. These begin that log, with its version, and its database.
const SQLITE_MAGICS: [&[u8]; 3] =
    [b"\x37\x7f\x06\x82\0\x2d", b"\x37\x7f\x06\x83\0\x2d", b"SQLite format"];

/// The checksum of a structure that stores it in its first four bytes.
fn checksum_of(structure: &(impl IntoBytes + Immutable)) -> U32 {
    crc32fast::hash(&structure.as_bytes()[size_of::<U32>()..]).into()
}

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub(crate) struct LogHeader {
    checksum: U32,
    version: U32,
    magic: [u8; 8],
    pub database_id: U64,
    pub token: U64,
    /// 1 while the database's first header is being written, else 0.
    creating: U32,
}

/// How a log stands to the file beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kinship {
    /// It continues the file's state.
    Current,
    /// A checkpoint has absorbed it.
    Stale,
    Foreign,
}

impl LogHeader {
    pub fn new(database: &Header, token: u64, creating: bool) -> Self {
        let mut header = Self {
            checksum: U32::ZERO,
            version: VERSION.into(),
            magic: MAGIC,
            database_id: database.database_id,
            token: token.into(),
            creating: u32::from(creating).into(),
        };
        header.checksum = checksum_of(&header);
        header
    }

    pub fn is_creating(&self) -> bool {
        self.creating != 0
    }

    fn is_sealed(&self) -> bool {
        self.magic == MAGIC && self.checksum == checksum_of(self)
    }
}

/// What the file with the log's name starts with.
#[derive(Clone, Copy, Debug)]
pub(crate) enum LogStart {
    Header(LogHeader),
    /// Anything that a write cut short may have left.
    Torn,
    /// The mark of a database, of a later release's log, or of one of SQLite's files.
    Alien,
}

impl LogStart {
    pub fn read(log: &NamedFile) -> Result<Self> {
        let mut header = LogHeader::new_zeroed();
        log.read_at(header.as_mut_bytes(), 0)?;
        let bytes = header.as_bytes();
        let is_alien = bytes[PAGE_SIZE - BODY_SIZE..].starts_with(&header::MAGIC)
            || (header.magic == MAGIC && header.version > VERSION)
            || SQLITE_MAGICS.iter().any(|magic| bytes.starts_with(magic));
        Ok(match header.is_sealed() {
            true => Self::Header(header),
            false if is_alien => Self::Alien,
            false => Self::Torn,
        })
    }

    pub fn header(&self) -> Option<&LogHeader> {
        if let Self::Header(header) = self { Some(header) } else { None }
    }

    /// A log with a torn header counts as current: the tokens in its frames then decide.
    pub fn kinship(&self, database: &Header) -> Kinship {
        let log = match self {
            Self::Header(log) => log,
            Self::Torn => return Kinship::Current,
            Self::Alien => return Kinship::Foreign,
        };
        let related = log.version == VERSION && log.database_id == database.database_id;
        match log.token {
            token if related && token == database.token => Kinship::Current,
            token if related && token == database.previous_token => Kinship::Stale,
            _ => Kinship::Foreign,
        }
    }
}

/// A frame's place in its transaction.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(transparent)]
pub(crate) struct Flags(U32);

impl Flags {
    pub const NONE: Self = Self(U32::new(0));
    pub const BEGIN: Self = Self(U32::new(1));
    pub const COMMIT: Self = Self(U32::new(2));
    /// Beside `BEGIN`: the transaction is a checkpoint's.
    pub const CHECKPOINT: Self = Self(U32::new(4));

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }
}

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub(crate) struct FrameHeader {
    pub checksum: U32,
    /// The checksum of the records, started from the `checksum` of the frame before.
    pub chain: U32,
    pub token: U64,
    pub offset: U64,
    pub synced_up_to: U64,
    pub payload_bytes: U32,
    pub flags: Flags,
    /// Zeros unless the frame commits.
    pub state: State,
}

impl FrameHeader {
    pub fn seal(&mut self) {
        self.checksum = checksum_of(self);
    }

    /// `None` unless the log with `token` has a frame header at `offset`.
    pub fn read(log: &NamedFile, token: u64, offset: u64) -> Result<Option<Self>> {
        let mut header = Self::new_zeroed();
        log.read_at(header.as_mut_bytes(), offset)?;
        let valid = header.token == token
            && header.offset == offset
            && header.checksum == checksum_of(&header)
            && header.payload_bytes <= MAX_PAYLOAD_BYTES;
        Ok(valid.then_some(header))
    }

    /// The `chain` that this frame needs, given the `checksum` of the frame before.
    pub fn chain_over(&self, previous: u32, payload: &[u8]) -> u32 {
        let seed = if self.flags.has(Flags::CHECKPOINT) { 0 } else { previous };
        let mut hasher = crc32fast::Hasher::new_with_initial(seed);
        hasher.update(payload);
        hasher.finalize()
    }

    pub fn payload_offset(&self) -> u64 {
        self.offset.get() + size_of::<Self>() as u64
    }

    /// The place for the next frame.
    pub fn following(&self) -> Cursor {
        Cursor { offset: self.end(), chain: self.checksum.get() }
    }

    /// Where the next frame starts.
    pub fn end(&self) -> u64 {
        (self.payload_offset() + u64::from(self.payload_bytes)).next_multiple_of(BLOCK_BYTES)
    }
}
