//! A file together with its path, so that every error says what failed on which file.

use std::path::{Path, PathBuf};
use std::{fs, io};

use zerocopy::IntoBytes;

use super::{Access, Disk, DiskFile};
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

    pub fn open_if_present(disk: &dyn Disk, path: &Path, access: Access) -> Result<Option<Self>> {
        match Self::open(disk, path, access) {
            Err(Error::Io { source, .. }) if source.kind() == io::ErrorKind::NotFound => Ok(None),
            opened => opened.map(Some),
        }
    }

    pub fn lock(&self) -> Result<()> {
        let taken = self.file.try_lock().map_err(failed("lock", &self.path))?;
        if taken { Ok(()) } else { Err(Error::Locked { path: self.path.clone() }) }
    }

    /// Fails if `path` no longer names this file. Only Unix lets an open file lose its name.
    pub fn ensure_still_at(&self, path: &Path) -> Result<()> {
        #[cfg(unix)]
        if let Some(file) = self.os_file() {
            use std::os::unix::fs::MetadataExt;
            let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
            let open = file.metadata().map(identity).map_err(failed("measure", path))?;
            if fs::metadata(path).map(identity).ok() != Some(open) {
                return Err(Error::Moved { path: path.to_owned() });
            }
        }
        Ok(())
    }

    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.file.read_at(buffer, offset).map_err(failed("read", &self.path))
    }

    /// Reads a page without verifying it. Whatever lies past the end of the file reads as zeros.
    pub fn read_page(&self, id: PageId) -> Result<Page> {
        let mut page = Page::zeroed();
        self.read_at(page.as_mut_bytes(), id.file_offset())?;
        Ok(page)
    }

    pub fn write_at(&self, bytes: &[u8], offset: u64) -> Result<()> {
        self.file.write_at(bytes, offset).map_err(failed("write", &self.path))
    }

    /// Lets the disk work while the caller prepares more. It promises nothing.
    pub fn start_writeback(&self) {
        self.os_file().into_iter().for_each(hint::start_writeback);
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
        self.file.sync().map_err(failed("sync", &self.path))
    }

    pub fn size(&self) -> Result<u64> {
        self.file.size().map_err(failed("measure", &self.path))
    }

    pub fn whole_pages(&self) -> Result<u32> {
        Ok(u32::try_from(self.size()? / PAGE_SIZE as u64).unwrap_or(u32::MAX))
    }

    /// Cuts the file to `size` bytes if it is longer.
    pub fn shrink_to(&self, size: u64) -> Result<()> {
        if self.size()? > size {
            self.file.truncate(size).map_err(failed("truncate", &self.path))?;
        }
        Ok(())
    }

    /// Takes the permissions of `other`, as far as the file system has any.
    pub fn inherit_permissions(&self, other: &Self) {
        if let (Some(file), Some(other)) = (self.os_file(), other.os_file()) {
            let _ = other.metadata().and_then(|other| file.set_permissions(other.permissions()));
        }
    }

    pub fn os_file(&self) -> Option<&fs::File> {
        self.file.os_file()
    }
}
