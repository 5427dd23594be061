//! JSON lines and GeoJSON.

use std::io::{self, Write};
use std::iter::Peekable;

use orthant::{DatasetRef, Geometry, Row};

use crate::layout::{Layout, Shape, Space};
use crate::limits::MAX_ROW_BYTES;
use crate::number::Exact;
use crate::wkb::{self, COLLECTION, MULTI_POINT, POINT};
use crate::write::{Output, Rows};
use crate::{Result, json, properties};

/// No vertex takes more as text.
const MAX_VERTEX_BYTES: usize = 56;

const EMPTY_POINTS: &str =
    "GeoJSON cannot hold the empty points of a MultiPoint, so they are left out";

pub fn write_lines(out: &mut dyn Write, output: &Output) -> Result<()> {
    output.note_unstated_crs("JSON lines");
    output.each(|record| {
        write!(out, r#"{{"id":{},"coords":{}"#, record.id, array(&record.point))?;
        if let Some(geometry) = record.geometry()? {
            write_geometry(out, output, record, &geometry)?;
        }
        finish_object(out, record)?;
        Ok(writeln!(out)?)
    })
}

pub fn write_feature_lines(out: &mut dyn Write, output: &Output) -> Result<()> {
    output.note_unstated_crs("GeoJSON lines");
    output.each(|record| {
        write_feature(out, output, record)?;
        Ok(writeln!(out)?)
    })
}

pub fn write_collection(out: &mut dyn Write, output: &Output) -> Result<()> {
    write!(out, r#"{{"type":"FeatureCollection","#)?;
    if let Some(crs) = &output.metadata.crs {
        let name =
            crs.code().map(|code| format!("urn:ogc:def:crs:{}::{}", code.authority, code.value));
        let name = json::quote(name.as_deref().unwrap_or(crs.text()));
        write!(out, r#""crs":{{"type":"name","properties":{{"name":{name}}}}},"#)?;
    }
    write!(out, r#""features":["#)?;
    let mut separator = "";
    output.each(|record| {
        writeln!(out, "{}", std::mem::replace(&mut separator, ","))?;
        write_feature(out, output, record)
    })?;
    Ok(writeln!(out, "\n]}}")?)
}

/// Writes one record of `dataset` after another as a GeoJSON feature, for a caller that has a container of its own.
pub fn feature_writer(
    dataset: DatasetRef<'_>,
) -> Result<impl Fn(&mut dyn Write, &Row) -> Result<()> + use<>> {
    let output = Output::of(dataset, &no_rows)?;
    Ok(move |out: &mut dyn Write, record: &Row| write_feature(out, &output, record))
}

fn no_rows() -> Result<Rows<'static>> {
    Ok(Box::new(std::iter::empty()))
}

fn write_feature(out: &mut dyn Write, output: &Output, record: &Row) -> Result<()> {
    let layout = output.layout;
    write!(out, r#"{{"type":"Feature","id":{}"#, record.id)?;
    if layout.shape == Shape::Box {
        write!(out, r#","bbox":{}"#, array(&record.point))?;
    }
    match record.geometry()? {
        Some(geometry) => write_geometry(out, output, record, &geometry)?,
        None => {
            let (kind, coordinates) = geometry(layout, &record.point);
            write!(out, r#","geometry":{{"type":"{kind}","coordinates":{coordinates}}}"#)?;
        }
    }
    Ok(finish_object(out, record)?)
}

fn write_geometry(
    out: &mut dyn Write,
    output: &Output,
    record: &Row,
    geometry: &Geometry,
) -> io::Result<()> {
    write!(out, r#","geometry":"#)?;
    if geometry.vertex_count() * MAX_VERTEX_BYTES + record.payload().len() < MAX_ROW_BYTES {
        return write_part(out, output, &mut geometry.walk().peekable(), true);
    }
    let mut text = Vec::new();
    write_part(&mut text, output, &mut geometry.walk().peekable(), true)?;
    output.note_length(record, text.len() + record.payload().len());
    out.write_all(&text)
}

fn write_part<V: Iterator<Item = [f64; 2]>>(
    out: &mut dyn Write,
    output: &Output,
    parts: &mut Peekable<impl Iterator<Item = (u32, usize, V)>>,
    is_object: bool,
) -> io::Result<()> {
    let Some((kind, count, mut vertices)) = parts.next() else { return Ok(()) };
    if is_object {
        let member = if kind == COLLECTION { "geometries" } else { "coordinates" };
        write!(out, r#"{{"type":"{}","{member}":"#, wkb::NAMES[kind as usize - 1])?;
    }
    write!(out, "[")?;
    let mut separator: &[u8] = b"";
    for _ in 0..count {
        // A position must have two numbers, and GDAL drops a whole geometry for one that has none.
        if kind == MULTI_POINT && parts.next_if(|(_, count, _)| *count == 0).is_some() {
            output.notes.say(EMPTY_POINTS);
            continue;
        }
        out.write_all(std::mem::replace(&mut separator, b","))?;
        match vertices.next() {
            Some([x, y]) if kind == POINT => write!(out, "{},{}", Exact(x), Exact(y))?,
            Some([x, y]) => write!(out, "[{},{}]", Exact(x), Exact(y))?,
            None => write_part(out, output, parts, kind == COLLECTION)?,
        }
    }
    out.write_all(if is_object { b"]}" } else { b"]" })
}

fn geometry(layout: Layout, coords: &[f64]) -> (&'static str, String) {
    match (layout.shape, coords) {
        (Shape::Point, _) => ("Point", array(coords)),
        // RFC 7946 has shapes cut in two at the antimeridian.
        (Shape::Box, &[west, south, east, north]) if layout.space == Space::Geo && west > east => {
            let halves =
                [rectangle(west, south, 180.0, north), rectangle(-180.0, south, east, north)];
            ("MultiPolygon", format!("[{}]", halves.join(",")))
        }
        (Shape::Box, &[west, south, east, north]) => {
            ("Polygon", rectangle(west, south, east, north))
        }
        _ => {
            let (low, high) = coords.split_at(coords.len() / 2);
            ("MultiPoint", format!("[{},{}]", array(low), array(high)))
        }
    }
}

fn rectangle(west: f64, south: f64, east: f64, north: f64) -> String {
    let ring = [[west, south], [east, south], [east, north], [west, north], [west, south]];
    format!("[[{}]]", ring.map(|corner| array(&corner)).join(","))
}

/// Writes the distance, the properties and the closing brace.
fn finish_object(out: &mut dyn Write, record: &Row) -> io::Result<()> {
    match record.distance {
        Some(distance) if distance.is_finite() => {
            write!(out, r#","distance":{}"#, Exact(distance))?
        }
        // Points near the ends of the number line can be further apart than any float.
        Some(_) => write!(out, r#","distance":null"#)?,
        None => {}
    }
    write!(out, r#","properties":{{"#)?;
    for (position, property) in properties::decode(record.payload()).iter().enumerate() {
        let separator = if position == 0 { "" } else { "," };
        write!(out, "{separator}{}:{}", json::quote(&property.name), property.json)?;
    }
    write!(out, "}}}}")
}

fn array(values: &[f64]) -> String {
    let values: Vec<_> = values.iter().map(|&value| Exact(value).to_string()).collect();
    format!("[{}]", values.join(","))
}
