//! One way to put a question to an index, a collection or geometries, whichever a name stands for.

mod filter;
mod join;
mod query;
mod record;

pub use filter::Filter;
pub use join::Pairing;
use orthant::{
    Collection, CollectionMut, Geometries, GeometriesMut, Index, IndexMut, Kind, ReadTransaction,
    WriteTransaction,
};
pub use query::{Query, Selection};
pub use record::{Record, Records};

use crate::Result;

/// An index, a collection or geometries, opened by name alone.
#[derive(Debug)]
pub struct Dataset<'t>(Handle<'t>);

#[derive(Debug)]
enum Handle<'t> {
    Index(Index<'t>),
    Collection(Collection<'t>),
    Geometries(Geometries<'t>),
    IndexMut(IndexMut<'t>),
    CollectionMut(CollectionMut<'t>),
    GeometriesMut(GeometriesMut<'t>),
}

/// What a [`Dataset`] is.
#[derive(Clone, Copy, Debug)]
pub enum View<'a> {
    /// Entries without payloads.
    Index(&'a Index<'a>),
    /// Points or boxes, with payloads.
    Collection(&'a Collection<'a>),
    /// Geometries, with payloads.
    Geometries(&'a Geometries<'a>),
}

impl<'t> Dataset<'t> {
    /// The one called `name` in a snapshot.
    pub fn open(transaction: &'t ReadTransaction, name: &str) -> Result<Self> {
        Ok(Self(match transaction.collection(name) {
            Err(orthant::Error::WrongKind { found: Kind::Geometries, .. }) => {
                Handle::Geometries(transaction.geometries(name)?)
            }
            Err(orthant::Error::WrongKind { .. }) => Handle::Index(transaction.index(name)?),
            other => Handle::Collection(other?),
        }))
    }

    /// The one called `name`, with a write transaction's changes. It is that name's one handle there.
    pub fn open_in(transaction: &'t WriteTransaction, name: &str) -> Result<Self> {
        Ok(Self(match transaction.collection(name) {
            Err(orthant::Error::WrongKind { found: Kind::Geometries, .. }) => {
                Handle::GeometriesMut(transaction.geometries(name)?)
            }
            Err(orthant::Error::WrongKind { .. }) => Handle::IndexMut(transaction.index(name)?),
            other => Handle::CollectionMut(other?),
        }))
    }

    /// What it is.
    #[doc(hidden)]
    pub fn view(&self) -> View<'_> {
        match &self.0 {
            Handle::Index(index) => View::Index(index),
            Handle::Collection(collection) => View::Collection(collection),
            Handle::Geometries(geometries) => View::Geometries(geometries),
            Handle::IndexMut(index) => View::Index(index),
            Handle::CollectionMut(collection) => View::Collection(collection),
            Handle::GeometriesMut(geometries) => View::Geometries(geometries),
        }
    }

    /// Its index: for geometries, that of their boxes.
    pub fn index(&self) -> &Index<'_> {
        match self.view() {
            View::Index(index) => index,
            View::Collection(collection) => collection,
            View::Geometries(geometries) => geometries.boxes(),
        }
    }

    /// The record with this id. An index, which cannot be searched by id, is an error.
    pub fn get(&self, id: u64) -> Result<Option<Record<'_>>> {
        Ok(match self.view() {
            View::Index(index) => {
                return Err(orthant::Error::WrongKind {
                    name: index.name().into(),
                    found: Kind::Index,
                }
                .into());
            }
            View::Collection(collection) => collection.get(id)?.map(Record::from),
            View::Geometries(geometries) => geometries.get(id)?.map(Record::from),
        })
    }

    /// The coordinate system that its import declared, as a code, WKT or PROJJSON. There is none for WGS 84.
    pub fn crs(&self) -> Result<Option<String>> {
        Ok(crate::metadata::Metadata::decode(&self.index().annotation()?).crs.map(|crs| crs.0))
    }
}
