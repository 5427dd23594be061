//! Whether coordinates in two systems may stand side by side.

use crate::definition::{Definition, Measure, Parameter, Projection, Role};
use crate::{Crs, simplified};

/// How two systems stand to each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Agreement {
    /// The same numbers mean the same place.
    Same,
    /// Both are degrees, on different datums that lie within about two metres of WGS 84.
    Close,
    /// They differ in what is named, such as `datums`.
    Different(&'static str),
    /// One has no definition that is known, so they cannot be shown to be the same.
    Unknown,
}

impl Crs {
    /// Compares it with `other`.
    pub fn agreement_with(&self, other: &Self) -> Agreement {
        let has_same_code = self
            .code
            .as_ref()
            .zip(other.code.as_ref())
            .is_some_and(|(own, other)| own.means(other));
        match (&self.definition, &other.definition) {
            _ if self.text.trim() == other.text.trim() => Agreement::Same,
            // A program that edits a definition may leave its code in place.
            (Some(own), Some(others)) if has_same_code && own.is_edit_of(others) => {
                Agreement::Different("projections")
            }
            _ if has_same_code => Agreement::Same,
            (Some(own), Some(others)) => own.agreement_with(others),
            _ => Agreement::Unknown,
        }
    }

    /// Whether data in `other` may be mixed with data in this system. The two sides are called `subject`
    /// and `other_subject`.
    ///
    /// Gives a note if they may be mixed although they are not the same.
    ///
    /// # Errors
    ///
    /// A message that names both systems, and a way to reproject.
    pub fn admit(
        &self,
        subject: &str,
        other: &Self,
        other_subject: &str,
    ) -> Result<Option<String>, String> {
        let reason = match self.agreement_with(other) {
            Agreement::Same => return Ok(None),
            Agreement::Close => {
                return Ok(Some(format!(
                    "{subject} is in {} and {other_subject} in {}; the two datums lie within about \
                     2 m of each other, and the coordinates are taken as they stand",
                    self.name(),
                    other.name()
                )));
            }
            Agreement::Different(part) => format!("their {part} differ"),
            Agreement::Unknown => "they cannot be shown to be the same".into(),
        };
        let target = self.identify().map_or("SYSTEM".into(), |code| code.to_string());
        Err(format!(
            "{subject} is in {}, but {other_subject} is in {}; {reason}, and nothing is reprojected; \
             reproject {other_subject} first, with \"ogr2ogr -t_srs {target}\" or GeoPandas's to_crs",
            self.full_name(),
            other.full_name()
        ))
    }

    /// Its name and its code, as far as either is known.
    fn full_name(&self) -> String {
        let name = self.name.as_ref().or(self.definition.as_ref().map(|it| &it.name));
        match (name, self.identify()) {
            (Some(name), Some(code)) if code.epsg() == Some(4326) => {
                format!("{} (EPSG:4326)", crate::excerpt(name))
            }
            (Some(name), Some(code)) => format!("{} ({code})", crate::excerpt(name)),
            _ => self.name(),
        }
    }
}

impl Definition {
    pub(crate) fn agreement_with(&self, other: &Self) -> Agreement {
        let has_same_projection = match (&self.projection, &other.projection) {
            (Some(own), Some(others)) => own.has_method_of(others) && own.has_values_of(others),
            (own, others) => own.is_none() && others.is_none(),
        };
        // Longitudes grow to the east unless a definition says otherwise. A projection's method may imply more.
        let states_axes = self.projection.is_none()
            || (!self.directions.is_empty() && !other.directions.is_empty());
        if self.projection.is_some() != other.projection.is_some() {
            Agreement::Different("projections")
        } else if (self.unit.size / other.unit.size - 1.0).abs() > 1e-9 {
            Agreement::Different("units")
        } else if !has_same_projection {
            Agreement::Different("projections")
        } else if states_axes && self.is_mirrored() != other.is_mirrored() {
            Agreement::Different("axes")
        } else if self.datum.is_same(&other.datum) {
            Agreement::Same
        } else if self.is_in_degrees() && self.datum.is_near_wgs84() && other.datum.is_near_wgs84()
        {
            Agreement::Close
        } else {
            Agreement::Different("datums")
        }
    }

    /// Whether it has the method of `other`, but another origin.
    fn is_edit_of(&self, other: &Self) -> bool {
        let Some((own, others)) = self.projection.as_ref().zip(other.projection.as_ref()) else {
            return false;
        };
        let moves = |role: Role| {
            let values = own.value_of(role).zip(others.value_of(role));
            values.is_some_and(|(own, others)| (own - others).abs() > 0.1)
        };
        own.has_method_of(others)
            && [Role::Longitude, Role::Latitude, Role::Easting, Role::Northing]
                .into_iter()
                .any(moves)
    }
}

impl Projection {
    fn has_method_of(&self, other: &Self) -> bool {
        match (self.method, other.method) {
            (Some(own), Some(others)) => own.code == others.code,
            (None, None) => simplified(&self.method_name) == simplified(&other.method_name),
            _ => false,
        }
    }

    fn has_values_of(&self, other: &Self) -> bool {
        let is_matched = |parameter: &Parameter, others: &[Parameter]| {
            is_close(parameter, parameter.role.default_value())
                || others
                    .iter()
                    .any(|it| has_same_role(parameter, it) && is_close(parameter, it.value))
        };
        self.parameters.iter().all(|it| is_matched(it, &other.parameters))
            && other.parameters.iter().all(|it| is_matched(it, &self.parameters))
    }
}

/// The order of two standard parallels makes no difference.
fn has_same_role(one: &Parameter, other: &Parameter) -> bool {
    use Role::{FirstParallel, Other, SecondParallel};
    match (one.role, other.role) {
        (Other, Other) => simplified(&one.name) == simplified(&other.name),
        (FirstParallel | SecondParallel, FirstParallel | SecondParallel) => true,
        (own, others) => own == others,
    }
}

/// Whether the difference moves a place by no more than a few centimetres, as rounding does.
fn is_close(parameter: &Parameter, value: f64) -> bool {
    let difference = (parameter.value - value).abs();
    match parameter.measure {
        Measure::Angle => (difference % 360.0).min(360.0 - difference % 360.0) < 2e-7,
        Measure::Length => difference < 0.02,
        Measure::Factor => difference < 2e-9,
    }
}
