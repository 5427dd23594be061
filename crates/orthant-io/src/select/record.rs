//! A record of any kind of dataset.

use orthant::{Entry, Feature, Geometry, Neighbor, NeighborRecord, Payload, Point, RecordRef};

use crate::Result;

/// A stream of records. Read no further after an error.
pub type Records<'a> = Box<dyn Iterator<Item = Result<Record<'a>>> + 'a>;

/// A hit, or a record found by id.
#[derive(Debug)]
pub struct Record<'a> {
    /// Its id.
    pub id: u64,
    /// A point, or the low and the high corner of a box or of a geometry's box.
    pub coords: Point,
    /// How far it is, in a query that has a centre.
    pub distance: Option<f64>,
    body: Body<'a>,
}

#[derive(Debug)]
enum Body<'a> {
    Owned(Vec<u8>, Option<Geometry>),
    Lent(Payload<'a>),
    Feature(Feature<'a>),
}

impl Record<'_> {
    pub(crate) fn new(
        id: u64,
        coords: Point,
        payload: Vec<u8>,
        geometry: Option<Geometry>,
    ) -> Self {
        Self { id, coords, distance: None, body: Body::Owned(payload, geometry) }
    }

    /// Its bytes, which [`properties::decode`](crate::properties::decode) reads. An index has none.
    pub fn payload(&self) -> &[u8] {
        match &self.body {
            Body::Owned(payload, _) => payload,
            Body::Lent(payload) => payload,
            Body::Feature(feature) => feature.payload(),
        }
    }

    /// Reads its stored geometry; `None` for a point or a box.
    pub fn geometry(&self) -> Result<Option<Geometry>> {
        Ok(match &self.body {
            Body::Owned(_, geometry) => geometry.clone(),
            Body::Lent(_) => None,
            Body::Feature(feature) => Some(feature.geometry()?),
        })
    }

    /// Its stored geometry, or that of a point or a box in two dimensions.
    pub(crate) fn shape(&self) -> Result<Geometry> {
        self.geometry()?.map_or_else(|| Ok(Geometry::of_entry(&self.coords)?), Ok)
    }
}

impl From<Entry> for Record<'_> {
    fn from(entry: Entry) -> Self {
        Self::new(entry.id, entry.point, Vec::new(), None)
    }
}

impl From<Neighbor> for Record<'_> {
    fn from(hit: Neighbor) -> Self {
        Self { distance: Some(hit.distance), ..Self::new(hit.id, hit.point, Vec::new(), None) }
    }
}

impl From<orthant::Record> for Record<'_> {
    fn from(record: orthant::Record) -> Self {
        Self::new(record.id, record.point, record.payload, None)
    }
}

impl<'a> From<RecordRef<'a>> for Record<'a> {
    fn from(hit: RecordRef<'a>) -> Self {
        Self { id: hit.id, coords: hit.point, distance: None, body: Body::Lent(hit.payload) }
    }
}

impl<'a> From<NeighborRecord<'a>> for Record<'a> {
    fn from(hit: NeighborRecord<'a>) -> Self {
        Self {
            id: hit.id,
            coords: hit.point,
            distance: Some(hit.distance),
            body: Body::Lent(hit.payload),
        }
    }
}

impl<'a> From<Feature<'a>> for Record<'a> {
    fn from(feature: Feature<'a>) -> Self {
        Self {
            id: feature.id,
            coords: feature.bounds.into(),
            distance: None,
            body: Body::Feature(feature),
        }
    }
}
