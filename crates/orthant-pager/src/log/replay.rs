//! Reading the log back: which transactions it holds, and where each page's newest record is.
//!
//! Replay only indexes. It builds no page, so its memory does not depend on their content.

use super::{
    BLOCK_BYTES, Base, Flags, FrameHeader, MAX_CHAIN_LENGTH, Record, Stop, StopReason, Tail,
};
use crate::disk::NamedFile;
use crate::flaw::Flaw;
use crate::header::{Header, State};
use crate::pool::Pool;
use crate::table::{Entry, PageTable};
use crate::{Error, Result};

/// The place for a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cursor {
    pub offset: u64,
    /// The checksum of the frame before.
    pub chain: u32,
}

/// Names a commit, alike in every process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub token: u64,
    /// What follows the commit in that log.
    pub end: Cursor,
    /// The end of the first commit with the same content. Only a checkpoint's images lie between.
    pub same_since: u64,
}

impl Position {
    /// That of an empty log.
    pub fn start(token: u64) -> Self {
        Self::after(token, Cursor { offset: BLOCK_BYTES, chain: 0 })
    }

    /// That of a transaction that ends at `end`.
    pub fn after(token: u64, end: Cursor) -> Self {
        Self { token, end, same_since: end.offset }
    }
}

/// What a replay asks of its surroundings.
pub(crate) struct Context<'a> {
    /// Whether the commit in the frame at this offset still waits for its sync in another process.
    pub is_pending: &'a dyn Fn(u64) -> Result<bool>,
    /// Where to get a frame for a changed page that had one.
    pub pool: Option<&'a Pool>,
}

#[derive(Clone, Debug)]
pub(crate) struct Replay {
    pub token: u64,
    /// The table and the state after the last commit, if there is one.
    pub committed: Option<(PageTable, State)>,
    pub position: Position,
    /// Counts the commits that changed something.
    pub commits: u64,
    /// Counts the records which say that the file holds a page again.
    pub placed_pages: u64,
    /// What follows the last frame that counts.
    pub next: Cursor,
    pub synced_up_to: u64,
    /// The frames between the last commit and `next`.
    pub tail: Tail,
    /// There are frames beyond the break at which the replay ends, as a power loss leaves them.
    pub has_strays: bool,
    /// The last commit is a checkpoint's.
    pub ends_in_images: bool,
    stop: Option<Stop>,
    /// The table of the transaction being read.
    pending: Option<PageTable>,
    is_in_checkpoint: bool,
}

impl Replay {
    pub fn empty(token: u64) -> Self {
        Self::at(Position::start(token), None)
    }

    /// A replay that has read up to the end of a commit.
    pub fn at(position: Position, committed: Option<(PageTable, State)>) -> Self {
        Self {
            token: position.token,
            committed,
            position,
            commits: 0,
            placed_pages: 0,
            next: position.end,
            synced_up_to: BLOCK_BYTES,
            tail: Tail::default(),
            has_strays: false,
            ends_in_images: false,
            stop: None,
            pending: None,
            is_in_checkpoint: false,
        }
    }

