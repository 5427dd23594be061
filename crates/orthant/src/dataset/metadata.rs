//! What a dataset knows of all its records: their coordinate system and their columns.

use orthant_crs::Crs;
use orthant_properties::columns::Columns;
use orthant_properties::text::excerpt;

use crate::{DatasetRef, Error, Result, Space};

impl DatasetRef<'_> {
    /// The coordinate system that its import declared: a code such as `EPSG:3857`, well-known text, or
    /// PROJJSON. `None` stands for WGS 84 on geo data, and for no system on planar data.
    pub fn crs(self) -> Result<Option<String>> {
        self.index().whole()?.crs(self.index().pages)
    }

    /// The system that its coordinates are in, if that is known. Not part of the API.
    #[doc(hidden)]
    pub fn system(self) -> Result<Option<Crs>> {
        Ok(match self.crs()? {
            Some(text) => Some(Crs::new(text)),
            None => (self.schema().space() == Space::Geo).then(Crs::wgs84),
        })
    }

    /// Refuses a join with `other` if their systems differ, and gives a note if they nearly agree.
    /// Not part of the API.
    #[doc(hidden)]
    pub fn compare_systems(self, other: DatasetRef<'_>) -> Result<Option<String>> {
        let Some((own, others)) = self.system()?.zip(other.system()?) else { return Ok(None) };
        own.admit(&excerpt(self.name()), &others, &excerpt(other.name()))
            .map_err(|problem| Error::CrsMismatch { problem })
    }

    /// The properties that its records have had, if it keeps them. Not part of the API.
    #[doc(hidden)]
    pub fn columns(self) -> Result<Columns> {
        Ok(self.index().whole()?.metadata(self.index().pages)?.columns)
    }
}
