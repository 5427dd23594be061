//! The EPSG registry. Without the feature `epsg`, it knows only WGS 84.

use crate::datum::Datum;
use crate::definition::{Definition, Unit};
use crate::{Agreement, Code, projjson, simplified};

/// Every code of a system lies in this range.
const CODES: std::ops::Range<i32> = 2000..32768;

#[cfg(feature = "epsg")]
fn look_up(number: i32) -> Option<&'static str> {
    epsg_utils::epsg_to_projjson(number).ok()
}

#[cfg(not(feature = "epsg"))]
fn look_up(_: i32) -> Option<&'static str> {
    None
}

pub fn entry(code: &Code) -> Option<&'static str> {
    look_up(code.epsg()?)
}

pub fn projjson(code: &Code) -> Option<String> {
    projjson::with_axes_of_base(entry(code)?)
}

pub fn definition(code: &Code) -> Option<Definition> {
    if code.epsg() == Some(4326) {
        return Some(Definition {
            name: "WGS 84".into(),
            datum: Datum::wgs84(),
            projection: None,
            unit: Unit::degree(),
            directions: Vec::new(),
            has_more: false,
        });
    }
    projjson::read(entry(code)?)?.definition
}

/// The registry leaves out the systems that it has retired. In this block, all of those were in degrees.
pub fn is_retired_in_degrees(code: &Code) -> bool {
    entry(code).is_none() && code.epsg().is_some_and(|number| (4120..=4326).contains(&number))
}

/// The code of the system that `wanted` defines. Of several, the one with its name is best, and then
/// one whose easting comes first.
pub fn identify(wanted: &Definition) -> Option<Code> {
    // A look at the text spares most systems the parsing.
    let mark = match &wanted.projection {
        Some(projection) => projection.method?.name,
        None => "GeographicCRS",
    };
    let candidates = CODES.filter_map(|number| {
        let text =
            look_up(number).filter(|text| text.contains(mark) && !text.contains("\"up\""))?;
        let found = projjson::read(text)?.definition?;
        (found.agreement_with(wanted) == Agreement::Same).then_some((number, found))
    });
    let rank = |(_, found): &(i32, Definition)| {
        let has_other_name = simplified(&found.name) != simplified(&wanted.name);
        let has_northing_first = found.directions.first().is_some_and(|it| it == "north");
        (has_other_name, has_northing_first && found.projection.is_some())
    };
    candidates.min_by_key(rank).map(|(number, _)| Code::new("EPSG", &number.to_string()))
}
