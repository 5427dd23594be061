//! The system's locks. All belong to one open file, and the system frees them when its process dies.
//!
//! | System | [`Lock::Bytes`] | [`Lock::File`] |
//! | --- | --- | --- |
//! | Linux | Open file description locks. POSIX locks would vanish on any close | `flock` |
//! | macOS | The same | A byte, as there `flock` conflicts with locks on bytes |
//! | Windows | `LockFileEx` | A byte, as there a lock on the data would stop other readers |
//! | Others | None, so the first lock asked for is `flock`: one writer, or any number of readers | The same |
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;

use super::{Hold, Lock};

/// The byte that stands for the whole file where `flock` cannot.
const FILE_BYTE: Range<u64> = (1 << 62) - 1..1 << 62;

pub(super) fn try_lock(file: &File, is_writable: bool, lock: Lock, hold: Hold) -> io::Result<bool> {
    match lock {
        _ if !bytes::EXIST => flock(file, if is_writable { Hold::Exclusive } else { Hold::Shared }),
        Lock::File if cfg!(any(target_os = "linux", target_os = "android")) => flock(file, hold),
        Lock::File => bytes::try_lock(file, FILE_BYTE, hold),
        Lock::Bytes(range) => bytes::try_lock(file, range, hold),
    }
}

pub(super) fn unlock(file: &File, lock: Lock) {
    match lock {
        _ if !bytes::EXIST => {}
        Lock::File if cfg!(any(target_os = "linux", target_os = "android")) => drop(file.unlock()),
        Lock::File => bytes::unlock(file, FILE_BYTE),
        Lock::Bytes(range) => bytes::unlock(file, range),
    }
}

/// Not for Windows, where an unlock must name exactly a range that was locked.
pub(super) fn unlock_all(file: &File) {
    let _ = file.unlock();
    bytes::unlock(file, FILE_BYTE.start..i64::MAX as u64);
}

pub(super) use bytes::would_block;

fn flock(file: &File, hold: Hold) -> io::Result<bool> {
    match if hold == Hold::Exclusive { file.try_lock() } else { file.try_lock_shared() } {
        Ok(()) => Ok(true),
        Err(std::fs::TryLockError::WouldBlock) => Ok(false),
        Err(std::fs::TryLockError::Error(error)) => Err(error),
    }
}

#[cfg(all(
    any(target_os = "linux", target_os = "android", target_os = "macos"),
    target_pointer_width = "64"
))]
mod bytes {
    use std::os::fd::AsRawFd;

    use super::{File, Hold, Range, io};

    pub const EXIST: bool = true;

    /// Returns the kind of lock that the call leaves in its argument.
    fn control(
        file: &File,
        command: i32,
        range: Range<u64>,
        hold: Option<Hold>,
    ) -> io::Result<i32> {
        // SAFETY: the structure is plain integers.
        let mut lock: libc::flock = unsafe { std::mem::zeroed() };
        lock.l_type = match hold {
            Some(Hold::Shared) => libc::F_RDLCK,
            Some(Hold::Exclusive) => libc::F_WRLCK,
            None => libc::F_UNLCK,
        } as _;
        lock.l_whence = libc::SEEK_SET as _;
        (lock.l_start, lock.l_len) = (range.start as _, (range.end - range.start) as _);
        // SAFETY: these commands take one `flock`, and `file` keeps its descriptor open.
        match unsafe { libc::fcntl(file.as_raw_fd(), command, &raw mut lock) } {
            -1 => Err(io::Error::last_os_error()),
            _ => Ok(lock.l_type.into()),
        }
    }

    pub fn try_lock(file: &File, range: Range<u64>, hold: Hold) -> io::Result<bool> {
        match control(file, libc::F_OFD_SETLK, range, Some(hold)) {
            Err(error) if matches!(error.raw_os_error(), Some(libc::EAGAIN | libc::EACCES)) => {
                Ok(false)
            }
            outcome => outcome.map(|_| true),
        }
    }

    pub fn unlock(file: &File, range: Range<u64>) {
        let _ = control(file, libc::F_OFD_SETLK, range, None);
    }

    #[allow(clippy::useless_conversion, reason = "the constant's type differs between systems")]
    pub fn would_block(file: &File, range: Range<u64>, hold: Hold) -> io::Result<bool> {
        Ok(control(file, libc::F_OFD_GETLK, range, Some(hold))? != i32::from(libc::F_UNLCK))
    }
}

#[cfg(windows)]
mod bytes {
    use std::os::windows::io::AsRawHandle;

    use windows_sys::Win32::Foundation::ERROR_LOCK_VIOLATION;
    use windows_sys::Win32::Storage::FileSystem::{
        LOCKFILE_EXCLUSIVE_LOCK, LOCKFILE_FAIL_IMMEDIATELY, LockFileEx, UnlockFile,
    };
    use windows_sys::Win32::System::IO::OVERLAPPED;

    use super::{File, Hold, Range, io};

    pub const EXIST: bool = true;

    /// The low and high halves of the start, and then of the length.
    fn halves(range: &Range<u64>) -> [u32; 4] {
        let length = range.end - range.start;
        [range.start, range.start >> 32, length, length >> 32].map(|half| half as u32)
    }

    pub fn try_lock(file: &File, range: Range<u64>, hold: Hold) -> io::Result<bool> {
        let [start_low, start_high, low, high] = halves(&range);
        let exclusive = if hold == Hold::Exclusive { LOCKFILE_EXCLUSIVE_LOCK } else { 0 };
        // SAFETY: zeros are a valid `OVERLAPPED`, and the call is over before that goes.
        let taken = unsafe {
            let mut place: OVERLAPPED = std::mem::zeroed();
            place.Anonymous.Anonymous.Offset = start_low;
            place.Anonymous.Anonymous.OffsetHigh = start_high;
            let flags = exclusive | LOCKFILE_FAIL_IMMEDIATELY;
            LockFileEx(file.as_raw_handle(), flags, 0, low, high, &raw mut place)
        };
        match io::Error::last_os_error() {
            _ if taken != 0 => Ok(true),
            error if error.raw_os_error() == Some(ERROR_LOCK_VIOLATION as i32) => Ok(false),
            error => Err(error),
        }
    }

    pub fn unlock(file: &File, range: Range<u64>) {
        let [start_low, start_high, low, high] = halves(&range);
        // SAFETY: the call takes no pointer, and `file` keeps its handle open.
        unsafe { UnlockFile(file.as_raw_handle(), start_low, start_high, low, high) };
    }

    pub fn would_block(file: &File, range: Range<u64>, hold: Hold) -> io::Result<bool> {
        let is_free = try_lock(file, range.clone(), hold)?;
        if is_free {
            unlock(file, range);
        }
        Ok(!is_free)
    }
}

#[cfg(not(any(
    windows,
    all(
        any(target_os = "linux", target_os = "android", target_os = "macos"),
        target_pointer_width = "64"
    )
)))]
mod bytes {
    use super::{File, Hold, Range, io};

    pub const EXIST: bool = false;

    pub fn try_lock(_: &File, _: Range<u64>, _: Hold) -> io::Result<bool> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn unlock(_: &File, _: Range<u64>) {}

    pub fn would_block(_: &File, _: Range<u64>, _: Hold) -> io::Result<bool> {
        Ok(false)
    }
}
