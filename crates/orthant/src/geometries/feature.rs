//! A stored geometry with its payload, and the shape of any entry as a query tests it.

use std::fmt;

use orthant_records::{Stored, Value};
use orthant_trees::search::reads;
use orthant_trees::shapes::{MAX_HEAD_BYTES, StoredShape, View};

use super::store::{BOX_BYTES, lacks_record, parse};
use crate::{Geometry, Index, Kind, PageId, Result};

/// A stored geometry and its payload. The vertices are read only if [`Feature::geometry`] is called.
#[derive(Clone)]
#[non_exhaustive]
pub struct Feature<'a> {
    /// Its id.
    pub id: u64,
    /// West, south, east and north, as [`Geometry::envelope`] gives them.
    pub bounds: [f64; 4],
    index: &'a Index<'a>,
    home: PageId,
    value: Value<'a>,
    payload_start: usize,
}

impl<'a> Feature<'a> {
    #[inline]
    pub(crate) fn read(index: &'a Index<'a>, id: u64, stored: Stored<'a>) -> Result<Self> {
        let (home, value) = (stored.page(), stored.into_value(index.pages, id)?);
        let (bounds, shape) = parse(index.pages, &index.descriptor, id, home, &value)?;
        let payload_start = BOX_BYTES + shape.head_bytes;
        Ok(Self { id, bounds, index, home, value, payload_start })
    }

    /// The feature of an entry of the index.
    #[inline]
    pub(crate) fn at(index: &'a Index<'a>, id: u64, bounds: &[f64]) -> Result<Self> {
        Self::read(index, id, Candidate::find(index, id, bounds)?)
    }

    /// What its record holds before the payload: its box, and the head of its shape.
    pub(crate) fn head(&self) -> &[u8] {
        &self.value[..self.payload_start]
    }

    /// The bytes stored with it.
    pub fn payload(&self) -> &[u8] {
        &self.value[self.payload_start..]
    }

    /// Reads the whole geometry.
    pub fn geometry(&self) -> Result<Geometry> {
        Ok(parse(self.index.pages, &self.index.descriptor, self.id, self.home, &self.value)?
            .1
            .load()?)
    }

    /// As [`Geometry::closest_point`], but it reads only the part of the geometry that is near `other`.
    pub fn closest_point(&self, other: &Geometry) -> Result<[f64; 2]> {
        let space = self.index.schema().space();
        other.envelope(space)?;
        let (bounds, shape) =
            parse(self.index.pages, &self.index.descriptor, self.id, self.home, &self.value)?;
        Ok(shape.view(bounds).closest_point(&other.view(), space)?)
    }
}

impl fmt::Debug for Feature<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Feature");
        fields.field("id", &self.id).field("bounds", &self.bounds);
        fields.field("payload", &format_args!("b\"{}\"", self.payload().escape_ascii())).finish()
    }
}

/// The record of an entry in a collection of geometries, read no further than the head of its shape.
pub(super) struct Candidate<'a> {
    pub id: u64,
    stored: Stored<'a>,
    head: Value<'a>,
}

impl<'a> Candidate<'a> {
    #[inline]
    pub fn read(index: &'a Index<'a>, id: u64, bounds: &[f64]) -> Result<Self> {
        let stored = Self::find(index, id, bounds)?;
        let head = stored.value_up_to(index.pages, id, BOX_BYTES + MAX_HEAD_BYTES)?;
        Ok(Self { id, stored, head })
    }

    #[inline]
    fn find(index: &'a Index<'a>, id: u64, bounds: &[f64]) -> Result<Stored<'a>> {
        let found = index.descriptor.records.find_at(index.pages, id, [bounds[0], bounds[1]])?;
        found.ok_or_else(|| lacks_record(&index.descriptor))
    }

    #[inline]
    pub fn shape<'s>(&'s self, index: &'s Index<'_>) -> Result<([f64; 4], StoredShape<'s>)> {
        parse(index.pages, &index.descriptor, self.id, self.stored.page(), &self.head)
    }

    /// Runs `test` on the shape, and adds the pages that it took to any `pages_read`.
    #[inline]
    pub fn test<T>(
        &self,
        index: &Index<'_>,
        pages_read: Option<&mut u64>,
        test: impl FnOnce(&View<'_>) -> orthant_trees::Result<T>,
    ) -> Result<T> {
        let (bounds, mut shape) = self.shape(index)?;
        if pages_read.is_some() && reads::are_listed() {
            reads::note(self.stored.page());
            shape.lists_reads = true;
        }
        let outcome = test(&shape.view(bounds));
        if let Some(pages_read) = pages_read {
            *pages_read += 1 + shape.pages_read.get();
        }
        Ok(outcome?)
    }

    #[inline]
    pub fn into_feature(self, index: &'a Index<'a>) -> Result<Feature<'a>> {
        Feature::read(index, self.id, self.stored)
    }
}

/// Runs `test` on what an entry stands for: its stored shape, or else the point or box itself.
pub(crate) fn test_entry<T>(
    index: &Index<'_>,
    id: u64,
    point: &[f64],
    pages_read: Option<&mut u64>,
    test: impl FnOnce(&View<'_>) -> orthant_trees::Result<T>,
) -> Result<T> {
    match index.descriptor.kind {
        Kind::Geometries => Candidate::read(index, id, point)?.test(index, pages_read, test),
        _ => Ok(View::of_entry(point, test)?),
    }
}

/// All of what an entry stands for.
pub(crate) fn geometry_of(index: &Index<'_>, id: u64, point: &[f64]) -> Result<Geometry> {
    match index.descriptor.kind {
        Kind::Geometries => Ok(Candidate::read(index, id, point)?.shape(index)?.1.load()?),
        _ => Ok(Geometry::covered_by_entry(point)?),
    }
}
