//! Geometries in one cell: well-known text or hexadecimal WKB, each perhaps with an SRID.

use orthant::Geometry;

use crate::limits::MAX_COORDINATES;
use crate::read::coordinates::{Found, Rules, Violation, refused};
use crate::text::{excerpt, unhex};
use crate::wkb::{self, POINT};
use crate::{Error, curves, number};

/// The parser recurses, so it is given nothing much deeper than a geometry may be.
const MAX_DEPTH: usize = 40;

/// Reads well-known text, in the ISO or the PostGIS form. Z, M and an SRID are left out.
pub fn from_wkt(text: &str) -> crate::Result<Geometry> {
    let shape = parse_shape(split_srid(&text.trim().to_ascii_uppercase()).1);
    shape.map_err(|violation| Error::Usage(format!("{} {}", excerpt(text), violation.problem)))
}

/// The coordinate system that well-known text states by an SRID.
pub fn system_of_wkt(text: &str) -> Option<orthant_crs::Crs> {
    let srid = split_srid(&text.trim().to_ascii_uppercase()).0.filter(|&srid| srid != 0)?;
    Some(orthant_crs::Crs::new(format!("EPSG:{srid}")))
}

fn split_srid(text: &str) -> (Option<u32>, &str) {
    match text.strip_prefix("SRID=").and_then(|rest| rest.split_once(';')) {
        Some((srid, rest)) => (srid.parse().ok(), rest.trim_start()),
        None => (None, text),
    }
}

fn is_hex(text: &str) -> bool {
    text.len() >= 18 && text.starts_with(['0', '\\']) && !text[1..].starts_with(['.', ',']) && {
        let digits = text.strip_prefix("\\x").unwrap_or(text);
        (digits.starts_with("00000") || digits.starts_with("0020") || digits.starts_with("01"))
            && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
            && (digits.len() >= 42 || digits.ends_with("00000000") && digits.starts_with("010"))
    }
}

/// Whether `text` is meant as a geometry rather than as a number or a word.
pub fn is_geometry(text: &str) -> bool {
    let text = text.trim();
    let starts_with =
        |word: &str| text.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
    is_hex(text)
        || starts_with("SRID=")
        || wkb::NAMES.into_iter().chain(curves::NAMES.map(|(name, _)| name)).any(|name| {
            let tags = [' ', 'Z', 'M', 'z', 'm'];
            let rest = || text[name.len()..].trim_start_matches(tags);
            starts_with(name) && (rest().starts_with('(') || rest().eq_ignore_ascii_case("EMPTY"))
        })
}

/// Reads a cell, and tells `rules` its SRID.
pub fn parse_cell(text: &str, rules: &mut Rules) -> Result<Found, Violation> {
    let text = text.trim();
    let (srid, found) = if is_hex(text) {
        let bytes = unhex(text.trim_start_matches("\\x")).unwrap_or_default();
        let found = match wkb::point(&bytes)
            .filter(|point| point[..2].iter().all(|it| it.is_finite()))
        {
            Some(point) => Found::Point(point.into_iter().filter(|it| it.is_finite()).collect()),
            None => Found::Shape(curves::read_wkb(&bytes).map_err(refused)?),
        };
        (wkb::srid(&bytes), found)
    } else {
        let text = text.to_ascii_uppercase();
        let (srid, text) = split_srid(&text);
        (srid, parse_point(text).unwrap_or_else(|| parse_shape(text).map(Found::Shape))?)
    };
    // To PostGIS, 0 means that the system is unknown.
    srid.filter(|&srid| srid != 0).map_or(Ok(()), |srid| rules.admit_srid(srid))?;
    Ok(found)
}

/// A point may have any number of coordinates here, and none may be rounded silently.
fn parse_point(text: &str) -> Option<Result<Found, Violation>> {
    let name = wkb::NAMES[POINT as usize - 1].to_uppercase();
    let (axes, numbers) = text.strip_prefix(&name)?.strip_suffix(')')?.split_once('(')?;
    let parse =
        |word| number::parse(word).map_err(|why| format!("holds {}, which {why}", excerpt(word)));
    let words = numbers.split_whitespace().take(MAX_COORDINATES + 1);
    matches!(axes.trim(), "" | "Z" | "M" | "ZM")
        .then(|| Ok(Found::Point(words.map(parse).collect::<Result<_, _>>()?)))
}

fn parse_shape(text: &str) -> Result<Geometry, Violation> {
    let malformed = |why: &str| format!("is not WKT, such as POINT (2.35 48.86): {why}");
    // The crate ignores what follows a geometry.
    let (mut depth, mut is_closed) = (0, false);
    for byte in text.bytes() {
        depth = match byte {
            _ if is_closed => return Err(malformed("text is left over").into()),
            b'(' if depth == MAX_DEPTH => return Err("is nested too deep".to_owned().into()),
            b'(' => depth + 1,
            b')' => depth.saturating_sub(1),
            _ => depth,
        };
        is_closed = byte == b')' && depth == 0;
    }
    let parsed = text.parse::<::wkt::Wkt>().or_else(|why| tagged(text).parse().map_err(|_| why));
    // The crate knows no curves, and no empty point among others.
    let is_beyond_it =
        || text.contains("EMPTY") || curves::NAMES.iter().any(|it| text.contains(it.0));
    if parsed.is_err()
        && is_beyond_it()
        && let Some(shape) = curves::read_wkt(text)
    {
        return shape.map_err(refused);
    }
    let parsed = parsed.map_err(|why| malformed(&why.to_lowercase()))?;
    Geometry::from_geo(&parsed).map_err(refused)
}

/// `text` with the Z or ZM that PostGIS leaves out.
fn tagged(text: &str) -> String {
    let first = text.split([',', ')']).next().and_then(|start| start.rsplit('(').next());
    let tag = if first.is_some_and(|it| it.split_whitespace().count() == 4) { " ZM" } else { " Z" };
    let ends = ["POINT", "STRING", "POLYGON", "COLLECTION"];
    ends.iter().fold(text.to_owned(), |text, end| text.replace(end, &format!("{end}{tag}")))
}
