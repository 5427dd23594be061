//! Writing the log: records are gathered into frames, and each frame is one write.

use std::sync::Arc;

use zerocopy::{FromZeros, IntoBytes};

use super::{BLOCK_BYTES, Base, Cursor, Flags, FrameHeader, LogHeader, Record, Replay, Tail};
use crate::delta::Delta;
use crate::disk::NamedFile;
use crate::header::State;
use crate::{Page, PageId, Result};

/// The most zeros that are written ahead of the log's end at once.
const MAX_GROWTH_BYTES: u64 = 1 << 20;
const HEADER_BYTES: usize = size_of::<FrameHeader>();

#[derive(Debug)]
pub(crate) struct Appender {
    file: Arc<NamedFile>,
    token: u64,
    /// Where the next frame goes.
    end: u64,
    /// The end of the last commit, and the frames after it.
    commit_end: u64,
    tail: Tail,
    synced_up_to: u64,
    /// The file's length. Below it, a write changes no metadata.
    allocated: u64,
    /// The checksum of the last frame's header.
    chain: u32,
    /// The frame being gathered: room for its header, then records.
    frame: Vec<u8>,
    flags: Flags,
    is_in_checkpoint: bool,
    /// A frame is written once it has this many bytes.
    frame_bytes: usize,
}

impl Appender {
    /// Continues a log from where its replay ended.
    pub fn resume(file: Arc<NamedFile>, replay: &Replay, frame_bytes: usize) -> Result<Self> {
        Ok(Self {
            allocated: file.size()?,
            file,
            token: replay.token,
            end: replay.next.offset,
            commit_end: replay.position.end.offset,
            tail: replay.tail.clone(),
            synced_up_to: replay.synced_up_to,
            chain: replay.next.chain,
            frame: vec![0; HEADER_BYTES],
            flags: Flags::BEGIN,
            is_in_checkpoint: false,
            frame_bytes,
        })
    }

    /// Moves `replay`, which has read up to the last commit, on to the end of the log.
    pub fn hand_on(&self, replay: &mut Replay) {
        replay.next = self.cursor();
        replay.tail = self.tail.clone();
        replay.synced_up_to = self.synced_up_to;
    }

    /// Writes the frames after the last commit once more, as they are, and the header too if there
    /// is no commit. A failed sync may have dropped them, and the next commit needs them on the disk.
    pub fn write_tail_again(&self) -> Result<()> {
        let mut offset = if self.commit_end == BLOCK_BYTES { 0 } else { self.commit_end };
        let mut buffer = Vec::new();
        while offset < self.end {
            buffer.resize((self.end - offset).min(MAX_GROWTH_BYTES) as usize, 0);
            let length = self.file.read_at(&mut buffer, offset)?;
            self.file.write_at(&buffer[..length], offset)?;
            offset += buffer.len() as u64;
        }
        Ok(())
    }

    /// Whether a frame shows that the last commit was synced.
    pub fn is_attested(&self) -> bool {
        self.tail.attested().is_some()
    }

    /// Empties the log by giving it a new header, and keeps at most `keep_bytes` of its blocks.
    pub fn reset(&mut self, header: &LogHeader, keep_bytes: u64) -> Result<()> {
        let mut block = [0; BLOCK_BYTES as usize];
        block[..size_of::<LogHeader>()].copy_from_slice(header.as_bytes());
        self.allocated = self.allocated.min(keep_bytes).max(BLOCK_BYTES);
        self.file.write_at(&block, 0)?;
        self.file.shrink_to(self.allocated)?;
        self.file.sync()?;
        self.token = header.token.get();
        (self.end, self.synced_up_to, self.chain) = (BLOCK_BYTES, BLOCK_BYTES, 0);
        self.commit_end = BLOCK_BYTES;
        self.tail = Tail::default();
        self.begin(Flags::NONE);
        Ok(())
    }

    /// The bytes that frames take.
    pub fn used_bytes(&self) -> u64 {
        self.end - BLOCK_BYTES
    }

    pub fn token(&self) -> u64 {
        self.token
    }

    /// Where the next frame goes.
    pub fn cursor(&self) -> Cursor {
        Cursor { offset: self.end, chain: self.chain }
    }

