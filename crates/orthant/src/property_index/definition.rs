//! What a program says about a property index, and is told of one.

use orthant_properties::payload::shown::{BINARY_PAYLOAD, TEXT_PAYLOAD};
use orthant_properties::text::excerpt;

use super::MAX_PROPERTIES;
use crate::{InputError, PropertyType};

/// An index on one to four properties, for [`DatasetMut::create_index`](crate::DatasetMut::create_index).
///
/// ```
/// use orthant::PropertyIndex;
///
/// let by_kind_and_time = PropertyIndex::on(["kind", "seen:time"]);
/// assert_eq!(by_kind_and_time.name(), "kind,seen");
/// assert!(PropertyIndex::key("code").is_unique());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PropertyIndex {
    pub(super) properties: Vec<IndexedProperty>,
    pub(super) role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Ordinary,
    Unique,
    Key,
}

/// One property of an index. It can be made from `"seen"` or `"seen:time"`, or from a name and a type.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IndexedProperty {
    /// Its name, as a filter has it.
    pub name: String,
    /// What it is indexed as. Without one, the first values decide. A unique index has none.
    pub property_type: Option<PropertyType>,
}

/// One property index of a dataset.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PropertyIndexListing {
    /// What it is, with the types that have been guessed.
    pub definition: PropertyIndex,
    /// The number of records in it: those with a value other than null for each of its properties.
    pub len: u64,
}

impl PropertyIndex {
    /// An index over the place and these properties.
    pub fn on<P: Into<IndexedProperty>>(properties: impl IntoIterator<Item = P>) -> Self {
        Self { properties: properties.into_iter().map(Into::into).collect(), role: Role::Ordinary }
    }

    /// An index that lets no two records have the same values for all of these properties.
    ///
    /// `5` and `5.0` are one value, and `"5"` is another. It has no place, so a move leaves it alone.
    pub fn unique<P: Into<IndexedProperty>>(properties: impl IntoIterator<Item = P>) -> Self {
        Self { role: Role::Unique, ..Self::on(properties) }
    }

    /// The one unique index of a dataset by which records are also fetched and replaced.
    pub fn key(property: impl Into<IndexedProperty>) -> Self {
        Self { role: Role::Key, ..Self::on([property]) }
    }

    /// The names of its properties, with commas between them.
    pub fn name(&self) -> String {
        Vec::from_iter(self.properties.iter().map(|it| it.name.as_str())).join(",")
    }

    /// Its properties, in order.
    pub fn properties(&self) -> &[IndexedProperty] {
        &self.properties
    }

    /// Whether it refuses duplicates, as a key does.
    pub fn is_unique(&self) -> bool {
        self.role != Role::Ordinary
    }

    /// Whether it is its dataset's key.
    pub fn is_key(&self) -> bool {
        self.role == Role::Key
    }

    /// Whether it does all that `wanted` asks for.
    pub(crate) fn satisfies(&self, wanted: &Self) -> bool {
        let suits = |(own, wanted): (&IndexedProperty, &IndexedProperty)| {
            own.name == wanted.name
                && wanted.property_type.is_none_or(|axis| own.property_type == Some(axis))
        };
        (self.role == wanted.role || (self.role, wanted.role) == (Role::Key, Role::Unique))
            && self.properties.len() == wanted.properties.len()
            && self.properties.iter().zip(&wanted.properties).all(suits)
    }

    pub(crate) fn validate(&self) -> Result<(), InputError> {
        let refuse = |problem: String| Err(InputError::PropertyIndex(problem));
        let most = if self.is_key() { 1 } else { MAX_PROPERTIES };
        if !(1..=most).contains(&self.properties.len()) {
            return refuse(format!(
                "it has {} properties, and takes 1 to {most}",
                self.properties.len()
            ));
        }
        for (position, IndexedProperty { name, property_type }) in
            self.properties.iter().enumerate()
        {
            let problem = if !(1..=u8::MAX.into()).contains(&name.len()) {
                "does not have 1 to 255 bytes"
            } else if [TEXT_PAYLOAD, BINARY_PAYLOAD].contains(&name.as_str()) {
                "stands for a whole payload, and not for a property"
            } else if self.properties[..position].iter().any(|earlier| earlier.name == *name) {
                "comes twice"
            } else if self.is_unique() && property_type.is_some() {
                "is given a type, but a unique index takes each value as it is"
            } else {
                continue;
            };
            return refuse(format!("{} {problem}", excerpt(name)));
        }
        Ok(())
    }
}

/// A name that ends in `:text`, `:number` or `:time` is split there.
impl From<&str> for IndexedProperty {
    fn from(text: &str) -> Self {
        let split =
            |axis: PropertyType| Some((text.strip_suffix(&format!(":{axis}"))?, axis).into());
        let with_axis = [PropertyType::Text, PropertyType::Number, PropertyType::Time]
            .into_iter()
            .find_map(split);
        with_axis.unwrap_or_else(|| Self { name: text.into(), property_type: None })
    }
}

impl From<&String> for IndexedProperty {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<(&str, PropertyType)> for IndexedProperty {
    fn from((name, property_type): (&str, PropertyType)) -> Self {
        Self { name: name.into(), property_type: Some(property_type) }
    }
}
