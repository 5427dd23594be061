//! Checks a whole database: every checksum, every invariant, and that each page is owned once.
//!
//! A damaged page cuts off the pages below it. Those are counted but not blamed, so that the
//! problems name the pages that are really at fault.

use std::collections::BTreeSet;
use std::path::Path;

use orthant_pager::audit::Audit;
use orthant_pager::{Flaw, Owner, PageSource};

use super::agreement::check_agreement;
use super::cause_of;
use super::survey::Survey;
use crate::catalog::{CATALOG, Catalog, Descriptor};
use crate::geometries::store::check_shapes;
use crate::property_index::{self, INDEX_LABEL, StoredIndex};
use crate::{Database, Error, Kind, Options, PageId, Problem, Result, StorageError};

/// What [`Database::check`] or [`Options::check`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckReport {
    /// The faults, in order of page.
    pub problems: Vec<Problem>,
    /// The pages in the database.
    pub pages: u32,
    /// The pages found on the free list.
    pub free_pages: u32,
    /// The sound pages that could not be reached because of a fault in another.
    pub unreachable_pages: u32,
    /// The indexes and collections found.
    pub indexes: usize,
    /// The entries that the catalog says they hold.
    pub entries: u64,
}

impl CheckReport {
    /// Whether nothing is wrong.
    pub fn is_sound(&self) -> bool {
        self.problems.is_empty()
    }
}

impl Database {
    /// Checks the latest commit, while a writer may go on: every page's checksum, every tree's
    /// invariants, each collection's tree and property indexes against its records, and that each page has one owner.
    ///
    /// Damage is not an error: it goes in the report.
    pub fn check(&self) -> Result<CheckReport> {
        let survey = Survey::new(self.pager.snapshot()?)?;
        Ok(check(&survey, self.options.sort.memory_bytes)?.0)
    }
}

impl Options {
    /// Checks the file at `path` as [`Database::check`] does, even if it is truncated or has lost
    /// its header. The file is neither written to nor mapped.
    ///
    /// # Errors
    ///
    /// A foreign, newer or locked file, and a foreign or damaged log, are errors as in opening.
    pub fn check(&self, path: impl AsRef<Path>) -> Result<CheckReport> {
        use StorageError::{HeaderDamaged, Truncated};
        let (survey, errors) = Survey::of_file(path.as_ref(), self)?;
        let names_no_page = |error: &_| !matches!(error, HeaderDamaged { .. } | Truncated { .. });
        match errors.into_iter().find(names_no_page) {
            Some(error) => Err(error.into()),
            None => Ok(check(&survey, self.sort.memory_bytes)?.0),
        }
    }
}

/// Checks what `survey` has found. The audit tells which pages were reached.
pub(super) fn check(survey: &Survey, sort_bytes: usize) -> Result<(CheckReport, Audit)> {
    let pages = survey.page_count();
    let report = CheckReport { pages, ..CheckReport::default() };
    let mut checker =
        Checker { survey, audit: Audit::new(pages), sort_bytes, broken: BTreeSet::new(), report };
    checker.check_headers()?;
    checker.follow(Owner::PAGER, Checker::check_free_list);
    for descriptor in checker.follow(CATALOG, Checker::check_catalog) {
        checker.check_index(&descriptor)?;
    }
    checker.check_leaks();
    Ok(checker.finish())
}

struct Checker<'a> {
    survey: &'a Survey,
    audit: Audit,
    sort_bytes: usize,
    /// The owners whose pages could not all be followed.
    broken: BTreeSet<Owner>,
    report: CheckReport,
}

