//! Reading on in a log that another process is writing.

use super::replay::read_frame;
use super::{Context, Flags, FrameHeader, Replay};
use crate::disk::NamedFile;
use crate::flaw::Flaw;
use crate::pool::Pool;
use crate::{Error, Result};

impl Replay {
    /// Accepts the frames that have been added, up to a commit that is pending. A replay of the
    /// whole log must have been [settled](Self::settle) first.
    #[inline]
    pub fn follow(&mut self, log: &NamedFile, context: &Context<'_>) -> Result<()> {
        self.keeps_tail(log, context)?;
        let mut payload = Vec::new();
        let mut is_suspect = false;
        while let Some(header) = read_frame(log, self.token, self.next.offset, &mut payload)?
            && !header.is_pending(context)?
        {
            // The log may have been cut since the last look. An ordinary frame would then fail its
            // checksum, which is no damage, and a checkpoint's would pass, since it starts a chain.
            if is_suspect || header.flags.has(Flags::CHECKPOINT) {
                self.ensure_commit_is_kept(log)?;
                if !self.keeps_tail(log, context)? {
                    is_suspect = false;
                    continue;
                }
            }
            let chain = Some(self.next.chain);
            if self.accept(&header, chain, &payload, context, &mut |_, _| {}).is_ok() {
                is_suspect = false;
            } else if is_suspect {
                return Err(Error::LogDamaged { path: log.path.clone(), offset: self.next.offset });
            } else {
                // It is being written or was cut short, unless it is known to have been synced.
                // Even then it may have been finished since it was read.
                let later = FrameHeader::read(log, self.token, header.end())?;
                is_suspect = later.is_some_and(|later| later.synced_up_to > header.offset);
                if !is_suspect {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Fails if the last commit that was read is no longer in the log. Others then go on from an
    /// earlier one, and this handle would neither see their commits nor spare them.
    pub fn ensure_commit_is_kept(&self, log: &NamedFile) -> Result<()> {
        if self.tail.is_commit_in(log, self.token)? {
            return Ok(());
        }
        Err(Error::Poisoned { cause: "the log has lost commits that this handle had seen".into() })
    }

    /// Whether the frames read since the last commit are still there. If not, it forgets them.
    #[inline]
    fn keeps_tail(&mut self, log: &NamedFile, context: &Context<'_>) -> Result<bool> {
        let is_kept = self.tail.is_in(log, self.token)? || Flaw::TrustsTail.is_planted();
        if !is_kept {
            self.forget_tail(context.pool);
        }
        Ok(is_kept)
    }

    /// Goes back to the last commit.
    ///
    /// The cache knows a logged page by its offset. If the tail held a transaction that this handle
    /// rolled back, those offsets may now hold other records.
    #[cold]
    pub fn forget_tail(&mut self, pool: Option<&Pool>) {
        if let Some(pool) = pool.filter(|_| !self.tail.is_empty()) {
            pool.clear_cache();
        }
        self.tail.clear();
        self.cut_tail();
    }
}
