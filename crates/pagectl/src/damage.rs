//! The damage that a command meets while it shows a tree. It goes on, and fails at the end.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use orthant::inspect::Inspector;
use orthant::{Dataset, Listing, PageId};

use crate::arguments::Target;
use crate::error::{Error, Result};
use crate::terminal;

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
        if let Some(error) = inspector.catalog_damage() {
            terminal::say(format_args!("warning: collections may be missing, since {error}"));
        }
        let is_file_damaged =
            !inspector.damage().is_empty() || inspector.catalog_damage().is_some();
        Self { path: path.into(), is_file_damaged, pages: BTreeMap::new() }
    }

    /// The collection that `target` chooses.
    pub fn open(&self, target: &Target, inspector: &Inspector) -> Result<Dataset> {
        let listing = target.choose(self.listings(inspector)?)?;
        Ok(inspector.dataset(&listing.name)?)
    }

    /// What the file is known to hold. Where damage hides all of it, that is the error.
    pub fn listings(&self, inspector: &Inspector) -> Result<Vec<Listing>> {
        let listings = inspector.list();
        if listings.is_empty() && self.is_file_damaged {
            let problem = "the damage hides every root; \"pagectl salvage\" needs none";
            return Err(Error::in_file(&self.path, problem));
        }
        Ok(listings)
    }

    /// Notes a damaged page, and returns its `problem` with any cause that its checksum shows.
    pub fn note(&mut self, inspector: &Inspector, page: PageId, problem: &str) -> String {
        let described = || match inspector.page(page).ok().and_then(|info| info.cause) {
            Some(cause) => format!("{problem}: {cause}"),
            None => problem.to_owned(),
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
        use orthant::{Error::Corrupt, Error::Storage, StorageError::Checksum};
        Ok(match error {
            Storage(Checksum { page }) => self.note(inspector, page, FAILED_CHECKSUM),
            Corrupt { page, reason } => self.note(inspector, page, reason),
            other if other.is_damage() => self.note(inspector, page, &other.to_string()),
            other => return Err(other.into()),
        })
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
            [] if self.is_file_damaged => "the file is damaged".to_owned(),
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

pub const FAILED_CHECKSUM: &str = "failed its checksum";
