//! The highest id that a collection has ever stored, so that a new id was never used before.
//!
//! While that record is there, the tree of ids knows it. Only once it is removed is it written down, in
//! the last bytes of the label page, which every format leaves free. So an insert pays nothing for it.

use orthant_pager::{BODY_SIZE, PageSource, WriteTxn};

use super::Descriptor;
use crate::{Kind, Result};

const OFFSET: usize = BODY_SIZE - size_of::<u64>();

impl Descriptor {
    /// 0 if it has never stored a record.
    pub fn highest_id_ever(&self, pages: &dyn PageSource) -> Result<u64> {
        let stored = self.records.ids.last_key(pages)?.unwrap_or(0);
        Ok(stored.max(self.highest_removed_id).max(self.written_id(pages)?))
    }

    /// What the label page remembers.
    pub fn written_id(&self, pages: &dyn PageSource) -> Result<u64> {
        let page = pages.page(self.label_page())?;
        Ok(page.body().last_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes)))
    }

    /// Writes the highest removed id down, if nothing else shows that it was used.
    pub(super) fn remember_removed_id(&self, txn: &mut WriteTxn) -> Result<()> {
        let removed = self.highest_removed_id;
        if self.kind == Kind::Index || removed == 0 {
            return Ok(());
        }
        if self.records.ids.last_key(txn)? < Some(removed) && self.written_id(txn)? < removed {
            txn.write(self.label_page())?.body_mut()[OFFSET..]
                .copy_from_slice(&removed.to_le_bytes());
        }
        Ok(())
    }
}
