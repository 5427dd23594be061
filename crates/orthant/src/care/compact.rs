//! A repacked copy of one snapshot.

use super::Destination;
use super::rebuild::Rebuild;
use crate::catalog::Descriptor;
use crate::{Database, Error, InputError, Layout, Result, Tree};

impl Database {
    /// Writes the latest commit to a new file with every tree bulk loaded and no free pages, while
    /// a writer may go on.
    ///
    /// A collection's tree and its property indexes are rebuilt from its records, and their old pages
    /// are not read.
    ///
    /// # Errors
    ///
    /// As for [`Self::backup`]. Nothing is ever left out of the copy: that takes
    /// [`Options::salvage`](crate::Options::salvage).
    pub fn compact(&self, destination: impl Into<Destination>) -> Result<()> {
        self.compact_with(destination, None, None)
    }

    /// As [`Self::compact`], with every index and collection rebuilt as `tree`.
    pub fn compact_as(
        &self,
        destination: impl Into<Destination>,
        tree: impl Into<Tree>,
    ) -> Result<()> {
        self.compact_with(destination, Some(tree.into()), None)
    }

    /// As [`Self::compact`], with everything rebuilt as `tree` and every collection in `layout`.
    /// Where one is `None`, each keeps its own.
    ///
    /// The copy has the lowest format version that can hold it. To ask for [`Layout::ById`] is the way
    /// back to earlier releases, so a collection then forgets its columns, unless it needs format 3 anyway.
    pub fn compact_with(
        &self,
        destination: impl Into<Destination>,
        tree: Option<Tree>,
        layout: Option<Layout>,
    ) -> Result<()> {
        let source = self.begin_read()?;
        destination.into().write(&self.path, |txn| {
            for index in source.catalog()?.all(&source.snapshot)? {
                let mut rebuild = Rebuild::new(txn, &index, tree, layout, self.options.sort)?;
                rebuild.keep_label(&source.snapshot, &index)?;
                let metadata = index.metadata(&source.snapshot)?;
                if layout == Some(Layout::ById) && index.indexes.is_empty() && !index.gives_ids {
                    rebuild.keep_least_metadata(metadata)?;
                } else {
                    rebuild.keep_metadata(&metadata)?;
                }
                rebuild.push_all(&source.snapshot, &index)?;
                match rebuild.finish() {
                    Ok((_, broken)) if !broken.is_empty() => {
                        let reason =
                            "two records of its collection have one value in a unique index";
                        return Err(Error::Corrupt { page: index.label_page(), reason });
                    }
                    Ok((copy, _)) if copy.len == index.tree.root.len => {}
                    Ok(_) | Err(Error::Input(InputError::DuplicateId(_))) => {
                        return Err(miscounted(&index));
                    }
                    Err(error) => return Err(error),
                }
            }
            Ok(())
        })
    }
}

fn miscounted(index: &Descriptor) -> Error {
    Error::Corrupt {
        page: index.records.root().or(index.tree.root.page).unwrap_or(index.label_page()),
        reason: "its tree does not hold as many sound entries as the catalog says",
    }
}
