//! Where a copy goes, and how it gets there whole or not at all.
//!
//! The copy is a database of its own, written beside the destination under a temporary name,
//! closed, and then renamed. Whatever it replaces is locked first, so it is in no one's use.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use orthant_pager::{
    Access, Disk, DiskFile, Durability, OsDisk, Pager, PagerOptions, WriteTxn, log_path,
};
use tempfile::TempPath;

use crate::{Error, Result, StorageError};

/// A copy's pages are written once and in order, so a larger pool would not help.
const POOL_BYTES: usize = 2 << 20;

/// The file that a backup, a compaction or a salvage writes. Any path converts into one.
#[derive(Clone, Debug)]
#[must_use]
pub struct Destination {
    path: PathBuf,
    overwrite: bool,
}

impl<P: AsRef<Path>> From<P> for Destination {
    fn from(path: P) -> Self {
        Self::new(path)
    }
}

impl Destination {
    /// A file that must not exist yet.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().into(), overwrite: false }
    }

    /// Lets the copy replace a file and its log, unless that file is open or is the source.
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Writes a database here, whose one transaction `fill` makes from the database at `source`.
    pub(super) fn write<T>(
        &self,
        source: &Path,
        fill: impl FnOnce(&mut WriteTxn) -> Result<T>,
    ) -> Result<T> {
        let (directory, target) = resolve(&self.path).map_err(failed("create", &self.path))?;
        self.refuse_source(source, &target)?;
        // Refuse before the work is done. The same is asked again once it is.
        self.claim(&target)?;

        let draft = Draft::new(&directory).map_err(failed("create a file in", &directory))?;
        let options = PagerOptions {
            create: true,
            mapped: false,
            memory_bytes: POOL_BYTES,
            ..PagerOptions::default()
        };
        let pager = Pager::open(&draft.file, &options)?;
        let mut txn = pager.begin()?;
        let output = fill(&mut txn)?;
        txn.commit(Durability::Durable)?;
        pager.close()?;

        // The copy is as private as its source; a file system without permissions is no reason to fail.
        if let Ok(metadata) = fs::metadata(source) {
            fs::set_permissions(&draft.file, writable(metadata.permissions())).ok();
        }
        self.install(draft.file, &directory, &target)?;
        Ok(output)
    }

    fn refuse_source(&self, source: &Path, target: &Path) -> Result<()> {
        let Ok(source) = fs::canonicalize(source) else { return Ok(()) };
        if target == source || target == log_path(&source) || log_path(target) == source {
            return Err(Error::OutputIsSource { path: self.path.clone() });
        }
        Ok(())
    }

    /// Locks the target and its log, where they exist and may be replaced. The source holds its own
    /// locks, so this also refuses it under any other name.
    fn claim(&self, target: &Path) -> Result<Vec<Box<dyn DiskFile>>> {
        let mut locks = Vec::new();
        for path in [target.to_owned(), log_path(target)] {
            let metadata = match fs::symlink_metadata(&path) {
                Err(error) if error.kind() == ErrorKind::NotFound => continue,
                metadata => metadata.map_err(failed("inspect", &path))?,
            };
            if !self.overwrite {
                return Err(Error::OutputExists { path });
            }
            if !metadata.is_file() {
                return Err(failed("replace", &path)(io::Error::other("it is not a regular file")));
            }
            let file = OsDisk.open(&path, Access::Write).map_err(failed("replace", &path))?;
            if !orthant_pager::claim(&*file).map_err(failed("lock", &path))? {
                return Err(StorageError::Locked { path }.into());
            }
            locks.push(file);
        }
        Ok(locks)
    }

    fn install(&self, draft: TempPath, directory: &Path, target: &Path) -> Result<()> {
        let sync_directory = || OsDisk.sync_directory(directory).map_err(failed("sync", directory));
        let log = log_path(target);
        if self.overwrite && log.exists() {
            // The log must go before the rename. Folding it in first means that a crash between the
            // two leaves the old database whole. A pair that is damaged or foreign was of no use anyway.
            let folded = Pager::open(target, &PagerOptions::default()).and_then(Pager::close);
            match folded {
                Err(error @ (StorageError::Io { .. } | StorageError::Poisoned { .. }))
                    if target.exists() =>
                {
                    return Err(error.into());
                }
                _ => {}
            }
        }
        let mut locks = self.claim(target)?;
        if cfg!(windows) {
            // There an open file cannot be replaced, which protects it as the locks did.
            locks.clear();
        }
        if self.overwrite && log.exists() {
            fs::remove_file(&log).map_err(failed("remove", &log))?;
            sync_directory()?;
        }
        let renamed =
            if self.overwrite { draft.persist(target) } else { draft.persist_noclobber(target) };
        renamed.map_err(|refusal| match refusal.error.kind() {
            ErrorKind::AlreadyExists => Error::OutputExists { path: target.into() },
            _ => failed("create", target)(refusal.error),
        })?;
        sync_directory()
    }
}

/// The files of an unfinished copy. Dropping them removes them.
struct Draft {
    file: TempPath,
    _log: TempPath,
}

impl Draft {
    fn new(directory: &Path) -> io::Result<Self> {
        let file = tempfile::Builder::new().prefix(".orthant-copy-").tempfile_in(directory)?;
        Ok(Self {
            _log: TempPath::try_from_path(log_path(file.path()))?,
            file: file.into_temp_path(),
        })
    }
}

/// The same permissions, but with the owner able to write, as a copy of a read-only file should be.
fn writable(mut permissions: fs::Permissions) -> fs::Permissions {
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        permissions.set_mode(permissions.mode() | 0o200);
    }
    #[cfg(not(unix))]
    #[allow(
        clippy::permissions_set_readonly_false,
        reason = "it opens the file to all only on Unix"
    )]
    permissions.set_readonly(false);
    permissions
}

/// The directory and the full name of a file that may not exist, with symbolic links followed.
fn resolve(path: &Path) -> io::Result<(PathBuf, PathBuf)> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let (directory, name) = path.parent().zip(path.file_name()).ok_or(ErrorKind::IsADirectory)?;
    let directory = fs::canonicalize(directory)?;
    Ok((directory.clone(), directory.join(name)))
}

fn failed(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |source| StorageError::Io { action, path: path.into(), source }.into()
}
