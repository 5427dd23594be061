//! Choosing the brick to extract from an overfull point page.
//!
//! One plane will do unless, on every axis, over a third of the entries share the median
//! coordinate. Then a corner is cut at the medians, one axis after another. Each such cut sheds less
//! than a third, so the corner cannot skip the wanted range. Should the high corner and the low one
//! both keep over two thirds to the end, over a third of the entries are at the one point that they
//! share, and only ids can tell those apart.

use super::thirds;
use crate::geometry::Entries;
use crate::trees::kd::{Brick, Face, Plane, Side, median_split};
use crate::witness;

/// A brick with a third to two thirds of `entries`, which are distinct and end with the newest.
pub(super) fn choose_brick(entries: &Entries, scales: &[i16]) -> Brick {
    let (plane, _, _) = median_split(entries, scales, *thirds(entries.len()).end());
    let widest = plane.axis();
    let settles_ties = plane != Plane::at(widest, plane.position());
    let by_superkey = Brick { faces: vec![Face { plane, inside: Side::High }] };
    if !settles_ties {
        return by_superkey;
    }
    let axes = (widest..entries.dims()).chain(0..widest);
    let medians: Vec<(usize, f64)> = axes.map(|axis| (axis, median(entries, axis))).collect();
    let cut = |medians| {
        corner(entries, medians, Side::High).or_else(|| corner(entries, medians, Side::Low))
    };
    let brick = medians.chunks(1).find_map(cut).or_else(|| cut(&medians));
    witness::note(match &brick {
        Some(brick) if brick.faces.len() > 1 => "corner cut",
        Some(_) => "plane moved off a tie",
        None => "equal points split by id",
    });
    brick.unwrap_or(by_superkey)
}

fn median(entries: &Entries, axis: usize) -> f64 {
    let mut coordinates: Vec<f64> = entries.iter().map(|entry| entry.point[axis]).collect();
    *coordinates.select_nth_unstable_by(entries.len() / 2, f64::total_cmp).1
}

/// The first corner on the `inside` of `medians`, boundary included, that is of the wanted size.
fn corner(entries: &Entries, medians: &[(usize, f64)], inside: Side) -> Option<Brick> {
    let (mut brick, mut held) = (Brick::everything(), entries.len());
    for &(axis, median) in medians {
        let position = if inside == Side::High { median } else { median.next_up() };
        brick.faces.push(Face { plane: Plane::at(axis, position), inside });
        let left = entries.iter().filter(|&entry| brick.holds(entry)).count();
        if thirds(entries.len()).contains(&left) {
            return Some(brick);
        }
        if left == held {
            brick.faces.pop();
        }
        held = left;
    }
    None
}
