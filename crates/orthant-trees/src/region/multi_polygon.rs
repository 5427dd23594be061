//! Unions of polygons, indexed so that a test looks only at the parts nearby.

use super::rects::{Rect, Rects};
use super::{Overlap, Polygon, Region, check_dims};
use crate::error::InputError;
use crate::geometry::{Entries, EntryRef};
use crate::node::strip_order;
use crate::schema::{Space, check_geo_corner};
use crate::witness;

/// Everything in any of several polygons, which may overlap. Collect one from an iterator.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MultiPolygon {
    polygons: Vec<Polygon>,
    /// The number of the polygon that each of `rects` is around.
    order: Vec<u32>,
    rects: Rects,
}

impl FromIterator<Polygon> for MultiPolygon {
    fn from_iter<I: IntoIterator<Item = Polygon>>(polygons: I) -> Self {
        let (polygons, mut centres) = (Vec::from_iter(polygons), Entries::new(2));
        for Rect { low, high } in polygons.iter().map(|polygon| polygon.edges.rect()) {
            centres.push(EntryRef {
                point: &[0, 1].map(|axis| low[axis].midpoint(high[axis])),
                id: 0,
            });
        }
        let order = strip_order(&centres);
        let rects =
            Rects::new(order.iter().map(|&part| polygons[part as usize].edges.rect()).collect());
        Self { polygons, order, rects }
    }
}

impl MultiPolygon {
    /// Whether `test` holds of any part whose box meets that from `low` to `high`.
    fn any_near(&self, low: &[f64], high: &[f64], mut test: impl FnMut(&Polygon) -> bool) -> bool {
        let rect = Rect { low: [low[0], low[1]], high: [high[0], high[1]] };
        self.rects.any_near(&rect, &mut |index| {
            witness::note("part tested");
            test(&self.polygons[self.order[index] as usize])
        })
    }
}

impl Region for MultiPolygon {
    fn dims(&self) -> usize {
        2
    }

    fn overlap(&self, space: Space, low: &[f64], high: &[f64]) -> Overlap {
        let mut most = Overlap::Outside;
        self.any_near(low, high, |polygon| {
            most = most.max(polygon.overlap(space, low, high));
            most == Overlap::Inside
        });
        most
    }

    fn contains(&self, space: Space, point: &[f64]) -> bool {
        self.any_near(point, point, |polygon| polygon.contains(space, point))
    }

    fn validate(&self, space: Space, dims: usize) -> Result<(), InputError> {
        check_dims(dims, self.dims())?;
        match self.rects.whole().filter(|_| space == Space::Geo) {
            Some(Rect { low, high }) => check_geo_corner(&low).and(check_geo_corner(&high)),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_is_tested_against_the_parts_near_it_alone() {
        let mut corners =
            Vec::from_iter((0..2500).map(|cell| [cell % 50, cell / 50].map(f64::from)));
        fastrand::Rng::with_seed(1).shuffle(&mut corners);
        let triangle =
            |&[x, y]: &[f64; 2]| Polygon::new([[[x, y], [x + 0.9, y], [x, y + 0.9]]]).unwrap();
        let parts: MultiPolygon = corners.iter().map(triangle).collect();
        witness::reset();
        for [x, y] in &corners {
            assert!(parts.contains(Space::Planar, &[x + 0.1, y + 0.1]));
            assert!(!parts.contains(Space::Planar, &[x + 0.8, y + 0.8]));
        }
        assert_eq!(witness::count("part tested"), 2 * corners.len());
    }
}
