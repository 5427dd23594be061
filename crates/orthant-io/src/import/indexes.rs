//! The property indexes that an import is asked to make.

use orthant::{DatasetMut, PropertyIndex};

use super::store::blame_options;
use crate::{ImportOptions, Result};

/// Runs `load`, and sees to it that `dataset` has the indexes that `options` name. If anything is refused,
/// the dataset is as it was.
pub fn with_indexes<T, E: From<crate::Error>>(
    dataset: &mut DatasetMut<'_>,
    options: &ImportOptions,
    load: impl FnOnce(&mut DatasetMut<'_>) -> Result<T, E>,
) -> Result<T, E> {
    let was_empty = dataset.view().is_empty();
    let known = dataset.view().indexes().len();
    let key = options.key.as_deref().map(PropertyIndex::key);
    let work = || {
        create(dataset, key.iter())?;
        // Only records can show that a property's name is right, and a load cannot be taken back from others.
        let (before, after) =
            options.indexes.split_at(if was_empty { 0 } else { options.indexes.len() });
        create(dataset, before.iter())?;
        let outcome = load(dataset)?;
        create(dataset, after.iter())?;
        Ok(outcome)
    };
    work().inspect_err(|_| {
        // If any of this fails, the transaction is aborted and says so.
        for index in dataset.view().indexes().split_off(known) {
            let _ = dataset.drop_index(&index.definition.name());
        }
        if was_empty && !dataset.view().is_empty() {
            let _ = dataset.clear();
        }
    })
}

fn create<'i>(
    dataset: &mut DatasetMut<'_>,
    mut indexes: impl Iterator<Item = &'i PropertyIndex>,
) -> Result<()> {
    indexes
        .try_for_each(|index| dataset.create_index(index.clone()).map(drop).map_err(blame_options))
}
