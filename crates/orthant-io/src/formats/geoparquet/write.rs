//! GeoParquet 1.1 with WKB, compressed with zstd. Other dimensions than two give plain Parquet.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use serde_json::{Value, json};

use crate::crs::Crs;
use crate::layout::Space;
use crate::limits::MIB;
use crate::write::Output;
use crate::{ArrowColumns, Batches, Result};

/// A row group is held in memory until it has so many bytes.
const GROUP_BYTES: usize = 32 * MIB;

pub fn write(out: &mut dyn Write, output: &Output) -> Result<()> {
    let failed = |error: ParquetError| io::Error::other(error);
    let batches = Batches::new(output, ArrowColumns::Geometry, true)?;
    let geo = (output.layout.dimensions == 2).then(|| {
        let mut column = json!({ "encoding": "WKB", "geometry_types": Vec::from_iter(&batches.survey.kinds) });
        // Without the member, the system is WGS 84.
        if output.metadata.crs.is_some() || output.layout.space != Space::Geo {
            column["crs"] = output.metadata.crs.as_ref().map_or(Value::Null, Crs::to_json);
        }
        json!({ "version": "1.1.0", "primary_column": "geometry", "columns": { "geometry": column } }).to_string()
    });
    let metadata: std::collections::HashMap<_, _> =
        geo.iter().map(|geo| ("geo".to_owned(), geo.clone())).collect();
    let schema = Arc::new((*batches.schema()).clone().with_metadata(metadata));
    let properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_key_value_metadata(geo.map(|geo| vec![KeyValue::new("geo".into(), geo)]));
    // The writer wants a sink that it could send to another thread, so it fills a buffer.
    let mut writer =
        ArrowWriter::try_new(Vec::new(), schema, Some(properties.build())).map_err(failed)?;
    for batch in batches {
        writer.write(&batch?).map_err(failed)?;
        if writer.memory_size() > GROUP_BYTES {
            writer.flush().map_err(failed)?;
        }
        out.write_all(&std::mem::take(writer.inner_mut()))?;
    }
    Ok(out.write_all(&writer.into_inner().map_err(failed)?)?)
}
