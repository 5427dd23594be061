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
    pub(super) intersections: Vec<[SpatialOperand; 2]>,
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
    /// A position in [`Expression::intersections`].
    Intersects(usize),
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

    /// The pairs of shapes of which it asks whether they intersect.
    pub fn intersections(&self) -> &[[SpatialOperand; 2]] {
        &self.intersections
    }

    /// Whether it can only be true where the pair at `position` of [`Self::intersections`] does.
    pub fn requires_intersection(&self, position: usize) -> bool {
        self.condition.requires(position)
    }

    /// Whether it is one comparison of the property `name` with a value.
    pub(super) fn compares_only(&self, name: &str) -> bool {
        matches!(self.condition, Condition::Compare(Operand::Property(_), ..))
            && matches!(&self.names[..], [only] if only.as_str() == name)
    }
}

impl Condition {
    fn requires(&self, intersection: usize) -> bool {
        match self {
            Self::Intersects(position) => *position == intersection,
            Self::All(conditions) => conditions.iter().any(|part| part.requires(intersection)),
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
