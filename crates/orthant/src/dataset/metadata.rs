//! What a dataset knows of all its records: their coordinate system and their columns.

use orthant_properties::columns::Columns;

use crate::{DatasetRef, Result};

impl DatasetRef<'_> {
    /// The coordinate system that its import declared: a code such as `EPSG:3857`, well-known text, or
    /// PROJJSON. `None` stands for WGS 84 on geo data, and for no system on planar data.
    pub fn crs(self) -> Result<Option<String>> {
        self.index().whole()?.crs(self.index().pages)
    }

    /// The properties that its records have had, if it keeps them. Not part of the API.
    #[doc(hidden)]
    pub fn columns(self) -> Result<Columns> {
        Ok(self.index().whole()?.metadata(self.index().pages)?.columns)
    }
}
