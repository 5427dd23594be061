//! Finds the geometry of a Parquet file, and reads it in batches of a bounded size.

use std::fs::File;
use std::path::Path;

use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::LogicalType;
use parquet::file::metadata::FileMetaData;

use crate::crs::Crs;
use crate::formats::arrow::{GeometryColumn, Sliced, Slicer};
use crate::limits::MIB;
use crate::read::ahead::Ahead;
use crate::read::table::{Description, Table};
use crate::read::{ReadError, Result};

const FORMAT: &str = "Parquet file";

pub fn open(path: &Path) -> Result<(Description, impl Table + use<>)> {
    let damaged = |error| ReadError::damaged(FORMAT, error);
    let builder = ParquetRecordBatchReaderBuilder::try_new(File::open(path)?).map_err(damaged)?;
    let (metadata, schema) = (builder.metadata().clone(), builder.schema().clone());
    let file = metadata.file_metadata();
    let column = match value(file, "geo") {
        Some(geo) => Some(GeometryColumn::from_geoparquet(geo)?),
        None => typed_column(file).or(GeometryColumn::find(&schema)?),
    };
    let row_bytes = metadata
        .row_groups()
        .iter()
        .map(|group| group.total_byte_size() / group.num_rows().max(1))
        .max();
    let rows = (4 * MIB / row_bytes.unwrap_or(1).max(1) as usize).clamp(1, 4096);
    let batches = builder.with_batch_size(rows).build().map_err(damaged)?;
    let (description, mut slices) = Slicer::new(FORMAT, &schema, column, batches)?;
    let slices = Ahead::spawn(FORMAT, move |send| {
        while slices.next().transpose()?.is_some_and(send) {}
        Ok(())
    })?;
    Ok((Description { rows: Some(file.num_rows() as u64), ..description }, Sliced::new(slices)))
}

fn value<'a>(file: &'a FileMetaData, key: &str) -> Option<&'a str> {
    file.key_value_metadata()?.iter().find(|pair| pair.key == key)?.value.as_deref()
}

/// The first column of Parquet's own GEOMETRY or GEOGRAPHY type.
fn typed_column(file: &FileMetaData) -> Option<GeometryColumn> {
    file.schema_descr().columns().iter().filter(|column| column.path().parts().len() == 1).find_map(
        |column| {
            let (crs, has_curved_edges) = match column.logical_type_ref()? {
                LogicalType::Geometry(geometry) => (&geometry.crs, false),
                LogicalType::Geography(geography) => (&geography.crs, true),
                _ => return None,
            };
            let crs = match crs.as_deref() {
                None | Some("") => Some(Crs::wgs84()),
                Some("srid:0") => None,
                Some(text) => Some(Crs(text
                    .strip_prefix("projjson:")
                    .and_then(|key| value(file, key))
                    .unwrap_or(text)
                    .into())),
            };
            Some(GeometryColumn {
                name: column.name().into(),
                crs,
                has_curved_edges,
                ..GeometryColumn::default()
            })
        },
    )
}
