//! Turns back the single flipped bits that checksums point to, where nothing speaks against it.
//!
//! Heavy damage looks like one bit once in 131,072 cases. So the whole database is checked with the
//! bits turned, and a page stays mended only if that brings no new problem to light.

use std::collections::{BTreeMap, HashSet};

use orthant_pager::{Owner, PageSource};

use crate::care::check::check;
use crate::care::survey::Survey;
use crate::property_index::StoredIndex;
use crate::{Bit, Cause, PageId, Problem, Result};

/// `survey` with every page mended that can be.
pub(super) fn mend(survey: Survey, sort_bytes: usize) -> Result<Survey> {
    let flipped = |problem: &Problem| Some((problem.page, problem.cause?.flipped_bit()?));
    let mut bits: BTreeMap<PageId, Bit> = survey.damaged.iter().filter_map(flipped).collect();
    if bits.is_empty() {
        return Ok(survey);
    }
    let (report, _) = check(&survey, sort_bytes)?;
    let known: HashSet<_> = report.problems.iter().map(|it| (it.page, &it.what)).collect();
    while !bits.is_empty() {
        let mended = survey.with_mended(bits.clone())?;
        let (report, audit) = check(&mended, sort_bytes)?;
        let new = report.problems.iter().filter(|it| !known.contains(&(it.page, &it.what)));
        let mut blamed: HashSet<PageId> = new.map(|problem| problem.page).collect();
        // A page that may be another in the wrong place needs a link that vouches for it.
        for Problem { page, cause, .. } in &survey.damaged {
            if matches!(cause, Some(Cause::FlippedOrMisplaced(..)))
                && bits.contains_key(page)
                && !audit.is_claimed(*page)
            {
                blamed.insert(*page);
            }
        }
        if blamed.is_empty() {
            return Ok(mended);
        }
        drop_suspects(&mut bits, &mended, &blamed);
    }
    Ok(survey)
}

/// Gives up at least one of `bits`: those of the pages that are blamed, or else those of the same
/// collections, or else all.
fn drop_suspects(bits: &mut BTreeMap<PageId, Bit>, mended: &Survey, blamed: &HashSet<PageId>) {
    let count = bits.len();
    bits.retain(|page, _| !blamed.contains(page));
    if bits.len() == count {
        let collections: HashSet<_> = blamed.iter().map(|&it| collection_of(mended, it)).collect();
        bits.retain(|&page, _| !collections.contains(&collection_of(mended, page)));
    }
    if bits.len() == count {
        bits.clear();
    }
}

/// The label of the collection that a page is part of, through any property index.
fn collection_of(survey: &Survey, page: PageId) -> PageId {
    let label = match survey.owner_of(page) {
        Some(Owner(label)) if label >= PageId::FIRST_DATA.0 => PageId(label),
        _ => page,
    };
    survey.page(label).ok().and_then(|it| StoredIndex::collection_of(&it)).unwrap_or(label)
}
