//! Treats coordinates at the ends of the globe as an import does.

use std::borrow::Cow;

use orthant::{DatasetRef, Geometry, Place, Space};
use orthant_io::support::degrees::{self, LIMITS};
use pyo3::prelude::*;

/// Takes a rounding error past 180 or 90 degrees as the limit itself. On planar data it does nothing.
pub struct Globe {
    is_geo: bool,
    /// What there is to tell, if the coordinates are to be stored.
    pub notes: Vec<&'static str>,
}

impl Globe {
    pub fn of(dataset: DatasetRef<'_>) -> Self {
        Self { is_geo: dataset.schema().space() == Space::Geo, notes: Vec::new() }
    }

    fn tell(&mut self, note: &'static str) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// `coords` are longitudes and latitudes in turn.
    pub fn mend<'a>(&mut self, coords: &'a [f64]) -> Cow<'a, [f64]> {
        let is_past = |pair: &[f64; 2]| pair[0].abs() > LIMITS[0] || pair[1].abs() > LIMITS[1];
        if !self.is_geo || !coords.as_chunks().0.iter().any(is_past) {
            return coords.into();
        }
        let mut mended = coords.to_vec();
        for (position, value) in mended.iter_mut().enumerate() {
            if let Some(limit) = degrees::rounded(position, *value) {
                *value = limit;
                self.tell(degrees::ROUNDED);
            }
        }
        mended.into()
    }

    pub fn mend_shape(&mut self, shape: &mut Geometry) {
        if !self.is_geo {
            return;
        }
        let bounds = shape.bounds();
        let corners = [bounds.low()[0], bounds.low()[1], bounds.high()[0], bounds.high()[1]];
        let rounded = |vertex: [f64; 2]| {
            [0, 1].map(|axis| degrees::rounded(axis, vertex[axis]).unwrap_or(vertex[axis]))
        };
        if let Cow::Owned(_) = self.mend(&corners)
            && let Ok(mended) = shape.map_vertices(rounded)
        {
            *shape = mended;
        }
    }

    /// A shape that is to be stored.
    pub fn admit_shape(&mut self, mut shape: Geometry) -> Geometry {
        self.mend_shape(&mut shape);
        if self.is_geo && degrees::has_long_edge(&shape) {
            self.tell(degrees::LONG_EDGE);
        }
        shape
    }

    /// A place that is to be stored.
    pub fn admit(&mut self, place: GivenPlace) -> Place {
        match place {
            GivenPlace::Coordinates(coords) => Place::from(&*self.mend(&coords)),
            GivenPlace::Shape(shape) => self.admit_shape(shape).into(),
        }
    }
}

/// The centre and the shape of a query on geo data, without their rounding errors.
#[pyfunction]
pub fn on_globe(
    near: Option<Vec<f64>>,
    wkb: Option<&[u8]>,
) -> (Option<Vec<f64>>, Option<Cow<'_, [u8]>>) {
    let mut globe = Globe { is_geo: true, notes: Vec::new() };
    let mut mended = |bytes| {
        let mut shape = Geometry::from_wkb(bytes).ok()?;
        globe.mend_shape(&mut shape);
        (!globe.notes.is_empty()).then(|| shape.to_wkb())
    };
    let wkb = wkb.map(|bytes| mended(bytes).map_or(bytes.into(), Cow::Owned));
    (near.map(|near| globe.mend(&near).into()), wkb)
}

/// A place as Python gives it.
pub enum GivenPlace {
    Coordinates(Vec<f64>),
    Shape(Geometry),
}
