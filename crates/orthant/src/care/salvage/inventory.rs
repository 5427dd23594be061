//! Which indexes a damaged database had: from its catalog if that is whole, and otherwise from the
//! catalog's surviving leaves and the label pages.

use std::collections::{BTreeMap, BTreeSet};

use orthant_pager::audit::Audit;
use orthant_pager::{Owner, PageSource};
use orthant_records::scavenge;

use crate::care::survey::Survey;
use crate::catalog::{CATALOG, Catalog, Descriptor, METADATA, Metadata};
use crate::property_index::{MAX_INDEXES, StoredIndex};
use crate::{Kind, PageId};

pub(super) struct Found {
    pub index: Descriptor,
    /// Whether its catalog record survives. A label gives neither its roots nor its length.
    pub is_listed: bool,
}

pub(super) struct Inventory {
    /// In order of name, with no name twice.
    pub indexes: Vec<Found>,
    pub catalog_is_whole: bool,
}

impl Inventory {
    /// Adds to `damaged` the catalog's pages that it cannot decode.
    pub fn take(survey: &Survey, damaged: &mut BTreeSet<PageId>) -> Self {
        let has_header = !(damaged.contains(&PageId(0)) && damaged.contains(&PageId(1)));
        let listed = has_header.then(|| whole_catalog(survey)).flatten();
        let catalog_is_whole = listed.is_some();
        let mut indexes = listed.unwrap_or_else(|| search(survey, damaged));
        make_names_unique(&mut indexes);
        indexes.sort_by(|one, other| one.index.name.cmp(&other.index.name));
        Self { indexes, catalog_is_whole }
    }

    /// The number of sound pages of indexes that have lost both their record and their label.
    pub fn unplaced_pages(&self, survey: &Survey) -> u32 {
        let found = self.indexes.iter().flat_map(|found| found.index.owners());
        let known: BTreeSet<_> = found.chain([Owner::PAGER, CATALOG]).collect();
        survey.sound_pages().filter(|(_, owner)| !known.contains(owner)).count() as u32
    }
}

/// The catalog's records, if it is sound and accounts for every label.
fn whole_catalog(survey: &Survey) -> Option<Vec<Found>> {
    let (catalog, mut audit) =
        (Catalog::at(survey.snapshot.root()), Audit::new(survey.page_count()));
    catalog.0.check(survey, &mut audit);
    let indexes = catalog.all(survey).ok()?;
    for owner in indexes.iter().flat_map(Descriptor::owners) {
        audit.claim(PageId(owner.0));
    }
    // The pages of any metadata are not the catalog's own, so their loss leaves it whole.
    let holds_metadata = |id| survey.page(id).is_ok_and(|page| page.kind() == METADATA);
    let is_whole = audit.problems().is_empty()
        && survey.pages_of(CATALOG).all(|id| audit.is_claimed(id) || holds_metadata(id));
    is_whole.then(|| indexes.into_iter().map(|index| Found { index, is_listed: true }).collect())
}

fn search(survey: &Survey, damaged: &mut BTreeSet<PageId>) -> Vec<Found> {
    let mut found = BTreeMap::new();
    for id in survey.pages_of(CATALOG) {
        let mut read = || {
            let page = survey.page(id).ok()?;
            if let Some(index) = Descriptor::from_label(id, &page) {
                found.entry(id).or_insert(Found { index, is_listed: false });
            }
            let mut is_sound = true;
            for record in scavenge(survey, id, &page).ok()? {
                match Descriptor::decode(record.key, &record.value) {
                    Some(index) => {
                        drop(found.insert(index.label_page(), Found { index, is_listed: true }))
                    }
                    None => is_sound = false,
                }
            }
            is_sound.then_some(())
        };
        if read().is_none() {
            damaged.insert(id);
        }
    }
    for id in survey.pages_of(CATALOG) {
        adopt_property_index(survey, id, &mut found);
        adopt_metadata(survey, id, &mut found);
    }
    found.into_values().collect()
}

/// If `id` labels a property index of a collection that has lost its catalog record, adds it to that.
fn adopt_property_index(
    survey: &Survey,
    id: PageId,
    found: &mut BTreeMap<PageId, Found>,
) -> Option<()> {
    let page = survey.page(id).ok()?;
    let label = StoredIndex::collection_of(&page)?;
    let collection = &mut found.get_mut(&label).filter(|it| !it.is_listed)?.index;
    let index = StoredIndex::from_label(id, &page, label, collection.tree.schema())?;
    let has_room = collection.kind != Kind::Index && collection.indexes.len() < MAX_INDEXES;
    has_room.then(|| collection.indexes.push(index))
}

/// If `id` starts the metadata of a collection that has lost its catalog record, points that to it.
fn adopt_metadata(survey: &Survey, id: PageId, found: &mut BTreeMap<PageId, Found>) -> Option<()> {
    let (label, is_first) = Metadata::place_of(&*survey.page(id).ok()?)?;
    let collection = &mut found.get_mut(&label).filter(|it| !it.is_listed)?.index;
    (is_first && collection.kind != Kind::Index).then(|| collection.metadata_page = Some(id))
}

/// Two indexes can claim one name only through damage. Neither is dropped for it.
fn make_names_unique(indexes: &mut [Found]) {
    indexes.sort_by_key(|found| !found.is_listed);
    let mut taken: BTreeSet<_> = indexes.iter().map(|found| found.index.name.clone()).collect();
    let mut seen = BTreeSet::new();
    for Found { index, .. } in indexes {
        if !seen.insert(index.name.clone()) {
            let mut names = (1_u64..).map(|number| format!("salvaged-{number}"));
            index.name = names.find(|name| taken.insert(name.clone())).unwrap_or_default();
        }
    }
}
