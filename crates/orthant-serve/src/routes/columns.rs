//! The properties of a collection, each with the one type that clients are told.

use orthant::{DatasetRef, Kind, Query};
use orthant_properties::columns::{ColumnType, DeclaredType, FoundType};

use super::Result;

/// A collection of an earlier release keeps no columns, so they are taken from its first records.
const RECORDS_FOR_COLUMNS: u64 = 10_000;

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub name: String,
    pub value_type: ValueType,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ValueType {
    Boolean,
    Integer,
    Number,
    Text,
    Date,
    Timestamp,
    Array,
    Object,
    /// Its values have several of the others.
    Mixed,
}

impl ValueType {
    fn of(column: &ColumnType) -> Self {
        match (&column.declared, &column.found) {
            (Some(DeclaredType::Date), _) => Self::Date,
            (Some(DeclaredType::Timestamp { .. }), _) => Self::Timestamp,
            (Some(DeclaredType::Float { .. } | DeclaredType::Decimal { .. }), _) => Self::Number,
            (Some(DeclaredType::Bool), _) | (_, FoundType::Bool) => Self::Boolean,
            (Some(DeclaredType::Integer { .. }), _) | (_, FoundType::Integer { .. }) => {
                Self::Integer
            }
            (_, FoundType::Float) => Self::Number,
            (_, FoundType::Text | FoundType::Null) => Self::Text,
            (_, FoundType::List(_)) => Self::Array,
            (_, FoundType::Struct(_)) => Self::Object,
            (_, FoundType::Json) => Self::Mixed,
        }
    }

    /// Whether a value is one word of a URL.
    pub fn is_simple(self) -> bool {
        !matches!(self, Self::Array | Self::Object | Self::Mixed)
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::Date | Self::Timestamp)
    }

    pub fn may_hold_times(self) -> bool {
        self.is_time() || matches!(self, Self::Text | Self::Mixed)
    }
}

pub(super) fn columns_of(dataset: DatasetRef<'_>) -> Result<Vec<Column>> {
    let mut columns = dataset.columns()?;
    if columns.is_empty() && dataset.kind() != Kind::Index {
        for record in dataset.select(Query::all().limit(RECORDS_FOR_COLUMNS))? {
            columns.widen(record?.payload());
        }
    }
    let column =
        |(name, kind): (&str, _)| Column { name: name.into(), value_type: ValueType::of(kind) };
    Ok(columns.iter().map(column).collect())
}
