//! The polygons of a file, as one region to search.

use orthant::{Geometry, Shape, Space};

use super::{ImportOptions, Notes, ReadError, Result, Source};

/// Every polygon of `source` as one geometry in `space`. They are taken as they are, by the even-odd rule.
pub fn read_polygons(
    mut source: Source<'_>,
    space: Space,
    mut on_note: impl FnMut(&str),
) -> Result<Geometry> {
    let options = ImportOptions {
        space: Some(space),
        space_is_inherited: true,
        shape: Some(Shape::Geometry),
        no_id: true,
        shapes_only: true,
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
            return Err(ReadError::at(rows.unit(), row.position, problem));
        }
        polygons.extend(row.geometry);
    }
    if let Some(crs) =
        rows.rules().crs.as_ref().filter(|_| space == Space::Geo && rows.rules().space != space)
    {
        return Err(ReadError::File(format!(
            "the file's crs is {}, and nothing is reprojected",
            crs.name()
        )));
    }
    if polygons.is_empty() {
        return Err(ReadError::File("the file holds no polygon".into()));
    }
    notes.deliver(&mut on_note);
    Geometry::multi(&polygons).map_err(|error| ReadError::File(error.to_string()))
}
