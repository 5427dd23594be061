//! The frames that follow the last commit.
//!
//! A recovery may cut them off, and others may be written in their place. So a handle's place among
//! them is only a hint, which it checks before it reads on or appends there.

use super::{Cursor, Flags, FrameHeader};
use crate::Result;
use crate::disk::NamedFile;

/// One frame, as far as it takes to know it again.
#[derive(Clone, Copy, Debug)]
struct Landmark {
    offset: u64,
    /// What follows the frame. It holds the frame's checksum.
    end: Cursor,
}

impl Landmark {
    fn is_in(&self, log: &NamedFile, token: u64) -> Result<bool> {
        let found = FrameHeader::read(log, token, self.offset)?;
        Ok(found.is_some_and(|header| header.following() == self.end))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tail {
    /// The frame of the last commit, which the tail follows.
    commit: Option<Landmark>,
    /// The last frame of each chain. Its checksum stands for all the frames before it in that chain.
    landmarks: Vec<Landmark>,
    /// The first frame to show that the last commit was synced.
    attestation: Option<Landmark>,
}

impl Tail {
    /// Takes in the log's next frame. The last commit before it ends at `commit_end`.
    pub fn add(&mut self, header: &FrameHeader, commit_end: u64) {
        let landmark = Landmark { offset: header.offset.get(), end: header.following() };
        if header.flags.has(Flags::COMMIT) {
            self.clear();
            self.commit = Some(landmark);
            return;
        }
        if !header.flags.has(Flags::CHECKPOINT) {
            self.landmarks.pop();
        }
        self.landmarks.push(landmark);
        if header.synced_up_to >= commit_end {
            self.attestation.get_or_insert(landmark);
        }
    }

    pub(super) fn clear(&mut self) {
        self.landmarks.clear();
        self.attestation = None;
    }

    pub fn is_empty(&self) -> bool {
        self.landmarks.is_empty()
    }

    /// What follows the first frame to show that the last commit was synced.
    pub fn attested(&self) -> Option<Cursor> {
        self.attestation.map(|frame| frame.end)
    }

    /// Forgets the frames after the attestation, or all of them if there is none.
    pub(super) fn cut(&mut self) {
        let kept_before = self.attestation.map_or(0, |frame| frame.offset);
        self.landmarks.retain(|frame| frame.offset < kept_before);
        self.landmarks.extend(self.attestation);
    }

    /// Whether the log still holds these very frames.
    #[inline]
    pub(super) fn is_in(&self, log: &NamedFile, token: u64) -> Result<bool> {
        for landmark in &self.landmarks {
            if !landmark.is_in(log, token)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the log still holds the last commit. Only a failed sync can take that away.
    pub(super) fn is_commit_in(&self, log: &NamedFile, token: u64) -> Result<bool> {
        self.commit.map_or(Ok(true), |commit| commit.is_in(log, token))
    }
}
