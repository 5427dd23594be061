//! Which of the files in a folder or an archive are data. Only here does a file's name count.

use std::io::Read;

use super::decompressed;
use crate::formats::Binary;

/// The extensions of data. Where an archive has several, the earliest is read unless another is chosen.
const DATA: [&str; 19] = [
    "shp",
    "gpkg",
    "fgb",
    "parquet",
    "geojson",
    "geojsonl",
    "json",
    "csv",
    "tsv",
    "geoparquet",
    "feather",
    "arrow",
    "arrows",
    "geojsons",
    "jsonl",
    "ndjson",
    "zip",
    "kml",
    "txt",
];

/// The files that belong to a Shapefile, or to a GeoPackage, and that its reader uses.
pub const SIDE_FILES: [&str; 7] = ["shx", "dbf", "prj", "cpg", "dbt", "fpt", "gpkg-wal"];

/// Those that it has no use for.
const UNUSED_SIDE_FILES: [&str; 9] =
    ["sbn", "sbx", "qix", "qpj", "qmd", "fix", "atx", "gpkg-shm", "gpkg-journal"];

const COMPRESSIONS: [&str; 6] = ["gz", "bz2", "xz", "zst", "zstd", "lz4"];

/// `name` without its extensions, and in lower case the one that tells its format.
pub fn split(name: &str) -> (&str, String) {
    match name.rsplit_once('.').filter(|(_, extension)| !extension.contains('/')) {
        Some((stem, extension)) if COMPRESSIONS.contains(&&*extension.to_lowercase()) => {
            split(stem)
        }
        Some((stem, extension)) => (stem, extension.to_lowercase()),
        None => (name, String::new()),
    }
}

pub fn is_side_file(name: &str) -> bool {
    let (stem, extension) = split(name);
    SIDE_FILES.iter().chain(&UNUSED_SIDE_FILES).any(|it| *it == extension)
        || extension == "xml" && split(stem).1 == "shp"
}

/// How surely a file is data; the lower, the surer. `None` if it is not. `open` is called where only the
/// content can tell.
pub fn rank<R: Read>(name: &str, open: impl FnOnce() -> Option<R>) -> Option<usize> {
    let extension = split(name).1;
    let rank = DATA.iter().position(|it| *it == extension);
    if !matches!(&*extension, "json" | "") {
        return rank;
    }
    let mut start = Vec::new();
    // A file that cannot be read is left to its reader, which says why.
    let read = |source| decompressed(source).ok()?.take(64 << 10).read_to_end(&mut start).ok();
    if open().and_then(read).is_none() {
        return rank;
    }
    if extension.is_empty() {
        // Hive and Athena give their files no extension.
        return Binary::detect(&start).map(|_| 0);
    }
    // Data is often delivered with a description of itself in JSON.
    let start = String::from_utf8_lossy(&start).replace('\0', "");
    let signs = ["\"Feature", "\"coordinates\"", "\"coords\""];
    if signs.iter().any(|sign| start.contains(sign)) { rank } else { Some(DATA.len()) }
}

/// Whether a file of this rank is as likely to describe the data as to be it.
pub fn is_doubtful(rank: usize) -> bool {
    DATA.get(rank).is_none_or(|extension| *extension == "txt")
}

/// Whether a file is surely for people to read.
pub fn is_notice(name: &str) -> bool {
    let (stem, extension) = split(name.rsplit('/').next().unwrap_or(name));
    let stem = stem.to_lowercase();
    ["txt", "md", "html", ""].contains(&&*extension)
        && ["readme", "licen", "copyright", "version"].iter().any(|word| stem.contains(word))
}
