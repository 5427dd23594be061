//! Coordinate reference systems, as far as they can be understood without a database of them.
//!
//! Nothing is reprojected. What matters is whether the coordinates are degrees, and to keep the
//! definition for an export.

use serde_json::Value;

use crate::text::excerpt;

/// The EPSG codes of the geographic systems in common use, outside the block from 4120 to 4326.
const GEOGRAPHIC: [u32; 32] = [
    4019, 4023, 4490, 4555, 4610, 4612, 4617, 4618, 4619, 4659, 4667, 4668, 4670, 4674, 4686, 4687,
    4737, 4742, 4755, 4756, 4757, 4759, 4761, 4765, 4937, 4979, 6318, 6365, 6668, 6706, 7844, 8252,
];

/// A definition as a file gave it: a code such as `EPSG:3857`, well-known text, or PROJJSON.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Crs(pub String);

impl Crs {
    pub fn wgs84() -> Self {
        Self("OGC:CRS84".into())
    }

    /// From the `crs` member of GeoParquet's or GeoArrow's metadata.
    pub fn from_json(value: &Value) -> Option<Self> {
        match value {
            Value::Null => None,
            Value::String(text) => Some(Self(text.clone())),
            other => Some(Self(other.to_string())),
        }
    }

    /// As such a member.
    pub fn to_json(&self) -> Value {
        self.projjson().unwrap_or_else(|| self.0.as_str().into())
    }

    fn projjson(&self) -> Option<Value> {
        serde_json::from_str(&self.0).ok().filter(Value::is_object)
    }

    pub fn is_wkt(&self) -> bool {
        self.0.trim_end().ends_with(']')
    }

    /// Its authority and its code there.
    pub fn code(&self) -> Option<(String, String)> {
        if let Some(json) = self.projjson() {
            let id = json.get("id").or(json["ids"].get(0))?;
            let code = id["code"].to_string().replace('"', "");
            return Some((id["authority"].as_str()?.to_uppercase(), code));
        }
        let text = self.0.trim().to_uppercase();
        if self.is_wkt() {
            // The system's own identifier is the last thing in it.
            let (before, last) = text.strip_suffix("]]")?.rsplit_once('[')?;
            let mut fields = last.split(',').map(|field| field.trim().replace('"', ""));
            let is_id =
                !last.contains(']') && ["AUTHORITY", "ID"].iter().any(|it| before.ends_with(it));
            return fields.next().zip(fields.next()).filter(|_| is_id);
        }
        let words: Vec<_> = text.split([':', '/']).collect();
        let authority =
            words.iter().rfind(|word| matches!(**word, "EPSG" | "ESRI" | "OGC" | "SRID"))?;
        Some((authority.replace("SRID", "EPSG"), (*words.last()?).to_owned()))
    }

    /// Whether it is longitude and latitude on WGS 84, which geo data is taken to be.
    pub fn is_wgs84(&self) -> bool {
        let has_its_name = || ["GCS_WGS_1984", "WGS 84"].map(excerpt).contains(&self.name());
        self.0.ends_with("CRS84")
            || match self.code() {
                Some((authority, code)) => {
                    matches!((&*authority, &*code), ("EPSG", "4326") | (_, "CRS84"))
                }
                None => self.is_geographic() && has_its_name(),
            }
    }

    /// Whether it is known to be longitude and latitude in degrees.
    pub fn is_geographic(&self) -> bool {
        let text = self.0.trim().to_uppercase();
        if self.is_wkt() || self.projjson().is_some() {
            let has = |words: &[&str]| words.iter().any(|word| text.contains(word));
            return has(&["GEOGCS[", "GEOGCRS[", "CS[ELLIPSOIDAL", "\"GEOGRAPHICCRS\""])
                && has(&["DEGREE"])
                && !has(&["PROJCS[", "PROJCRS[", "\"PROJECTEDCRS\"", "\"GRAD\""])
                || !has(&["\"TYPE\""]) && !self.is_wkt() && self.has_geographic_code();
        }
        text.ends_with("CRS84") || self.has_geographic_code()
    }

    fn has_geographic_code(&self) -> bool {
        self.code().is_some_and(|(authority, code)| match code.parse() {
            Ok(code) => {
                authority == "EPSG" && ((4120..=4326).contains(&code) || GEOGRAPHIC.contains(&code))
            }
            Err(_) => matches!(&*code, "CRS84" | "CRS84H" | "CRS83" | "CRS27"),
        })
    }

    /// For a message.
    pub fn name(&self) -> String {
        let name = match (self.code(), self.projjson()) {
            (Some((authority, code)), _) => Some(format!("{authority}:{code}")),
            (None, Some(json)) => json["name"].as_str().map(str::to_owned),
            (None, None) => self.0.split('"').nth(1).map(str::to_owned),
        };
        excerpt(name.as_deref().unwrap_or(&self.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_is_understood() {
        let degrees = r#"GEOGCS["NAD83",UNIT["degree",0.017,AUTHORITY["EPSG","9122"]]"#;
        let cases = [
            ("urn:ogc:def:crs:EPSG::4269".into(), true, "EPSG:4269"),
            ("http://www.opengis.net/def/crs/EPSG/0/3857".into(), false, "EPSG:3857"),
            ("urn:ogc:def:crs:OGC:1.3:CRS84".into(), true, "OGC:CRS84"),
            ("srid:5070".into(), false, "EPSG:5070"),
            (format!("{degrees}]"), true, "NAD83"),
            (
                format!(r#"PROJCS["Albers",{degrees}],AUTHORITY["EPSG","5070"]]"#),
                false,
                "EPSG:5070",
            ),
            (r#"GEOGCS["NTF",UNIT["grad",0.0157]]"#.into(), false, "NTF"),
            (r#"{"type":"GeographicCRS","name":"Mars","unit":"degree"}"#.into(), true, "Mars"),
            (r#"{"id":{"authority":"EPSG","code":4258}}"#.into(), true, "EPSG:4258"),
        ];
        for (text, is_geographic, name) in cases {
            let crs = Crs(text);
            assert_eq!(
                (crs.is_geographic(), crs.name()),
                (is_geographic, excerpt(name)),
                "{crs:?}"
            );
            assert_eq!(crs.is_wgs84(), name == "OGC:CRS84");
        }
    }
}
