//! PROJJSON, the form that GeoParquet and GeoArrow use.

use std::borrow::Cow;

use orthant_properties::payload::Members;
use orthant_properties::payload::json::{compact, items, quote, unquote};

use crate::datum::{Datum, Ellipsoid};
use crate::definition::{Definition, Measure, Parameter, Projection, Unit};
use crate::{Code, Statement};

/// A valid and compact JSON value.
#[derive(Clone, Copy)]
struct Json<'a>(&'a str);

impl<'a> Json<'a> {
    fn get(self, name: &str) -> Option<Self> {
        let member = Members::of(self.0.as_bytes()).find(|member| member.is_named(name))?;
        str::from_utf8(member.value).ok().map(Self)
    }

    fn items(self) -> impl Iterator<Item = Self> {
        items(self.0).map(Self)
    }

    fn text(self, name: &str) -> Option<Cow<'a, str>> {
        unquote(self.get(name)?.0)
    }

    fn name(self) -> String {
        self.text("name").unwrap_or_default().into()
    }

    fn number(self) -> Option<f64> {
        self.0.parse().ok().filter(|it: &f64| it.is_finite())
    }

    /// A plain number, or an object with a value and its unit.
    fn quantity(self, name: &str, default: Unit) -> Option<(f64, Unit)> {
        let given = self.get(name)?;
        match given.number() {
            Some(value) => Some((value, default)),
            None => Some((given.get("value")?.number()?, unit(given.get("unit")?)?.0)),
        }
    }

    fn metres(self, name: &str) -> Option<f64> {
        self.quantity(name, Unit::metre()).map(|(value, unit)| value * unit.size)
    }
}

/// `None` if `text` is not a JSON object.
pub fn read(text: &str) -> Option<Statement> {
    let text = compact(text).filter(|text| text.starts_with('{'))?;
    let root = Json(&text);
    // A system that is bound to another for the sake of a datum shift is still itself.
    let own = root.get("source_crs").unwrap_or(root);
    let name = own.text("name").map(String::from);
    Some(Statement { name, code: code_of(own), definition: definition(root) })
}

fn code_of(system: Json<'_>) -> Option<Code> {
    let id = system.get("id").or_else(|| system.get("ids")?.items().next())?;
    Some(Code::new(&id.text("authority")?, id.get("code")?.0.trim_matches('"')))
}

fn definition(system: Json<'_>) -> Option<Definition> {
    let kind = system.text("type")?;
    let (base, projection) = match &*kind {
        "BoundCRS" | "CompoundCRS" => {
            let inner =
                system.get("source_crs").or_else(|| system.get("components")?.items().next());
            return Some(Definition { has_more: true, ..definition(inner?)? });
        }
        "ProjectedCRS" => (system.get("base_crs")?, Some(projection(system.get("conversion")?)?)),
        "GeographicCRS" => (system, None),
        "GeodeticCRS" if system.get("coordinate_system")?.text("subtype")? == "ellipsoidal" => {
            (system, None)
        }
        _ => return None,
    };
    let axes = system.get("coordinate_system").and_then(|it| it.get("axis"));
    let axes: Vec<_> = axes.into_iter().flat_map(Json::items).take(2).collect();
    let unit = match axes.first().and_then(|axis| axis.get("unit")) {
        Some(given) => unit(given)?.0,
        None if projection.is_some() => Unit::metre(),
        None => Unit::degree(),
    };
    let direction = |axis: &Json<'_>| Some(axis.text("direction")?.to_lowercase());
    Some(Definition {
        name: system.name(),
        datum: datum(base).unwrap_or_else(|| Datum { name: base.name(), ..Datum::default() }),
        projection,
        unit,
        directions: axes.iter().filter_map(direction).collect(),
        has_more: false,
    })
}

fn datum(system: Json<'_>) -> Option<Datum> {
    let datum = system.get("datum").or(system.get("datum_ensemble"))?;
    let shape = datum.get("ellipsoid")?;
    let major = shape.metres("semi_major_axis").or(shape.metres("radius"))?;
    let inverse_flattening = match shape.metres("semi_minor_axis") {
        Some(minor) if minor != major => major / (major - minor),
        _ => shape.get("inverse_flattening").and_then(Json::number).unwrap_or(0.0),
    };
    let meridian =
        datum.get("prime_meridian").and_then(|it| it.quantity("longitude", Unit::degree()));
    Some(Datum {
        name: datum.name(),
        system_name: system.name(),
        system_code: code_of(system),
        ellipsoid: Ellipsoid { name: shape.name(), semi_major_axis: major, inverse_flattening },
        prime_meridian: meridian.map_or(0.0, |(value, unit)| unit.to_degrees(value)),
    })
}

fn projection(conversion: Json<'_>) -> Option<Projection> {
    let parameter = |given: Json<'_>| {
        let unity = (Unit::new("unity", 1.0), Measure::Factor);
        let (unit, measure) = given.get("unit").map_or(Some(unity), unit)?;
        Some(Parameter::new(&given.name(), measure, given.get("value")?.number()?, &unit))
    };
    let parameters = conversion.get("parameters").into_iter().flat_map(Json::items);
    let parameters = parameters.map(parameter).collect::<Option<_>>()?;
    Some(Projection::new(&conversion.get("method")?.name(), parameters, true))
}

