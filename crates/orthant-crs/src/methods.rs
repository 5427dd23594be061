//! The usual methods of projection, under the EPSG's names and under those of GDAL's and Esri's WKT 1.

use crate::definition::{Parameter, Projection, Role};
use crate::simplified;

#[derive(Debug)]
pub struct Method {
    /// Its number in the EPSG registry.
    pub code: u32,
    pub name: &'static str,
    /// Its simplified names in WKT 1.
    aliases: &'static [&'static str],
    /// The EPSG's names of its parameters.
    parameters: &'static [&'static str],
}

const NATURAL_LATITUDE: &str = "Latitude of natural origin";
const NATURAL_LONGITUDE: &str = "Longitude of natural origin";
const FIRST_PARALLEL: &str = "Latitude of 1st standard parallel";
const EASTING: &str = "False easting";
const NORTHING: &str = "False northing";

const ORIGIN: &[&str] = &[NATURAL_LATITUDE, NATURAL_LONGITUDE, EASTING, NORTHING];
const SCALED_ORIGIN: &[&str] =
    &[NATURAL_LATITUDE, NATURAL_LONGITUDE, "Scale factor at natural origin", EASTING, NORTHING];
const ONE_PARALLEL: &[&str] = &[FIRST_PARALLEL, NATURAL_LONGITUDE, EASTING, NORTHING];
const TWO_PARALLELS: &[&str] = &[
    "Latitude of false origin",
    "Longitude of false origin",
    FIRST_PARALLEL,
    "Latitude of 2nd standard parallel",
    "Easting at false origin",
    "Northing at false origin",
];
const POLAR: &[&str] = &["Latitude of standard parallel", "Longitude of origin", EASTING, NORTHING];
const OBLIQUE_A: &[&str] = &oblique(EASTING, NORTHING);
const OBLIQUE_B: &[&str] =
    &oblique("Easting at projection centre", "Northing at projection centre");
const CONE: &[&str] = &[
    "Latitude of projection centre",
    "Longitude of origin",
    "Co-latitude of cone axis",
    "Latitude of pseudo standard parallel",
    "Scale factor on pseudo standard parallel",
    EASTING,
    NORTHING,
];

const fn oblique(easting: &'static str, northing: &'static str) -> [&'static str; 7] {
    [
        "Latitude of projection centre",
        "Longitude of projection centre",
        "Azimuth at projection centre",
        "Angle from Rectified to Skew Grid",
        "Scale factor at projection centre",
        easting,
        northing,
    ]
}

const PSEUDO_MERCATOR: u32 = 1024;
const KROVAK_NORTH: u32 = 1041;
const LAMBERT_1SP: u32 = 9801;
const LAMBERT_2SP: u32 = 9802;
const POLAR_A: u32 = 9810;
const KROVAK: u32 = 9819;
const POLAR_B: u32 = 9829;

macro_rules! methods {
    ($($code:expr, $name:literal, $aliases:expr, $parameters:expr;)*) => {
        &[$(Method { code: $code, name: $name, aliases: &$aliases, parameters: $parameters }),*]
    };
}

static METHODS: &[Method] = methods! {
    9807, "Transverse Mercator", ["gausskruger"], SCALED_ORIGIN;
    9808, "Transverse Mercator (South Orientated)", [], SCALED_ORIGIN;
    LAMBERT_1SP, "Lambert Conic Conformal (1SP)", ["lambertconformalconic1sp"], SCALED_ORIGIN;
    LAMBERT_2SP, "Lambert Conic Conformal (2SP)",
        ["lambertconformalconic2sp", "lambertconformalconic"], TWO_PARALLELS;
    9822, "Albers Equal Area", ["albers", "albersconicequalarea"], TWO_PARALLELS;
    1119, "Equidistant Conic", [], TWO_PARALLELS;
    PSEUDO_MERCATOR, "Popular Visualisation Pseudo Mercator", ["mercatorauxiliarysphere"], ORIGIN;
    9804, "Mercator (variant A)", ["mercator1sp"], SCALED_ORIGIN;
    9805, "Mercator (variant B)", ["mercator2sp", "mercator"], ONE_PARALLEL;
    9806, "Cassini-Soldner", ["cassini"], ORIGIN;
    9809, "Oblique Stereographic", ["doublestereographic"], SCALED_ORIGIN;
    POLAR_A, "Polar Stereographic (variant A)", ["polarstereographic"], SCALED_ORIGIN;
    POLAR_B, "Polar Stereographic (variant B)",
        ["stereographicnorthpole", "stereographicsouthpole"], POLAR;
    9811, "New Zealand Map Grid", [], ORIGIN;
    9812, "Hotine Oblique Mercator (variant A)",
        ["hotineobliquemercator", "hotineobliquemercatorazimuthnaturalorigin"], OBLIQUE_A;
    9815, "Hotine Oblique Mercator (variant B)", ["hotineobliquemercatorazimuthcenter"], OBLIQUE_B;
    9818, "American Polyconic", ["polyconic"], ORIGIN;
    KROVAK, "Krovak", [], CONE;
    KROVAK_NORTH, "Krovak (North Orientated)", [], CONE;
    9820, "Lambert Azimuthal Equal Area", [], ORIGIN;
    9835, "Lambert Cylindrical Equal Area", ["cylindricalequalarea"], ONE_PARALLEL;
    1028, "Equidistant Cylindrical", ["equirectangular"], ONE_PARALLEL;
    1125, "Azimuthal Equidistant", [], ORIGIN;
    9840, "Orthographic", [], ORIGIN;
    1078, "Equal Earth", [], &[NATURAL_LONGITUDE, EASTING, NORTHING];
};

