//! Where rows come from, and which reader its first bytes call for.

use std::cell::Cell;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use flate2::read::MultiGzDecoder;
use tempfile::TempDir;

use super::tape::Tape;
use super::{ImportOptions, NamedOption, Notes, ReadError, Result, Rows, open_text};
use crate::formats::Binary;

/// A file, a stream or Arrow record batches, to import. The content decides the format.
pub struct Source<'a> {
    origin: Origin<'a>,
    /// `None` for text, and until [`Self::settle`].
    binary: Option<Binary>,
    bytes_read: Rc<Cell<u64>>,
    /// Holds the files that had to be unpacked, or copied from a stream.
    folders: Vec<TempDir>,
}

enum Origin<'a> {
    File {
        path: PathBuf,
        length: u64,
    },
    Stream(Tape<'a>),
    #[cfg(feature = "arrow")]
    Batches(crate::formats::arrow::Recording<'a>),
}

impl<'a> Source<'a> {
    fn new(origin: Origin<'a>) -> Self {
        Self { origin, binary: None, bytes_read: Rc::default(), folders: Vec::new() }
    }

    /// The file at `path`. A Shapefile's other files are looked for beside it.
    pub fn file(path: impl AsRef<Path>) -> Result<Self> {
        let (path, main) = (path.as_ref(), path.as_ref().with_extension("shp"));
        let is_side_file = path.extension().is_some_and(|it| it == "dbf" || it == "prj");
        let path = if is_side_file && main.is_file() { main } else { path.to_owned() };
        let file = File::open(&path).map_err(ReadError::Open)?;
        Ok(match file.metadata().ok().filter(|it| it.is_file() && it.len() > 0) {
            Some(metadata) => Self::new(Origin::File { path, length: metadata.len() }),
            None => Self::stream(file),
        })
    }

    /// What `reader` yields. Text is taken as it arrives; other formats go to a temporary file first.
    pub fn stream(reader: impl Read + 'a) -> Self {
        Self::new(Origin::Stream(Tape::new(reader)))
    }

    /// Record batches with a GeoArrow column, or with columns of coordinates.
    #[cfg(feature = "arrow")]
    pub fn batches(reader: impl arrow_array::RecordBatchReader + 'a) -> Self {
        Self::new(Origin::Batches(crate::formats::arrow::Recording::new(reader)))
    }

    /// Finds the format, and unpacks what its reader must seek in.
    pub(crate) fn settle(&mut self, options: &ImportOptions) -> Result<()> {
        #[cfg(feature = "arrow")]
        if let Origin::Batches(_) = self.origin {
            return Ok(());
        }
        let is_packed = head(self.bytes()?)?.starts_with(b"\x1f\x8b");
        let content = |source: &Self| -> Result<Box<dyn Read + 'a>> {
            Ok(if is_packed {
                Box::new(MultiGzDecoder::new(source.bytes()?))
            } else {
                source.bytes()?
            })
        };
        self.binary = Binary::detect(&head(content(self)?)?);
        if self.binary.is_some() && (is_packed || !matches!(self.origin, Origin::File { .. })) {
            self.stop_recording();
            let mut content = content(self)?;
            self.replace(|folder| {
                let path = folder.join("input");
                io::copy(&mut content, &mut File::create(&path)?)?;
                Ok(path)
            })?;
        }
        let layer = options.layer.as_deref();
        if let (Some(Binary::Zip), Origin::File { path, .. }) = (self.binary, &self.origin)
            && self.folders.len() < 3
        {
            let archive = path.clone();
            self.replace(|folder| {
                crate::formats::unzip(&archive, layer, options.spelling, folder)
            })?;
            return self.settle(options);
        }
        if layer.is_some() && self.binary != Some(Binary::GeoPackage) && self.folders.is_empty() {
            let option = options.spelling.of(NamedOption::Layer);
            return Err(ReadError::File(format!("this file has no layers; leave out {option}")));
        }
        Ok(())
    }

    fn replace(&mut self, write: impl FnOnce(&Path) -> Result<PathBuf>) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let path = write(folder.path())?;
        self.origin = Origin::File { length: path.metadata()?.len(), path };
        self.folders.push(folder);
        Ok(())
    }

    pub(super) fn bytes(&self) -> Result<Box<dyn Read + 'a>> {
        Ok(match &self.origin {
            Origin::File { path, .. } => Box::new(File::open(path).map_err(ReadError::Open)?),
            Origin::Stream(tape) => Box::new(tape.play()),
            #[cfg(feature = "arrow")]
            Origin::Batches(_) => Box::new(io::empty()),
        })
    }

    /// Starts to read from the first row.
    pub(crate) fn open(
        &self,
        options: &ImportOptions,
        notes: &Notes,
    ) -> Result<Box<dyn Rows + 'a>> {
        self.bytes_read.set(0);
        match (&self.origin, self.binary) {
            #[cfg(feature = "arrow")]
            (Origin::Batches(recording), _) => recording.open(options, notes),
            (Origin::File { path, .. }, Some(format)) => format.open(path, options, notes),
            _ => open_text(Counted(self.bytes()?, self.bytes_read.clone()), options, notes),
        }
    }

    /// Whether [`Self::open`] can be called again.
    pub(crate) fn can_rewind(&self) -> bool {
        match &self.origin {
            Origin::File { .. } => true,
            Origin::Stream(tape) => tape.can_rewind(),
            #[cfg(feature = "arrow")]
            Origin::Batches(recording) => recording.can_rewind(),
        }
    }

    /// Says that it will not be.
    pub(crate) fn stop_recording(&self) {
        if let Origin::Stream(tape) = &self.origin {
            tape.stop_recording();
        }
    }

    /// The bytes read so far and in all, of text.
    pub(crate) fn progress(&self) -> (u64, Option<u64>) {
        let length =
            if let Origin::File { length, .. } = self.origin { Some(length) } else { None };
        (self.bytes_read.get(), length)
    }
}

impl fmt::Debug for Source<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.origin {
            Origin::File { path, .. } => write!(formatter, "Source({})", path.display()),
            _ => formatter.write_str("Source(a stream)"),
        }
    }
}

/// Enough to tell the formats apart, and no more than a slow pipe has.
fn head(mut source: impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    source.by_ref().take(4).read_to_end(&mut head)?;
    source.take(if head == b"SQLi" { 12 } else { 0 }).read_to_end(&mut head)?;
    Ok(head)
}

struct Counted<R>(R, Rc<Cell<u64>>);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.set(self.1.get() + count as u64))
    }
}
