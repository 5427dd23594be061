//! Finds the geometry of a Parquet file, and reads it in batches of a bounded size.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use arrow_schema::{DataType, FieldRef, Schema, TimeUnit};
use orthant_crs::Crs;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::{Compression, ConvertedType, LogicalType, Type};
use parquet::errors::ParquetError;
use parquet::file::metadata::{FileMetaData, ParquetMetaData, ParquetMetaDataReader};
use parquet::schema::types::ColumnDescPtr;

use super::bounds;
use crate::formats::arrow::{GeometryColumn, Positions, Sliced, Slicer};
use crate::read::ahead::Ahead;
use crate::read::description::Description;
use crate::read::table::Table;
use crate::read::{ImportOptions, ReadError, Result};
use crate::text::excerpt;

const FORMAT: &str = "Parquet file";

fn failed(error: ParquetError) -> ReadError {
    match error {
        ParquetError::NYI(problem) => {
            ReadError::File(format!("this Parquet file cannot be read: {problem}"))
        }
        other => ReadError::damaged(FORMAT, other),
    }
}

pub fn open(path: &Path, options: &ImportOptions) -> Result<(Description, impl Table + use<>)> {
    let file = File::open(path)?;
    bounds::ensure_shallow(&file)?;
    let metadata = Arc::new(ParquetMetaDataReader::new().parse_and_finish(&file).map_err(failed)?);
    let arrow = arrow_metadata(&metadata)?;
    let (footer, schema) = (metadata.file_metadata(), arrow.schema().clone());
    let mut geometries = match value(footer, "geo") {
        Some(geo) => GeometryColumn::from_geoparquet(geo)?,
        None => typed_columns(footer),
    };
    geometries.extend(GeometryColumn::find(&schema)?);
    let (mut description, mut positions) = Positions::find(FORMAT, &schema, geometries, options)?;
    let mask = ProjectionMask::roots(footer.schema_descr(), positions.project());
    let leaves = 0..footer.schema_descr().num_columns();
    let leaves: Vec<_> = leaves.filter(|&leaf| mask.leaf_included(leaf)).collect();
    let mut chunks = metadata.row_groups().iter().flat_map(|group| group.columns());
    if chunks.any(|chunk| chunk.compression() == Compression::LZO) {
        let advice =
            "this Parquet file is compressed with LZO; write it again with another compression";
        return Err(ReadError::File(advice.into()));
    }
    description
        .notes
        .extend(leaves.iter().filter_map(|&leaf| loss(&footer.schema_descr().column(leaf))));
    description.rows = Some(footer.num_rows() as u64);
    let rows = bounds::batch_rows(&file, &metadata, &leaves)?;
    let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(file, arrow);
    let batches = builder.with_projection(mask).with_batch_size(rows).build().map_err(failed)?;
    let batches = batches.map(|batch| batch.map_err(|error| ReadError::damaged(FORMAT, error)));
    Ok((description, Sliced::new(Ahead::draining(FORMAT, Slicer::new(positions, batches))?)))
}

/// The types that the columns are to be decoded as.
fn arrow_metadata(metadata: &Arc<ParquetMetaData>) -> Result<ArrowReaderMetadata> {
    let with = |options| ArrowReaderMetadata::try_new(metadata.clone(), options);
    // The schema that Arrow's writers add only refines Parquet's own.
    let plain = with(ArrowReaderOptions::new())
        .or_else(|_| with(ArrowReaderOptions::new().with_skip_arrow_metadata(true)))
        .map_err(failed)?;
    let mut leaves = metadata.file_metadata().schema_descr().columns().iter();
    let fields = Vec::from_iter(plain.schema().fields().iter().map(|it| retyped(it, &mut leaves)));
    let schema = Schema::new_with_metadata(fields, plain.schema().metadata().clone());
    Ok(with(ArrowReaderOptions::new().with_schema(Arc::new(schema))).unwrap_or(plain))
}

/// Text and bytes become views, which refer to a dictionary's entry where an ordinary array would copy it
/// for each row. `leaves` are Parquet's columns, in the order in which they are met here.
fn retyped<'a>(field: &FieldRef, leaves: &mut impl Iterator<Item = &'a ColumnDescPtr>) -> FieldRef {
    use DataType::*;
    let kind = match field.data_type() {
        List(item) => List(retyped(item, leaves)),
        LargeList(item) => LargeList(retyped(item, leaves)),
        ListView(item) => ListView(retyped(item, leaves)),
        LargeListView(item) => LargeListView(retyped(item, leaves)),
        FixedSizeList(item, len) => FixedSizeList(retyped(item, leaves), *len),
        Map(entries, is_sorted) => Map(retyped(entries, leaves), *is_sorted),
        Struct(fields) => Struct(fields.iter().map(|it| retyped(it, leaves)).collect()),
        kind => leaves.next().map_or(kind.clone(), |leaf| retyped_leaf(kind, leaf)),
    };
    Arc::new(field.as_ref().clone().with_data_type(kind))
}

fn retyped_leaf(kind: &DataType, leaf: &ColumnDescPtr) -> DataType {
    use DataType::*;
    match kind {
        Dictionary(_, values) => retyped_leaf(values, leaf),
        Utf8 | LargeUtf8 => Utf8View,
        Binary if leaf.converted_type() == ConvertedType::ENUM => Utf8View,
        Binary | LargeBinary => BinaryView,
        // In nanoseconds, the years before 1677 and after 2262 would silently wrap around.
        Timestamp(_, zone) if leaf.physical_type() == Type::INT96 => {
            Timestamp(TimeUnit::Microsecond, zone.clone())
        }
        other => other.clone(),
    }
}

/// What the decoder leaves out of a column.
fn loss(leaf: &ColumnDescPtr) -> Option<String> {
    let name = excerpt(&leaf.path().string());
    if leaf.physical_type() == Type::INT96 {
        Some(format!("column {name} has INT96 times, which are read to the microsecond"))
    } else if leaf.converted_type() == ConvertedType::INTERVAL {
        Some(format!("column {name} has intervals, whose months and years are left out"))
    } else {
        None
    }
}

fn value<'a>(file: &'a FileMetaData, key: &str) -> Option<&'a str> {
    file.key_value_metadata()?.iter().find(|pair| pair.key == key)?.value.as_deref()
}

/// The columns of Parquet's own GEOMETRY and GEOGRAPHY types.
fn typed_columns(file: &FileMetaData) -> Vec<GeometryColumn> {
    let describe = |column: &ColumnDescPtr| {
        let (crs, has_curved_edges) = match column.logical_type_ref()? {
            LogicalType::Geometry(geometry) => (&geometry.crs, false),
            LogicalType::Geography(geography) => (&geography.crs, true),
            _ => return None,
        };
        let crs = match crs.as_deref() {
            None | Some("") => Some(Crs::wgs84()),
            Some("srid:0") => None,
            Some(text) => {
                let referred = text.strip_prefix("projjson:").and_then(|key| value(file, key));
                Some(Crs::new(referred.unwrap_or(text)))
            }
        };
        let name = column.name().into();
        Some(GeometryColumn { name, crs, has_curved_edges, ..GeometryColumn::default() })
    };
    let columns = file.schema_descr().columns().iter();
    columns.filter(|column| column.path().parts().len() == 1).filter_map(describe).collect()
}
