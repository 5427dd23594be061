//! Polygons in memory: rstar over their boxes, and in each `geo`'s interval tree of its edges.

use std::ops::ControlFlow;
use std::path::Path;

use geo::indexed::IntervalTreeMultiPolygon;
use geo::{BoundingRect, Contains, MultiPolygon};
use geo_traits::to_geo::ToGeoGeometry;
use orthant_benches::{Point, Result};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

pub struct Peer {
    boxes: RTree<GeomWithData<Rectangle<Point>, usize>>,
    shapes: Vec<IntervalTreeMultiPolygon<f64>>,
}

impl Peer {
    pub fn read(path: &Path) -> Result<Self> {
        let (mut boxes, mut shapes) = (Vec::new(), Vec::new());
        crate::each_wkb(path, |_, wkb| {
            let polygons = match wkb::reader::read_wkb(wkb)?.to_geometry() {
                geo::Geometry::Polygon(polygon) => MultiPolygon(vec![polygon]),
                other => other.try_into()?,
            };
            let rect = polygons.bounding_rect().ok_or("a shape is empty")?;
            boxes.push(GeomWithData::new(
                Rectangle::from_corners(rect.min().into(), rect.max().into()),
                shapes.len(),
            ));
            shapes.push(IntervalTreeMultiPolygon::new(&polygons));
            Ok(())
        })?;
        Ok(Self { boxes: RTree::bulk_load(boxes), shapes })
    }

    /// The sum of `weight` over the ids of the shapes that hold `point`.
    #[inline]
    pub fn sum_at(&self, point: Point, weight: impl Fn(u64) -> f64) -> f64 {
        let mut sum = 0.0;
        let _ = self.boxes.locate_all_at_point_int(point, |found| {
            if self.shapes[found.data].contains(&geo::Point::from(point)) {
                sum += weight(found.data as u64);
            }
            ControlFlow::<()>::Continue(())
        });
        sum
    }
}
