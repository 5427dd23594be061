//! Why a page fails its checksum.

use orthant_pager::{Cause, Owner, Page, PageId, PageKind, PageSource, Snapshot};

use crate::catalog::{CATALOG, LABEL, METADATA};
use crate::property_index::INDEX_LABEL;

/// The flipped bit or the wrong place that explains `page`, as it was read from `id`.
///
/// To the checksum, a flipped bit in the page's owner is the same as one in its number. Then whichever
/// leaves the page with a possible owner is taken.
pub(crate) fn cause_of(snapshot: &Snapshot, id: PageId, page: &Page) -> Option<Cause> {
    let cause = page.cause(id, snapshot.page_count())?;
    let Cause::FlippedOrMisplaced(bit, place) = cause else { return Some(cause) };
    let mut mended = page.clone();
    mended.flip(bit);
    Some(match (has_possible_owner(snapshot, &mended), has_possible_owner(snapshot, page)) {
        (true, false) => Cause::FlippedBit(bit),
        (false, true) => Cause::Misplaced(place),
        _ => cause,
    })
}

fn has_possible_owner(snapshot: &Snapshot, page: &Page) -> bool {
    let owner = page.owner();
    match page.kind() {
        PageKind::HEADER | PageKind::FREE => owner == Owner::PAGER,
        LABEL | INDEX_LABEL | METADATA => owner == CATALOG,
        kind if owner == CATALOG => orthant_records::role_of(kind).is_some(),
        _ => snapshot
            .raw_page(PageId(owner.0))
            .is_ok_and(|label| matches!(label.kind(), LABEL | INDEX_LABEL)),
    }
}
