//! Cutting lines and rings at the outer edge of a tile's margin.

use super::frame::{EXTENT, MARGIN, Spot};

/// One side of the square that is kept.
#[derive(Clone, Copy)]
struct Side {
    axis: usize,
    at: i64,
}

const SIDES: [Side; 4] = [
    Side { axis: 0, at: -MARGIN },
    Side { axis: 0, at: EXTENT + MARGIN },
    Side { axis: 1, at: -MARGIN },
    Side { axis: 1, at: EXTENT + MARGIN },
];

impl Side {
    fn keeps(self, spot: Spot) -> bool {
        if self.at < 0 { spot[self.axis] >= self.at } else { spot[self.axis] <= self.at }
    }

    /// Where an edge crosses it. The answer is the same in both directions, as two neighbours need it to be.
    fn crossing(self, one: Spot, other: Spot) -> Spot {
        let [from, to] = [one.min(other), one.max(other)];
        let along = 1 - self.axis;
        let share = (self.at - from[self.axis]) as f64 / (to[self.axis] - from[self.axis]) as f64;
        let mut crossing = [self.at; 2];
        crossing[along] = from[along] + (share * (to[along] - from[along]) as f64).round() as i64;
        crossing
    }
}

/// A ring that encloses the same places within the margin, by the method of Sutherland and Hodgman. It may
/// run along the edge and back, which encloses nothing.
pub fn clip_ring(mut ring: Vec<Spot>) -> Vec<Spot> {
    for side in SIDES {
        let Some(&last) = ring.last() else { break };
        if ring.iter().all(|&spot| side.keeps(spot)) {
            continue;
        }
        let mut kept = Vec::new();
        let mut previous = last;
        for &spot in &ring {
            if side.keeps(previous) != side.keeps(spot) {
                kept.push(side.crossing(previous, spot));
            }
            if side.keeps(spot) {
                kept.push(spot);
            }
            previous = spot;
        }
        ring = kept;
    }
    ring
}

/// Adds the stretches of `line` that lie within the margin to `kept`. No edge of theirs is without length.
pub fn clip_line(line: &[Spot], kept: &mut Vec<Vec<Spot>>) {
    for edge in line.windows(2) {
        let Some([from, to]) = clip_edge(edge[0], edge[1]) else { continue };
        match kept.last_mut() {
            Some(stretch) if stretch.last() == Some(&from) => stretch.push(to),
            _ => kept.push(vec![from, to]),
        }
    }
}

fn clip_edge(mut from: Spot, mut to: Spot) -> Option<[Spot; 2]> {
    for side in SIDES {
        match (side.keeps(from), side.keeps(to)) {
            (true, true) => {}
            (true, false) => to = side.crossing(from, to),
            (false, true) => from = side.crossing(from, to),
            (false, false) => return None,
        }
    }
    (from != to).then_some([from, to])
}
