//! Reading on in a log that another process is writing.

use super::replay::read_frame;
use super::{Context, FrameHeader, Replay};
use crate::disk::NamedFile;
use crate::{Error, Result};

impl Replay {
    /// Accepts the frames that have been added, up to a commit that is pending. A replay of the
    /// whole log must have been [rewound](Self::rewind) first.
    #[inline]
    pub fn follow(&mut self, log: &NamedFile, context: &Context<'_>) -> Result<()> {
        let (mut payload, mut is_suspect) = (Vec::new(), false);
        while let Some(header) = read_frame(log, self.token, self.next.offset, &mut payload)?
            && !header.is_pending(context)?
        {
            if self
                .accept(&header, Some(self.next.chain), &payload, context, &mut |_, _| {})
                .is_ok()
            {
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
}
