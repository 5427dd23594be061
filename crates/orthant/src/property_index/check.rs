//! Whether a property index holds just what the records of its collection give it.
//!
//! The two are in different orders, so sums of hashes are compared, which needs no memory. The hash has
//! a random key, so no file can be made to collide.

use std::hash::{BuildHasher, Hash, RandomState};
use std::ops::ControlFlow;

use orthant_pager::PageSource;
use orthant_pager::audit::Audit;

use super::StoredIndex;
use super::build::each_record;
use super::values::coordinates;
use crate::catalog::Descriptor;
use crate::{Error, Result, StorageError};

/// Claims the pages of the tree and of the table, and checks each against its own invariants.
pub(crate) fn check_pages(pages: &dyn PageSource, index: &StoredIndex, audit: &mut Audit) {
    if let Some(tree) = &index.tree {
        tree.check(pages, audit);
    }
    index.table.records.check(pages, audit);
}

/// Reports any disagreement. Both the index and the records must have passed their own checks.
pub(crate) fn check_agreement(
    pages: &dyn PageSource,
    collection: &Descriptor,
    index: &StoredIndex,
    audit: &mut Audit,
) -> Result<()> {
    let problem = match disagreement(pages, collection, index) {
        Ok(None) => return Ok(()),
        Ok(Some(problem)) => problem,
        Err(error @ Error::Storage(StorageError::Interrupted)) => return Err(error),
        Err(error) => error.to_string(),
    };
    let name = index.definition.name();
    audit.problem(index.label_page(), format_args!("labels the property index {name:?}, which {problem}; \"pagectl compact\" builds it afresh"));
    Ok(())
}

/// What is added to it and what is taken from it cancel out only if they are the same, in any order.
#[derive(Default)]
struct Balance {
    hasher: RandomState,
    /// Wide enough for a hash times any count. In 64 bits, a wrong high bit of a count would often overflow unseen.
    sum: u128,
}

impl Balance {
    fn add(&mut self, item: impl Hash) {
        self.sum = self.sum.wrapping_add(self.hasher.hash_one(item).into());
    }

    fn take(&mut self, item: impl Hash, times: u64) {
        let product = u128::from(self.hasher.hash_one(item)) * u128::from(times);
        self.sum = self.sum.wrapping_sub(product);
    }
}

fn bits(point: &[f64]) -> Vec<u64> {
    point.iter().map(|at| at.to_bits()).collect()
}

fn disagreement(
    pages: &dyn PageSource,
    collection: &Descriptor,
    index: &StoredIndex,
) -> Result<Option<String>> {
    let mut entries = Balance::default();
    let mut codes = Balance::default();
    let mut oddities = Default::default();
    let mut len = 0;
    let mut missing = None;
    let mut values = Vec::new();
    each_record(pages, collection, |id, place, payload| {
        values.clear();
        index.push_values(id, payload, &mut values);
        if values.is_empty() {
            return Ok(ControlFlow::Continue(()));
        }
        len += 1;
        if index.definition.is_unique() {
            missing =
                missing.or((index.table.find(pages, &values)?.number != Some(id)).then_some(id));
            return Ok(ControlFlow::Continue(()));
        }
        let code_of = |value: &[u8]| {
            let slot = index.table.find(pages, value)?;
            missing = missing.or(slot.number.is_none().then_some(id));
            codes.add(slot.code);
            Ok(slot.code)
        };
        let properties = coordinates(&values, &mut oddities, u64::saturating_add, code_of)?;
        if let Some(entry) = index.entry(place, &properties)? {
            entries.add((id, bits(entry.stored())));
        }
        Ok(ControlFlow::Continue(()))
    })?;
    if let Some(id) = missing {
        return Ok(Some(format!("lacks the value of record {id}")));
    }
    if len != index.len {
        return Ok(Some(format!("has {} entries for {len} records", index.len)));
    }

    let mut table_len = 0;
    for record in index.table.records.iter_from(pages, 0) {
        let (code, record) = record?;
        let (number, value) = index.table.split(&record)?;
        if !index.table.suits(code, value) || (number == 0 && index.tree.is_some()) {
            return Ok(Some("has a value under a wrong code, or one that nothing uses".into()));
        }
        codes.take(code, number);
        table_len += 1;
    }
    let Some(tree) = &index.tree else {
        return Ok((table_len != len).then(|| "has a value that no record has".into()));
    };
    tree.visit_stored(pages, |id, point| entries.take((id, bits(point)), 1))?;
    Ok(if entries.sum != 0 {
        Some("has entries that are not those of the records".into())
    } else if codes.sum != 0 || oddities != index.oddities {
        Some("miscounts its values".into())
    } else {
        None
    })
}

#[cfg(test)]
mod tests {
    use super::Balance;

    #[test]
    fn a_count_with_any_wrong_bit_does_not_balance() {
        for item in 0..64 {
            for bit in 0..u64::BITS {
                let mut balance = Balance::default();
                balance.add(item);
                balance.take(item, 1 ^ (1 << bit));
                assert_ne!(balance.sum, 0, "bit {bit}");
            }
        }
        let mut balance = Balance::default();
        balance.add(0);
        balance.take(0, 1);
        assert_eq!(balance.sum, 0);
    }
}
