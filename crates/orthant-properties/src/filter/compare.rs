//! How two typed values compare.

use std::cmp::Ordering;

use crate::Scalar;
use crate::number::Number;
use crate::time::Instant;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    /// Whether it asks for an order, and not only whether two values are the same.
    #[inline(always)]
    pub fn is_ordering(self) -> bool {
        !matches!(self, Self::Equal | Self::Unequal)
    }

    /// The one that says the same with its sides exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
            Self::Equal | Self::Unequal => self,
        }
    }

    #[inline(always)]
    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }

    /// Unknown if either side is null, or if an order is asked of values that have none.
    #[inline(always)]
    pub fn holds(self, left: &Scalar<'_>, right: &Reading<'_>) -> Option<bool> {
        match (left, &right.value) {
            (Scalar::Number(left, _), Scalar::Number(right, _)) => {
                Some(self.accepts(left.compare(*right)))
            }
            (Scalar::Null, _) | (_, Scalar::Null) => None,
            _ if self.is_ordering() => order(left, right).map(|order| self.accepts(order)),
            _ => Some(are_equal(left, right) == (self == Self::Equal)),
        }
    }
}

/// Text that spells a number or a time is ordered as that, since the cells of a CSV file are all text.
fn order(left: &Scalar<'_>, right: &Reading<'_>) -> Option<Ordering> {
    if let Some(right) = right.number
        && let Some(left) = left.number()
    {
        return Some(left.compare(right));
    }
    if let Some(right) = right.time
        && let Some(left) = left.time()
    {
        return Some(left.cmp(&right));
    }
    match (left, &right.value) {
        (Scalar::Text(left), Scalar::Text(right)) => Some(left.cmp(right)),
        (Scalar::Bool(left), Scalar::Bool(right)) => Some(left.cmp(right)),
        _ => None,
    }
}

/// Text equals a number only as that is spelled, so that the postal code 00501 is not 501.
fn are_equal(left: &Scalar<'_>, right: &Reading<'_>) -> bool {
    if right.time.is_some() {
        return left.time() == right.time;
    }
    match (left, &right.value) {
        (Scalar::Text(left), Scalar::Text(right)) => left == right,
        (Scalar::Text(text), other @ Scalar::Number(..))
        | (other @ Scalar::Number(..), Scalar::Text(text)) => {
            other.spelling().is_some_and(|spelling| spelling == *text)
        }
        (Scalar::Text(text), Scalar::Bool(truth)) | (Scalar::Bool(truth), Scalar::Text(text)) => {
            parse_bool(text) == Some(*truth)
        }
        (left, right) => left == right,
    }
}

/// `true` or `false`, in any case.
pub(super) fn parse_bool(text: &str) -> Option<bool> {
    [("true", true), ("false", false)]
        .into_iter()
        .find_map(|(word, truth)| text.eq_ignore_ascii_case(word).then_some(truth))
}

/// A value, with the number and the time that it can be read as.
pub(super) struct Reading<'a> {
    pub value: Scalar<'a>,
    pub number: Option<Number>,
    pub time: Option<Instant>,
}

impl<'a> Reading<'a> {
    pub fn of(value: Scalar<'a>) -> Self {
        Self { number: value.number(), time: value.time(), value }
    }
}

/// A value that is the same for every record, so that it is read only once.
#[derive(Debug, PartialEq)]
pub(super) struct Literal {
    kind: Kind,
    spelling: String,
    number: Option<Number>,
    time: Option<Instant>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Null,
    Bool(bool),
    Number(Number),
    Text,
    Time(Instant),
    Json,
}

impl Literal {
    pub fn new(value: &Scalar<'_>) -> Self {
        let kind = match value {
            Scalar::Null => Kind::Null,
            Scalar::Bool(truth) => Kind::Bool(*truth),
            Scalar::Number(number, _) => Kind::Number(*number),
            Scalar::Text(_) => Kind::Text,
            Scalar::Time(time) => Kind::Time(*time),
            Scalar::Json(_) => Kind::Json,
        };
        let spelling = value.spelling().unwrap_or_default().into_owned();
        Self { kind, spelling, number: value.number(), time: value.time() }
    }

    #[inline(always)]
    pub fn scalar(&self) -> Scalar<'_> {
        match self.kind {
            Kind::Null => Scalar::Null,
            Kind::Bool(truth) => Scalar::Bool(truth),
            Kind::Number(number) => Scalar::Number(number, self.spelling.as_bytes()),
            Kind::Text => Scalar::Text(self.spelling.as_str().into()),
            Kind::Time(time) => Scalar::Time(time),
            Kind::Json => Scalar::Json(&self.spelling),
        }
    }

    #[inline(always)]
    pub fn reading(&self) -> Reading<'_> {
        Reading { value: self.scalar(), number: self.number, time: self.time }
    }

    pub fn is_null(&self) -> bool {
        self.kind == Kind::Null
    }
}
