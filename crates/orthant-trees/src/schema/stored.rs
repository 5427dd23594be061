//! A schema as a file holds it.

use orthant_pager::Owner;
use zerocopy::little_endian::{I16, U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::{Schema, Shape, Space};
use crate::geometry::MAX_DIMS;
use crate::trees::Tree;

/// The 88 bytes of a schema.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub struct StoredSchema {
    /// 0 for planar, 1 for geo.
    space: u8,
    /// 0 for points, 1 for boxes, 2 for geometries.
    shape: u8,
    dims: u8,
    tree: u8,
    /// 0 for no limit.
    node_capacity: U16,
    reserved: [u8; 2],
    parameters: [U32; 4],
    axis_scales: [I16; MAX_DIMS],
}

impl StoredSchema {
    /// Encodes a schema that a tree has accepted.
    pub fn new(schema: &Schema) -> Self {
        let scale = |axis: usize| schema.axis_scales.get(axis).copied().unwrap_or(0).into();
        Self {
            space: (schema.space == Space::Geo).into(),
            shape: schema.shape as u8,
            dims: schema.dims as u8,
            tree: schema.tree.code(),
            node_capacity: (schema.node_capacity.unwrap_or(0) as u16).into(),
            reserved: [0; 2],
            parameters: schema.tree.structure().parameters().map(U32::new),
            axis_scales: std::array::from_fn(scale),
        }
    }

    /// The schema, unless the bytes describe an impossible one.
    pub fn decode(&self) -> Option<Schema> {
        let dims = usize::from(self.dims);
        let schema = Schema {
            space: match (self.space, dims) {
                (0, _) => Space::Planar,
                (1, 2) => Space::Geo,
                _ => return None,
            },
            shape: *[Shape::Point, Shape::Box, Shape::Geometry].get(usize::from(self.shape))?,
            dims,
            tree: Tree::decode(self.tree, self.parameters.map(U32::get))?,
            axis_scales: self.axis_scales.get(..dims)?.iter().map(|scale| scale.get()).collect(),
            node_capacity: Some(self.node_capacity.get().into()).filter(|&capacity| capacity > 0),
        };
        (self.reserved == [0; 2] && schema.spec(Owner(0)).is_ok()).then_some(schema)
    }
}
