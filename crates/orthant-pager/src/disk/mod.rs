//! The one door to storage, so that tests can run the real pager on a simulated disk.

mod describe;
mod held;
mod named;
mod os;
mod os_locks;
mod process;
#[cfg(feature = "sim")]
pub(crate) mod sim;

use std::fmt::Debug;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{fs, io};

pub(crate) use named::{NamedFile, failed};
pub use os::OsDisk;

/// What a file is opened for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Reading an existing file.
    Read,
    /// Reading and writing an existing file.
    Write,
    /// Reading and writing; a missing file is created, and an existing one kept as it is.
    Create,
}

/// A part of a file that can be locked. A handle's locks end with it, or with its process.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Lock {
    /// The lock that releases of format 1 take, and know no other.
    File,
    /// Bytes far past the data, which stand for something else.
    Bytes(Range<u64>),
}

/// How a lock is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hold {
    /// Beside other handles that hold it so.
    Shared,
    /// By one handle.
    Exclusive,
}

/// Tells a file from all others that exist at the same time, whatever their names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileId {
    /// The file system that holds it.
    pub device: u64,
    /// Its number there.
    pub number: u64,
}

/// A file system.
pub trait Disk: Debug + Send + Sync {
    /// Opens a file.
    fn open(&self, path: &Path, access: Access) -> io::Result<Box<dyn DiskFile>>;
    /// Opens a log, which must be a regular file and not a link. A new one is for its owner alone.
    fn open_log(&self, path: &Path, access: Access) -> io::Result<Box<dyn DiskFile>> {
        self.open(path, access)
    }
    /// Removes a file's name.
    fn remove(&self, path: &Path) -> io::Result<()>;
    /// Makes the names in a directory durable.
    fn sync_directory(&self, directory: &Path) -> io::Result<()>;
    /// The absolute path of an existing file, with symbolic links followed.
    fn resolve(&self, path: &Path) -> io::Result<PathBuf>;
    /// A number for an id or a token. It comes from here so that a simulation can repeat it.
    fn random(&self) -> u64;
    /// A number that differs in the child of a `fork`.
    fn process(&self) -> u32 {
        0
    }
}

/// An open file. Its locks are released when it is dropped.
pub trait DiskFile: Debug + Send + Sync {
    /// Fills `buffer`, or as much of it as the file holds, and returns how much that was.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;
    /// Writes all of `bytes`, extending the file if need be.
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()>;
    /// Makes the content and the length durable.
    fn sync(&self) -> io::Result<()>;
    /// The length in bytes.
    fn size(&self) -> io::Result<u64>;
    /// Cuts the file to `size` bytes.
    fn truncate(&self, size: u64) -> io::Result<()>;
    /// Takes a lock that this handle does not hold. Returns false if another stands in the way.
    fn try_lock(&self, lock: Lock, hold: Hold) -> io::Result<bool>;
    /// Gives up a lock, named as it was taken.
    fn unlock(&self, lock: Lock);
    /// Whether another handle would stand in the way of locking these bytes so.
    ///
    /// Windows finds out by taking the lock for a moment. There this handle's own locks stand in
    /// the way of an exclusive one, and it must not ask about exactly a range that it holds.
    fn would_block(&self, bytes: Range<u64>, hold: Hold) -> io::Result<bool>;
    /// Whether `path` still names this file.
    fn is_at(&self, path: &Path) -> io::Result<bool>;
    /// Which file this is.
    fn id(&self) -> io::Result<FileId>;
    /// How many names the file has: more than one if it has hard links.
    fn name_count(&self) -> io::Result<u64>;
    /// The system's file, if there is one: it can be mapped, and has permissions.
    fn os_file(&self) -> Option<&fs::File> {
        None
    }
}
