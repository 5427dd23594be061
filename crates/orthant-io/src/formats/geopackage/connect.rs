//! Opens a GeoPackage to read, without needing or leaving any file beside it.
//!
//! SQLite reads a database in WAL mode through two more files, which it creates if they are missing. In a
//! read-only folder it cannot, and elsewhere a reader leaves them behind.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, ErrorCode, OpenFlags};
use tempfile::TempDir;

use super::failed;
use crate::read::Result;

/// The byte of the header that is 2 in WAL mode.
const READ_VERSION: usize = 19;

/// Also gives the folder of a copy, if one had to be made. It must outlive the connection.
pub fn connect(path: &Path) -> Result<(Connection, Option<TempDir>)> {
    let path = fs::canonicalize(path)?;
    let mut header = [0; READ_VERSION + 1];
    let is_wal = File::open(&path)?.read_exact(&mut header).is_ok() && header[READ_VERSION] == 2;
    // Without a log, nobody has it open, and the file itself has every commit.
    if is_wal && !log_of(&path).exists() {
        return Ok((open(&path, "?immutable=1").map_err(failed)?, None));
    }
    let needs_to_write = |error: &rusqlite::Error| {
        matches!(error.sqlite_error_code(), Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly))
    };
    match open(&path, "") {
        Err(error) if is_wal && needs_to_write(&error) => {
            let folder = tempfile::tempdir()?;
            let copy = folder.path().join("input.gpkg");
            fs::copy(&path, &copy)?;
            fs::copy(log_of(&path), log_of(&copy))?;
            Ok((open(&copy, "").map_err(failed)?, Some(folder)))
        }
        other => Ok((other.map_err(failed)?, None)),
    }
}

fn log_of(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push("-wal");
    name.into()
}

fn open(path: &Path, parameters: &str) -> rusqlite::Result<Connection> {
    let mut uri = "file:".to_owned();
    for &byte in path.as_os_str().as_encoded_bytes() {
        match byte {
            b'/' | b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' => uri.push(byte.into()),
            _ => uri += &format!("%{byte:02X}"),
        }
    }
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
        | OpenFlags::SQLITE_OPEN_NO_MUTEX
        | OpenFlags::SQLITE_OPEN_URI;
    let connection = Connection::open_with_flags(uri + parameters, flags)?;
    // SQLite looks at the files only for the first statement.
    connection.query_row("SELECT count(*) FROM sqlite_master", [], |_| Ok(()))?;
    Ok(connection)
}
