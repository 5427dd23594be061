//! Where rows come from, and which reader its first bytes call for.

use std::cell::Cell;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use tempfile::TempDir;

use super::compression::{Compression, decompressed};
use super::folder::{Listing, main_file};
use super::recorded::RecordedStream;
use super::several::Several;
use crate::formats::{Binary, Layer};
use crate::limits::{MIB, ensure_unpackable};
use crate::read::{ImportOptions, NamedOption, Notes, ReadError, Result, Rows, open_text};

/// So many archives may lie one within another.
const MAX_ARCHIVES: usize = 3;

/// Files, a stream or Arrow record batches, to import. The content decides the format.
pub struct Source<'a> {
    origin: Origin<'a>,
    /// `None` for text, and until [`Self::settle`].
    binary: Option<Binary>,
    /// What is left to choose within the file.
    layer: Layer,
    bytes_read: Rc<Cell<u64>>,
    /// Holds the files that had to be unpacked, or copied from a stream.
    folders: Vec<TempDir>,
    /// What was left aside in archives.
    notes: Vec<String>,
}

enum Origin<'a> {
    File {
        path: PathBuf,
        length: u64,
    },
    Stream(RecordedStream<'a>),
    Several(Rc<Listing>),
    #[cfg(feature = "shapefile")]
    Zipped(super::zip::Member),
    #[cfg(feature = "arrow")]
    Batches(crate::formats::arrow::Recording<'a>),
}

impl<'a> Source<'a> {
    fn new(origin: Origin<'a>) -> Self {
        Self {
            origin,
            binary: None,
            layer: Layer::default(),
            bytes_read: Rc::default(),
            folders: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// The file at `path`. A Shapefile's other files are looked for beside it. A folder is read as by
    /// [`Self::files`].
    pub fn file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if path.is_dir() { Self::files([path]) } else { Self::one_file(path) }
    }

    /// Several files as one input. A folder stands for all the data in and below it, and one that is named
    /// like `year=2024` gives its rows that property. Errors name the file that they are about.
    pub fn files(paths: impl IntoIterator<Item: AsRef<Path>>) -> Result<Self> {
        let listing = Listing::of(paths.into_iter().map(|path| path.as_ref().into()))?;
        if listing.files.is_empty() {
            return Err(ReadError::File("no file was given".into()));
        }
        Ok(Self::new(Origin::Several(Rc::new(listing))))
    }

    pub(super) fn one_file(path: &Path) -> Result<Self> {
        let path = main_file(path);
        let file = File::open(&path).map_err(ReadError::Open)?;
        Ok(match file.metadata().ok().filter(|it| it.is_file() && it.len() > 0) {
            Some(metadata) => Self::new(Origin::File { path, length: metadata.len() }),
            None => Self::stream(file),
        })
    }

    /// What `reader` yields. Text is taken as it arrives; other formats go to a temporary file first.
    pub fn stream(reader: impl Read + 'a) -> Self {
        Self::new(Origin::Stream(RecordedStream::new(reader)))
    }

    /// Record batches with a GeoArrow column, or with columns of coordinates.
    #[cfg(feature = "arrow")]
    pub fn batches(reader: impl arrow_array::RecordBatchReader + 'a) -> Self {
        Self::new(Origin::Batches(crate::formats::arrow::Recording::new(reader)))
    }

    /// Finds the format, and unpacks what its reader must seek in.
    pub(crate) fn settle(&mut self, options: &ImportOptions) -> Result<()> {
        self.layer = Layer { name: options.layer.clone(), is_spent: false };
        match self.origin {
            // Each file is settled as its turn comes.
            Origin::Several(_) => return Ok(()),
            #[cfg(feature = "arrow")]
            Origin::Batches(_) => {}
            _ => self.unpack(options)?,
        }
        if self.layer.name.is_some()
            && !self.layer.is_spent
            && self.binary != Some(Binary::GeoPackage)
        {
            let option = options.spelling.of(NamedOption::Layer);
            return Err(ReadError::File(format!("this file has no layers; leave out {option}")));
        }
        Ok(())
    }

    fn unpack(&mut self, options: &ImportOptions) -> Result<()> {
        // The bytes that were delivered, once they have all been seen.
        let mut delivered = self.progress().1;
        for depth in 0.. {
            self.binary = Binary::detect(&head(decompressed(self.bytes()?)?)?);
            let is_compressed = Compression::detect(&head(self.bytes()?)?).is_some();
            let is_file = matches!(self.origin, Origin::File { .. });
            if self.binary.is_some() && (is_compressed || !is_file) {
                delivered = Some(self.copy_to_file(delivered)?);
            }
            if self.binary != Some(Binary::Zip) || depth == MAX_ARCHIVES {
                break;
            }
            self.enter_archive(delivered.unwrap_or(0), options)?;
        }
        // A slow pipe is not made to wait for so many bytes.
        if self.binary.is_none() && !self.is_stream() {
            refuse_lookalikes(decompressed(self.bytes()?)?)?;
        }
        Ok(())
    }

    /// Makes it a plain file, unless it unpacks to more than the limit. Returns the bytes that were
    /// `delivered`, which for a stream show only now.
    fn copy_to_file(&mut self, delivered: Option<u64>) -> Result<u64> {
        self.stop_recording();
        let packed = Rc::new(Cell::new(0));
        let mut content = decompressed(Counted(self.bytes()?, packed.clone()))?;
        self.replace(|folder| {
            let path = folder.join("input");
            let (mut file, mut written) = (File::create(&path)?, 0);
            loop {
                let count = io::copy(&mut content.by_ref().take(MIB as u64), &mut file)?;
                written += count;
                ensure_unpackable(delivered.unwrap_or(packed.get()), written)?;
                if count == 0 {
                    return Ok(path);
                }
            }
        })?;
        Ok(delivered.unwrap_or(packed.get()))
    }

    #[cfg(feature = "shapefile")]
    fn enter_archive(&mut self, delivered: u64, options: &ImportOptions) -> Result<()> {
        let Origin::File { path, .. } = &self.origin else { return Ok(()) };
        let choice = super::zip::choose(path, &self.layer, options.spelling)?;
        self.notes.extend(choice.note.clone());
        self.layer = choice.layer.clone();
        if Binary::detect(&head(choice.main.reader()?)?).is_some() {
            return self.replace(|folder| choice.unpack(folder, delivered));
        }
        self.origin = Origin::Zipped(choice.main);
        Ok(())
    }

    #[cfg(not(feature = "shapefile"))]
    fn enter_archive(&mut self, _: u64, _: &ImportOptions) -> Result<()> {
        let advice = "this is a zip archive; unpack it, or build with the feature \"shapefile\"";
        Err(ReadError::File(advice.into()))
    }

    fn replace(&mut self, write: impl FnOnce(&Path) -> Result<PathBuf>) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let path = write(folder.path())?;
        self.origin = Origin::File { length: path.metadata()?.len(), path };
        self.folders.push(folder);
        Ok(())
    }

    pub(crate) fn bytes(&self) -> Result<Box<dyn Read + 'a>> {
        Ok(match &self.origin {
            Origin::File { path, .. } => Box::new(File::open(path).map_err(ReadError::Open)?),
            Origin::Stream(stream) => Box::new(stream.replay()),
            #[cfg(feature = "shapefile")]
            Origin::Zipped(member) => Box::new(member.reader()?),
            _ => return Err(ReadError::File("this is not one file".into())),
        })
    }

    /// Starts to read from the first row.
    pub(crate) fn open(
        &self,
        options: &ImportOptions,
        notes: &Notes,
    ) -> Result<Box<dyn Rows + 'a>> {
        self.bytes_read.set(0);
        self.notes.iter().for_each(|note| notes.say(note));
        match (&self.origin, self.binary) {
            (Origin::Several(listing), _) => {
                let progress = self.bytes_read.clone();
                Ok(Box::new(Several::open(listing.clone(), options, progress, notes)?))
            }
            #[cfg(feature = "arrow")]
            (Origin::Batches(recording), _) => recording.open(options, notes),
            (Origin::File { path, .. }, Some(format)) => {
                format.open(path, &self.layer, options, notes)
            }
            _ => open_text(Counted(self.bytes()?, self.bytes_read.clone()), options, notes),
        }
    }

    /// Whether its errors name the files that they are about.
    #[doc(hidden)]
    pub fn names_its_files(&self) -> bool {
        matches!(self.origin, Origin::Several(_))
    }

    /// Whether its rows arrive while they are read.
    pub(crate) fn is_stream(&self) -> bool {
        matches!(self.origin, Origin::Stream(_))
    }

    /// Whether [`Self::open`] can be called again.
    pub(crate) fn can_rewind(&self) -> bool {
        match &self.origin {
            Origin::Stream(stream) => stream.can_rewind(),
            Origin::Several(listing) => !listing.has_streams,
            #[cfg(feature = "arrow")]
            Origin::Batches(recording) => recording.can_rewind(),
            _ => true,
        }
    }

    /// Says that it will be, however much is read before.
    pub(crate) fn record_everything(&self) {
        match &self.origin {
            Origin::Stream(stream) => stream.record_everything(),
            #[cfg(feature = "arrow")]
            Origin::Batches(recording) => recording.record_everything(),
            _ => {}
        }
    }

    /// Says that it will not be.
    pub(crate) fn stop_recording(&self) {
        if let Origin::Stream(stream) = &self.origin {
            stream.stop_recording();
        }
    }

    /// The bytes read so far and in all, of text.
    pub(crate) fn progress(&self) -> (u64, Option<u64>) {
        let length = match &self.origin {
            Origin::File { length, .. } => Some(*length),
            Origin::Several(listing) => Some(listing.length),
            #[cfg(feature = "shapefile")]
            Origin::Zipped(member) => Some(member.length),
            _ => None,
        };
        (self.bytes_read.get(), length)
    }
}

