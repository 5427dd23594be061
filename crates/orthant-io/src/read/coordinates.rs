//! The rules that a row's coordinates must meet, checked while its line and column are at hand.

use orthant::Geometry;
use orthant_crs::Crs;

use super::chosen::Chosen;
use super::degrees::{self, LIMITS};
use super::system::System;
use super::{ImportOptions, NamedOption, Notes, Remedy, Spelling};
use crate::layout::{Corners, Layout, Shape, Space};
use crate::limits::MAX_COORDINATES;
use crate::number::Exact;

/// Where a reader found a row to be.
pub enum Found {
    /// A point, or the corners of a box.
    Coords(Vec<f64>),
    /// A point, also where boxes are stored.
    Point(Vec<f64>),
    Shape(Geometry),
}

/// A broken rule. `problem` continues a sentence that opens with the offending value.
pub struct Violation {
    /// Which coordinate is at fault and its value, if it is one alone.
    pub culprit: Option<(usize, f64)>,
    pub problem: String,
    pub remedy: Option<Remedy>,
}

impl From<String> for Violation {
    fn from(problem: String) -> Self {
        Self { culprit: None, problem, remedy: None }
    }
}

impl Violation {
    /// The whole sentence, where the geometry cannot be quoted.
    pub fn sentence(&self) -> String {
        match self.culprit {
            Some((_, value)) => format!("coordinate {} {}", Exact(value), self.problem),
            None => format!("the geometry {}", self.problem),
        }
    }
}

/// Holds all rows to one layout. The first good row fixes the number of dimensions.
pub struct Rules {
    pub space: Space,
    pub shape: Shape,
    pub dimensions: Option<usize>,
    pub system: System,
    pub chosen: Chosen,
    /// Whether the input's system may yet settle the space: no option gives it, and no row has been admitted.
    space_is_open: bool,
    wraps: bool,
    spelling: Spelling,
    notes: Notes,
}

impl Rules {
    pub fn new(space: Space, shape: Shape, options: &ImportOptions, notes: &Notes) -> Self {
        Self {
            space,
            shape,
            dimensions: None,
            system: System::new(options, notes),
            chosen: Chosen::new(options),
            space_is_open: options.space.is_none(),
            wraps: options.wrap_longitude,
            spelling: options.spelling,
            notes: notes.clone(),
        }
    }

    pub fn layout(&self) -> Layout {
        Layout { space: self.space, shape: self.shape, dimensions: self.dimensions.unwrap_or(2) }
    }

    /// The system to keep with the rows: that of the input, unless it is WGS 84 on geo data.
    pub fn crs(&self) -> Option<&Crs> {
        self.system.declared().filter(|crs| self.space != Space::Geo || !crs.is_wgs84())
    }

    /// Takes in the system that the input declares. The error is a whole sentence.
    pub fn declare(&mut self, crs: &str) -> Result<(), String> {
        if self.system.declare(crs)? {
            self.follow_system();
        }
        Ok(())
    }

    /// The same for the SRID in a cell.
    pub fn admit_srid(&mut self, srid: u32) -> Result<(), Violation> {
        if self.system.declare_srid(srid)? {
            self.follow_system();
        }
        Ok(())
    }

    /// Takes the space from the system, unless it is settled.
    fn follow_system(&mut self) {
        let Some(crs) = self.system.declared().filter(|_| self.space_is_open) else { return };
        self.space = if crs.is_in_degrees() { Space::Geo } else { Space::Planar };
        let reading = match self.space {
            _ if crs.is_wgs84() => return,
            Space::Geo => "are degrees, and are read as geo with no change of datum".to_owned(),
            _ if crs.is_projected() => "are read as planar, and not reprojected".to_owned(),
            _ => format!(
                "are read as planar, and not reprojected; if they are degrees, use {}",
                self.spelling.of(NamedOption::SpaceGeo)
            ),
        };
        self.notes.say(&format!("the coordinates, in {}, {reading}", crs.name()));
    }

    /// Takes the numbers after a longitude and latitude out of `position`.
    pub fn split_extra(&self, position: &mut Vec<f64>) -> Vec<f64> {
        if self.space == Space::Planar
            || self.shape != Shape::Point
            || !matches!(position.len(), 3 | 4)
        {
            return Vec::new();
        }
        self.notes.say_once("third and fourth coordinates", || {
            format!(
                "third and fourth coordinates are kept as the properties \"elevation\" and \
                 \"measure\"; with {} they are indexed",
                self.spelling.of(NamedOption::SpacePlanar)
            )
        });
        position.split_off(2)
    }

    pub fn note_lost_dimensions(&self) {
        self.notes.say("geometries have two dimensions, so Z and M are left out");
    }

