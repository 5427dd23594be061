//! Reads the features in the file's order, passing over its index.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use flatgeobuf::packed_r_tree::PackedRTree;
use flatgeobuf::{
    ColumnType, Geometry, Header, size_prefixed_root_as_feature, size_prefixed_root_as_header,
};
use orthant_crs::Crs;

use super::MAGIC;
use crate::curves::{self, Part};
use crate::read::cells::{Cells, Located};
use crate::read::description::Description;
use crate::read::table::Table;
use crate::read::{ReadError, Result};
use crate::wkb::{
    self, Builder, COLLECTION, LINE, MULTI_LINE, MULTI_POINT, MULTI_POLYGON, POINT, POLYGON,
};

const FORMAT: &str = "FlatGeobuf file";
const OTHER_TYPE: &str = "is of a type that cannot be stored";

fn damaged(problem: impl ToString) -> ReadError {
    ReadError::damaged(FORMAT, problem.to_string().lines().next().unwrap_or_default())
}

struct Features {
    file: BufReader<File>,
    bytes_left: u64,
    buffer: Vec<u8>,
    /// The type of every geometry, or 0.
    kind: u32,
    columns: Vec<ColumnType>,
}

pub fn open(path: &Path) -> Result<(Description, impl Table + use<>)> {
    let file = File::open(path)?;
    let (bytes_left, file) = (file.metadata()?.len(), BufReader::with_capacity(64 << 10, file));
    let mut features =
        Features { file, bytes_left, buffer: Vec::new(), kind: 0, columns: Vec::new() };
    features.skip(MAGIC.len() as u64)?;
    features.read_buffer()?;
    let header = size_prefixed_root_as_header(&features.buffer).map_err(damaged)?;
    let (rows, node_size, columns) = (header.features_count(), header.index_node_size(), || {
        header.columns().into_iter().flatten()
    });
    let description = Description {
        format: FORMAT,
        columns: columns()
            .map(|column| (column.name().into(), hint(column.type_()).map(Into::into)))
            .collect(),
        has_geometry: true,
        crs: crs(&header),
        has_short_floats: true,
        rows: (rows > 0).then_some(rows),
        ..Description::default()
    };
    (features.kind, features.columns) =
        (header.geometry_type().0.into(), columns().map(|it| it.type_()).collect());
    if rows > features.bytes_left {
        return Err(damaged("it cannot hold the features that it states"));
    } else if rows > 0 && node_size > 0 {
        features.skip(PackedRTree::index_size(rows as usize, node_size) as u64)?;
    }
    Ok((description, features))
}

fn crs(header: &Header) -> Option<Crs> {
    let crs = header.crs()?;
    let code =
        (crs.code() != 0).then(|| crs.code().to_string()).or(crs.code_string().map(Into::into));
    let code = code.map(|code| format!("{}:{code}", crs.org().unwrap_or("EPSG")));
    crs.wkt().filter(|wkt| !wkt.is_empty()).map(String::from).or(code).map(Crs::new)
}

fn hint(kind: ColumnType) -> Option<&'static str> {
    const HINTS: [&str; 15] = [
        "int8",
        "uint8",
        "bool",
        "int16",
        "uint16",
        "int32",
        "uint32",
        "int64",
        "uint64",
        "float32",
        "float64",
        "",
        "json",
        "timestamp",
        "binary",
    ];
    HINTS.get(usize::from(kind.0)).copied().filter(|hint| !hint.is_empty())
}

impl Features {
    fn claim(&mut self, bytes: u64) -> Result<()> {
        self.bytes_left =
            self.bytes_left.checked_sub(bytes).ok_or_else(|| damaged("it ends too early"))?;
        Ok(())
    }

    fn skip(&mut self, bytes: u64) -> Result<()> {
        self.claim(bytes)?;
        Ok(self.file.seek_relative(bytes as i64)?)
    }

    fn read_buffer(&mut self) -> Result<()> {
        let mut size = [0; 4];
        self.claim(4)?;
        self.file.read_exact(&mut size)?;
        self.claim(u32::from_le_bytes(size).into())?;
        self.buffer.resize(4 + u32::from_le_bytes(size) as usize, 0);
        self.buffer[..4].copy_from_slice(&size);
        Ok(self.file.read_exact(&mut self.buffer[4..])?)
    }
}

impl Table for Features {
    fn next_row(&mut self, cells: &mut Cells) -> Result<Option<Located>> {
        if self.bytes_left == 0 {
            return Ok(None);
        }
        self.read_buffer()?;
        let feature = size_prefixed_root_as_feature(&self.buffer).map_err(damaged)?;
        if feature.columns().is_some_and(|own| !own.is_empty()) {
            return Err(ReadError::File(
                "features with columns of their own cannot be read".into(),
            ));
        }
        let values = split(feature.properties().map_or(&[], |it| it.bytes()), &self.columns);
        let values =
            values.ok_or_else(|| damaged("a feature's properties do not fit the columns"))?;
        self.columns.iter().zip(values).for_each(|(&kind, value)| push(cells, kind, value));
        Ok(Some(feature.geometry().map_or(Located::Null, |geometry| locate(geometry, self.kind))))
    }
}

/// The bytes of each column's value.
fn split<'a>(mut bytes: &'a [u8], columns: &[ColumnType]) -> Option<Vec<Option<&'a [u8]>>> {
    let mut values = vec![None; columns.len()];
    // Some writers leave one byte of padding.
    while let Some((column, rest)) = bytes.split_first_chunk() {
        let column = usize::from(u16::from_le_bytes(*column));
        let (size, rest) =
            match [1, 1, 1, 2, 2, 4, 4, 8, 8, 4, 8].get(usize::from(columns.get(column)?.0)) {
                Some(&size) => (size, rest),
                None => rest
                    .split_first_chunk()
                    .map(|(size, rest)| (u32::from_le_bytes(*size) as usize, rest))?,
            };
        let (value, rest) = rest.split_at_checked(size)?;
        (values[column], bytes) = (Some(value), rest);
    }
    Some(values)
}