impl fmt::Debug for Source<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.origin {
            Origin::File { path, .. } => write!(formatter, "Source({})", path.display()),
            Origin::Several(listing) => write!(formatter, "Source({} files)", listing.files.len()),
            _ => formatter.write_str("Source(a stream)"),
        }
    }
}

/// Enough to tell the formats apart, and no more than a slow pipe has.
fn head(mut source: impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    source.by_ref().take(4).read_to_end(&mut head)?;
    let more = match &head[..] {
        b"SQLi" => 12,
        b"ARRO" => 4,
        _ => 0,
    };
    source.take(more).read_to_end(&mut head)?;
    Ok(head)
}

/// Refuses the files that only a longer look tells from text.
fn refuse_lookalikes(source: impl Read) -> Result<()> {
    const SIGNS: [(usize, &[u8], &str); 4] = [
        (257, b"ustar\0", "a tar archive; unpack it, and import the folder"),
        (257, b"ustar  \0", "a tar archive; unpack it, and import the folder"),
        (0, b"Rar!\x1a\x07", "a RAR archive; unpack it"),
        (0, b"FEA1\0", "a Feather file of version 1; write it again as version 2"),
    ];
    let mut start = Vec::new();
    // What cannot be read is left to the reader, which knows the line.
    let _ = source.take(512).read_to_end(&mut start);
    let has =
        |offset: usize, sign: &[u8]| start.get(offset..).is_some_and(|it| it.starts_with(sign));
    match SIGNS.iter().find(|(offset, sign, _)| has(*offset, sign)) {
        Some((_, _, what)) => Err(ReadError::File(format!("this is {what}"))),
        None => Ok(()),
    }
}

struct Counted<R>(R, Rc<Cell<u64>>);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.set(self.1.get() + count as u64))
    }
}
