//! The matrix of DE-9IM, and each relation as a pattern that it must fit.
//!
//! A shape parts the plane into its interior, its boundary and its exterior. For two shapes, the matrix says
//! what each part of the first shares with each part of the second: nothing, points, a stretch or an area.

use std::fmt::{self, Write};
use std::ops::BitOr;

use crate::region::Relation;
use Location::{Boundary, Exterior, Interior};

/// Where a point lies to a shape.
///
/// | The point is | It lies in the |
/// | --- | --- |
/// | Surrounded by the shape's area | Interior |
/// | Otherwise on a ring | Boundary |
/// | Otherwise the end of an odd number of lines | Boundary |
/// | Otherwise on a line, or one of its points | Interior |
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Location {
    Interior,
    Boundary,
    Exterior,
}

impl Location {
    /// That of anything but the end of a line.
    pub fn of(is_surrounded: bool, is_on_ring: bool, is_on_line: bool) -> Self {
        if is_on_ring && !is_surrounded {
            Boundary
        } else {
            Self::by_area(is_surrounded || is_on_line)
        }
    }

    /// That of a point which is on no edge.
    pub fn by_area(is_in_area: bool) -> Self {
        if is_in_area { Interior } else { Exterior }
    }
}

/// A set of statements such as "the first's boundary and the second's interior share at least a stretch".
/// There is a bit for each cell of the matrix and each dimension.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Facts(u32);

impl Facts {
    pub const NONE: Self = Self(0);
    const ALL: Self = Self((1 << 27) - 1);

    /// The one statement that the two parts share something of at least `dimension`.
    const fn at_least(first: Location, second: Location, dimension: u8) -> Self {
        Self(1 << (9 * first as u8 + 3 * second as u8 + dimension))
    }

    const fn meet(first: Location, second: Location) -> Self {
        Self::at_least(first, second, 0)
    }

    /// All that follows if the two parts share something of `dimension`.
    #[inline]
    pub fn sharing(first: Location, second: Location, dimension: u8) -> Self {
        Self(Self::meet(first, second).0 * ((2 << dimension) - 1))
    }

    #[inline]
    pub fn has_any_of(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Facts {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The nine cells row by row, each as its dimension or as `F`.
impl fmt::Display for Facts {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let dimensions = (0..9).map(|cell| (self.0 >> (3 * cell) & 0b111).count_ones());
        dimensions
            .into_iter()
            .try_for_each(|count| formatter.write_char(b"F012"[count as usize].into()))
    }
}

/// What a relation asks of the matrix.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pattern {
    /// None of these may hold.
    forbidden: Facts,
    /// Of each set that is not empty, one must hold.
    required: [Facts; 3],
}

impl Pattern {
    /// `None` if shapes of these dimensions never stand in `relation`. Only crossing and overlapping look at them.
    pub fn of(relation: Relation, [first, second]: [u8; 2]) -> Option<Self> {
        let interiors_meet = Facts::meet(Interior, Interior);
        let share_a_stretch = Facts::at_least(Interior, Interior, 1);
        let first_interior_is_out = Facts::meet(Interior, Exterior);
        let second_interior_is_out = Facts::meet(Exterior, Interior);
        let first_sticks_out = first_interior_is_out | Facts::meet(Boundary, Exterior);
        let second_sticks_out = second_interior_is_out | Facts::meet(Exterior, Boundary);
        let first_gets_in = interiors_meet | Facts::meet(Boundary, Interior);
        let second_gets_in = interiors_meet | Facts::meet(Interior, Boundary);
        let meet = first_gets_in | second_gets_in | Facts::meet(Boundary, Boundary);
        let none = Facts::NONE;
        let (forbidden, required) = match relation {
            Relation::Intersects => (none, [meet, none, none]),
            Relation::Within => (first_sticks_out, [none; 3]),
            Relation::Contains => (second_sticks_out, [none; 3]),
            Relation::OgcWithin => (first_sticks_out, [first_gets_in, none, none]),
            Relation::OgcContains => (second_sticks_out, [second_gets_in, none, none]),
            Relation::Equals => (first_sticks_out | second_sticks_out, [none; 3]),
            Relation::Touches => (interiors_meet, [meet, none, none]),
            Relation::Crosses if first < second => {
                (none, [interiors_meet, first_interior_is_out, none])
            }
            Relation::Crosses if first > second => {
                (none, [interiors_meet, second_interior_is_out, none])
            }
            Relation::Crosses if first == 1 => (share_a_stretch, [interiors_meet, none, none]),
            Relation::Overlaps if first == second => {
                let shared = if first == 1 { share_a_stretch } else { interiors_meet };
                (none, [shared, first_interior_is_out, second_interior_is_out])
            }
            Relation::Crosses | Relation::Overlaps => return None,
        };
        Some(Self { forbidden, required })
    }

    pub fn is_met_by(&self, found: Facts) -> bool {
        !found.has_any_of(self.forbidden) && self.lacking(found) == Facts::NONE
    }

    fn lacking(&self, found: Facts) -> Facts {
        let unmet = self.required.into_iter().filter(|set| !found.has_any_of(*set));
        unmet.fold(Facts::NONE, Facts::bitor)
    }
}

/// What is known of a matrix so far, and what is still worth looking for.
pub(super) struct Findings {
    pub found: Facts,
    /// The facts that could yet change the answer.
    open: Facts,
    /// `None` if the whole matrix is wanted.
    pattern: Option<Pattern>,
}

impl Findings {
    pub fn new(pattern: Option<Pattern>) -> Self {
        let mut findings = Self { found: Facts::NONE, open: Facts::NONE, pattern };
        // Both shapes are bounded.
        findings.add(Facts::sharing(Exterior, Exterior, 2));
        findings
    }

    pub fn add(&mut self, facts: Facts) {
        self.found = self.found | facts;
        self.open = match &self.pattern {
            None => Facts(Facts::ALL.0 & !self.found.0),
            Some(pattern) if self.found.has_any_of(pattern.forbidden) => Facts::NONE,
            Some(pattern) => pattern.forbidden | pattern.lacking(self.found),
        };
    }

    #[inline]
    pub fn wants_any_of(&self, facts: Facts) -> bool {
        self.open.has_any_of(facts)
    }

    #[inline]
    pub fn is_settled(&self) -> bool {
        self.open == Facts::NONE
    }
}
