//! What a filter says, as a tree. Chains of one operator are lists, so only brackets make it deep.

use super::arithmetic::Operator;
use super::compare::{Comparison, Literal};
use super::lenient::UntypedValue;
use super::like::Pattern;
use super::list::List;
use super::temporal::TemporalRelation;
use crate::payload::Name;

/// A filter that has been parsed.
#[derive(Debug, PartialEq)]
pub struct Expression {
    pub(super) condition: Condition,
    /// The properties that it reads, each once.
    pub(super) names: Vec<Name>,
    pub(super) spatial_tests: Vec<SpatialTest>,
}

/// A call of a spatial function. `S_DISJOINT` is the negation of one.
#[derive(Clone, Debug, PartialEq)]
pub struct SpatialTest {
    /// How the first operand must stand to the second.
    pub relation: SpatialRelation,
    /// Its arguments.
    pub operands: [SpatialOperand; 2],
}

/// The relations of CQL2, which are those of the OGC's Simple Features.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum SpatialRelation {
    Contains,
    Crosses,
    Equals,
    Intersects,
    Overlaps,
    Touches,
    Within,
}

/// An argument of a spatial function.
#[derive(Clone, Debug, PartialEq)]
pub enum SpatialOperand {
    /// The record's place.
    Place,
    /// The low corner and the high corner of a `BBOX`, in two or three dimensions.
    Box(Vec<f64>),
    /// A geometry in well-known binary.
    Wkb(Vec<u8>),
}

/// What is true, false or unknown of a record.
#[derive(Debug, PartialEq)]
pub(super) enum Condition {
    Constant(Option<bool>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    Compare(Operand, Comparison, Comparand),
    Between(Operand, Box<[Comparand; 2]>),
    In(Operand, List),
    Like(Operand, Pattern),
    IsNull(Operand),
    /// A position in [`Expression::spatial_tests`].
    Spatial(usize),
    Temporal(TemporalRelation, Box<[Period; 2]>),
}

/// What has a value for a record.
#[derive(Debug, PartialEq)]
pub(super) enum Operand {
    Literal(Box<Literal>),
    /// A position in [`Expression::names`].
    Property(usize),
    /// The first, and then each operator with its right side, from left to right.
    Arithmetic(Box<Operand>, Vec<(Operator, Operand)>),
    Function(Function, Box<Operand>),
    Condition(Box<Condition>),
}

/// The right side of a comparison.
#[derive(Debug, PartialEq)]
pub(super) enum Comparand {
    Typed(Operand),
    Untyped(Box<UntypedValue>),
}

/// A function of one value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Function {
    /// `CASEI`.
    FoldCase,
    /// `ACCENTI`.
    StripAccents,
    /// `DATE` and `TIMESTAMP`.
    ToTime,
}

/// An argument of a temporal function.
#[derive(Debug, PartialEq)]
pub(super) enum Period {
    Instant(Operand),
    Interval(Operand, Operand),
}

impl Expression {
    /// The properties that it reads.
    pub fn names(&self) -> &[Name] {
        &self.names
    }

    /// What it asks about shapes.
    pub fn spatial_tests(&self) -> &[SpatialTest] {
        &self.spatial_tests
    }

    /// Whether it can only be true where the one at `position` of [`Self::spatial_tests`] is.
    pub fn requires_spatial_test(&self, position: usize) -> bool {
        self.condition.requires(position)
    }

    /// Whether it is one comparison of the property `name` with a value.
    pub(super) fn compares_only(&self, name: &str) -> bool {
        matches!(self.condition, Condition::Compare(Operand::Property(_), ..))
            && matches!(&self.names[..], [only] if only.as_str() == name)
    }
}

impl Condition {
    fn requires(&self, spatial_test: usize) -> bool {
        match self {
            Self::Spatial(position) => *position == spatial_test,
            Self::All(conditions) => conditions.iter().any(|part| part.requires(spatial_test)),
            _ => false,
        }
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }
}

impl Operand {
    pub fn literal(&self) -> Option<&Literal> {
        if let Self::Literal(literal) = self { Some(literal) } else { None }
    }
}

impl From<Literal> for Operand {
    fn from(literal: Literal) -> Self {
        Self::Literal(Box::new(literal))
    }
}

impl From<Condition> for Operand {
    fn from(condition: Condition) -> Self {
        Self::Condition(Box::new(condition))
    }
}
