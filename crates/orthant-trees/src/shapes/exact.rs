//! Where along an edge something happens, as a fraction that compares exactly.
//!
//! Two other edges may cross an edge at one point that no `f64` names. No test of sides can then tell
//! which comes first, so the fractions are kept as *expansions*: sums of floats that do not overlap
//! (Shewchuk, 1997).

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{Edge, Vertex};

/// What rounding takes from `x * y`, by Dekker's halves. MinGW's `mul_add` rounds twice, and so cannot tell.
fn product_error(x: f64, y: f64) -> f64 {
    const SPLITTER: f64 = ((1 << 27) + 1) as f64;
    let halves = |whole: f64| {
        let high = SPLITTER * whole - (SPLITTER * whole - whole);
        (high, whole - high)
    };
    let ((x_high, x_low), (y_high, y_low)) = (halves(x), halves(y));
    x_low * y_low - (x * y - x_high * y_high - x_low * y_high - x_high * y_low)
}

/// A sum of floats, smallest first.
#[derive(Clone, Debug, Default)]
struct Expansion(SmallVec<[f64; 4]>);

impl Expansion {
    fn add(&mut self, mut carry: f64) {
        self.0.retain(|term| {
            let sum = carry + *term;
            let share = sum - carry;
            (*term, carry) = ((carry - (sum - share)) + (*term - share), sum);
            *term != 0.0
        });
        self.0.extend((carry != 0.0).then_some(carry));
    }

    fn difference(a: f64, b: f64) -> Self {
        let mut difference = Self::default();
        [a, -b].into_iter().for_each(|term| difference.add(term));
        difference
    }

    /// `a * d - b * c`.
    fn determinant([a, b]: [&Self; 2], [c, d]: [&Self; 2]) -> Self {
        let mut sum = Self::default();
        for (sign, first, second) in [(1.0, a, d), (-1.0, b, c)] {
            for (x, &y) in first.0.iter().flat_map(|x| second.0.iter().map(move |y| (sign * x, y)))
            {
                sum.add(product_error(x, y));
                sum.add(x * y);
            }
        }
        sum
    }

    fn vector(from: Vertex, to: Vertex) -> [Self; 2] {
        [0, 1].map(|axis| Self::difference(to[axis], from[axis]))
    }

    /// The largest term, which has the sign of the sum.
    fn lead(&self) -> f64 {
        self.0.last().copied().unwrap_or(0.0)
    }

    fn estimate(&self) -> f64 {
        self.0.iter().sum()
    }
}

/// Greater if `second` points to the left of where `first` does, less to the right, and equal if they are parallel.
pub(super) fn turn(first: &Edge, second: &Edge) -> Ordering {
    let [first, second] = [first, second].map(|edge| Expansion::vector(edge.from, edge.to));
    let area = Expansion::determinant(first.each_ref(), second.each_ref()).lead();
    area.partial_cmp(&0.0).unwrap_or(Ordering::Equal)
}

/// A place along an edge: 0 at its start and 1 at its end.
#[derive(Clone, Debug)]
pub(super) struct Fraction {
    numerator: Expansion,
    /// Scaled to about 1, so that products neither overflow nor vanish.
    denominator: Expansion,
    estimate: f64,
}

impl Fraction {
    fn new(mut numerator: Expansion, mut denominator: Expansion) -> Self {
        const SIGN_AND_EXPONENT: u64 = 0xFFF << 52;
        let unit = f64::from_bits(denominator.estimate().to_bits() & SIGN_AND_EXPONENT);
        numerator.0.iter_mut().chain(&mut denominator.0).for_each(|term| *term /= unit);
        Self { estimate: numerator.estimate() / denominator.estimate(), numerator, denominator }
    }

    /// The place of `vertex`, which is in line with `edge`.
    pub fn of_vertex(edge: &Edge, vertex: Vertex) -> Self {
        let axis = usize::from(edge.from[0] == edge.to[0]);
        let from_start = |to: Vertex| Expansion::difference(to[axis], edge.from[axis]);
        Self::new(from_start(vertex), from_start(edge.to))
    }

    /// The place at which `other` crosses `edge`.
    pub fn of_crossing(edge: &Edge, other: &Edge) -> Self {
        let along = Expansion::vector(other.from, other.to);
        let across = |to: Vertex| {
            Expansion::determinant(Expansion::vector(edge.from, to).each_ref(), along.each_ref())
        };
        Self::new(across(other.from), across(edge.to))
    }
}

impl Ord for Fraction {
    fn cmp(&self, other: &Self) -> Ordering {
        let mut difference = self.estimate - other.estimate;
        if difference.abs() < 1e-12 {
            let rows = [self, other].map(|fraction| [&fraction.numerator, &fraction.denominator]);
            difference = Expansion::determinant(rows[0], rows[1]).lead();
        }
        difference.partial_cmp(&0.0).unwrap_or(Ordering::Equal)
    }
}

impl PartialOrd for Fraction {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Fraction {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Fraction {}
