//! Writes the features in the order given, and no index: that would sort them all first.

use std::io::Write;

use flatbuffers::{FlatBufferBuilder, WIPOffset};
use flatgeobuf::{
    Column as FileColumn, ColumnArgs, ColumnType, Crs as FileCrs, CrsArgs, Feature, FeatureArgs,
    Geometry, GeometryArgs, GeometryType, Header, HeaderArgs,
};
use orthant_crs::Crs;
use orthant_properties::columns::{DeclaredType, FoundType, IntegerWidth};

use super::MAGIC;
use crate::layout::Space;
use crate::properties::{self, Property};
use crate::read::Notes;
use crate::text::{excerpt, unhex};
use crate::wkb::{self, COLLECTION, MULTI_LINE, MULTI_POINT, MULTI_POLYGON, POLYGON};
use crate::write::survey::{Column, Survey};
use crate::write::{Output, shape_of};
use crate::{Error, Result};

const EMPTY_PARTS: &str =
    "FlatGeobuf cannot hold the empty parts of a geometry, so they are left out";

/// A float of 64 bits holds every decimal of so many digits.
const FLOAT_DIGITS: u8 = 15;

pub fn write(out: &mut dyn Write, output: &Output) -> Result<()> {
    if output.layout.dimensions != 2 {
        return Err(Error::Unsuitable(format!(
            "FlatGeobuf cannot hold {}; use GeoParquet or CSV",
            output.layout
        )));
    }
    let reserved: Vec<_> = ["id".to_owned()]
        .into_iter()
        .chain(output.has_distances.then(|| "distance".into()))
        .collect();
    let survey = Survey::new(output, &reserved, true)?;
    survey.note_new_names(output);
    for column in &survey.columns {
        if let Some(DeclaredType::Decimal { precision, .. }) = column.kind.declared
            && precision > FLOAT_DIGITS
            && column_type(column) == ColumnType::Double
        {
            let name = excerpt(&column.name);
            output
                .notes
                .say(&format!("FlatGeobuf has no decimals, so {name} is rounded to floats"));
        }
    }
    let id = if survey.has_small_ids() { ColumnType::Long } else { ColumnType::ULong };
    let mut columns: Vec<_> = reserved.iter().zip([id, ColumnType::Double]).collect();
    columns.extend(survey.columns.iter().map(|column| (&column.name, column_type(column))));
    let mut builder = FlatBufferBuilder::new();
    build_header(&mut builder, output, &survey, &columns);
    out.write_all(&MAGIC)?;
    out.write_all(builder.finished_data())?;
    output.each(|record| {
        let mut values = [&[0, 0][..], &record.id.to_le_bytes()].concat();
        record
            .distance
            .inspect(|distance| values.extend([1, 0].into_iter().chain(distance.to_le_bytes())));
        for property in properties::decode(record.payload()).iter().filter(|it| it.json != "null") {
            let column = reserved.len() + survey.positions[&*property.name];
            values.extend((column as u16).to_le_bytes());
            push(&mut values, columns[column].1, property);
        }
        builder.reset();
        let geometry = build_part(&mut builder, &mut shape_of(record)?.walk(), &output.notes);
        let properties = Some(builder.create_vector(&values));
        let feature =
            Feature::create(&mut builder, &FeatureArgs { geometry, properties, columns: None });
        builder.finish_size_prefixed(feature, None);
        Ok(out.write_all(builder.finished_data())?)
    })
}

fn column_type(column: &Column) -> ColumnType {
    match (&column.kind.declared, &column.kind.found) {
        _ if column.kind.is_json() => ColumnType::Json,
        (Some(DeclaredType::Integer { is_signed: true, bits: ..=16 }), _) => ColumnType::Short,
        (
            Some(
                DeclaredType::Integer { is_signed: true, bits: 32 }
                | DeclaredType::Integer { bits: ..=16, .. },
            ),
            _,
        ) => ColumnType::Int,
        (Some(DeclaredType::Float { bits: 32 }), _) => ColumnType::Float,
        (Some(DeclaredType::Float { .. }), _) | (_, FoundType::Float) => ColumnType::Double,
        (
            Some(
                DeclaredType::Date | DeclaredType::DateOrTimestamp | DeclaredType::Timestamp { .. },
            ),
            _,
        ) => ColumnType::DateTime,
        (Some(DeclaredType::Binary), _) => ColumnType::Binary,
        (Some(DeclaredType::Bool), _) | (_, FoundType::Bool) => ColumnType::Bool,
        (_, FoundType::Integer { width: IntegerWidth::Unsigned, .. }) => ColumnType::ULong,
        (Some(DeclaredType::Integer { .. }), _) | (_, FoundType::Integer { .. }) => {
            ColumnType::Long
        }
        (_, FoundType::List(_) | FoundType::Struct(_) | FoundType::Json) => ColumnType::Json,
        _ => ColumnType::String,
    }
}