/// The methods that the EPSG lacks, whose only parameters are a meridian and a false origin.
const WORLD_MAPS: [&str; 4] = ["Mollweide", "Robinson", "Sinusoidal", "Eckert IV"];

fn by_code(code: u32) -> Option<&'static Method> {
    METHODS.iter().find(|method| method.code == code)
}

impl Projection {
    pub fn new(method_name: &str, parameters: Vec<Parameter>, has_standard_names: bool) -> Self {
        let name = simplified(method_name);
        let method = METHODS
            .iter()
            .find(|method| simplified(method.name) == name || method.aliases.contains(&&*name));
        Self { method_name: method_name.into(), method, has_standard_names, parameters }
    }

    /// Settles the names of WKT 1 that stand for several methods, which their parameters tell apart.
    pub fn resolve_dialect(&mut self, faces_south: bool, is_web_mercator: bool) {
        let latitude = self.value_of(Role::Latitude).unwrap_or(0.0);
        let is_at_pole = latitude.abs() == 90.0;
        match self.method.map(|method| method.code) {
            _ if is_web_mercator => self.method = by_code(PSEUDO_MERCATOR),
            Some(LAMBERT_2SP) if self.value_of(Role::SecondParallel).is_none() => {
                self.method = by_code(LAMBERT_1SP);
                self.parameters.retain(|it| it.role != Role::FirstParallel || it.value != latitude);
            }
            Some(POLAR_A) if !is_at_pole => {
                self.method = by_code(POLAR_B);
                for parameter in self.parameters.iter_mut().filter(|it| it.role == Role::Latitude) {
                    parameter.role = Role::FirstParallel;
                }
            }
            Some(KROVAK) => {
                // Esri turns the grid to the north with three parameters of its own.
                let others = || self.parameters.iter().filter(|it| it.role == Role::Other);
                let is_unturned = others().count() > 0 && others().all(|it| it.value != 90.0);
                self.method =
                    by_code(if faces_south || is_unturned { KROVAK } else { KROVAK_NORTH });
                self.parameters.retain(|it| it.role != Role::Other);
            }
            None if is_at_pole && simplified(&self.method_name) == "stereographic" => {
                self.method = by_code(POLAR_A);
            }
            _ => {}
        }
        // Esri leaves the angle of the grid out where it is the azimuth.
        let needs_skew = self.method.is_some_and(|method| method.has(Role::Skew));
        if needs_skew && self.value_of(Role::Skew).is_none() {
            let azimuth = self.parameters.iter().find(|it| it.role == Role::Azimuth).cloned();
            self.parameters.extend(azimuth.map(|it| Parameter { role: Role::Skew, ..it }));
        }
    }

    /// The method and the parameters under the names that WKT 2 and PROJJSON use, if those are known.
    pub fn standard(&self) -> Option<(&str, Vec<Parameter>)> {
        if self.has_standard_names {
            return Some((&self.method_name, self.parameters.clone()));
        }
        let (name, names) = match self.method {
            Some(method) => (method.name, method.parameters),
            None => {
                let own = simplified(&self.method_name);
                let name = WORLD_MAPS.iter().find(|name| simplified(name) == own)?;
                (*name, &[NATURAL_LONGITUDE, EASTING, NORTHING][..])
            }
        };
        let has_place = |it: &Parameter| names.iter().any(|name| Role::of(name) == it.role);
        if !self.parameters.iter().all(|it| has_place(it) || it.value == it.role.default_value()) {
            return None;
        }
        let parameter = |name: &&str| {
            let role = Role::of(name);
            let value = self.value_of(role).unwrap_or(role.default_value());
            Parameter { name: (*name).into(), role, measure: role.measure(), value }
        };
        Some((name, names.iter().map(parameter).collect()))
    }
}

impl Method {
    fn has(&self, role: Role) -> bool {
        self.parameters.iter().any(|name| Role::of(name) == role)
    }
}
