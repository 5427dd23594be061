//! Bricks: the boxes that planes cut out.
//!
//! Each axis's superkey counts as a dimension of its own, so two bricks are compared axis by axis,
//! exactly, whatever ties their planes settle.

use std::fmt;

use super::plane::{Plane, Side};
use crate::geometry::{Bounds, EntryRef};

/// One side of a plane.
#[derive(Clone, Debug, PartialEq)]
pub struct Face {
    pub plane: Plane,
    pub inside: Side,
}

impl Face {
    pub fn holds(&self, entry: EntryRef<'_>) -> bool {
        self.plane.side(entry) == self.inside
    }

    /// Whether all that is inside the face is on the same side of `plane`.
    fn settles(&self, plane: &Plane) -> bool {
        self.plane.axis() == plane.axis()
            && match self.inside {
                Side::Low => self.plane <= *plane,
                Side::High => self.plane >= *plane,
            }
    }

    /// Whether all that is inside this face is inside `other`.
    fn implies(&self, other: &Self) -> bool {
        self.inside == other.inside && self.settles(&other.plane)
    }
}

/// What lies inside all of some faces, each of which cuts the brick of those before it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Brick {
    pub faces: Vec<Face>,
}

impl Brick {
    pub fn everything() -> Self {
        Self::default()
    }

    pub fn holds(&self, entry: EntryRef<'_>) -> bool {
        self.faces.iter().all(|face| face.holds(entry))
    }

    /// The side of `plane` that the brick is on, or `None` if the plane cuts it.
    pub fn side_of(&self, plane: &Plane) -> Option<Side> {
        self.faces.iter().find(|face| face.settles(plane)).map(|face| face.inside)
    }

    /// Whether the brick lies wholly outside `face`.
    pub fn is_outside(&self, face: &Face) -> bool {
        self.side_of(&face.plane).is_some_and(|side| side != face.inside)
    }

    /// Runs `visit` on the part of the brick that is on one side of `plane`.
    pub fn half<T>(
        &mut self,
        plane: &Plane,
        inside: Side,
        visit: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.faces.push(Face { plane: plane.clone(), inside });
        let result = visit(self);
        self.faces.pop();
        result
    }

    /// The part of a condensed brick that is on one side of `plane`, itself condensed.
    pub fn narrowed(&self, plane: &Plane, inside: Side) -> Self {
        let (new, mut faces) = (Face { plane: plane.clone(), inside }, self.faces.clone());
        if !faces.iter().any(|face| face.implies(&new)) {
            faces.retain(|face| !new.implies(face));
            faces.push(new);
        }
        Self { faces }
    }

    /// The same brick with only the faces that bound it, two an axis at most, in the same order.
    pub fn condensed(&self) -> Self {
        let faces = self.faces.iter().enumerate();
        let bounding =
            faces.filter(|&(at, face)| !self.faces[at + 1..].iter().any(|next| next.implies(face)));
        Self { faces: bounding.map(|(_, face)| face.clone()).collect() }
    }

    /// Widens a condensed brick to take in `other`.
    pub fn include(&mut self, other: &Self) {
        self.faces.retain_mut(|face| {
            let axis = face.plane.axis();
            let parallel =
                |other: &&Face| other.inside == face.inside && other.plane.axis() == axis;
            let Some(innermost) = other.faces.iter().rfind(parallel) else { return false };
            if face.implies(innermost) {
                *face = innermost.clone();
            }
            true
        });
    }

    /// How well two condensed bricks would join: whether they touch, then the faces they share.
    pub fn affinity(&self, other: &Self) -> (bool, usize) {
        let keeps_away = |face: &Face| {
            let opposed = |far: &&Face| far.inside != face.inside && far.plane != face.plane;
            other.faces.iter().filter(opposed).any(|far| far.settles(&face.plane))
        };
        let shared = self.faces.iter().filter(|face| other.faces.contains(face)).count();
        (!self.faces.iter().any(keeps_away), shared)
    }

    /// The extent of the brick, infinite where it has no face.
    pub fn bounds(&self, dims: usize) -> Bounds {
        let position = |axis: usize, inside: Side| {
            let parallel = |face: &&Face| face.inside == inside && face.plane.axis() == axis;
            self.faces.iter().rfind(parallel).map(|face| face.plane.position())
        };
        Bounds::from_fn(dims, |axis| {
            let low = position(axis, Side::High).unwrap_or(f64::NEG_INFINITY);
            (low, position(axis, Side::Low).unwrap_or(f64::INFINITY))
        })
    }

    /// The part of `plane` that lies in the brick.
    pub fn section(&self, plane: &Plane, dims: usize) -> Bounds {
        let extent = self.bounds(dims);
        Bounds::from_fn(dims, |axis| match axis == plane.axis() {
            true => (plane.position(), plane.position()),
            false => (extent.low()[axis], extent.high()[axis]),
        })
    }
}

/// Such as `axis 0 from 3.5 and axis 1 below 2.0`.
impl fmt::Display for Brick {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let describe = |Face { plane, inside }: &Face| {
            let side = if *inside == Side::High { "from" } else { "below" };
            let ties = if plane.key.len() > 1 { " (ties settled by the superkey)" } else { "" };
            format!("axis {} {side} {:?}{ties}", plane.axis(), plane.position())
        };
        formatter.write_str(&Vec::from_iter(self.faces.iter().map(describe)).join(" and "))
    }
}
