//! One record or entry, before it has been tested.
//!
//! It becomes a [`Row`], which is larger, only once it has passed.

use crate::{Entry, Feature, Neighbor, Point, RecordRef, Row};

/// A record or an entry that may turn out to be a row.
pub(super) trait Candidate<'a> {
    /// Whether its record has been read.
    const HAS_RECORD: bool = true;

    fn id(&self) -> u64;
    fn point(&self) -> &[f64];
    fn payload(&self) -> &[u8];
    fn into_row(self) -> Row<'a>;
}

/// What the tree alone knows of a candidate.
pub(super) struct Located {
    pub id: u64,
    pub point: Point,
    pub distance: Option<f64>,
}

impl From<Entry> for Located {
    #[inline]
    fn from(entry: Entry) -> Self {
        Self { id: entry.id, point: entry.point, distance: None }
    }
}

impl From<Neighbor> for Located {
    #[inline]
    fn from(neighbor: Neighbor) -> Self {
        Self { id: neighbor.id, point: neighbor.point, distance: Some(neighbor.distance) }
    }
}

impl<'a> Candidate<'a> for Located {
    const HAS_RECORD: bool = false;

    fn id(&self) -> u64 {
        self.id
    }

    fn point(&self) -> &[f64] {
        &self.point
    }

    fn payload(&self) -> &[u8] {
        &[]
    }

    #[inline]
    fn into_row(self) -> Row<'a> {
        let mut row = Row::from_parts(self.id, self.point, Vec::new(), None);
        row.distance = self.distance;
        row
    }
}

impl<'a> Candidate<'a> for RecordRef<'a> {
    #[inline(always)]
    fn id(&self) -> u64 {
        self.id
    }

    #[inline(always)]
    fn point(&self) -> &[f64] {
        &self.point
    }

    #[inline(always)]
    fn payload(&self) -> &[u8] {
        &self.payload
    }

    #[inline(always)]
    fn into_row(self) -> Row<'a> {
        self.into()
    }
}

impl<'a> Candidate<'a> for Feature<'a> {
    fn id(&self) -> u64 {
        self.id
    }

    fn point(&self) -> &[f64] {
        &self.bounds
    }

    fn payload(&self) -> &[u8] {
        Feature::payload(self)
    }

    fn into_row(self) -> Row<'a> {
        self.into()
    }
}

impl<'a> Candidate<'a> for Row<'a> {
    fn id(&self) -> u64 {
        self.id
    }

    fn point(&self) -> &[f64] {
        &self.point
    }

    fn payload(&self) -> &[u8] {
        Row::payload(self)
    }

    fn into_row(self) -> Row<'a> {
        self
    }
}

/// A candidate with any distance that its search has found.
pub(super) struct Measured<C>(pub C, pub Option<f64>);

impl<'a, C: Candidate<'a>> Candidate<'a> for Measured<C> {
    fn id(&self) -> u64 {
        self.0.id()
    }

    fn point(&self) -> &[f64] {
        self.0.point()
    }

    fn payload(&self) -> &[u8] {
        self.0.payload()
    }

    #[inline]
    fn into_row(self) -> Row<'a> {
        let mut row = self.0.into_row();
        row.distance = self.1;
        row
    }
}
