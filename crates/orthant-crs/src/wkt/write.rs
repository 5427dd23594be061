//! A definition as WKT 2.

use crate::datum::{Datum, Ellipsoid};
use crate::definition::{Definition, Measure, Parameter, Unit};

/// `None` if its method has no standard name, or its datum no ellipsoid.
pub fn write(definition: &Definition) -> Option<String> {
    let name = quoted(&definition.name);
    let datum = write_datum(&definition.datum)?;
    let Some(projection) = &definition.projection else {
        let unit = write_unit("ANGLEUNIT", &definition.unit);
        let axes = r#"CS[ellipsoidal,2],AXIS["longitude",east],AXIS["latitude",north]"#;
        return Some(format!("GEOGCRS[{name},{datum},{axes},{unit}]"));
    };
    let (method, parameters) = projection.standard()?;
    let mut conversion = vec![format!("METHOD[{}]", quoted(method))];
    conversion.extend(parameters.iter().map(write_parameter));
    let axes =
        definition.written_axes().map(|(_, short, way)| format!(r#"AXIS["({short})",{way}]"#));
    let parts = [
        format!("BASEGEOGCRS[{},{datum}]", quoted(&definition.datum.system_name)),
        format!(r#"CONVERSION["unknown",{}]"#, conversion.join(",")),
        format!("CS[Cartesian,2],{}", axes.join(",")),
        write_unit("LENGTHUNIT", &definition.unit),
    ];
    Some(format!("PROJCRS[{name},{}]", parts.join(",")))
}

fn write_datum(datum: &Datum) -> Option<String> {
    let Ellipsoid { name, semi_major_axis, inverse_flattening } = &datum.ellipsoid;
    let metre = write_unit("LENGTHUNIT", &Unit::metre());
    let degree = write_unit("ANGLEUNIT", &Unit::degree());
    let meridian = if datum.prime_meridian == 0.0 { "Greenwich" } else { "unknown" };
    (*semi_major_axis > 0.0).then(|| {
        format!(
            "DATUM[{},ELLIPSOID[{},{semi_major_axis},{inverse_flattening},{metre}]],\
             PRIMEM[\"{meridian}\",{},{degree}]",
            quoted(datum.name.trim_end_matches(" ensemble")),
            quoted(name),
            datum.prime_meridian
        )
    })
}

fn write_parameter(Parameter { name, measure, value, .. }: &Parameter) -> String {
    let unit = match measure {
        Measure::Angle => write_unit("ANGLEUNIT", &Unit::degree()),
        Measure::Length => write_unit("LENGTHUNIT", &Unit::metre()),
        Measure::Factor => write_unit("SCALEUNIT", &Unit::new("unity", 1.0)),
    };
    format!("PARAMETER[{},{value},{unit}]", quoted(name))
}

fn write_unit(keyword: &str, unit: &Unit) -> String {
    format!("{keyword}[{},{}]", quoted(&unit.name), unit.size)
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}