    /// Learns that the log with `token` has been synced up to `end`, by a group of commits.
    pub fn note_synced(&mut self, (token, end): (u64, u64)) {
        if token == self.token {
            self.synced_up_to = self.synced_up_to.max(end);
        }
    }

    /// Starts a transaction, abandoning any that did not commit.
    pub fn begin(&mut self, flags: Flags) {
        self.frame.truncate(HEADER_BYTES);
        self.flags = flags.with(Flags::BEGIN);
        self.is_in_checkpoint = flags.has(Flags::CHECKPOINT);
    }

    /// Adds a record and returns its offset. It can be read back after a flush or a commit.
    pub fn append(&mut self, id: PageId, base: Base, old: &Page, new: &Page) -> Result<u64> {
        self.append_with(id, base, |output| Delta::encode(output, old, new))
    }

    /// Adds a whole image of a page, and returns its offset.
    pub fn append_image(&mut self, id: PageId, page: &Page) -> Result<u64> {
        self.append_with(id, Base::Zeros, |output| Delta::encode_whole(output, page))
    }

    /// Adds a record which says that the file holds the page.
    pub fn append_placed(&mut self, id: PageId) -> Result<()> {
        self.append_with(id, Base::File, |_| {}).map(drop)
    }

    fn append_with(
        &mut self,
        id: PageId,
        base: Base,
        delta: impl FnOnce(&mut Vec<u8>),
    ) -> Result<u64> {
        if self.frame.len() >= self.frame_bytes {
            self.flush()?;
            self.file.start_writeback();
        }
        let offset = self.end + self.frame.len() as u64;
        Record::encode(&mut self.frame, id, base, delta);
        Ok(offset)
    }

    pub fn flush(&mut self) -> Result<()> {
        if self.frame.len() > HEADER_BYTES { self.write_frame(State::new_zeroed()) } else { Ok(()) }
    }

    pub fn commit(&mut self, state: State) -> Result<()> {
        self.flags = self.flags.with(Flags::COMMIT);
        self.write_frame(state)
    }

    pub fn sync(&mut self) -> Result<()> {
        if self.synced_up_to < self.end {
            self.file.sync()?;
            self.synced_up_to = self.end;
        }
        Ok(())
    }

    /// Appends an empty frame, whose synced mark shows that the last commit is on the disk.
    pub fn attest(&mut self, flags: Flags) -> Result<()> {
        self.begin(flags);
        self.write_frame(State::new_zeroed())
    }

    fn write_frame(&mut self, state: State) -> Result<()> {
        let (header_bytes, payload) = self.frame.split_at_mut(HEADER_BYTES);
        let mut header = FrameHeader {
            token: self.token.into(),
            offset: self.end.into(),
            synced_up_to: self.synced_up_to.into(),
            payload_bytes: (payload.len() as u32).into(),
            flags: self.flags,
            state,
            ..FrameHeader::new_zeroed()
        };
        header.chain = header.chain_over(self.chain, payload).into();
        header.seal();
        header_bytes.copy_from_slice(header.as_bytes());

        self.frame.resize((header.end() - self.end) as usize, 0);
        self.file.write_at(&self.frame, self.end)?;
        let is_small = self.frame.len() < self.frame_bytes;
        self.frame.truncate(HEADER_BYTES);
        (self.end, self.chain, self.flags) = (header.end(), header.checksum.get(), Flags::NONE);
        self.tail.add(&header, self.commit_end);
        if header.flags.has(Flags::COMMIT) {
            self.commit_end = self.end;
        }
        if self.end > self.allocated {
            self.allocated = self.end;
            if is_small && !self.is_in_checkpoint {
                self.grow();
            }
        }
        Ok(())
    }

    /// Writes zeros ahead, so that the syncs of the next small commits have no metadata to write.
    ///
    /// No frame depends on them, so a disk that is too full for them is no error.
    fn grow(&mut self) {
        let zeros = [0; BLOCK_BYTES as usize];
        let target = self.allocated + self.allocated.min(MAX_GROWTH_BYTES);
        while self.allocated < target && self.file.write_at(&zeros, self.allocated).is_ok() {
            self.allocated += BLOCK_BYTES;
        }
    }
}
