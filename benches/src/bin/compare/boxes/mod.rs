//! The workloads on stored boxes.

mod contenders;

use std::num::NonZero;

use fastrand::Rng;
use kiddo::{Chebyshev, ImmutableKdTree};
use orthant::Tree;
use orthant_benches::{Point, Result, Square, near_stored, squares, timed};

use self::contenders::{Boxes, field};
use crate::contenders::{Entrant, Peer, Tally};
use crate::rounds::{Field, Score, nanos};
use crate::workload::Workload;

/// The low corner, then the high one. Its id is its position in the data.
pub type Rect = [f64; 4];

/// So many of each workload's answers are checked against a scan, and all against each other.
const SCANNED: usize = 50;

pub struct BoxRace<'a> {
    points: &'a [Point],
    rects: Vec<Rect>,
    loaded: Vec<Entrant<dyn Boxes>>,
    grown: Vec<Entrant<dyn Boxes>>,
}

impl<'a> BoxRace<'a> {
    pub fn new(points: &'a [Point], trees: &[Tree], peers: &[Peer]) -> Self {
        Self {
            points,
            rects: Vec::new(),
            loaded: field(trees, peers, false),
            grown: field(trees, peers, true),
        }
    }

    pub fn run(&mut self, workload: Workload) -> Result<Vec<Score>> {
        if self.rects.is_empty() {
            self.rects = around(self.points)?;
        }
        let (rects, is_grown) = (&self.rects, workload >= Workload::BoxesInsert);
        let entrants = if is_grown { &mut self.grown } else { &mut self.loaded };
        let mut field = Field { workload, entrants: entrants.iter_mut().collect() };
        let windows = match workload {
            Workload::BoxesInsert => {
                return field.rounds(|c| Ok(nanos(c.build(rects)?, rects.len())));
            }
            Workload::Boxes100 | Workload::Boxes100Grown => squares(self.points, 10_000, 80)?,
            _ => {
                let at = |centre| Square { centre, half_side: 0.0 };
                near_stored(self.points, 20_000, 0).into_iter().map(at).collect()
            }
        };
        let mut expected: Vec<Tally> =
            windows[..SCANNED].iter().map(|window| scan(rects, window)).collect();
        field.each(|contender| {
            if !contender.is_built() {
                contender.build(rects)?;
            }
            let found = contender.sums(&windows)?;
            if !found.starts_with(&expected) {
                return Err("its answers differ".into());
            }
            expected = found;
            Ok(())
        })?;
        field.rounds(|c| Ok(nanos(timed(|| c.sums(&windows))?.1, windows.len())))
    }
}

/// A box around each point, whose sides are up to twice the gap to its third neighbour. One in 1,000
/// is 20 times as wide and high as that, and one in 100,000 is 200 times.
fn around(points: &[Point]) -> Result<Vec<Rect>> {
    const ITSELF_AND_THREE: NonZero<usize> = NonZero::new(4).expect("not zero");
    let (tree, mut rng) = (ImmutableKdTree::<f64, 2>::new_from_slice(points)?, Rng::with_seed(4));
    let rect = |point: &Point| {
        let nearest = tree.query(point).nearest_n::<Chebyshev<f64>>(ITSELF_AND_THREE).execute();
        let factor = match rng.u32(..100_000) {
            0 => 200.0,
            1..=100 => 20.0,
            _ => 1.0,
        };
        let reach = nearest.last().map_or(0.0, |last| last.distance) * factor;
        let ([x, y], [across, up]) = (*point, [(); 2].map(|()| reach * rng.f64()));
        [x - across, y - up, x + across, y + up]
    };
    Ok(points.iter().map(rect).collect())
}

fn scan(rects: &[Rect], window: &Square) -> Tally {
    let (low, high) = (window.low(), window.high());
    let touches =
        |rect: &Rect| (0..2).all(|axis| rect[axis] <= high[axis] && low[axis] <= rect[2 + axis]);
    (0_u64..)
        .zip(rects)
        .filter(|(_, rect)| touches(rect))
        .fold(Tally::default(), |tally, (id, _)| tally.add(id))
}
