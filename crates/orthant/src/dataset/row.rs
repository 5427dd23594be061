//! One record of any kind of dataset, as a query gives it.

use orthant_properties::payload::Name;

use crate::{Feature, Geometry, Payload, Point, RecordRef, Result, Value};

/// A record, or an entry of an index. One from a [`Cursor`](crate::Cursor) is a copy, and one from
/// [`Rows`](crate::Rows) lends its payload from the page.
#[derive(Clone, Debug)]
pub struct Row<'a> {
    /// Its id.
    pub id: u64,
    /// A point, or the low and then the high corner of a box or of a geometry's box.
    pub point: Point,
    /// How far it is, if the query has a centre: in metres on geo data.
    pub distance: Option<f64>,
    body: Body<'a>,
}

#[derive(Clone, Debug)]
enum Body<'a> {
    Lent(Payload<'a>),
    Owned(Vec<u8>, Option<Box<Geometry>>),
    /// With the payload that stands in for its own, if columns were chosen.
    Feature(Box<Feature<'a>>, Option<Vec<u8>>),
}

impl<'a> Row<'a> {
    /// A row that no query gave. For Orthant's own crates, and not part of its API.
    #[doc(hidden)]
    #[inline]
    pub fn from_parts(id: u64, point: Point, payload: Vec<u8>, geometry: Option<Geometry>) -> Self {
        Self { id, point, distance: None, body: Body::Owned(payload, geometry.map(Box::new)) }
    }

    /// The bytes stored with it, or if columns were chosen, a JSON object of those. An index has none.
    #[inline]
    pub fn payload(&self) -> &[u8] {
        match &self.body {
            Body::Lent(payload) => payload,
            Body::Owned(payload, _) | Body::Feature(_, Some(payload)) => payload,
            Body::Feature(feature, None) => feature.payload(),
        }
    }

    /// The value of a property, as a filter reads it. One that the record lacks is null.
    pub fn get(&self, name: &str) -> Value {
        Name::new(name).value(self.id, self.payload()).into()
    }

    /// Its payload as a serde type, read from JSON. An empty payload is an object without members.
    ///
    /// # Errors
    ///
    /// [`Error::Payload`](crate::Error::Payload) if the payload does not suit the type. A CSV file's
    /// cells are stored as text, so its numbers need a `String` here, or [`Self::get`].
    #[cfg(feature = "serde")]
    pub fn decode<'de, T: serde::Deserialize<'de>>(&'de self) -> Result<T> {
        let json = if self.payload().is_empty() { b"{}" } else { self.payload() };
        serde_json::from_slice(json)
            .map_err(|error| crate::Error::Payload { id: self.id, problem: error.to_string() })
    }

    /// Its stored geometry; `None` for a point or a box. A lent row reads it only now.
    pub fn geometry(&self) -> Result<Option<Geometry>> {
        Ok(match &self.body {
            Body::Lent(_) => None,
            Body::Owned(_, geometry) => geometry.as_deref().cloned(),
            Body::Feature(feature, _) => Some(feature.geometry()?),
        })
    }

    /// A copy that needs no snapshot. It fails only if a stored geometry cannot be read.
    #[inline]
    pub fn into_owned(self) -> Result<Row<'static>> {
        let body = match self.body {
            Body::Lent(payload) => Body::Owned(payload.to_vec(), None),
            Body::Owned(payload, geometry) => Body::Owned(payload, geometry),
            Body::Feature(feature, chosen) => Body::Owned(
                chosen.unwrap_or_else(|| feature.payload().to_vec()),
                Some(Box::new(feature.geometry()?)),
            ),
        };
        Ok(Row { id: self.id, point: self.point, distance: self.distance, body })
    }

    #[inline]
    pub(super) fn set_payload(&mut self, payload: Vec<u8>) {
        match &mut self.body {
            Body::Lent(_) => self.body = Body::Owned(payload, None),
            Body::Owned(own, _) => *own = payload,
            Body::Feature(_, chosen) => *chosen = Some(payload),
        }
    }

    /// A row with a lent payload. For Orthant's own crates, and not part of its API.
    #[doc(hidden)]
    #[inline]
    pub fn lending(id: u64, point: Point, payload: Payload<'a>) -> Self {
        Self { id, point, distance: None, body: Body::Lent(payload) }
    }
}

impl<'a> From<RecordRef<'a>> for Row<'a> {
    #[inline]
    fn from(record: RecordRef<'a>) -> Self {
        Self::lending(record.id, record.point, record.payload)
    }
}

impl<'a> From<Feature<'a>> for Row<'a> {
    fn from(feature: Feature<'a>) -> Self {
        Self {
            id: feature.id,
            point: feature.bounds.into(),
            distance: None,
            body: Body::Feature(Box::new(feature), None),
        }
    }
}
