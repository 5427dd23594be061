//! Takes one file, or one Shapefile's files, out of a zip archive.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use super::choose_layer;
use crate::read::guard::guarded;
use crate::read::stream::foreign;
use crate::read::{ReadError, Result, Spelling};

const FORMAT: &str = "zip archive";
const SIDE_FILES: [&str; 4] = ["shx", "dbf", "prj", "cpg"];
const OTHER_DATA: [&str; 10] =
    ["gpkg", "fgb", "parquet", "geojson", "geojsonl", "json", "csv", "tsv", "kml", "txt"];

/// Unpacks the layer into `folder`, under names of our own, and returns its main file.
pub fn unzip(
    archive: &Path,
    layer: Option<&str>,
    spelling: Spelling,
    folder: &Path,
) -> Result<PathBuf> {
    guarded(FORMAT, || {
        let damaged = |error| ReadError::damaged(FORMAT, error);
        let mut archive = ZipArchive::new(File::open(archive)?).map_err(damaged)?;
        let mut members = Vec::new();
        for position in 0..archive.len() {
            let name = String::from_utf8_lossy(
                archive.by_index_raw(position).map_err(damaged)?.name_raw(),
            )
            .into_owned();
            if ["xl/workbook.xml", "content.xml"].contains(&&*name) {
                let advice = "this is a spreadsheet (xlsx or ods); save it as CSV, or run: ogr2ogr out.csv FILE";
                return Err(ReadError::File(advice.into()));
            } else if let Some((stem, extension)) =
                name.rsplit_once('.').filter(|_| !name.starts_with("__MACOSX"))
            {
                members.push((position, stem.to_owned(), extension.to_lowercase()));
            }
        }
        let of =
            |extension: &str| members.iter().filter(|it| it.2 == extension).collect::<Vec<_>>();
        let layers = ["shp"]
            .iter()
            .chain(&OTHER_DATA)
            .map(|extension| of(extension))
            .find(|found| !found.is_empty());
        let layers =
            layers.ok_or_else(|| foreign("a zip archive with no Shapefile or other known data"))?;
        let names: Vec<_> =
            layers.iter().map(|it| it.1.rsplit('/').next().unwrap_or_default()).collect();
        let is_unique = crate::properties::repeated(names.iter().copied()).is_none();
        let names = if is_unique { names } else { layers.iter().map(|it| &*it.1).collect() };
        let is_inner_layer = layers.len() == 1 && layers[0].2 == "gpkg";
        let wanted = layer.filter(|_| !is_inner_layer);
        let (_, stem, main) = layers[choose_layer(&names, wanted, spelling)?];
        for (position, _, extension) in members.iter().filter(|it| it.1.eq_ignore_ascii_case(stem))
        {
            if extension == main || SIDE_FILES.contains(&&**extension) {
                let mut copy = File::create(folder.join(format!("input.{extension}")))?;
                io::copy(&mut archive.by_index(*position).map_err(damaged)?, &mut copy)?;
            }
        }
        Ok(folder.join(format!("input.{main}")))
    })
}
