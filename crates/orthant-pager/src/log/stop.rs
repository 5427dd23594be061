//! Where and why the replay of a log ends.

use std::fmt;

/// Why replay goes no further.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The file ends.
    EndOfFile,
    /// The block holds no frame of this log: zeros, an older log's bytes, or a torn header.
    NoFrame,
    /// The frame's records do not match its checksum.
    Checksum,
    /// The frame's checksum holds but its content makes no sense.
    Malformed,
    /// The disk cannot read the block.
    Unreadable,
}

impl fmt::Display for StopReason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::EndOfFile => "the file ends",
            Self::NoFrame => "no frame starts here",
            Self::Checksum => "the frame fails its checksum",
            Self::Malformed => "the frame is malformed",
            Self::Unreadable => "the disk cannot read it",
        })
    }
}

/// Where and why replay goes no further.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stop {
    /// The offset in the log.
    pub offset: u64,
    /// What is there.
    pub reason: StopReason,
    /// True if no crash can explain it: a later frame or the file's header shows that this part had
    /// been synced, or the frame is malformed or unreadable.
    pub is_damage: bool,
}
