//! A record of any kind of dataset.

use orthant::{Entry, Feature, Geometry, Neighbor, NeighborRecord, Point, RecordRef, Row};

use crate::Result;

/// A stream of records. Read no further after an error.
pub type Records<'a> = Box<dyn Iterator<Item = Result<Record<'a>>> + 'a>;

/// A hit, or a record found by id. New code should use [`orthant::Row`].
#[derive(Debug)]
pub struct Record<'a> {
    /// Its id.
    pub id: u64,
    /// A point, or the low and the high corner of a box or of a geometry's box.
    pub coords: Point,
    /// How far it is, in a query that has a centre.
    pub distance: Option<f64>,
    row: Row<'a>,
}

impl<'a> Record<'a> {
    pub(super) fn new(row: Row<'a>) -> Self {
        Self { id: row.id, coords: row.point.clone(), distance: row.distance, row }
    }

    /// Its bytes, which [`properties::decode`](crate::properties::decode) reads. An index has none.
    pub fn payload(&self) -> &[u8] {
        self.row.payload()
    }

    /// Reads its stored geometry; `None` for a point or a box.
    pub fn geometry(&self) -> Result<Option<Geometry>> {
        Ok(self.row.geometry()?)
    }
}

impl From<Entry> for Record<'_> {
    fn from(entry: Entry) -> Self {
        Self::new(Row::from_parts(entry.id, entry.point, Vec::new(), None))
    }
}

impl From<Neighbor> for Record<'_> {
    fn from(hit: Neighbor) -> Self {
        Self { distance: Some(hit.distance), ..Entry::from(hit).into() }
    }
}

impl From<orthant::Record> for Record<'_> {
    fn from(record: orthant::Record) -> Self {
        Self::new(Row::from_parts(record.id, record.point, record.payload, None))
    }
}

impl<'a> From<RecordRef<'a>> for Record<'a> {
    fn from(hit: RecordRef<'a>) -> Self {
        Self::new(hit.into())
    }
}

impl<'a> From<NeighborRecord<'a>> for Record<'a> {
    fn from(hit: NeighborRecord<'a>) -> Self {
        let row = Row::lending(hit.id, hit.point, hit.payload);
        Self { distance: Some(hit.distance), ..Self::new(row) }
    }
}

impl<'a> From<Feature<'a>> for Record<'a> {
    fn from(feature: Feature<'a>) -> Self {
        Self::new(feature.into())
    }
}