impl Checker<'_> {
    /// Runs a walk over the pages of `owner`, and notes whether it found a fault.
    fn follow<T>(&mut self, owner: Owner, walk: impl FnOnce(&mut Self) -> T) -> T {
        let known = self.audit.problems().len();
        let output = walk(self);
        if self.audit.problems().len() > known {
            self.broken.insert(owner);
        }
        output
    }

    fn check_headers(&mut self) -> Result<()> {
        let slots = self.survey.snapshot.damaged_header_slots()?;
        if slots.len() == PageId::FIRST_DATA.0 as usize {
            self.broken.extend([Owner::PAGER, CATALOG]);
        }
        let snapshot = &self.survey.snapshot;
        for slot in slots {
            let mut problem = Problem::new(slot, "is not a sound header");
            problem.cause =
                snapshot.raw_page(slot).ok().and_then(|it| cause_of(snapshot, slot, &it));
            self.report.problems.push(problem);
        }
        Ok(())
    }

    fn check_free_list(&mut self) {
        let mut last = PageId(0);
        for id in self.survey.snapshot.free_pages_in(self.survey) {
            match id {
                Ok(id) if self.audit.claim(id) => last = id,
                Ok(_) => return,
                Err(StorageError::FreeList { page }) => {
                    return self.audit.problem(page, "breaks the free list");
                }
                Err(error) => return self.audit.failure(last, &error),
            }
            self.report.free_pages += 1;
        }
    }

    fn check_catalog(&mut self) -> Vec<Descriptor> {
        let (survey, audit) = (self.survey, &mut self.audit);
        let catalog = Catalog::at(survey.snapshot.root()).0;
        catalog.check(survey, audit);
        let (mut descriptors, mut names) = (Vec::new(), BTreeSet::new());
        // The walk above has reported whatever ends this one early.
        for (key, value) in catalog.iter_from(survey, 0).map_while(Result::ok) {
            match Descriptor::decode(key, &value) {
                Some(found) if names.insert(found.name.clone()) => descriptors.push(found),
                _ => {
                    let leaf = catalog.leaf_for(survey, key).ok().flatten().unwrap_or(PageId(0));
                    audit.problem(leaf, "holds an unreadable or repeated catalog record");
                }
            }
        }
        descriptors
    }

    fn check_index(&mut self, index: &Descriptor) -> Result<()> {
        self.report.indexes += 1;
        self.report.entries = self.report.entries.saturating_add(index.tree.root.len);
        self.check_label(index);
        self.follow(CATALOG, |checker| checker.check_metadata(index));
        let (survey, owner) = (self.survey, index.tree.owner());
        if index.format() > survey.snapshot.format() {
            self.audit.problem(index.label_page(), "needs a later format than the header declares");
        }
        self.follow(owner, |Self { audit, sort_bytes, .. }| {
            index.tree.check(survey, audit);
            if index.kind == Kind::Geometries {
                check_shapes(survey, index, audit);
            }
            index.records.check(survey, *sort_bytes, audit)
        })?;
        if index.kind != Kind::Index && !self.broken.contains(&owner) {
            check_agreement(survey, index, self.sort_bytes, &mut self.audit)?;
        }
        index.indexes.iter().try_for_each(|own| self.check_property_index(index, own))
    }

    fn check_property_index(&mut self, collection: &Descriptor, index: &StoredIndex) -> Result<()> {
        let survey = self.survey;
        let id = index.label_page();
        if self.audit.claim(id) {
            match survey.page(id) {
                Ok(page) => {
                    let is_label = page.owner() == CATALOG && page.kind() == INDEX_LABEL;
                    if !is_label || !page.body().starts_with(&index.label(collection.label_page()))
                    {
                        let name = index.definition.name();
                        self.audit.problem(
                            id,
                            format_args!("is not the label of the property index {name:?}"),
                        );
                    }
                }
                Err(error) => self.audit.failure(id, &error),
            }
        }
        self.follow(index.owner(), |checker| {
            property_index::check_pages(survey, index, &mut checker.audit)
        });
        if self.broken.contains(&collection.tree.owner())
            || self.broken.contains(&index.owner())
            || Flaw::ChecksNoIndex.is_planted()
        {
            return Ok(());
        }
        property_index::check_agreement(survey, collection, index, &mut self.audit)
    }

    fn check_label(&mut self, index: &Descriptor) {
        let id = index.label_page();
        if !self.audit.claim(id) || Flaw::ChecksNoLabel.is_planted() {
            return;
        }
        match self.survey.page(id) {
            Ok(page) => {
                let label = Descriptor::from_label(id, &page).map(|label| label.label());
                if page.owner() != CATALOG || label != Some(index.label()) {
                    self.audit.problem(id, format_args!("is not the label of {:?}", index.name));
                } else if index.annotation(self.survey).is_err() {
                    self.audit.problem(id, "holds an unreadable annotation");
                }
            }
            Err(error) => self.audit.failure(id, &error),
        }
    }

    fn check_metadata(&mut self, collection: &Descriptor) {
        let Some(first) = collection.metadata_page else { return };
        let survey = self.survey;
        let mut latest = first;
        let walked = collection.walk_metadata(survey, |id, _| {
            self.audit.claim(id);
            latest = id;
        });
        match walked.and_then(|()| collection.metadata(survey)) {
            Ok(_) => {}
            Err(Error::Corrupt { page, reason }) => self.audit.problem(page, reason),
            Err(Error::Storage(error)) => self.audit.failure(latest, &error),
            Err(error) => self.audit.problem(latest, error),
        }
    }

    fn check_leaks(&mut self) {
        for (id, owner) in self.survey.sound_pages() {
            if self.audit.is_claimed(id) {
                continue;
            }
            let is_unlisted = owner != Owner::PAGER && !self.audit.is_claimed(PageId(owner.0));
            if self.broken.contains(&owner) || (is_unlisted && self.broken.contains(&CATALOG)) {
                self.report.unreachable_pages += 1;
            } else {
                self.audit.problem(id, "is leaked: it is neither in use nor free");
            }
        }
    }

    /// Adds what the survey found, in place of what the walks made of the same pages.
    fn finish(mut self) -> (CheckReport, Audit) {
        let Survey { damaged, missing, .. } = self.survey;
        let from_walks = self.audit.problems().iter().cloned();
        let problems = &mut self.report.problems;
        problems.extend(from_walks.filter(|it| !self.survey.is_unsound(it.page)));
        problems.extend_from_slice(damaged);
        problems.extend(missing.map(|(page, count)| {
            Problem::new(
                page,
                format_args!("is missing: the file is truncated, and lacks {count} pages"),
            )
        }));
        problems.sort_by_key(|problem| problem.page);
        problems.dedup();
        (self.report, self.audit)
    }
}
