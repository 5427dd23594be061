//! GeoParquet 1.1 with WKB and a bbox covering, compressed with zstd. Other dimensions than two give plain
//! Parquet.

use std::io::{self, Write};
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{FieldRef, Schema};
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use serde_json::{Value, json};

use crate::formats::arrow::EXTENSION_METADATA;
use crate::layout::Space;
use crate::limits::MIB;
use crate::write::Output;
use crate::{ArrowColumns, Batches, Result};

/// A row group is held in memory until it has so many bytes.
const GROUP_BYTES: usize = 32 * MIB;

pub fn write(out: &mut dyn Write, output: &Output) -> Result<()> {
    let failed = |error: ParquetError| io::Error::other(error);
    let batches = Batches::new(output, ArrowColumns::Geometry, true)?;
    batches.survey.note_new_names(output);
    let mut schema = (*batches.schema()).clone();
    let geo = match output.layout.dimensions {
        2 => Some(describe(output, &batches, &mut schema)),
        _ => None,
    };
    if geo.is_none() {
        output.note_unstated_crs("Parquet with columns of coordinates");
    }
    let schema = Arc::new(schema);
    let properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_key_value_metadata(geo.map(|geo| vec![KeyValue::new("geo".into(), geo)]));
    // The writer wants a sink that it could send to another thread, so it fills a buffer.
    let mut writer = ArrowWriter::try_new(Vec::new(), schema.clone(), Some(properties.build()))
        .map_err(failed)?;
    for batch in batches {
        let batch = RecordBatch::try_new(schema.clone(), batch?.columns().into());
        writer.write(&batch.map_err(io::Error::other)?).map_err(failed)?;
        if writer.memory_size() > GROUP_BYTES {
            writer.flush().map_err(failed)?;
        }
        out.write_all(&std::mem::take(writer.inner_mut()))?;
    }
    Ok(out.write_all(&writer.into_inner().map_err(failed)?)?)
}

/// The `geo` metadata, which is also put into `schema` for the readers that go by Arrow's.
fn describe(output: &Output, batches: &Batches<'_>, schema: &mut Schema) -> String {
    let covering = schema.fields().last().map(|field| field.name().clone());
    let path = |side: &str| json!([covering, side]);
    let mut column = json!({
        "encoding": "WKB",
        "geometry_types": Vec::from_iter(&batches.survey.kinds),
        "covering": {
            "bbox": { "xmin": path("xmin"), "ymin": path("ymin"), "xmax": path("xmax"), "ymax": path("ymax") }
        },
    });
    // Without the member, the system is WGS 84. With null, it is unknown.
    if output.metadata.crs.is_some() || output.layout.space != Space::Geo {
        let crs = output.metadata.crs.as_ref();
        let text = crs.and_then(|crs| output.translated(crs, "PROJJSON", crs.to_projjson()));
        column["crs"] =
            text.and_then(|text| serde_json::from_str(&text).ok()).unwrap_or(Value::Null);
        let stated =
            if column["crs"].is_null() { json!({}) } else { json!({ "crs": column["crs"] }) };
        let restate = |field: &FieldRef| {
            let mut field = field.as_ref().clone();
            if field.name() == "geometry" {
                field.metadata_mut().insert(EXTENSION_METADATA.to_owned(), stated.to_string());
            }
            field
        };
        schema.fields = schema.fields.iter().map(restate).collect();
    }
    let geo = json!({ "version": "1.1.0", "primary_column": "geometry", "columns": { "geometry": column } });
    schema.metadata.insert("geo".to_owned(), geo.to_string());
    geo.to_string()
}
