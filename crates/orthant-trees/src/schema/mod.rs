//! What an index holds and how: fixed when it is created, and stored with it.

mod frame;
pub mod stored;

use std::fmt;

use orthant_pager::Owner;

pub(crate) use frame::{CROSSING_AXIS, Frame, Rows, check_geo_corner};

use crate::error::InputError;
use crate::geometry::{Grid, MAX_DIMS, MAX_SCALE};
use crate::node::Spec;
use crate::trees::Tree;

/// The smallest node in which every tree can split.
const MIN_NODE_CAPACITY: usize = 4;

/// What coordinates mean, and so how distances are measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Space {
    /// Any finite numbers. Distances are in the units of the coordinates.
    Planar,
    /// Longitude, then latitude, in degrees. Distances are great-circle metres.
    Geo,
}

/// What an entry is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// A point: one coordinate for each axis.
    Point,
    /// A box: its low corner, then its high corner. A geo box whose west exceeds its east crosses
    /// the antimeridian.
    Box,
    /// A [`Geometry`](crate::Geometry) in two dimensions, which is indexed by its box.
    Geometry,
}

/// The description of an index or a collection. It is checked when one is created from it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schema {
    space: Space,
    shape: Shape,
    dims: usize,
    tree: Tree,
    axis_scales: Vec<i16>,
    node_capacity: Option<usize>,
}

impl Schema {
    /// Points on the Earth, as longitude and latitude.
    pub fn geo() -> Self {
        Self { space: Space::Geo, ..Self::planar(2) }
    }

    /// Points in a flat space of 1 to 32 dimensions.
    pub fn planar(dims: usize) -> Self {
        Self {
            space: Space::Planar,
            shape: Shape::Point,
            dims,
            tree: Tree::default(),
            axis_scales: vec![0; dims.min(MAX_DIMS)],
            node_capacity: None,
        }
    }

    /// Boxes instead of points, in up to 16 dimensions.
    #[must_use]
    pub fn boxes(self) -> Self {
        Self { shape: Shape::Box, ..self }
    }

    /// Points, lines and polygons, stored whole and queried exactly. For two dimensions only.
    #[must_use]
    pub fn geometries(self) -> Self {
        Self { shape: Shape::Geometry, ..self }
    }

    /// Another tree than the default, which a later release may change.
    #[must_use]
    pub fn with_tree(self, tree: impl Into<Tree>) -> Self {
        Self { tree: tree.into(), ..self }
    }

    /// An exponent of two for each axis, from -1024 to 1024, that makes their units comparable.
    ///
    /// The tree divides space as if each coordinate were multiplied by two to that power: `-20` on
    /// an axis of seconds makes twelve days count as much as one unit elsewhere. Scales affect
    /// speed only, never an answer or a distance.
    #[must_use]
    pub fn with_axis_scales(self, exponents: &[i16]) -> Self {
        Self { axis_scales: exponents.to_vec(), ..self }
    }

    /// At most `capacity` entries or children in a node, from 4 up, where a page would hold more.
    ///
    /// Small nodes make deep trees out of little data, for tests and for pictures.
    #[must_use]
    pub fn with_node_capacity(self, capacity: usize) -> Self {
        Self { node_capacity: Some(capacity.min(u16::MAX.into())), ..self }
    }

    /// What the coordinates mean.
    pub fn space(&self) -> Space {
        self.space
    }

    /// What an entry is.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The dimensions of the space.
    pub fn dims(&self) -> usize {
        self.dims
    }

    /// The coordinates of one entry: [`Self::dims`] for a point, and twice that for a box.
    pub fn coordinates(&self) -> usize {
        self.frame().coordinates()
    }

    /// The tree that holds the entries.
    pub fn tree(&self) -> Tree {
        self.tree
    }

    /// The exponent of two for each axis; zeros unless set.
    pub fn axis_scales(&self) -> &[i16] {
        &self.axis_scales
    }

    /// The limit on a node's size, if one was set.
    pub fn node_capacity(&self) -> Option<usize> {
        self.node_capacity
    }

    /// Whether the two describe the same kind of entry, whatever their trees and tuning.
    #[doc(hidden)]
    pub fn holds_same_as(&self, other: &Self) -> bool {
        self.frame() == other.frame() && self.shape == other.shape
    }

    /// The first version of the file format that can hold such an index.
    #[doc(hidden)]
    pub fn format(&self) -> u32 {
        self.tree.structure().format().max(if self.shape == Shape::Geometry { 2 } else { 1 })
    }

    pub(crate) fn frame(&self) -> Frame {
        Frame { space: self.space, dims: self.dims, boxes: self.shape != Shape::Point }
    }

    /// The nodes that this schema calls for, if it is a possible one.
    pub(crate) fn spec(&self, owner: Owner) -> Result<Spec, InputError> {
        self.spec_with(owner, 0)
    }

    /// As [`Self::spec`], with an axis for each of so many `properties` after those of the place.
    pub(crate) fn spec_with(&self, owner: Owner, properties: usize) -> Result<Spec, InputError> {
        let refuse = |reason: String| Err(InputError::Schema(reason));
        let most_dims = if self.shape == Shape::Box { MAX_DIMS / 2 } else { MAX_DIMS };
        if !(1..=most_dims).contains(&self.dims) {
            return refuse(format!("{} dimensions; it takes 1 to {most_dims}", self.dims));
        }
        if self.shape == Shape::Geometry && self.dims != 2 {
            return refuse(format!("{} dimensions; geometries have 2", self.dims));
        }
        if self.axis_scales.len() != self.dims {
            return refuse(format!(
                "{} axis scales for {} axes",
                self.axis_scales.len(),
                self.dims
            ));
        }
        check_scales(&self.axis_scales)?;
        if self.node_capacity.is_some_and(|capacity| capacity < MIN_NODE_CAPACITY) {
            return refuse(format!("a node's capacity must be at least {MIN_NODE_CAPACITY}"));
        }
        let dims = self.frame().stored_dims();
        let place_scales = self.axis_scales.iter().cycle().take(dims);
        let scales: Vec<i16> =
            place_scales.copied().chain(std::iter::repeat_n(0, properties)).collect();
        let structure = self.tree.structure();
        let spec = Spec::new(
            owner,
            self.frame(),
            Grid::new(&scales),
            structure.extra_words(),
            self.node_capacity,
        );
        structure.validate(&spec)?;
        Ok(spec)
    }
}

pub(crate) fn check_scales(scales: &[i16]) -> Result<(), InputError> {
    if scales.iter().all(|scale| (-MAX_SCALE..=MAX_SCALE).contains(scale)) {
        return Ok(());
    }
    Err(InputError::Schema(format!("an axis scale must be from -{MAX_SCALE} to {MAX_SCALE}")))
}

impl fmt::Display for Schema {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shape = match self.shape {
            Shape::Point => "points",
            Shape::Box => "boxes",
            Shape::Geometry => "geometries",
        };
        match self.space {
            Space::Geo => write!(formatter, "geo {shape}")?,
            Space::Planar => write!(formatter, "{}-dimensional planar {shape}", self.dims)?,
        }
        write!(formatter, ", tree {}", self.tree)?;
        if self.tree.structure().parameters() != [0; 4] {
            write!(formatter, " as {:?}", self.tree)?;
        }
        if self.axis_scales.iter().any(|&scale| scale != 0) {
            write!(formatter, ", axis scales {:?}", self.axis_scales)?;
        }
        self.node_capacity
            .map_or(Ok(()), |capacity| write!(formatter, ", node capacity {capacity}"))
    }
}
