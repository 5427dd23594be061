//! The data sets in a zip archive, and how one of them is taken out.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use zip::ZipArchive;
use zip::result::ZipError;

use super::kinds;
use crate::formats::Layer;
use crate::limits::ensure_unpackable;
use crate::read::ahead::Ahead;
use crate::read::guard::guarded;
use crate::read::stream::foreign;
use crate::read::{NamedOption, ReadError, Result, Spelling};
use crate::text::{excerpt, listed};

const FORMAT: &str = "zip archive";
const CHUNK_BYTES: u64 = 64 << 10;

/// One file of an archive.
#[derive(Clone)]
pub struct Member {
    archive: PathBuf,
    position: usize,
    /// With the folders that it lies in.
    name: String,
    pub length: u64,
}

/// The data set to read.
pub struct Choice {
    pub main: Member,
    pub side_files: Vec<Member>,
    /// What is left to choose within it.
    pub layer: Layer,
    pub note: Option<String>,
}

fn failed(error: ZipError) -> ReadError {
    match error {
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            ReadError::File(format!("this zip archive cannot be read ({error}); unpack it first"))
        }
        other => ReadError::damaged(FORMAT, other),
    }
}

pub fn choose(path: &Path, layer: &Layer, spelling: Spelling) -> Result<Choice> {
    let (members, candidates) = guarded(FORMAT, || list(path))?;
    let best = candidates.iter().map(|(rank, _)| *rank).min();
    let best =
        best.ok_or_else(|| foreign("a zip archive with no Shapefile or other known data"))?;
    let option = spelling.of(NamedOption::Layer);
    let names = Vec::from_iter(candidates.iter().map(|(_, member)| &member.name));
    let (named, inner) = named(&candidates, layer);
    let best = named.iter().map(|(rank, _)| *rank).min().unwrap_or(best);
    let main = match (&Vec::from_iter(named.iter().filter(|it| it.0 == best))[..], &layer.name) {
        ([(_, only)], _) => (*only).clone(),
        ([], Some(name)) => {
            let (name, names) = (excerpt(name), listed(&names));
            return Err(ReadError::File(format!(
                "no layer is named {name}; the file holds {names}"
            )));
        }
        _ => {
            let names = listed(&names);
            return Err(ReadError::File(format!(
                "the file holds {names}; choose one with {option}"
            )));
        }
    };
    let others =
        candidates.iter().filter(|it| !kinds::is_notice(&it.1.name) && it.1.name != main.name);
    let others = Vec::from_iter(others.map(|(_, member)| &member.name));
    let note = (layer.name.is_none() && !others.is_empty()).then(|| {
        let (read, others) = (excerpt(&main.name), listed(&others));
        format!("{read} is read; the archive also holds {others}, which {option} can choose")
    });
    let (stem, extension) = kinds::split(&main.name);
    let belongs = |member: &Member| {
        let (own_stem, own) = kinds::split(&member.name);
        let owner = if own == "gpkg-wal" { "gpkg" } else { "shp" };
        kinds::SIDE_FILES.contains(&&*own)
            && owner == extension
            && own_stem.eq_ignore_ascii_case(stem)
    };
    let side_files = members.into_iter().filter(belongs).collect();
    Ok(Choice { main, side_files, layer: inner, note })
}

/// A member that is data, after its rank.
type Candidate = (usize, Member);

fn list(path: &Path) -> Result<(Vec<Member>, Vec<Candidate>)> {
    let mut archive = ZipArchive::new(File::open(path)?).map_err(failed)?;
    let (mut members, mut candidates) = (Vec::new(), Vec::new());
    for position in 0..archive.len() {
        let entry = archive.by_index_raw(position).map_err(failed)?;
        let member = Member {
            archive: path.into(),
            position,
            name: String::from_utf8_lossy(entry.name_raw()).replace('\\', "/"),
            length: entry.size(),
        };
        drop(entry);
        if ["xl/workbook.xml", "content.xml"].contains(&&*member.name) {
            let advice =
                "this is a spreadsheet (xlsx or ods); save it as CSV, or run: ogr2ogr out.csv FILE";
            return Err(ReadError::File(advice.into()));
        } else if member.name.contains("__MACOSX") || member.name.contains("/._") {
            continue;
        }
        let rank = kinds::rank(&member.name, || archive.by_index(position).ok());
        candidates.extend(rank.map(|rank| (rank, member.clone())));
        members.push(member);
    }
    Ok((members, candidates))
}

