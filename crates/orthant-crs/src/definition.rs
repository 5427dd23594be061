//! The horizontal part of a system, in whichever form it was written.

use crate::datum::Datum;
use crate::methods::Method;
use crate::simplified;

/// A degree in radians.
pub const DEGREE: f64 = std::f64::consts::PI / 180.0;

/// A geographic or a projected system.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub datum: Datum,
    /// `None` for longitude and latitude.
    pub projection: Option<Projection>,
    /// That of the coordinates.
    pub unit: Unit,
    /// The directions of the first two axes in lower case, if they are stated.
    pub directions: Vec<String>,
    /// Whether the text also has a part for heights, or a shift to another datum.
    pub has_more: bool,
}

impl Definition {
    pub fn is_in_degrees(&self) -> bool {
        self.projection.is_none() && self.unit.size == DEGREE
    }

    /// Whether coordinates grow to the west or to the south. Around a pole, both axes point the same way
    /// along different meridians, and that is an ordinary grid.
    pub fn is_mirrored(&self) -> bool {
        match &self.directions[..] {
            [first, second] if first != second => {
                [first, second].iter().any(|it| *it == "west" || *it == "south")
            }
            _ => false,
        }
    }

    /// The name, the abbreviation and the direction of each axis of a projected system, for a writer.
    pub fn written_axes(&self) -> [(&'static str, &'static str, &'static str); 2] {
        [0, 1].map(|axis| match self.directions.get(axis).filter(|_| self.is_mirrored()) {
            Some(way) if way == "west" => ("Westing", "W", "west"),
            Some(way) if way == "south" => ("Southing", "S", "south"),
            Some(way) if way == "north" => ("Northing", "N", "north"),
            None if axis == 1 => ("Northing", "N", "north"),
            _ => ("Easting", "E", "east"),
        })
    }
}

#[derive(Clone, Debug)]
pub struct Unit {
    pub name: String,
    /// In metres or in radians.
    pub size: f64,
}

impl Unit {
    pub fn new(name: &str, size: f64) -> Self {
        // Files write the size of a degree with any number of digits.
        let is_degree = simplified(name).starts_with("deg") || (size / DEGREE - 1.0).abs() < 1e-6;
        Self { name: name.into(), size: if is_degree { DEGREE } else { size } }
    }

    pub fn degree() -> Self {
        Self::new("degree", DEGREE)
    }

    pub fn metre() -> Self {
        Self::new("metre", 1.0)
    }

    /// `value` in degrees, given that this is a unit of angles.
    pub fn to_degrees(&self, value: f64) -> f64 {
        if self.size == DEGREE { value } else { value * self.size / DEGREE }
    }
}

#[derive(Clone, Debug)]
pub struct Projection {
    /// As the text has it.
    pub method_name: String,
    /// `None` if it is not among the known ones.
    pub method: Option<&'static Method>,
    /// Whether the names are the EPSG's, as in WKT 2 and PROJJSON, so that they can be written as they are.
    pub has_standard_names: bool,
    pub parameters: Vec<Parameter>,
}

impl Projection {
    pub fn value_of(&self, role: Role) -> Option<f64> {
        self.parameters.iter().find(|it| it.role == role).map(|it| it.value)
    }
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub role: Role,
    pub measure: Measure,
    /// In degrees or metres, or a plain factor.
    pub value: f64,
}

impl Parameter {
    /// `value` is in `unit`, which must be of the right kind for `measure`.
    pub fn new(name: &str, measure: Measure, value: f64, unit: &Unit) -> Self {
        let value = match measure {
            Measure::Angle => unit.to_degrees(value),
            Measure::Length | Measure::Factor => value * unit.size,
        };
        Self { name: name.into(), role: Role::of(name), measure, value }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Angle,
    Length,
    Factor,
}

/// What a parameter does. Each method, and each dialect of WKT, has its own words for these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Latitude,
    Longitude,
    FirstParallel,
    SecondParallel,
    Scale,
    Easting,
    Northing,
    Azimuth,
    Skew,
    /// It is known only by its name.
    Other,
}

impl Role {
    /// The first of these words that a name holds decides.
    const WORDS: [(&str, Self); 16] = [
        ("point", Self::Other),
        ("xscale", Self::Other),
        ("yscale", Self::Other),
        ("easting", Self::Easting),
        ("northing", Self::Northing),
        ("scale", Self::Scale),
        ("azimuth", Self::Azimuth),
        ("colatitude", Self::Azimuth),
        ("rectified", Self::Skew),
        ("parallel2", Self::SecondParallel),
        ("2ndstandardparallel", Self::SecondParallel),
        ("centralparallel", Self::Latitude),
        ("parallel", Self::FirstParallel),
        ("longitude", Self::Longitude),
        ("meridian", Self::Longitude),
        ("latitude", Self::Latitude),
    ];

    pub fn of(name: &str) -> Self {
        let name = simplified(name);
        Self::WORDS.iter().find(|(word, _)| name.contains(word)).map_or(Self::Other, |it| it.1)
    }

    pub fn measure(self) -> Measure {
        match self {
            Self::Easting | Self::Northing => Measure::Length,
            Self::Scale | Self::Other => Measure::Factor,
            _ => Measure::Angle,
        }
    }

    /// What a definition means by leaving it out.
    pub fn default_value(self) -> f64 {
        if self == Self::Scale { 1.0 } else { 0.0 }
    }
}
