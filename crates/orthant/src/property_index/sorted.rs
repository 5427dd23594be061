//! Makes many changes to the indexes in the order of their pages, so that each page is changed in one go.
//!
//! Only a dictionary is changed at once, since an entry needs its code.

use orthant_pager::WriteTxn;
use orthant_trees::{Budget, Pile};

use super::batch::Claims;
use super::values::{Coordinates, split_footprint};
use super::{StoredIndex, Upkeep};
use crate::Result;
use crate::catalog::Descriptor;

/// What some writes do to each index of their collection. Each record may be written once.
#[derive(Debug)]
pub(crate) struct SortedUpkeep {
    changes: Vec<Changes>,
    /// The positions of the indexes that must be built, since these are the first records for them.
    undecided: Vec<usize>,
}

#[derive(Debug)]
enum Changes {
    Entries {
        removed: Box<Pile>,
        added: Box<Pile>,
    },
    /// Those of a unique index.
    Values {
        removed: Claims,
        added: Claims,
    },
}

impl SortedUpkeep {
    pub fn new(collection: &Descriptor, budget: Budget) -> Self {
        let memory_bytes = budget.memory_bytes / (2 * collection.indexes.len()).max(1);
        let share = Budget { memory_bytes, ..budget };
        let changes = |index: &StoredIndex| match &index.tree {
            Some(tree) => Changes::Entries {
                removed: tree.pile(share).into(),
                added: tree.pile(share).into(),
            },
            None => Changes::Values {
                removed: Claims::new(memory_bytes),
                added: Claims::new(memory_bytes),
            },
        };
        Self { changes: collection.indexes.iter().map(changes).collect(), undecided: Vec::new() }
    }

    pub fn push(
        &mut self,
        txn: &mut WriteTxn,
        collection: &mut Descriptor,
        Upkeep { id, before, after }: &Upkeep,
    ) -> Result<()> {
        let (old_place, before) = split_footprint(&before.0, collection.records.coordinates);
        let (new_place, after) = split_footprint(&after.0, collection.records.coordinates);
        for (position, (index, (old, new))) in
            collection.indexes.iter_mut().zip(before.zip(after)).enumerate()
        {
            if index.is_undecided() {
                if !new.is_empty() && !self.undecided.contains(&position) {
                    self.undecided.push(position);
                }
                continue;
            }
            if old == new && (!index.has_place || old_place == new_place) {
                continue;
            }
            match &mut self.changes[position] {
                Changes::Entries { removed, added } => {
                    if !old.is_empty() {
                        let properties = index.release(txn, old)?;
                        index.pile_up(removed, *id, &old_place, &properties)?;
                    }
                    if !new.is_empty() {
                        let properties = index.retain(txn, new)?;
                        index.pile_up(added, *id, &new_place, &properties)?;
                    }
                }
                Changes::Values { removed, added } => {
                    removed.push(index, *id, old)?;
                    added.push(index, *id, new)?;
                }
            }
        }
        Ok(())
    }

    /// Makes the changes, and gives the positions of the indexes that must be built instead.
    pub fn apply(self, txn: &mut WriteTxn, collection: &mut Descriptor) -> Result<Vec<usize>> {
        for (index, changes) in collection.indexes.iter_mut().zip(self.changes) {
            match changes {
                Changes::Entries { removed, added } => index.exchange(txn, *removed, *added)?,
                Changes::Values { removed, added } => {
                    removed.for_each(|id, values| index.remove_value(txn, id, values))?;
                    added.for_each(|id, values| index.insert_value(txn, id, values))?;
                }
            }
        }
        Ok(self.undecided)
    }
}

impl StoredIndex {
    fn pile_up(
        &self,
        pile: &mut Pile,
        id: u64,
        place: &[f64],
        properties: &Coordinates,
    ) -> Result<()> {
        match self.entry(place, properties)? {
            Some(entry) => Ok(pile.push(entry.entry(id))?),
            None => Ok(()),
        }
    }

    fn exchange(&mut self, txn: &mut WriteTxn, removed: Pile, added: Pile) -> Result<()> {
        let Some(tree) = &mut self.tree else { return Ok(()) };
        if !tree.remove_all(txn, removed)? {
            return Err(self.lacks_entry());
        }
        let count = added.len();
        tree.load(txn, added)?;
        self.len = tree.root.len;
        self.rescale_if_due(txn, count)
    }
}
