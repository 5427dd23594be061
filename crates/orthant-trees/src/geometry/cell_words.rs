//! A cell in words. Its level counts bits from far beyond the largest number, so people are told its size.

use super::cell::power_of_two;
use super::{EntryRef, Grid, Level};
use crate::trace::words::corners;

/// Sides from two to minus this power up to two to this power are written out.
const MAX_PLAIN_EXPONENT: i32 = 10;

impl Grid {
    /// The cell at `level` around `entry`, such as `the 8 by 4 cell from [0.0, 4.0] to [8.0, 8.0]`.
    pub(crate) fn describe_cell(&self, entry: EntryRef<'_>, level: Level) -> String {
        let EntryRef { point, id } = entry;
        match level.0.checked_sub(self.point_level().0) {
            _ if level == Level::ROOT => "the cell of everything".into(),
            Some(0) => format!("the cell of the one point {point:?}"),
            Some(bits) => {
                let first = self.id_prefix(id, level);
                let last = first | u64::MAX.unbounded_shr(bits);
                format!("the cell of the ids {first} to {last} at the point {point:?}")
            }
            None => {
                let bounds = self.bounds(point, level);
                let is_bounded = bounds.corners().iter().all(|at| at.is_finite());
                let size = if is_bounded { self.describe_size(level) } else { "unbounded".into() };
                format!("the {size} cell {}", corners(&bounds))
            }
        }
    }

    fn describe_size(&self, level: Level) -> String {
        let exponents = (0..self.dims()).filter_map(|axis| self.side_exponent(axis, level));
        let sides: Vec<String> = exponents.map(describe_side).collect();
        match &sides[..] {
            [only] => format!("{only} wide"),
            _ => sides.join(" by "),
        }
    }
}

fn describe_side(exponent: i32) -> String {
    if exponent.abs() <= MAX_PLAIN_EXPONENT {
        power_of_two(exponent).to_string()
    } else {
        format!("2^{exponent}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The smallest cell around two entries.
    fn around(a: (u64, &[f64]), b: (u64, &[f64])) -> String {
        let grid = Grid::new(&vec![0; a.1.len()]);
        let [a, b] = [a, b].map(|(id, point)| EntryRef { point, id });
        grid.describe_cell(a, grid.parting(a, b))
    }

    #[test]
    fn a_cell_is_given_by_its_size_and_its_corners() {
        assert_eq!(
            around((1, &[1.0, 5.0]), (2, &[7.0, 6.0])),
            "the 8 by 8 cell from [0.0, 0.0] to [8.0, 8.0]"
        );
        assert_eq!(
            around((1, &[-1.0, 1.0]), (2, &[-1.25, 1.5])),
            "the 0.5 by 1 cell from [-1.5, 1.0] to [-1.0, 2.0]"
        );
        assert_eq!(around((1, &[0.0]), (2, &[5e3])), "the 2^13 wide cell from [0.0] to [8192.0]");
        assert_eq!(
            around((1, &[1.0, 1.0]), (2, &[1.0, -1.0])),
            "the unbounded cell from [0.0, -inf] to [inf, inf]"
        );
        assert_eq!(around((1, &[1.0]), (2, &[-1.0])), "the cell of everything");
        assert_eq!(
            around((9, &[3.0]), (14, &[3.0])),
            "the cell of the ids 8 to 15 at the point [3.0]"
        );
    }
}