fn push(cells: &mut Cells, kind: ColumnType, value: Option<&[u8]>) {
    let Some(bytes) = value else { return cells.literal("null") };
    let unsigned = || bytes.iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte));
    let unused_bits = || 64 - 8 * bytes.len();
    match kind {
        ColumnType::Bool => cells.literal(unsigned() != 0),
        ColumnType::UByte | ColumnType::UShort | ColumnType::UInt | ColumnType::ULong => {
            cells.literal(unsigned())
        }
        ColumnType::Byte | ColumnType::Short | ColumnType::Int | ColumnType::Long => {
            cells.literal((unsigned() << unused_bits()) as i64 >> unused_bits());
        }
        ColumnType::Float => cells.float(f32::from_bits(unsigned() as u32)),
        ColumnType::Double => cells.float(f64::from_bits(unsigned())),
        ColumnType::Json if let Ok(text) = str::from_utf8(bytes) => cells.json(text),
        ColumnType::String | ColumnType::Json => cells.utf8(bytes),
        ColumnType::DateTime => cells.moment(bytes),
        _ => cells.binary(bytes),
    }
}

fn locate(geometry: Geometry, declared: u32) -> Located {
    let kind = if declared == 0 { geometry.type_().0.into() } else { declared };
    if kind == POINT
        && let Some(xy) = geometry.xy().filter(|xy| xy.len() == 2)
    {
        let [z, m] = [geometry.z(), geometry.m()]
            .map(|it| it.into_iter().flatten().next().unwrap_or(f64::NAN));
        return Located::Point([xy.get(0), xy.get(1), z, m]);
    }
    let mut shape = Builder::default();
    match add(geometry, kind, &mut shape) {
        Ok(()) => shape.finish().into(),
        Err(OTHER_TYPE) if let Some(part) = curved(geometry, kind) => part.straightened().into(),
        Err(problem) => Located::Bad(problem.into()),
    }
}

/// A geometry that has a curve or a surface in it. `None` if it is malformed.
fn curved(geometry: Geometry, kind: u32) -> Option<Part> {
    let xy = geometry.xy().unwrap_or_default();
    let vertices = Vec::from_iter((0..xy.len() / 2).map(|at| [xy.get(2 * at), xy.get(2 * at + 1)]));
    let has_extra_dimensions = geometry.z().is_some() || geometry.m().is_some();
    let mut part = Part { kind, has_extra_dimensions, ..Part::default() };
    let Some(member) = Part::default_member(kind) else { return Some(Part { vertices, ..part }) };
    for inner in geometry.parts().unwrap_or_default() {
        let own = u32::from(inner.type_().0);
        part.members.push(curved(inner, if own == 0 { member } else { own })?);
    }
    // Rings, lines and triangles lie end to end in one list.
    let mut ends = Vec::from_iter(geometry.ends().into_iter().flatten().map(|end| end as usize));
    ends.extend((ends.is_empty() && !vertices.is_empty()).then_some(vertices.len()));
    for (start, end) in [0].into_iter().chain(ends.clone()).zip(ends) {
        let line =
            Part { kind: LINE, vertices: vertices.get(start..end)?.into(), ..Part::default() };
        part.members.push(match member {
            LINE => line,
            POLYGON => Part { kind: curves::TRIANGLE, members: vec![line], ..Part::default() },
            _ => return None,
        });
    }
    Some(part)
}

fn add(
    geometry: Geometry,
    kind: u32,
    shape: &mut Builder,
) -> std::result::Result<(), &'static str> {
    let xy = geometry.xy().unwrap_or_default();
    let count = xy.len() / 2;
    let vertices =
        |start: usize, end: usize| (start..end).map(move |at| [xy.get(2 * at), xy.get(2 * at + 1)]);
    shape.has_extra_dimensions |=
        [geometry.z(), geometry.m()].iter().flatten().any(|it| !it.is_empty());
    match (kind, wkb::member_of(kind)) {
        _ if xy.len() % 2 == 1 || kind == POINT && count > 1 => {
            return Err("has a stray coordinate");
        }
        (POINT | LINE, _) => shape.path(kind, vertices(0, count)),
        (MULTI_POINT, _) => {
            shape.open(kind, count);
            (0..count).for_each(|at| shape.path(POINT, vertices(at, at + 1)));
        }
        (POLYGON | MULTI_LINE, Some(member)) => {
            let mut ends: Vec<_> = [0]
                .into_iter()
                .chain(geometry.ends().into_iter().flatten().map(|end| end as usize))
                .collect();
            ends.extend((ends.len() == 1 && count > 0).then_some(count));
            if !ends.is_sorted() || ends.last() != Some(&count) {
                return Err("has parts that do not fit its vertices");
            }
            shape.open(kind, ends.len() - 1);
            ends.windows(2).for_each(|ends| shape.path(member, vertices(ends[0], ends[1])));
        }
        (MULTI_POLYGON | COLLECTION, member) => {
            let parts = geometry.parts().unwrap_or_default();
            shape.open(kind, parts.len());
            parts
                .iter()
                .try_for_each(|part| add(part, member.unwrap_or(part.type_().0.into()), shape))?;
        }
        _ => return Err(OTHER_TYPE),
    }
    Ok(())
}
