//! The rules that a row's coordinates must meet, checked while its line and column are at hand.

use orthant::Geometry;

use super::{ImportOptions, NamedOption, Notes, Remedy, Spelling};
use crate::crs::Crs;
use crate::layout::{Corners, Layout, Shape, Space};
use crate::limits::MAX_COORDINATES;
use crate::number::Exact;

/// The largest longitude and latitude.
const LIMITS: [f64; 2] = [180.0, 90.0];

/// Degrees this far past a limit, about a decimetre, are a rounding error.
const ROUNDING: f64 = 1e-6;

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
    /// The system that the input declares, unless it is WGS 84 on geo data.
    pub crs: Option<Crs>,
    space_is_given: bool,
    /// Whether an SRID may yet settle the space, as no row has been admitted.
    space_is_open: bool,
    /// The first SRID that a cell stated.
    srid: Option<u32>,
    wraps: bool,
    spelling: Spelling,
    notes: Notes,
}

impl Rules {
    pub fn new(space: Space, shape: Shape, options: &ImportOptions, notes: &Notes) -> Self {
        let (wraps, notes) = (options.wrap_longitude, notes.clone());
        Self {
            space,
            shape,
            dimensions: None,
            crs: None,
            space_is_given: options.space.is_some(),
            space_is_open: true,
            srid: None,
            wraps,
            spelling: options.spelling,
            notes,
        }
    }

    pub fn layout(&self) -> Layout {
        Layout { space: self.space, shape: self.shape, dimensions: self.dimensions.unwrap_or(2) }
    }

    /// Takes the space from the input's coordinate system, unless one is `given`.
    pub fn declare(&mut self, crs: Crs, given: Option<Space>) {
        let is_geographic = crs.is_geographic();
        self.space = given.unwrap_or(if is_geographic { Space::Geo } else { Space::Planar });
        if given.is_none() && !crs.is_wgs84() {
            let reading = match is_geographic {
                true => "are degrees, and are read as geo with no change of datum".to_owned(),
                false => format!(
                    "are read as planar, and not reprojected; if they are degrees, use {}",
                    self.spelling.of(NamedOption::SpaceGeo)
                ),
            };
            self.notes.say(&format!("the coordinates, in {}, {reading}", crs.name()));
        }
        self.crs = (self.space != Space::Geo || !crs.is_wgs84()).then_some(crs);
    }

    /// Unless a space is given, the first SRID in a cell may settle it, and the others must agree.
    pub fn admit_srid(&mut self, srid: u32) -> Result<(), Violation> {
        if self.space_is_given {
            return Ok(());
        }
        let first = *self.srid.get_or_insert(srid);
        if srid != first {
            let problem = format!(
                "has the SRID {srid}, where an earlier row has {first}, and nothing is reprojected; \
                 to take all as they stand, give {}",
                self.spelling.of(NamedOption::Space)
            );
            return Err(problem.into());
        }
        match srid {
            _ if !std::mem::take(&mut self.space_is_open) => {}
            4326 => self.space = Space::Geo,
            _ => self.crs = Some(Crs(format!("EPSG:{srid}"))),
        }
        Ok(())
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
        if (self.wraps || bounds.high()[0] - bounds.low()[0] > 180.0) && has_long_edge(&shape) {
            self.notes.say(
                "an edge spans over 180 degrees of longitude, and goes the long way round; \
                 a shape that crosses the antimeridian must be cut in two there",
            );
        }
        Ok(shape)
    }

    /// `value` within the range of its axis.
    #[inline]
    fn mend(&self, position: usize, value: f64) -> Result<f64, Violation> {
        let limit = if self.space == Space::Geo { LIMITS[position % 2] } else { f64::MAX };
        if value.abs() <= limit { Ok(value) } else { self.mend_excess(position, value, limit) }
    }

    #[cold]
    fn mend_excess(&self, position: usize, value: f64, limit: f64) -> Result<f64, Violation> {
        let may_wrap = position.is_multiple_of(2) && (180.0..=360.0).contains(&value);
        let problem = match self.crs.as_ref().filter(|crs| !crs.is_geographic()) {
            _ if !value.is_finite() => "is not a finite number".into(),
            _ if value.abs() - limit <= ROUNDING => {
                self.notes
                    .say("a rounding error past 180 or 90 degrees is taken as the limit itself");
                return Ok(limit.copysign(value));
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

/// An edge from one side of the map to the other, as along a pole, is meant so.
fn has_long_edge(shape: &Geometry) -> bool {
    shape.walk().any(|(_, _, vertices)| {
        let spans = vertices.clone().zip(vertices.skip(1)).map(|(a, b)| (a[0] - b[0]).abs());
        spans.into_iter().any(|span| span > 180.0 && span < 359.0)
    })
}