/// The candidates that `layer` may mean, and what it leaves to choose within them.
///
/// It may give a file with or without its folders and its extension, or `FILE:TABLE`, or a table of the
/// only GeoPackage.
fn named<'a>(candidates: &'a [Candidate], layer: &Layer) -> (Vec<&'a Candidate>, Layer) {
    let Some(wanted) = &layer.name else { return (candidates.iter().collect(), Layer::default()) };
    let matching = |wanted: &str| {
        let spellings = |name: &'a str| {
            let short = name.rsplit('/').next().unwrap_or(name);
            [name, short, kinds::split(name).0, kinds::split(short).0]
        };
        let among = |is_match: &dyn Fn(&str) -> bool| {
            Vec::from_iter(
                candidates.iter().filter(|it| spellings(&it.1.name).into_iter().any(is_match)),
            )
        };
        let exact = among(&|name| name == wanted);
        if exact.is_empty() { among(&|name| name.eq_ignore_ascii_case(wanted)) } else { exact }
    };
    let whole = matching(wanted);
    if !whole.is_empty() {
        return (whole, Layer { name: Some(wanted.clone()), is_spent: true });
    }
    if let Some((file, table)) = wanted.split_once(':')
        && let found @ [_, ..] = &matching(file)[..]
    {
        return (found.to_vec(), Layer { name: Some(table.into()), is_spent: false });
    }
    let holds_layers = |it: &&Candidate| matches!(&*kinds::split(&it.1.name).1, "gpkg" | "zip");
    match Vec::from_iter(candidates.iter().filter(holds_layers)) {
        only if only.len() == 1 => (only, layer.clone()),
        _ if layer.is_spent => (candidates.iter().collect(), Layer::default()),
        _ => (Vec::new(), layer.clone()),
    }
}

impl Member {
    /// Its content, which another thread unpacks as it is read.
    pub fn reader(&self) -> Result<impl Read + use<>> {
        let Self { archive, position, .. } = self.clone();
        let chunks = Ahead::spawn(FORMAT, move |send| {
            let mut archive = ZipArchive::new(File::open(archive)?).map_err(failed)?;
            let mut entry = archive.by_index(position).map_err(failed)?;
            loop {
                let mut chunk = Vec::with_capacity(CHUNK_BYTES as usize);
                let read = entry.by_ref().take(CHUNK_BYTES).read_to_end(&mut chunk);
                if read.map_err(|error| ReadError::damaged(FORMAT, error))? == 0 || !send(chunk) {
                    return Ok(());
                }
            }
        })?;
        Ok(Chunks { chunks, chunk: io::Cursor::default() })
    }
}

impl Choice {
    /// Unpacks it into `folder`, under names of our own, and returns the main file. The limit goes by
    /// the bytes that were `delivered`.
    pub fn unpack(&self, folder: &Path, delivered: u64) -> Result<PathBuf> {
        let members = || [&self.main].into_iter().chain(&self.side_files);
        ensure_unpackable(delivered, members().map(|it| it.length).fold(0, u64::saturating_add))?;
        let path_of =
            |member: &Member| folder.join(format!("input.{}", kinds::split(&member.name).1));
        for member in members() {
            let mut content = member.reader()?;
            io::copy(
                &mut content.by_ref().take(member.length),
                &mut File::create(path_of(member))?,
            )?;
            if content.read(&mut [0])? > 0 {
                return Err(ReadError::damaged(FORMAT, "a file is longer than it says"));
            }
        }
        Ok(path_of(&self.main))
    }
}

struct Chunks {
    chunks: Ahead<Vec<u8>>,
    chunk: io::Cursor<Vec<u8>>,
}

impl Read for Chunks {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64
            && let Some(next) = self.chunks.next()
        {
            self.chunk = io::Cursor::new(next.map_err(io::Error::other)?);
        }
        self.chunk.read(buffer)
    }
}
