//! The operating system's files.

use std::fs::{self, File, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::describe::{describe, describe_path};
use super::held::HeldLocks;
use super::{Access, Disk, DiskFile, FileId, Hold, Lock, os_locks, process};

/// The real file system.
#[derive(Clone, Copy, Debug, Default)]
pub struct OsDisk;

impl Disk for OsDisk {
    fn open(&self, path: &Path, access: Access) -> io::Result<Box<dyn DiskFile>> {
        OsFile::open(&mut File::options(), path, access)
    }

    fn open_log(&self, path: &Path, access: Access) -> io::Result<Box<dyn DiskFile>> {
        let mut options = File::options();
        #[cfg(unix)]
        {
            use std::os::unix::fs::OpenOptionsExt;
            // The flags close the gap between looking and opening.
            options.mode(0o600).custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK);
        }
        match fs::symlink_metadata(path) {
            Ok(found) if !found.is_file() => Err(io::Error::other(
                "a log must be a regular file, not a link or anything else; move this away",
            )),
            Ok(found) if found.len() == 0 => match OsFile::open(&mut options, path, access) {
                // Another user has just created it, or was killed before handing it to the owner.
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                    if access != Access::Create {
                        return Err(io::ErrorKind::NotFound.into());
                    }
                    fs::remove_file(path)?;
                    OsFile::open(&mut options, path, access)
                }
                opened => opened,
            },
            _ => OsFile::open(&mut options, path, access),
        }
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn sync_directory(&self, directory: &Path) -> io::Result<()> {
        // Windows offers no way to sync a directory.
        if cfg!(unix) { File::open(directory)?.sync_all() } else { Ok(()) }
    }

    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        fs::canonicalize(path)
    }

    fn random(&self) -> u64 {
        // The keys come from the system; the rest tells apart processes forked from one parent.
        RandomState::new().hash_one((SystemTime::now(), std::process::id()))
    }

    fn process(&self) -> u32 {
        process::current()
    }
}

#[derive(Debug)]
struct OsFile {
    file: File,
    /// The same file again. Windows runs the calls on one handle in turn, and no read should wait for a sync.
    for_sync: Option<File>,
    writable: bool,
    id: FileId,
    /// Kept only on Windows.
    held: HeldLocks,
    /// The one that opened it.
    process: u32,
}

impl OsFile {
    fn open(
        options: &mut OpenOptions,
        path: &Path,
        access: Access,
    ) -> io::Result<Box<dyn DiskFile>> {
        let (writable, create) = (access != Access::Read, access == Access::Create);
        let file = options.read(true).write(writable).create(create).truncate(false).open(path)?;
        let again =
            (cfg!(windows) && writable).then(|| File::options().write(true).open(path).ok());
        let id = describe(&file)?.id;
        let for_sync = again.flatten().filter(|again| describe(again).is_ok_and(|it| it.id == id));
        let held = HeldLocks::default();
        Ok(Box::new(Self { file, for_sync, writable, id, held, process: std::process::id() }))
    }
}

impl DiskFile for OsFile {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        transfer(buffer.len(), |done| {
            let (rest, offset) = (&mut buffer[done..], offset + done as u64);
            #[cfg(unix)]
            return std::os::unix::fs::FileExt::read_at(&self.file, rest, offset);
            #[cfg(windows)]
            return std::os::windows::fs::FileExt::seek_read(&self.file, rest, offset);
        })
    }

    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        let written = transfer(bytes.len(), |done| {
            let (rest, offset) = (&bytes[done..], offset + done as u64);
            #[cfg(unix)]
            return std::os::unix::fs::FileExt::write_at(&self.file, rest, offset);
            #[cfg(windows)]
            return std::os::windows::fs::FileExt::seek_write(&self.file, rest, offset);
        })?;
        if written == bytes.len() { Ok(()) } else { Err(io::ErrorKind::WriteZero.into()) }
    }

    fn sync(&self) -> io::Result<()> {
        self.for_sync.as_ref().unwrap_or(&self.file).sync_data()
    }

    fn size(&self) -> io::Result<u64> {
        Ok(describe(&self.file)?.size)
    }

    fn truncate(&self, size: u64) -> io::Result<()> {
        self.file.set_len(size)
    }

    fn try_lock(&self, lock: Lock, hold: Hold) -> io::Result<bool> {
        let is_taken = os_locks::try_lock(&self.file, self.writable, lock.clone(), hold)?;
        if cfg!(windows) && is_taken {
            self.held.add(lock);
        }
        Ok(is_taken)
    }

    fn unlock(&self, lock: Lock) {
        if cfg!(windows) {
            self.held.remove(&lock);
        }
        os_locks::unlock(&self.file, lock);
    }

    fn would_block(&self, bytes: Range<u64>, hold: Hold) -> io::Result<bool> {
        os_locks::would_block(&self.file, bytes, hold)
    }

    fn is_at(&self, path: &Path) -> io::Result<bool> {
        match describe_path(path) {
            Ok(named) => Ok(named.id == self.id),
            Err(error) => match error.kind() {
                io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => Ok(false),
                // The process has given up its rights since it opened the file, or Windows is
                // about to remove it. Whether it has any name at all is what can still be told.
                io::ErrorKind::PermissionDenied => Ok(self.name_count()? > 0),
                _ => Err(error),
            },
        }
    }

    fn id(&self) -> io::Result<FileId> {
        Ok(self.id)
    }

    fn name_count(&self) -> io::Result<u64> {
        Ok(describe(&self.file)?.name_count)
    }

    fn os_file(&self) -> Option<&File> {
        Some(&self.file)
    }
}

impl Drop for OsFile {
    fn drop(&mut self) {
        // Closing is not enough while a child process shares the file. In that child, the locks are
        // still the parent's.
        if self.process != std::process::id() {
            return;
        }
        if cfg!(windows) {
            for lock in self.held.newest_first() {
                self.unlock(lock);
            }
        } else {
            os_locks::unlock_all(&self.file);
        }
    }
}

/// Repeats `step`, which is told the bytes done so far, until `length` are done or it does none.
fn transfer(length: usize, mut step: impl FnMut(usize) -> io::Result<usize>) -> io::Result<usize> {
    let mut done = 0;
    while done < length {
        match step(done) {
            Ok(0) => break,
            Ok(count) => done += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(done)
}
