//! What a filter says about one property, in the terms of an index.
//!
//! Every answer here errs on the side of reading a record: a *possible* set may be too large, and a
//! *certain* one too small. Neither speaks of the reserved coordinate, whose entries are always tested.

mod leaf;
mod values;

use smallvec::{SmallVec, smallvec};

use super::expression::{Comparand, Condition, Expression, Operand, Period};
use crate::axis::PropertyType;
use crate::payload::Name;
use crate::ranges::Ranges;

/// One axis of one index, as it is now.
pub struct IndexedAxis<'a> {
    /// The property that it holds.
    pub name: &'a Name,
    /// What it holds it as.
    pub axis: PropertyType,
    /// Whether any entry is [irregular](crate::axis::Placement::Irregular) on it.
    pub has_irregular: bool,
    /// The code of a value in its exact form, if any entry has that value.
    pub code_of: &'a dyn Fn(&[u8]) -> Option<f64>,
}

impl std::fmt::Debug for IndexedAxis<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("IndexedAxis").field("name", self.name).finish_non_exhaustive()
    }
}

/// The coordinates at which a condition has some truth value.
#[derive(Clone, Debug)]
pub struct Narrowed {
    /// Elsewhere it never has.
    pub possible: Ranges,
    /// Here it always has, whatever else the record holds.
    pub certain: Ranges,
}

impl Narrowed {
    fn unknown() -> Self {
        Self { possible: Ranges::all(), certain: Ranges::default() }
    }

    fn exactly(ranges: Ranges) -> Self {
        Self { possible: ranges.clone(), certain: ranges }
    }

    /// Where all of `parts` hold.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut parts: SmallVec<[Self; 2]> = parts.into_iter().collect();
        if parts.len() == 1 {
            return parts.remove(0);
        }
        Self::any(parts.into_iter().map(Self::negated)).negated()
    }

    fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        let (possible, certain): (SmallVec<[_; 2]>, SmallVec<[_; 2]>) =
            parts.into_iter().map(|part| (part.possible, part.certain)).unzip();
        Self { possible: Ranges::union(possible), certain: Ranges::union(certain) }
    }

    /// Where it is false, of a condition that is never unknown on the axis.
    fn negated(self) -> Self {
        Self { possible: self.certain.complement(), certain: self.possible.complement() }
    }
}

/// Which properties a part of a filter reads.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Reads {
    Nothing,
    /// The one at this position of [`Expression::names`].
    One(usize),
    /// Several, or the record's place.
    More,
}

impl Reads {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nothing, only) | (only, Self::Nothing) => only,
            (one, other) if one == other => one,
            _ => Self::More,
        }
    }
}

impl Expression {
    /// Whether it is never true of a record that lacks the property `name`, or has null there.
    pub fn rejects_null(&self, name: &Name) -> bool {
        self.position_of(name).is_some_and(|position| !self.may_be(true, &self.condition, position))
    }

    /// Whether it is an AND of conditions that each read just one of `names`.
    pub fn is_settled_by(&self, names: &[Name]) -> bool {
        let is_settled = |part: &&Condition| match part.reads() {
            Reads::One(position) => names.contains(&self.names[position]),
            Reads::Nothing | Reads::More => false,
        };
        self.conjuncts().iter().all(is_settled)
    }

    /// Where on `axis` it is possibly true, and where those conditions of its AND that read only that
    /// property are certainly true.
    pub fn narrow(&self, axis: &IndexedAxis<'_>) -> Narrowed {
        let Some(position) = self.position_of(axis.name) else {
            return Narrowed::exactly(Ranges::all());
        };
        Narrowed::all(self.conjuncts().into_iter().map(|part| {
            let narrowed = narrow(true, part, position, axis);
            match part.reads() {
                Reads::One(own) if own == position => narrowed,
                _ => Narrowed { certain: Ranges::all(), ..narrowed },
            }
        }))
    }

