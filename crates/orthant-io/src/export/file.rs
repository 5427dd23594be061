//! A file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::{Error, Result};

/// The names by which a process reaches the files that it has open.
const DESCRIPTORS: [&str; 4] = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];

/// Lets `write` fill a temporary file beside `path`, and then puts that in its place. A name that ends
/// in `.gz` is compressed.
///
/// Any file at `path` is replaced, unless it is an Orthant database or a log of one.
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let is_packed = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("gz"));
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|it| !it.is_file()) {
        // A device or a pipe cannot be replaced.
        return fill(&File::options().write(true).open(path)?, is_packed, write);
    }
    if DESCRIPTORS.iter().any(|name| path.starts_with(name)) {
        // The shell has opened this file, and others may have written to it.
        return fill(&File::options().append(true).open(path)?, is_packed, write);
    }
    let path = &fs::canonicalize(path).unwrap_or(path.into());
    let owner = path.to_str().and_then(|it| it.strip_suffix("-wal"));
    if is_database(path) || owner.is_some_and(|it| is_database(it.as_ref())) {
        return Err(Error::Usage(format!(
            "{} belongs to a database; choose another name",
            path.display()
        )));
    }
    let folder = path.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
    // Unlike a temporary file's, the permissions are those of any new file.
    let create = |path: &Path| File::create_new(path);
    let file = tempfile::Builder::new().prefix(".orthant-").make_in(folder, create)?;
    existing.into_iter().try_for_each(|it| file.as_file().set_permissions(it.permissions()))?;
    fill(file.as_file(), is_packed, write)?;
    file.as_file().sync_all()?;
    Ok(file.persist(path).map(drop).map_err(io::Error::from)?)
}

fn fill(
    file: &File,
    is_packed: bool,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    if is_packed {
        let mut out = BufWriter::new(GzEncoder::new(file, Compression::default()));
        write(&mut out)?;
        return Ok(out.into_inner().map_err(io::Error::from)?.finish().map(drop)?);
    }
    let mut out = BufWriter::with_capacity(64 << 10, file);
    write(&mut out)?;
    Ok(out.flush()?)
}

/// Goes by the magic number after the first page's header.
fn is_database(path: &Path) -> bool {
    let mut head = [0; 24];
    File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok()
        && head.ends_with(b"Orthant\0")
}
