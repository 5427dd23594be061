//! Asking the system which file a name or a handle stands for, and how long it is.
//!
//! On Linux this must not ask for the file's times, as `stat` does. Once they have been seen, the
//! next write gives the file a new time, and the next sync then has to write that too. A commit of
//! one point would take half as long again.

use std::fs::File;
use std::io;
use std::path::Path;

use super::FileId;

/// What the system says of a file, apart from its content.
pub(super) struct Description {
    pub id: FileId,
    pub name_count: u64,
    pub size: u64,
}

#[cfg(unix)]
pub(super) fn describe(file: &File) -> io::Result<Description> {
    #[cfg(target_os = "linux")]
    if let Some(description) = without_times(file, Path::new(""), rustix::fs::AtFlags::EMPTY_PATH) {
        return Ok(description);
    }
    file.metadata().map(Description::from)
}

#[cfg(unix)]
pub(super) fn describe_path(path: &Path) -> io::Result<Description> {
    #[cfg(target_os = "linux")]
    if let Some(description) = without_times(rustix::fs::CWD, path, rustix::fs::AtFlags::empty()) {
        return Ok(description);
    }
    path.metadata().map(Description::from)
}

/// `None` after any failure, since an old kernel or a sandbox may lack the call.
#[cfg(target_os = "linux")]
fn without_times(
    base: impl std::os::fd::AsFd,
    path: &Path,
    flags: rustix::fs::AtFlags,
) -> Option<Description> {
    use rustix::fs::{StatxFlags, makedev, statx};
    let wanted = StatxFlags::INO | StatxFlags::NLINK | StatxFlags::SIZE;
    let found = statx(base, path, flags, wanted).ok()?;
    let device = makedev(found.stx_dev_major, found.stx_dev_minor);
    StatxFlags::from_bits_retain(found.stx_mask).contains(wanted).then_some(Description {
        id: FileId { device, number: found.stx_ino },
        name_count: found.stx_nlink.into(),
        size: found.stx_size,
    })
}

#[cfg(unix)]
impl From<std::fs::Metadata> for Description {
    fn from(metadata: std::fs::Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        let id = FileId { device: metadata.dev(), number: metadata.ino() };
        Self { id, name_count: metadata.nlink(), size: metadata.len() }
    }
}

#[cfg(windows)]
pub(super) fn describe(file: &File) -> io::Result<Description> {
    let found = winapi_util::file::information(file)?;
    let id = FileId { device: found.volume_serial_number(), number: found.file_index() };
    Ok(Description { id, name_count: found.number_of_links(), size: found.file_size() })
}

#[cfg(windows)]
pub(super) fn describe_path(path: &Path) -> io::Result<Description> {
    describe(&File::open(path)?)
}
