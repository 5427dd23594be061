//! A collection of geometries: an index of their boxes, and records that start with their shapes.
//!
//! Every query asks the index for the boxes that may matter, and then tests the shapes in them.

mod batch;
mod feature;
mod join;
mod loader;
mod mutable;
mod nearest;
mod partners;
mod search;
pub(crate) mod store;

pub use batch::GeometryBatch;
pub use feature::Feature;
pub(crate) use feature::{geometry_of, test_entry};
pub use join::{GeometryJoin, GeometryPairs};
pub use loader::GeometryLoader;
pub use mutable::GeometriesMut;
pub(crate) use nearest::NearestEntries;
pub use nearest::NearestFeatures;
pub use search::Features;

use crate::{Collection, Geometry, GeometryQuery, Index, Layout, Result, Schema, Window};

/// Geometries with unique ids and payloads, to query exactly.
///
/// This is the fast path, which knows no properties. Most programs want a [`Dataset`](crate::Dataset).
///
/// A query reads only the parts of a shape that lie near it, straight from the pages. Nothing is built
/// or warmed first.
///
/// ```
/// use orthant::{Database, Geometry, GeometryQuery, Relation, Schema};
///
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::create(folder.path().join("fields.db"))?;
/// let tx = db.begin_write()?;
/// let mut fields = tx.open_geometries("fields", Schema::planar(2))?;
/// fields.insert(1, &Geometry::polygon([[[0.0, 0.0], [4.0, 0.0], [0.0, 4.0]]])?, "wheat")?;
///
/// assert_eq!(fields.at([1.0, 1.0])?.next().expect("it is in the field")?.payload(), b"wheat");
/// assert!(fields.at([3.0, 3.0])?.next().is_none());
///
/// let path = Geometry::line_string([[0.0, 1.0], [3.0, 1.0]])?;
/// assert_eq!(fields.count(GeometryQuery::new(Relation::Contains, &path))?, 1);
/// assert_eq!(fields.nearest(&Geometry::point([7.0, -4.0])?)?.next().expect("one")?.0, 5.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Geometries<'t> {
    /// Its payloads each start with the head of a shape.
    pub(crate) raw: Collection<'t>,
}

impl<'t> Geometries<'t> {
    /// The name in the database.
    pub fn name(&self) -> &str {
        self.raw.name()
    }

    /// What it holds and how.
    pub fn schema(&self) -> &Schema {
        self.raw.schema()
    }

    /// How it keeps its records.
    pub fn layout(&self) -> Layout {
        self.raw.layout()
    }

    /// The number of geometries.
    pub fn len(&self) -> u64 {
        self.raw.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.raw.is_empty()
    }

    /// The index of their boxes. Its queries go by the boxes alone, all but [`Index::geometry_join`].
    pub fn boxes(&self) -> &Index<'t> {
        &self.raw
    }

    /// The highest id stored.
    pub fn last_id(&self) -> Result<Option<u64>> {
        self.raw.last_id()
    }

    /// The feature with this id.
    pub fn get(&self, id: u64) -> Result<Option<Feature<'_>>> {
        let found = self.raw.whole()?.records.find(self.raw.pages, id)?;
        found.map(|stored| Feature::read(&self.raw, id, stored)).transpose()
    }

    /// Every feature from id `first` up, in order. The stream ends after its first error.
    pub fn features_from(&self, first: u64) -> Result<impl Iterator<Item = Result<Feature<'_>>>> {
        let mut ids = Some(self.raw.whole()?.records.ids.iter_from(self.raw.pages, first));
        Ok(std::iter::from_fn(move || {
            let found = ids.as_mut()?.next_stored().map_err(Into::into).transpose()?;
            let feature = found.and_then(|(id, _)| {
                self.get(id)?.ok_or_else(|| store::lacks_record(&self.raw.descriptor))
            });
            Some(feature.inspect_err(|_| ids = None))
        }))
    }

    /// The geometries that hold `point`, in no particular order.
    #[inline]
    pub fn at(&self, point: [f64; 2]) -> Result<Features<'_>> {
        Features::at(&self.raw, point)
    }

    /// The geometries that intersect the [`Window`] from `low` to `high`.
    pub fn window(&self, low: [f64; 2], high: [f64; 2]) -> Result<Features<'_>> {
        self.search(Window::new(low, high))
    }

    /// The geometries at most `distance` from `point`.
    pub fn within(&self, point: [f64; 2], distance: f64) -> Result<Features<'_>> {
        self.search(GeometryQuery::near(&Geometry::point(point)?, distance))
    }

    /// The geometries that meet `query`, or that intersect a `&Geometry`, in no particular order.
    pub fn search(&self, query: impl Into<GeometryQuery>) -> Result<Features<'_>> {
        Features::meeting(&self.raw, query.into())
    }

    /// The number of geometries that meet `query`.
    pub fn count(&self, query: impl Into<GeometryQuery>) -> Result<u64> {
        self.search(query)?.count_remaining()
    }

    /// Every geometry with its distance from `from`, in order of (distance, id). Take as many as you need.
    pub fn nearest(&self, from: &Geometry) -> Result<NearestFeatures<'_>> {
        self.nearest_matching(from, GeometryQuery::default())
    }

    /// As [`Self::nearest`], among the geometries that meet `query`.
    pub fn nearest_matching(
        &self,
        from: &Geometry,
        query: impl Into<GeometryQuery>,
    ) -> Result<NearestFeatures<'_>> {
        NearestFeatures::new(&self.raw, from, query.into())
    }

    /// Prepares to run many queries in one call, on all cores.
    pub fn batch(&self) -> GeometryBatch<'_> {
        GeometryBatch::new(&self.raw)
    }
}
