//! The place on a record that is closest to the centre of a query.

use super::plan::{Origin, Plan};
use crate::geometries::test_entry;
use crate::{DatasetRef, Geometry, Query, QueryOption, Result};

/// A record, and where on it its distance from some centre is least.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClosestPoint {
    /// The record's id.
    pub id: u64,
    /// How far it is: in metres on geo data.
    pub distance: f64,
    /// The point of the record that is so far, as [`Geometry::closest_point`] gives it.
    pub point: [f64; 2],
}

impl DatasetRef<'_> {
    /// The closest point on the nearest record that meets `query`, which must have a centre.
    ///
    /// ```
    /// # use orthant::{Database, Geometry, Query, Schema};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::create(folder.path().join("roads.db"))?;
    /// let road = Geometry::line_string([[0.0, 0.0], [8.0, 0.0]])?;
    /// db.write(|tx| tx.open_dataset("roads", Schema::planar(2).geometries())?.insert_bytes(7, &road, ""))?;
    ///
    /// let found = db.dataset("roads")?.closest_point(Query::near([2.0, 3.0]))?.expect("there is a road");
    /// assert_eq!((found.id, found.distance, found.point), (7, 3.0, [2.0, 0.0]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn closest_point(self, query: Query) -> Result<Option<ClosestPoint>> {
        let plan = Plan::of_query(self, query)?;
        plan.ensure_no_columns()?;
        let first = plan.nearest.map_or(1, |k| k.min(1));
        Ok(Plan { nearest: Some(first), ..plan }.closest_points(self)?.pop())
    }
}

impl Plan {
    /// The closest point on each of its rows.
    pub(super) fn closest_points(&self, dataset: DatasetRef<'_>) -> Result<Vec<ClosestPoint>> {
        let schema = dataset.schema();
        Origin::ensure_suits_shapes(dataset, self.metric)?;
        let center = match &self.origin {
            _ if schema.dims() != 2 => {
                return Err(
                    QueryOption::Center.refusal("has a closest point only in two dimensions")
                );
            }
            Some(Origin::Shape(shape)) => shape.clone(),
            Some(Origin::Point(entry, _) | Origin::Box(entry, _)) => {
                Geometry::covered_by_entry(entry)?
            }
            None => return Err(QueryOption::Center.refusal("is needed for a closest point")),
        };
        let mut found = Vec::new();
        for row in self.entries(dataset, true)? {
            let row = row?;
            let point = test_entry(dataset.index(), row.id, &row.point, None, |shape| {
                shape.closest_point(&center.view(), schema.space())
            })?;
            found.try_reserve(1)?;
            found.push(ClosestPoint { id: row.id, distance: row.distance.unwrap_or(0.0), point });
        }
        Ok(found)
    }
}
