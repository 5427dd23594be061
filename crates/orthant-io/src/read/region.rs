//! The polygons of a file, as one region to search.

use orthant::{Geometry, Shape, Space};
use orthant_crs::Crs;

use super::system::Neighbours;
use super::{ImportOptions, Notes, ReadError, Result};
use crate::Source;

/// Every polygon of `source` as one geometry, to search a collection that has `space` and any `crs`. They
/// are taken as they are, by the even-odd rule.
pub fn read_polygons(
    mut source: Source<'_>,
    space: Space,
    crs: Option<Crs>,
    mut on_note: impl FnMut(&str),
) -> Result<Geometry> {
    let options = ImportOptions {
        space: Some(space),
        space_is_inherited: true,
        shape: Some(Shape::Geometry),
        no_id: true,
        shapes_only: true,
        neighbours: crs.map(|crs| Neighbours { subject: "the collection".into(), crs: Some(crs) }),
        ..ImportOptions::default()
    };
    source.settle(&options)?;
    source.stop_recording();
    let (notes, mut polygons) = (Notes::default(), Vec::new());
    let mut rows = source.open(&options, &notes)?;
    while let Some(row) = rows.next_row()? {
        if let Some(other) =
            row.geometry.iter().map(Geometry::type_name).find(|it| !it.ends_with("Polygon"))
        {
            let problem = format!("expected a Polygon or MultiPolygon, found a {other}");
            return Err(rows.bad_row(row.position, problem));
        }
        if polygons.is_empty() {
            rows.rules().system.admit_first_row(&row).map_err(ReadError::Crs)?;
        }
        polygons.extend(row.geometry);
    }
    if polygons.is_empty() {
        return Err(ReadError::File("the file holds no polygon".into()));
    }
    notes.deliver(&mut on_note);
    Geometry::multi(&polygons).map_err(|error| ReadError::File(error.to_string()))
}