    /// Reads the whole log, showing `visit` every frame that it accepts. Also gives the error for
    /// commits that may be missing although they had been synced.
    pub fn run(
        log: &NamedFile,
        token: u64,
        context: &Context<'_>,
        mut visit: impl FnMut(&FrameHeader, &[Record<'_>]),
    ) -> Result<(Self, Option<Error>)> {
        let (mut replay, mut payload, mut read_error) = (Self::empty(token), Vec::new(), None);
        let (mut offset, mut chain, size) = (BLOCK_BYTES, Some(0), log.size()?);
        while offset < size {
            let accepted = match read_frame(log, token, offset, &mut payload) {
                Ok(Some(header)) if header.is_pending(context)? => break,
                Ok(Some(header)) => {
                    replay.weigh_evidence(&header);
                    replay.accept(&header, chain, &payload, context, &mut visit).map(|()| header)
                }
                Ok(None) => Err(StopReason::NoFrame),
                Err(error) => {
                    read_error.get_or_insert(error);
                    Err(StopReason::Unreadable)
                }
            };
            (offset, chain) = match accepted {
                Ok(header) => (header.end(), Some(header.checksum.get())),
                Err(reason) => {
                    let is_damage =
                        matches!(reason, StopReason::Malformed | StopReason::Unreadable);
                    replay.stop.get_or_insert(Stop { offset, reason, is_damage });
                    (offset + BLOCK_BYTES, None)
                }
            };
        }
        replay.reject_gaps();
        let Stop { offset, is_damage, .. } = replay.stop();
        let damage = is_damage.then(|| Error::LogDamaged { path: log.path.clone(), offset });
        Ok((replay, read_error.or(damage)))
    }

    pub fn stop(&self) -> Stop {
        let reason = StopReason::EndOfFile;
        self.stop.unwrap_or(Stop { offset: self.next.offset, reason, is_damage: false })
    }

    /// Whether the file may hold pages of a commit that this replay of the whole log has not found.
    pub fn falls_short_of(&self, header: &Header) -> bool {
        header.log_must_reach > self.position.end.offset && !Flaw::TrustsShortLog.is_planted()
    }

    /// Readies a replay of the whole log to [follow](Self::follow) it.
    pub fn settle(&mut self) {
        self.stop = None;
        if self.has_strays {
            // They may have begun a transaction, in place of the one that the tail holds.
            self.forget_tail(None);
        }
    }

    /// The bytes after the last commit that recovery would cut off.
    pub fn abandoned_bytes(&self) -> u64 {
        self.next.offset - self.tail.attested().unwrap_or(self.position.end).offset
    }

    /// Forgets what follows the last commit, except up to the frame that attests it.
    pub fn cut_tail(&mut self) {
        self.tail.cut();
        self.next = self.tail.attested().unwrap_or(self.position.end);
        self.synced_up_to = self.synced_up_to.min(self.position.end.offset);
        self.pending = None;
    }

    fn weigh_evidence(&mut self, header: &FrameHeader) {
        if let Some(stop) = &mut self.stop {
            stop.is_damage |= header.synced_up_to > stop.offset;
            self.has_strays = true;
        }
    }

    /// Applies a frame. `chain` is `None` after a break, where only a checkpoint may start.
    pub(super) fn accept(
        &mut self,
        header: &FrameHeader,
        chain: Option<u32>,
        payload: &[u8],
        context: &Context<'_>,
        visit: &mut impl FnMut(&FrameHeader, &[Record<'_>]),
    ) -> std::result::Result<(), StopReason> {
        let is_checkpoint = header.flags.has(Flags::CHECKPOINT);
        let chain = chain.or(is_checkpoint.then_some(0)).ok_or(StopReason::Checksum)?;
        if header.chain != header.chain_over(chain, payload) {
            return Err(StopReason::Checksum);
        }
        let commits = header.flags.has(Flags::COMMIT);
        let records = parse_records(payload, header.payload_offset())
            .filter(|_| !commits || header.state.is_plausible())
            .ok_or(StopReason::Malformed)?;

        if header.flags.has(Flags::BEGIN) {
            self.is_in_checkpoint = is_checkpoint;
            let committed = self.committed.as_ref().filter(|_| !is_checkpoint);
            self.pending = Some(committed.map(|(table, _)| table.clone()).unwrap_or_default());
        }
        let table = self.pending.as_mut().ok_or(StopReason::Malformed)?;
        for record in &records {
            if record.base == Base::File && record.delta.0.is_empty() {
                table.remove(record.page);
                self.placed_pages += 1;
            } else {
                table.insert(record.page, entry_for(record, table.get(record.page), context.pool));
            }
        }
        let end = header.following();
        if commits {
            self.commit(header.state, end);
        }
        if self.stop.is_none() {
            self.next = end;
            self.synced_up_to = header.synced_up_to.get().min(header.offset.get());
            self.tail.add(header, self.position.end.offset);
        }
        visit(header, &records);
        Ok(())
    }

    fn commit(&mut self, state: State, end: Cursor) {
        self.committed = self.pending.take().map(|table| (table, state));
        // After a break, images may hold commits that this replay has not seen.
        if self.is_in_checkpoint && self.stop.is_none() {
            self.position.end = end;
        } else {
            self.position = Position::after(self.token, end);
            self.commits += 1;
        }
        // Whoever has committed has first cut off what a power loss left.
        self.has_strays = false;
        self.stop = None;
        self.ends_in_images = self.is_in_checkpoint;
    }

    /// Discards a result in which a page is neither in the file nor in the log, or past the end.
    fn reject_gaps(&mut self) {
        let Some((table, state)) = &self.committed else { return };
        let pages = table.pages();
        let past_file = pages.iter().filter(|id| state.file_pages <= id.0).count();
        let needed = state.page_count.get() - state.file_pages.get();
        if past_file != needed as usize || !pages.iter().all(|&id| state.holds(id)) {
            let reason = StopReason::Malformed;
            self.stop = Some(Stop { offset: BLOCK_BYTES, reason, is_damage: true });
            self.committed = None;
        }
    }
}

impl FrameHeader {
    pub(super) fn is_pending(&self, context: &Context<'_>) -> Result<bool> {
        Ok(self.flags.has(Flags::COMMIT) && (context.is_pending)(self.offset.get())?)
    }
}

/// The entry that `record` leaves. A page that had a frame is in use, so it is brought up to date
/// now, which is far cheaper than rebuilding it from its chain later.
fn entry_for(record: &Record<'_>, before: Option<&Entry>, pool: Option<&Pool>) -> Entry {
    let base = before.filter(|before| record.base == Base::Record(before.offset));
    let chain_length = match (record.base, base) {
        (_, Some(base)) => base.chain_length.saturating_add(1),
        (Base::Record(_), None) => MAX_CHAIN_LENGTH,
        _ => 1,
    };
    let frame = || {
        let (pool, old) = (pool.filter(|pool| pool.has_room_to_pin())?, base?.frame.get()?);
        let mut page = old.page.clone();
        record.delta.apply(&mut page);
        page.verify(record.page).ok().map(|()| pool.frame(&page))
    };
    Entry::new(record.offset, chain_length, frame())
}

/// The header at `offset`, if there is one. Its records go to `payload`, as far as they exist.
pub(super) fn read_frame(
    log: &NamedFile,
    token: u64,
    offset: u64,
    payload: &mut Vec<u8>,
) -> Result<Option<FrameHeader>> {
    let Some(header) = FrameHeader::read(log, token, offset)? else { return Ok(None) };
    payload.resize(header.payload_bytes.get() as usize, 0);
    let length = log.read_at(payload, header.payload_offset())?;
    payload.truncate(length);
    Ok(Some(header))
}

fn parse_records(mut payload: &[u8], mut offset: u64) -> Option<Vec<Record<'_>>> {
    let mut records = Vec::new();
    while !payload.is_empty() {
        let record = Record::parse(payload, offset)?;
        payload = &payload[record.size()..];
        offset += record.size() as u64;
        records.push(record);
    }
    Some(records)
}