/// The survey has shown that the value is of its column's type.
fn push(values: &mut Vec<u8>, kind: ColumnType, property: &Property) {
    let json = &*property.json;
    let whole = || json.parse::<i128>().unwrap_or_default().to_le_bytes();
    let bytes = match kind {
        ColumnType::Bool => return values.push((json == "true").into()),
        ColumnType::Short => return values.extend(&whole()[..2]),
        ColumnType::Int => return values.extend(&whole()[..4]),
        ColumnType::Long | ColumnType::ULong => return values.extend(&whole()[..8]),
        ColumnType::Float => return values.extend(json.parse().unwrap_or(f32::NAN).to_le_bytes()),
        ColumnType::Double => return values.extend(json.parse().unwrap_or(f64::NAN).to_le_bytes()),
        ColumnType::Json => json.into(),
        ColumnType::Binary => property.text().and_then(|text| unhex(&text)).unwrap_or_default(),
        _ => property.text().unwrap_or_default().into_owned().into_bytes(),
    };
    values.extend((bytes.len() as u32).to_le_bytes());
    values.extend(bytes);
}

fn build_header(
    builder: &mut FlatBufferBuilder,
    output: &Output,
    survey: &Survey,
    columns: &[(&String, ColumnType)],
) {
    let build_column = |&(name, type_): &(&String, ColumnType)| {
        let name = Some(builder.create_string(name));
        FileColumn::create(builder, &ColumnArgs { name, type_, ..ColumnArgs::default() })
    };
    let columns: Vec<_> = columns.iter().map(build_column).collect();
    let implied = (output.layout.space == Space::Geo).then(|| Crs::new("EPSG:4326"));
    let crs =
        output.metadata.crs.clone().or(implied).and_then(|crs| build_crs(builder, output, &crs));
    let only_kind = wkb::NAMES.iter().position(|name| survey.kinds.iter().eq([name]));
    let arguments = HeaderArgs {
        name: Some(builder.create_string(&output.name)),
        geometry_type: GeometryType(only_kind.map_or(0, |position| position as u8 + 1)),
        columns: Some(builder.create_vector(&columns)),
        features_count: survey.rows,
        index_node_size: 0,
        crs,
        ..HeaderArgs::default()
    };
    let header = Header::create(builder, &arguments);
    builder.finish_size_prefixed(header, None);
}

fn build_crs<'b>(
    builder: &mut FlatBufferBuilder<'b>,
    output: &Output,
    crs: &Crs,
) -> Option<WIPOffset<FileCrs<'b>>> {
    let number = crs.code().and_then(|code| code.value.parse().ok());
    let wkt = match crs.code() {
        Some(_) if !crs.is_wkt() => None,
        _ => Some(output.translated(crs, "WKT", crs.to_wkt())?),
    };
    let mut text = |text: Option<&String>| text.map(|text| builder.create_string(text));
    let arguments = CrsArgs {
        org: text(crs.code().map(|code| &code.authority)),
        code: number.unwrap_or(0),
        code_string: text(crs.code().filter(|_| number.is_none()).map(|code| &code.value)),
        wkt: text(wkt.as_ref()),
        ..CrsArgs::default()
    };
    Some(FileCrs::create(builder, &arguments))
}

/// GDAL refuses a whole file for one empty part, so those are left out. Gives `None` for such a part.
fn build_part<'b, V: Iterator<Item = [f64; 2]>>(
    builder: &mut FlatBufferBuilder<'b>,
    parts: &mut impl Iterator<Item = (u32, usize, V)>,
    notes: &Notes,
) -> Option<WIPOffset<Geometry<'b>>> {
    let (kind, count, vertices) = parts.next()?;
    let (mut xy, mut ends, mut members): (Vec<f64>, Vec<u32>, Vec<_>) =
        (vertices.flatten().collect(), Vec::new(), Vec::new());
    match kind {
        MULTI_POLYGON | COLLECTION => {
            members.extend((0..count).filter_map(|_| build_part(builder, parts, notes)))
        }
        POLYGON | MULTI_POINT | MULTI_LINE => {
            for (_, len, vertices) in parts.take(count) {
                xy.extend(vertices.flatten());
                match len {
                    0 => notes.say(EMPTY_PARTS),
                    _ => ends.push((xy.len() / 2) as u32),
                }
            }
        }
        _ => {}
    }
    if xy.is_empty() && members.is_empty() {
        notes.say(EMPTY_PARTS);
        return None;
    }
    let arguments = GeometryArgs {
        type_: GeometryType(kind as u8),
        xy: (!xy.is_empty()).then(|| builder.create_vector(&xy)),
        ends: (ends.len() > 1 && kind != MULTI_POINT).then(|| builder.create_vector(&ends)),
        parts: (!members.is_empty()).then(|| builder.create_vector(&members)),
        ..GeometryArgs::default()
    };
    Some(Geometry::create(builder, &arguments))
}
