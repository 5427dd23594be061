//! From the nodes of any version to a definition.

use super::node::Node;
use crate::datum::{Datum, Ellipsoid};
use crate::definition::{Definition, Measure, Parameter, Projection, Role, Unit};
use crate::{Code, Statement};

const UNITS: &[&str] = &["UNIT", "ANGLEUNIT", "LENGTHUNIT", "SCALEUNIT"];
const BASES: &[&str] = &["GEOGCS", "BASEGEOGCRS", "BASEGEODCRS"];
const DATUMS: &[&str] = &["DATUM", "GEODETICDATUM", "TRF", "ENSEMBLE"];

/// `None` if `text` does not have the syntax.
pub fn read(text: &str) -> Option<Statement> {
    let (root, has_heights) = Node::parse(text)?;
    // A system that is bound to another for the sake of a datum shift is still itself.
    let own = root.first(&["SOURCECRS"]).and_then(|it| it.children.first()).unwrap_or(&root);
    let definition =
        definition(&root).map(|it| Definition { has_more: it.has_more || has_heights, ..it });
    Some(Statement { name: own.values.first().cloned(), code: code_of(own), definition })
}

fn code_of(system: &Node) -> Option<Code> {
    match &system.first(&["ID", "AUTHORITY"])?.values[..] {
        [authority, value, ..] => Some(Code::new(authority, value)),
        _ => None,
    }
}

fn definition(system: &Node) -> Option<Definition> {
    let is_ellipsoidal =
        || system.first(&["CS"]).is_some_and(|it| it.name().eq_ignore_ascii_case("ellipsoidal"));
    let (base, is_projected) = match system.keyword.as_str() {
        "BOUNDCRS" | "SOURCECRS" | "COMPOUNDCRS" | "COMPD_CS" | "COORDINATEMETADATA" => {
            return Some(Definition { has_more: true, ..definition(system.children.first()?)? });
        }
        "PROJCS" | "PROJCRS" | "PROJECTEDCRS" => (system.first(BASES)?, true),
        // With a base, it is derived from longitude and latitude, as by a rotated pole.
        _ if system.first(BASES).is_some() => return None,
        "GEOGCS" | "GEOGCRS" | "GEOGRAPHICCRS" => (system, false),
        "GEODCRS" | "GEODETICCRS" if is_ellipsoidal() => (system, false),
        _ => return None,
    };
    let axes: Vec<_> = system.all(&["AXIS"]).take(2).collect();
    let default = if is_projected { Unit::metre() } else { Unit::degree() };
    let unit = axes.first().and_then(|axis| unit_of(axis)).or(unit_of(system)).unwrap_or(default);
    let directions: Vec<_> =
        axes.iter().filter_map(|axis| Some(axis.values.get(1)?.to_lowercase())).collect();
    let projection = match is_projected {
        true => Some(projection(system, base, &unit, &directions)?),
        false => None,
    };
    let shift = base.first(DATUMS).and_then(|datum| datum.first(&["TOWGS84"]));
    Some(Definition {
        name: system.name().into(),
        datum: datum(base)
            .unwrap_or_else(|| Datum { name: base.name().into(), ..Datum::default() }),
        projection,
        unit,
        directions,
        has_more: shift.is_some_and(|it| it.values.iter().any(|value| value.parse() != Ok(0.0))),
    })
}

fn unit_of(node: &Node) -> Option<Unit> {
    let unit = node.first(UNITS)?;
    Some(Unit::new(unit.name(), unit.number(1)?))
}

fn datum(system: &Node) -> Option<Datum> {
    let datum = system.first(DATUMS)?;
    let shape = datum.first(&["SPHEROID", "ELLIPSOID"])?;
    let meridian = system.first(&["PRIMEM", "PRIMEMERIDIAN"]).and_then(|meridian| {
        Some(unit_of(meridian).unwrap_or(Unit::degree()).to_degrees(meridian.number(1)?))
    });
    Some(Datum {
        name: datum.name().into(),
        system_name: system.name().into(),
        system_code: code_of(system),
        ellipsoid: Ellipsoid {
            name: shape.name().into(),
            semi_major_axis: shape.number(1)? * unit_of(shape).map_or(1.0, |unit| unit.size),
            inverse_flattening: shape.number(2)?,
        },
        prime_meridian: meridian.unwrap_or(0.0),
    })
}

/// A parameter without a unit has that of the system's `lengths`, or that of its `base`.
fn projection(
    system: &Node,
    base: &Node,
    lengths: &Unit,
    directions: &[String],
) -> Option<Projection> {
    let conversion = system.first(&["CONVERSION"]);
    let holder = conversion.unwrap_or(system);
    let angles = unit_of(base).unwrap_or(Unit::degree());
    let parameter = |given: &Node| {
        let measure = match given.first(UNITS).map(|unit| unit.keyword.as_str()) {
            Some("ANGLEUNIT") => Measure::Angle,
            Some("LENGTHUNIT") => Measure::Length,
            _ => Role::of(given.name()).measure(),
        };
        let unit = unit_of(given).unwrap_or_else(|| match measure {
            Measure::Angle => angles.clone(),
            Measure::Length => lengths.clone(),
            Measure::Factor => Unit::new("unity", 1.0),
        });
        Some(Parameter::new(given.name(), measure, given.number(1)?, &unit))
    };
    let parameters = holder.all(&["PARAMETER"]).map(parameter).collect::<Option<_>>()?;
    let method = holder.first(&["METHOD", "PROJECTION"])?;
    let mut projection = Projection::new(method.name(), parameters, conversion.is_some());
    if conversion.is_none() {
        // GDAL calls Web Mercator the ordinary one, and adds the truth in the syntax of PROJ.
        let is_on_sphere = |it: &String| it.contains("+proj=merc +a=6378137 +b=6378137");
        let is_web_mercator =
            system.all(&["EXTENSION"]).any(|it| it.values.iter().any(is_on_sphere));
        projection.resolve_dialect(directions.iter().any(|it| it == "south"), is_web_mercator);
    }
    Some(projection)
}
