//! A file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::Harmless;
use crate::{Error, Result};

/// A link may lead through so many others.
const MAX_LINKS: usize = 40;

/// Lets `write` fill a temporary file beside `path`, and then puts that in its place. A name that ends
/// in `.gz` is compressed.
///
/// Any file at `path` is replaced, unless it is an Orthant database or a log of one. A stream, such as
/// `/dev/stdout`, is written to as it is.
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let is_packed = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("gz"));
    let existing = fs::metadata(path).ok();
    let given = path;
    let path = &fs::canonicalize(path).unwrap_or(path.into());
    let owner = path.to_str().and_then(|it| it.strip_suffix("-wal"));
    let is_device = existing.as_ref().is_some_and(|it| !it.is_file());
    if !is_device && (is_database(path) || owner.is_some_and(|it| is_database(it.as_ref()))) {
        return Err(Error::Usage(format!(
            "{} belongs to a database; choose another name",
            path.display()
        )));
    }
    if is_device || is_descriptor(given) {
        // A device cannot be replaced, and others may have written to a file that the shell has opened.
        let stream = existing.as_ref().and_then(standard_stream);
        let open = || File::options().write(true).append(!is_device).open(given);
        return fill(&stream.map_or_else(open, Ok)?, is_packed, write);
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
    let sink: Box<dyn Write> =
        if file.is_terminal() { Box::new(Harmless::new(file)) } else { Box::new(file) };
    let mut out = BufWriter::with_capacity(64 << 10, sink);
    write(&mut out)?;
    Ok(out.flush()?)
}

/// Whether `path` names something that can be written to, but must not be replaced.
pub fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|it| !it.is_file() && !it.is_dir()) || is_descriptor(path)
}

/// Whether `path` leads to a file that some process has open, by way of its descriptor.
fn is_descriptor(path: &Path) -> bool {
    let mut path = std::path::absolute(path).unwrap_or(path.into());
    for _ in 0..MAX_LINKS {
        let Some(folder) = path.parent().and_then(|it| fs::canonicalize(it).ok()) else { break };
        if folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev")) {
            return true;
        }
        let Ok(target) = fs::read_link(&path) else { break };
        path = folder.join(target);
    }
    false
}

/// Standard output or standard error, if it is `file`. Opening that again would give another position, and
/// what the shell wrote next would land on top of our output.
#[cfg(unix)]
fn standard_stream(file: &fs::Metadata) -> Option<File> {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;

    let streams =
        [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
    let is_same = |own: fs::Metadata| (own.dev(), own.ino()) == (file.dev(), file.ino());
    streams.into_iter().flatten().map(File::from).find(|it| it.metadata().is_ok_and(is_same))
}

#[cfg(not(unix))]
fn standard_stream(_: &fs::Metadata) -> Option<File> {
    None
}

/// Goes by the magic number after the first page's header.
fn is_database(path: &Path) -> bool {
    let mut head = [0; 24];
    File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok()
        && head.ends_with(b"Orthant\0")
}