    fn position_of(&self, name: &Name) -> Option<usize> {
        self.names.iter().position(|own| own == name)
    }

    fn conjuncts(&self) -> SmallVec<[&Condition; 4]> {
        let mut pending: SmallVec<[_; 4]> = smallvec![&self.condition];
        let mut conjuncts = SmallVec::new();
        while let Some(condition) = pending.pop() {
            match condition {
                Condition::All(parts) => pending.extend(parts),
                other => conjuncts.push(other),
            }
        }
        conjuncts
    }

    /// Whether `condition` can be `truth` where the property at `position` is null.
    fn may_be(&self, truth: bool, condition: &Condition, position: usize) -> bool {
        let may_be = |part| self.may_be(truth, part, position);
        match (condition, truth) {
            (Condition::Not(inner), _) => self.may_be(!truth, inner, position),
            (Condition::All(parts), true) | (Condition::Any(parts), false) => {
                parts.iter().all(may_be)
            }
            (Condition::All(parts), false) | (Condition::Any(parts), true) => {
                parts.iter().any(may_be)
            }
            (leaf, _) if leaf.reads() == Reads::One(position) => {
                self.truth_of_nulls(leaf) == Some(truth)
            }
            _ => true,
        }
    }
}

/// Where on `axis`, that of the property at `position`, `condition` is `truth`.
fn narrow(truth: bool, condition: &Condition, position: usize, axis: &IndexedAxis<'_>) -> Narrowed {
    let of_part = |part| narrow(truth, part, position, axis);
    match (condition, truth) {
        (Condition::Not(inner), _) => narrow(!truth, inner, position, axis),
        (Condition::All(parts), true) | (Condition::Any(parts), false) => {
            Narrowed::all(parts.iter().map(of_part))
        }
        (Condition::All(parts), false) | (Condition::Any(parts), true) => {
            Narrowed::any(parts.iter().map(of_part))
        }
        (leaf, _) => match leaf::where_true(leaf, position, axis) {
            Some(narrowed) if truth => narrowed,
            Some(narrowed) => narrowed.negated(),
            None => Narrowed::unknown(),
        },
    }
}

impl Condition {
    fn reads(&self) -> Reads {
        let all = |items: &[Comparand]| {
            items.iter().map(Comparand::reads).fold(Reads::Nothing, Reads::and)
        };
        match self {
            Self::Constant(_) => Reads::Nothing,
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().map(Self::reads).fold(Reads::Nothing, Reads::and)
            }
            Self::Not(inner) => inner.reads(),
            Self::Compare(left, _, right) => left.reads().and(right.reads()),
            Self::Between(operand, bounds) => operand.reads().and(all(&**bounds)),
            Self::In(operand, list) => operand.reads().and(all(list.items())),
            Self::Like(operand, _) | Self::IsNull(operand) => operand.reads(),
            Self::Spatial(_) => Reads::More,
            Self::Temporal(_, periods) => periods[0].reads().and(periods[1].reads()),
        }
    }
}

impl Operand {
    fn reads(&self) -> Reads {
        match self {
            Self::Literal(_) => Reads::Nothing,
            Self::Property(position) => Reads::One(*position),
            Self::Arithmetic(first, rest) => {
                rest.iter().map(|(_, operand)| operand.reads()).fold(first.reads(), Reads::and)
            }
            Self::Function(_, argument) => argument.reads(),
            Self::Condition(inner) => inner.reads(),
        }
    }

    fn is_property(&self, position: usize) -> bool {
        matches!(self, Self::Property(own) if *own == position)
    }
}

impl Comparand {
    fn reads(&self) -> Reads {
        match self {
            Self::Typed(operand) => operand.reads(),
            Self::Untyped(_) => Reads::Nothing,
        }
    }
}

impl Period {
    fn reads(&self) -> Reads {
        match self {
            Self::Instant(instant) => instant.reads(),
            Self::Interval(start, end) => start.reads().and(end.reads()),
        }
    }
}
