//! The files that some paths stand for, and the values that the names of their folders give their rows.

use std::collections::HashSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::kinds;
use crate::json;
use crate::read::{ReadError, Result};
use crate::text::{listed, unhex};

/// How Hive and its heirs name the partition of the rows that have no value.
const NULL_PARTITION: &str = "__HIVE_DEFAULT_PARTITION__";

pub struct DataFile {
    pub path: PathBuf,
    pub length: u64,
    /// For each folder above it with a name such as `year=2024`, that name and its value in JSON.
    pub partition: Vec<(String, String)>,
}

#[derive(Default)]
pub struct Listing {
    pub files: Vec<DataFile>,
    /// The bytes of all of them.
    pub length: u64,
    /// What lies in the folders, and is neither data nor a part of it.
    pub others: Vec<String>,
    /// Whether one is a pipe or the like, which can be read only once.
    pub has_streams: bool,
    /// The true paths of the files and folders so far.
    visited: HashSet<PathBuf>,
}

impl Listing {
    /// Each file comes once, however often it is named. Those of a folder come in the order of their names.
    pub fn of(paths: impl Iterator<Item = PathBuf>) -> Result<Self> {
        let mut listing = Self::default();
        for path in paths {
            if path.is_dir() {
                listing.add_folder(&path)?;
            } else {
                listing.add_file(main_file(&path))?;
            }
        }
        listing.settle_partitions();
        Ok(listing)
    }

    fn is_new(&mut self, path: &Path) -> bool {
        self.visited.insert(fs::canonicalize(path).unwrap_or(path.into()))
    }

    fn add_file(&mut self, path: PathBuf) -> Result<()> {
        let metadata = fs::metadata(&path).map_err(|error| unopened(&path, error))?;
        if self.is_new(&path) {
            self.has_streams |= !metadata.is_file();
            self.length += metadata.len();
            let partition = partition_of(&path);
            self.files.push(DataFile { path, length: metadata.len(), partition });
        }
        Ok(())
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let mut found = Vec::new();
        self.walk(folder, &mut found)?;
        let has_sure_data = found.iter().any(|(rank, _)| !kinds::is_doubtful(*rank));
        if found.is_empty() && self.files.is_empty() {
            let others = match self.others.is_empty() {
                true => String::new(),
                false => format!(", only {}", listed(&self.others)),
            };
            let problem = format!("the folder holds no file of a format that can be read{others}");
            return Err(ReadError::File(problem).in_file(folder));
        }
        for (rank, path) in found {
            if has_sure_data && kinds::is_doubtful(rank) {
                self.others.push(path.display().to_string());
            } else {
                self.add_file(path)?;
            }
        }
        Ok(())
    }

    fn walk(&mut self, folder: &Path, found: &mut Vec<(usize, PathBuf)>) -> Result<()> {
        if !self.is_new(folder) {
            return Ok(());
        }
        let entries = fs::read_dir(folder).and_then(|entries| {
            entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()
        });
        let mut paths = entries.map_err(|error| unopened(folder, error))?;
        paths.sort();
        for path in paths {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            // Spark and Hadoop mark their own files so, as in `_SUCCESS`.
            let is_hidden = name.starts_with('.') || name.starts_with('_') && !name.contains('=');
            if name == "_delta_log" {
                let problem = "this is a Delta table, whose files also hold its deleted rows; \
                               export it as Parquet";
                return Err(ReadError::File(problem.into()).in_file(folder));
            } else if is_hidden
                || kinds::is_notice(&name) && path.is_file()
                || main_file(&path) != path
            {
                continue;
            }
            let metadata = fs::metadata(&path).map_err(|error| unopened(&path, error))?;
            if metadata.is_dir() {
                self.walk(&path, found)?;
            } else if metadata.len() > 0 {
                match kinds::rank(&name, || File::open(&path).ok()) {
                    Some(rank) => found.push((rank, path)),
                    None => self.others.push(path.display().to_string()),
                }
            }
        }
        Ok(())
    }

    /// Turns the values into JSON. As in pyarrow and DuckDB, they are numbers if all of one name are.
    fn settle_partitions(&mut self) {
        let is_whole = |value: &str| value.parse::<i64>().is_ok_and(|it| it.to_string() == value);
        let all = self.files.iter().flat_map(|file| &file.partition);
        let textual: HashSet<String> = all
            .filter(|(_, value)| value != NULL_PARTITION && !is_whole(value))
            .map(|(name, _)| name.clone())
            .collect();
        for (name, value) in self.files.iter_mut().flat_map(|file| &mut file.partition) {
            if value == NULL_PARTITION {
                *value = "null".into();
            } else if textual.contains(name) {
                *value = json::quote(value);
            }
        }
    }
}

/// The Shapefile or GeoPackage that `path` is a part of, or else `path`.
pub fn main_file(path: &Path) -> PathBuf {
    if !kinds::is_side_file(&path.to_string_lossy()) {
        return path.into();
    }
    let mains = ["shp", "SHP", "gpkg", ""].map(|extension| path.with_extension(extension));
    let is_for_geopackage = path.to_string_lossy().contains(".gpkg-");
    let suits = |main: &PathBuf| match &*kinds::split(&main.to_string_lossy()).1 {
        "gpkg" => is_for_geopackage,
        extension => extension == "shp" && !is_for_geopackage,
    };
    mains.into_iter().find(|main| suits(main) && main.is_file()).unwrap_or(path.into())
}

fn unopened(path: &Path, error: std::io::Error) -> ReadError {
    ReadError::Open(error).in_file(path)
}

/// Of two folders that give one name, the inner one counts.
fn partition_of(path: &Path) -> Vec<(String, String)> {
    let mut partition: Vec<(String, String)> = Vec::new();
    for folder in path.parent().into_iter().flatten() {
        if let Some((name, value)) = folder.to_string_lossy().split_once('=')
            && !name.is_empty()
        {
            let name = percent_decoded(name);
            partition.retain(|(earlier, _)| *earlier != name);
            partition.push((name, percent_decoded(value)));
        }
    }
    partition
}

fn percent_decoded(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(unhex) {
            Some(byte) => bytes.extend(byte.into_iter().chain(piece[2..].bytes())),
            None => bytes.extend("%".bytes().chain(piece.bytes())),
        }
    }
    String::from_utf8(bytes).unwrap_or(text.into())
}
