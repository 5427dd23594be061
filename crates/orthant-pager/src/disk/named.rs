//! A file together with its path, so that every error says what failed on which file.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{fs, io};

use zerocopy::IntoBytes;

use super::{Access, Disk, DiskFile, FileId, Hold, Lock};
use crate::{Error, PAGE_SIZE, Page, PageId, Result, hint};

/// Turns the system's error for `action` on `path` into ours.
pub(crate) fn failed(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |source| Error::Io { action, path: path.to_owned(), source }
}

#[derive(Debug)]
pub(crate) struct NamedFile {
    file: Box<dyn DiskFile>,
    pub path: PathBuf,
}

impl NamedFile {
    pub fn open(disk: &dyn Disk, path: &Path, access: Access) -> Result<Self> {
        let file = disk.open(path, access).map_err(failed("open", path))?;
        Ok(Self { file, path: path.to_owned() })
    }

    /// `None` if there is no log, and `access` creates none.
    pub fn open_log(disk: &dyn Disk, path: &Path, access: Access) -> Result<Option<Self>> {
        match disk.open_log(path, access) {
            Err(error) if error.kind() == io::ErrorKind::NotFound && access != Access::Create => {
                Ok(None)
            }
            opened => {
                Ok(Some(Self { file: opened.map_err(failed("open", path))?, path: path.into() }))
            }
        }
    }

    pub fn try_lock(&self, lock: Lock, hold: Hold) -> Result<bool> {
        self.file.try_lock(lock, hold).map_err(failed("lock", &self.path))
    }

    pub fn unlock(&self, lock: Lock) {
        self.file.unlock(lock);
    }

    pub fn would_block(&self, bytes: Range<u64>, hold: Hold) -> Result<bool> {
        self.file.would_block(bytes, hold).map_err(failed("lock", &self.path))
    }

    pub fn locked(&self) -> Error {
        Error::Locked { path: self.path.clone() }
    }

    pub fn is_at(&self, path: &Path) -> Result<bool> {
        self.file.is_at(path).map_err(failed("measure", path))
    }

    pub fn id(&self) -> Result<FileId> {
        self.file.id().map_err(failed("measure", &self.path))
    }

    pub fn name_count(&self) -> Result<u64> {
        self.file.name_count().map_err(failed("measure", &self.path))
    }

    /// Fails if `path` no longer names this file.
    pub fn ensure_still_at(&self, path: &Path) -> Result<()> {
        if self.is_at(path)? { Ok(()) } else { Err(Error::Moved { path: path.to_owned() }) }
    }

    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.file.read_at(buffer, offset).map_err(failed("read", &self.path))
    }

    /// Reads a page without verifying it. Whatever lies past the end of the file reads as zeros.
    pub fn read_page(&self, id: PageId, page: &mut Page) -> Result<()> {
        let length = self.read_at(page.as_mut_bytes(), id.file_offset())?;
        page.as_mut_bytes()[length..].fill(0);
        Ok(())
    }

    pub fn write_at(&self, bytes: &[u8], offset: u64) -> Result<()> {
        self.file.write_at(bytes, offset).map_err(failed("write", &self.path))
    }

    /// Lets the disk work while the caller prepares more. It promises nothing.
    pub fn start_writeback(&self) {
        if let Some(file) = self.os_file() {
            hint::start_writeback(file);
        }
    }

    /// Lets the disk read these pages while the caller does not yet need them.
    pub fn request(&self, mut ids: Vec<PageId>) {
        let Some(file) = self.os_file() else { return };
        ids.sort_unstable();
        ids.dedup();
        for run in ids.chunk_by(|a, b| b.0 - a.0 == 1) {
            hint::start_reading(file, run[0].file_offset(), run.len() * PAGE_SIZE);
        }
    }

    pub fn sync(&self) -> Result<()> {
        if crate::Flaw::SkipsSyncs.is_planted() {
            return Ok(());
        }
        self.file.sync().map_err(failed("sync", &self.path))
    }

    pub fn size(&self) -> Result<u64> {
        self.file.size().map_err(failed("measure", &self.path))
    }

    pub fn whole_pages(&self) -> Result<u32> {
        Ok(u32::try_from(self.size()? / PAGE_SIZE as u64).unwrap_or(u32::MAX))
    }

    /// Cuts the file to `size` bytes if it is longer, and says whether it was.
    pub fn shrink_to(&self, size: u64) -> Result<bool> {
        let is_longer = self.size()? > size;
        if is_longer {
            self.file.truncate(size).map_err(failed("truncate", &self.path))?;
        }
        Ok(is_longer)
    }

    /// Takes the owner, the group and the permissions of `other`, as far as the system allows. So
    /// a log that the superuser leaves behind does not shut out the database's owner.
    pub fn inherit_permissions(&self, other: &Self) {
        let (Some(file), Some(Ok(other))) =
            (self.os_file(), other.os_file().map(fs::File::metadata))
        else {
            return;
        };
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let (owner, group) = (Some(other.uid()), Some(other.gid()));
            let _ = fchown(file, owner, group).or_else(|_| fchown(file, None, group));
        }
        let _ = file.set_permissions(other.permissions());
    }

    pub fn os_file(&self) -> Option<&fs::File> {
        self.file.os_file()
    }
}
