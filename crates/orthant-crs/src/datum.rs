//! Datums, which can be told apart only by their names and their ellipsoids.

use crate::{Code, simplified};

/// What ties longitudes and latitudes to the ground.
#[derive(Clone, Debug, Default)]
pub struct Datum {
    pub name: String,
    /// The name of the geographic system on it, which is often the datum's abbreviation.
    pub system_name: String,
    /// The code of that system, which outlasts changes of its name.
    pub system_code: Option<Code>,
    pub ellipsoid: Ellipsoid,
    /// The longitude that counts as 0, in degrees east of Greenwich.
    pub prime_meridian: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Ellipsoid {
    pub name: String,
    /// In metres.
    pub semi_major_axis: f64,
    /// 0 for a sphere.
    pub inverse_flattening: f64,
}

/// The datums that have the ellipsoid of WGS 84, but by the EPSG's transformations lie from 4 to 330 m
/// away from it. Each is given by the start of its simplified names.
const SHIFTED: [&str; 13] = [
    "cgrs93",
    "cyprusgeodetic",
    "ggrs87",
    "greekgeodetic",
    "ig05",
    "israel",
    "kudams",
    "kuwaitutility",
    "nationalgeodeticnetwork",
    "ngn",
    "vietnam2000",
    "vn2000",
    "unknown",
];

/// How Esri, or another edition of the EPSG registry, starts some keys, and their usual start.
const SPELLINGS: [(&str, &str); 7] = [
    ("australian", "agd"),
    ("greenland96", "gr96"),
    ("jgd2024", "jgd2011"),
    ("newzealand49", "nzgd49"),
    ("northamerican", "nad"),
    ("provisionalsamerican", "psad"),
    ("pulkovo42adj", "pulkovo42"),
];

impl Datum {
    pub fn wgs84() -> Self {
        let ellipsoid = Ellipsoid {
            name: "WGS 84".into(),
            semi_major_axis: 6_378_137.0,
            inverse_flattening: 298.257_223_563,
        };
        let name = "World Geodetic System 1984".into();
        Self { name, system_name: "WGS 84".into(), ellipsoid, ..Self::default() }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        let others = other.keys();
        self.has_shape_of(other) && self.keys().iter().any(|key| others.contains(key))
    }

    /// Whether it lies within about two metres of WGS 84, as NAD83, ETRS89 and most recent datums do.
    pub fn is_near_wgs84(&self) -> bool {
        let is_shifted = |key: &String| SHIFTED.iter().any(|start| key.starts_with(start));
        self.has_shape_of(&Self::wgs84()) && !self.keys().iter().any(is_shifted)
    }

    /// The ellipsoids of GRS 80 and WGS 84 differ by 0.1 mm, and count as one.
    fn has_shape_of(&self, other: &Self) -> bool {
        let (own, others) = (&self.ellipsoid, &other.ellipsoid);
        (own.semi_major_axis - others.semi_major_axis).abs() < 0.01
            && (own.inverse_flattening - others.inverse_flattening).abs() < 1e-4
            && (self.prime_meridian - other.prime_meridian).abs() < 1e-6
    }

    /// The names that it goes by, each in a form that its usual spellings share.
    fn keys(&self) -> Vec<String> {
        let own = key(&self.name);
        if is_placeholder(&own) {
            // PROJ puts the shift of such a datum into its name, and nothing else tells two of them apart.
            let shift = own.split_once("using").map_or("", |(_, shift)| shift);
            return vec![format!("unknown{shift}")];
        }
        let mut keys = vec![own, key(&self.system_name)];
        keys.extend(self.system_code.iter().map(Code::to_string));
        // A country's form of ETRS89 is named as in "ETRS89-FRA [RGF93 v1]", with its earlier name last.
        keys.extend(self.system_name.starts_with("ETRS89-").then(|| key("ETRS89")));
        if let Some((_, earlier)) = self.system_name.split_once('[') {
            keys.push(key(earlier));
        }
        keys.retain(|key| !is_placeholder(key));
        keys
    }
}

fn is_placeholder(key: &str) -> bool {
    key.is_empty() || ["unknown", "unnamed", "notspecified"].iter().any(|it| key.starts_with(it))
}

/// Makes `D_ETRS_1989` and `ETRS89` the same, and `D_North_American_1983` and `NAD83`.
fn key(name: &str) -> String {
    let name = name.strip_prefix("D_").or(name.strip_prefix("GCS_")).unwrap_or(name);
    let name = name.replace('+', " plus ");
    let words = name.split(|it: char| !it.is_alphanumeric()).map(simplified);
    let words = words.filter(|word| !["datum", "ensemble", "of", "v1"].contains(&word.as_str()));
    let without_century = |word: String| match word.strip_prefix("19") {
        Some(year) if year.len() == 2 => year.to_owned(),
        _ => word,
    };
    let key: String = words.map(without_century).collect();
    let respelled =
        SPELLINGS.iter().find_map(|(start, usual)| Some((usual, key.strip_prefix(start)?)));
    respelled.map_or(key.clone(), |(usual, rest)| format!("{usual}{rest}"))
}
