//! The damage that a command meets while it shows a tree. It goes on, and fails at the end.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use orthant::inspect::{Inspector, PageInfo};
use orthant::{Dataset, PageId, StorageError};

use crate::arguments::Target;
use crate::error::{Error, Result};
use crate::terminal;

pub const FAILED_CHECKSUM: &str = "failed its checksum";

/// A message names no more pages than this.
const NAMED_PAGES: usize = 10;

pub struct Damage {
    path: PathBuf,
    /// Whether the file would not open or list its collections in the ordinary way.
    is_file_damaged: bool,
    /// Each damaged page, with what is wrong with it.
    pages: BTreeMap<PageId, String>,
}

impl Damage {
    /// Starts with what `inspector` met in opening the file at `path`.
    pub fn new(path: &Path, inspector: &Inspector) -> Self {
        let is_file_damaged =
            !inspector.damage().is_empty() || inspector.catalog_damage().is_some();
        let mut damage = Self { path: path.into(), is_file_damaged, pages: BTreeMap::new() };
        if let Some(error) = inspector.catalog_damage() {
            terminal::say(format_args!("warning: collections may be missing, since {error}"));
            if let Some((page, problem)) = blame(error) {
                damage.note(inspector, page, problem);
            }
        }
        damage
    }

    /// The collection that `target` chooses.
    pub fn open(&self, target: &Target, inspector: &Inspector) -> Result<Dataset> {
        let listings = inspector.list();
        if listings.is_empty() && self.is_file_damaged {
            let problem = "no tree can be found without the catalog; \"pagectl salvage\" can still \
                           copy the entries";
            return Err(Error::in_file(&self.path, problem));
        }
        Ok(inspector.dataset(&target.choose(listings)?.name)?)
    }

    /// Notes a damaged page, and returns its `problem` with any cause that its checksum shows.
    pub fn note(&mut self, inspector: &Inspector, page: PageId, problem: &str) -> String {
        let described = || match inspector.page(page) {
            Ok(PageInfo { is_missing: true, problem: Some(problem), .. }) => problem,
            Ok(PageInfo { cause: Some(cause), .. }) => format!("{problem}: {cause}"),
            _ => problem.to_owned(),
        };
        self.pages.entry(page).or_insert_with(described).clone()
    }

    /// Notes the page that `error` names, or else `page`. An error that is not damage is returned.
    pub fn note_error(
        &mut self,
        inspector: &Inspector,
        page: PageId,
        error: orthant::Error,
    ) -> Result<String> {
        match blame(&error) {
            Some((page, problem)) => Ok(self.note(inspector, page, problem)),
            None if error.is_damage() => Ok(self.note(inspector, page, &error.to_string())),
            None => Err(error.into()),
        }
    }

    /// The damaged pages in order, each with its problem.
    pub fn pages(&self) -> impl Iterator<Item = (PageId, &str)> {
        self.pages.iter().map(|(&page, problem)| (page, problem.as_str()))
    }

    /// The outcome of the command. Damage must reach the exit status even through a closed pipe.
    pub fn verdict(&self, printed: Result<()>) -> Result<()> {
        if !matches!(printed, Ok(()) | Err(Error::Output(_))) {
            return printed;
        }
        let pages: Vec<_> = self.pages().take(NAMED_PAGES).collect();
        let found = match pages[..] {
            [] if self.is_file_damaged => {
                let problem = "it does not open in the ordinary way, for the reason in the warning";
                return Err(Error::in_file(&self.path, problem));
            }
            [] => return printed,
            [(page, problem)] if problem.starts_with(FAILED_CHECKSUM) => {
                format!("page {page} {problem}")
            }
            [(page, problem)] => format!("page {page} is damaged: {problem}"),
            _ => {
                let numbers: Vec<_> = pages.iter().map(|(page, _)| page.to_string()).collect();
                let more = match self.pages.len() - pages.len() {
                    0 => String::new(),
                    count => format!(" and {count} more"),
                };
                format!("pages {}{more} are damaged", numbers.join(", "))
            }
        };
        let advice = "run \"pagectl check\" to see what is damaged";
        Err(Error::in_file(&self.path, format_args!("{found}; {advice}")))
    }
}

/// The page that `error` names, and what is wrong with it.
fn blame(error: &orthant::Error) -> Option<(PageId, &'static str)> {
    match *error {
        orthant::Error::Storage(StorageError::Checksum { page }) => Some((page, FAILED_CHECKSUM)),
        orthant::Error::Corrupt { page, reason } => Some((page, reason)),
        _ => None,
    }
}