fn unit(given: Json<'_>) -> Option<(Unit, Measure)> {
    Some(match unquote(given.0).as_deref() {
        Some("degree") => (Unit::degree(), Measure::Angle),
        Some("metre" | "meter") => (Unit::metre(), Measure::Length),
        Some("unity") => (Unit::new("unity", 1.0), Measure::Factor),
        Some(_) => return None,
        None => {
            let measure = match given.text("type").as_deref() {
                Some("AngularUnit") => Measure::Angle,
                Some("LinearUnit") => Measure::Length,
                _ => Measure::Factor,
            };
            (Unit::new(&given.name(), given.get("conversion_factor")?.number()?), measure)
        }
    })
}

/// A system of the registry, with the axes of its bases. The registry leaves those out, and PROJ needs them.
pub fn with_axes_of_base(text: &str) -> Option<String> {
    let text = compact(text)?;
    let root = Json(&text);
    let parts = root.get("components").into_iter().flat_map(Json::items).chain([root]);
    let mut whole = text.clone();
    for base in parts.filter_map(|part| part.get("base_crs")) {
        if base.get("coordinate_system").is_none() {
            let entry = compact(crate::registry::entry(&code_of(base)?)?)?;
            whole = whole.replacen(base.0, &entry, 1);
        }
    }
    Some(whole)
}

/// `None` if its method has no standard name, or its datum no ellipsoid.
pub fn write(definition: &Definition, code: Option<&Code>) -> Option<String> {
    let Definition { name, datum, unit, .. } = definition;
    let mut members = vec![
        r#""$schema":"https://proj.org/schemas/v0.7/projjson.schema.json""#.to_owned(),
        format!(r#""name":{}"#, quote(name)),
    ];
    match &definition.projection {
        None => members.push(write_geographic(datum, unit)?),
        Some(projection) => {
            let base = write_geographic(datum, &Unit::degree())?;
            let unit = write_unit(unit, "LinearUnit");
            members.extend([
                r#""type":"ProjectedCRS""#.into(),
                format!(r#""base_crs":{{"name":{},{base}}}"#, quote(&datum.system_name)),
                write_conversion(projection)?,
                write_axes("Cartesian", definition.written_axes(), &unit),
            ]);
        }
    }
    if let Some(Code { authority, value }) = code {
        let value = value.parse::<u32>().map_or_else(|_| quote(value), |it| it.to_string());
        members.push(format!(r#""id":{{"authority":{},"code":{value}}}"#, quote(authority)));
    }
    Some(format!("{{{}}}", members.join(",")))
}

fn write_geographic(datum: &Datum, unit: &Unit) -> Option<String> {
    let Ellipsoid { name, semi_major_axis: major, inverse_flattening } = &datum.ellipsoid;
    let size = match (*major > 0.0, *inverse_flattening == 0.0) {
        (false, _) => return None,
        (true, true) => format!(r#""radius":{major}"#),
        (true, false) => {
            format!(r#""semi_major_axis":{major},"inverse_flattening":{inverse_flattening}"#)
        }
    };
    let mut members = vec![
        r#""type":"GeodeticReferenceFrame""#.to_owned(),
        format!(r#""name":{}"#, quote(&datum.name)),
        format!(r#""ellipsoid":{{"name":{},{size}}}"#, quote(name)),
    ];
    if datum.prime_meridian != 0.0 {
        let longitude = datum.prime_meridian;
        members.push(format!(r#""prime_meridian":{{"name":"unknown","longitude":{longitude}}}"#));
    }
    let axes = [("Longitude", "lon", "east"), ("Latitude", "lat", "north")];
    let axes = write_axes("ellipsoidal", axes, &write_unit(unit, "AngularUnit"));
    Some(format!(r#""type":"GeographicCRS","datum":{{{}}},{axes}"#, members.join(",")))
}

fn write_conversion(projection: &Projection) -> Option<String> {
    let (method, parameters) = projection.standard()?;
    let parameter = |Parameter { name, measure, value, .. }: &Parameter| {
        let unit = match measure {
            Measure::Angle => "degree",
            Measure::Length => "metre",
            Measure::Factor => "unity",
        };
        format!(r#"{{"name":{},"value":{value},"unit":"{unit}"}}"#, quote(name))
    };
    Some(format!(
        r#""conversion":{{"name":"unknown","method":{{"name":{}}},"parameters":[{}]}}"#,
        quote(method),
        Vec::from_iter(parameters.iter().map(parameter)).join(",")
    ))
}

/// Each axis has a name, an abbreviation and a direction.
fn write_axes(subtype: &str, axes: [(&str, &str, &str); 2], unit: &str) -> String {
    let axes = axes.map(|(name, short, direction)| {
        format!(r#"{{"name":"{name}","abbreviation":"{short}","direction":"{direction}","unit":{unit}}}"#)
    });
    format!(r#""coordinate_system":{{"subtype":"{subtype}","axis":[{}]}}"#, axes.join(","))
}

fn write_unit(Unit { name, size }: &Unit, kind: &str) -> String {
    match kind {
        "AngularUnit" if *size == Unit::degree().size => r#""degree""#.into(),
        "LinearUnit" if *size == 1.0 => r#""metre""#.into(),
        _ => format!(r#"{{"type":"{kind}","name":{},"conversion_factor":{size}}}"#, quote(name)),
    }
}