    /// The coordinates or the geometry to store for what was `found`.
    pub fn admit(&mut self, found: Found) -> Result<(Vec<f64>, Option<Geometry>), Violation> {
        let coords = match (found, self.shape) {
            (Found::Coords(coords), Shape::Point | Shape::Box)
            | (Found::Point(coords), Shape::Point) => coords,
            (Found::Coords(point) | Found::Point(point), _) => {
                let [x, y, ref rest @ ..] = point[..] else {
                    return Err("needs two coordinates".to_owned().into());
                };
                rest.first().inspect(|_| self.note_lost_dimensions());
                return self.admit(Found::Shape(Geometry::point([x, y]).map_err(refused)?));
            }
            (Found::Shape(shape), Shape::Point) => match shape.as_point() {
                Some(point) => point.to_vec(),
                None => return Err(not_a_point(shape.type_name(), self.spelling)),
            },
            (Found::Shape(shape), _) => {
                let shape = self.admit_shape(shape)?;
                if self.shape == Shape::Geometry {
                    self.space_is_open = false;
                    return Ok((Vec::new(), Some(shape)));
                }
                shape.envelope(self.space).map_err(refused)?.to_vec()
            }
        };
        Ok((self.admit_coords(coords)?, None))
    }

    fn admit_coords(&mut self, mut coords: Vec<f64>) -> Result<Vec<f64>, Violation> {
        let corners = self.shape.corners();
        let expected = match self.space {
            Space::Geo => 2,
            _ => self.dimensions.unwrap_or(coords.len() / corners),
        };
        if !(1..=MAX_COORDINATES).contains(&coords.len()) {
            return Err(format!("must have from 1 to {MAX_COORDINATES} coordinates").into());
        }
        if coords.len() != expected * corners {
            let (found, needed) = (coords.len(), expected.max(1) * corners);
            return Err(format!("has {found} coordinates, where {needed} are needed").into());
        }
        for position in 0..coords.len() {
            let (value, is_longitude) =
                (coords[position], self.space == Space::Geo && position % 2 == 0);
            // A west edge beyond the east one crosses the antimeridian.
            let is_inverted =
                !is_longitude && coords.get(position + expected).is_some_and(|&high| value > high);
            coords[position] = self.mend(position, value)?;
            if is_inverted {
                let problem = "is in the box's low corner, but exceeds its high corner".into();
                return Err(Violation { culprit: Some((position, value)), problem, remedy: None });
            }
        }
        (self.dimensions, self.space_is_open) = (Some(expected), false);
        Ok(coords)
    }

    fn admit_shape(&mut self, mut shape: Geometry) -> Result<Geometry, Violation> {
        if shape.lost_dimensions() {
            self.note_lost_dimensions();
        }
        if self.space != Space::Geo {
            return Ok(shape);
        }
        let bounds = shape.bounds();
        let corners = || [bounds.low(), bounds.high()].into_iter().flatten().copied().enumerate();
        if corners().any(|(position, value)| value.abs() > LIMITS[position % 2]) {
            corners().try_for_each(|(position, value)| self.mend(position, value).map(drop))?;
            let mend = |vertex: [f64; 2]| {
                [0, 1].map(|axis| self.mend(axis, vertex[axis]).unwrap_or(f64::NAN))
            };
            shape = shape.map_vertices(mend).map_err(refused)?;
        }
        if degrees::has_long_edge(&shape) {
            self.notes.say(degrees::LONG_EDGE);
        }
        Ok(shape)
    }

    /// `value` within the range of its axis.
    #[inline]
    fn mend(&self, position: usize, value: f64) -> Result<f64, Violation> {
        let limit = if self.space == Space::Geo { LIMITS[position % 2] } else { f64::MAX };
        if value.abs() <= limit { Ok(value) } else { self.mend_excess(position, value) }
    }

    #[cold]
    fn mend_excess(&self, position: usize, value: f64) -> Result<f64, Violation> {
        let may_wrap = position.is_multiple_of(2) && (180.0..=360.0).contains(&value);
        let problem = match self.system.declared().filter(|crs| !crs.is_in_degrees()) {
            _ if !value.is_finite() => "is not a finite number".into(),
            _ if let Some(limit) = degrees::rounded(position, value) => {
                self.notes.say(degrees::ROUNDED);
                return Ok(limit);
            }
            _ if may_wrap && self.wraps => return Ok(value - 360.0),
            Some(crs) => format!(
                "is not in degrees: the file's crs is {}, and nothing is reprojected",
                crs.name()
            ),
            None if position % 2 == 1 => {
                "is not a latitude, which lies from -90 to 90; the order is longitude, latitude"
                    .into()
            }
            None => {
                let mut advice = format!(
                    "for other coordinates use {}",
                    self.spelling.of(NamedOption::SpacePlanar)
                );
                if may_wrap {
                    let wrap = self.spelling.of(NamedOption::WrapLongitude);
                    advice = format!("for those up to 360 use {wrap}, and {advice}");
                }
                format!("is not a longitude, which lies from -180 to 180; {advice}")
            }
        };
        Err(Violation { culprit: Some((position, value)), problem, remedy: None })
    }
}

pub fn not_a_point(kind: &str, spelling: Spelling) -> Violation {
    let problem = format!(
        "is a {kind}, not a Point; store it with {}, or its bounding box with {}",
        spelling.of(NamedOption::ShapeGeometry),
        spelling.of(NamedOption::ShapeBox)
    );
    Violation { culprit: None, problem, remedy: Some(Remedy::Geometries) }
}

/// Why the library would not make a geometry.
pub fn refused(error: orthant::InputError) -> Violation {
    match error {
        orthant::InputError::Geometry(problem) => problem.to_owned().into(),
        other => format!("cannot be read: {other}").into(),
    }
}
