//! An outline is read only where the picture needs it.

use orthant::{Geometry, Relation};
use orthant_trees::search::Extent;
use orthant_trees::shapes::{Pen, Piece};

/// It does without all that misses its window.
struct Window {
    extent: Extent,
    rings: Vec<Vec<[f64; 2]>>,
}

impl Pen for Window {
    fn can_skip(&self, [left, bottom, right, top]: Extent) -> bool {
        let [west, south, east, north] = self.extent;
        right < west || east < left || top < south || north < bottom
    }

    fn draw(&mut self, piece: Piece<'_>) {
        match piece {
            Piece::Ring(vertices) => self.rings.last_mut().unwrap().extend(vertices),
            Piece::EndOfRing => self.rings.push(Vec::new()),
            _ => {}
        }
    }
}

#[test]
fn a_spiral_encloses_the_same_places_of_a_window_from_few_of_its_vertices() {
    let arm = |offset: f64| {
        (0..50_000).map(move |step| {
            let angle = f64::from(step) / 1_000.0;
            [angle.cos(), angle.sin()].map(|it| it * (1.0 + angle + offset))
        })
    };
    let spiral = Geometry::polygon([arm(0.0).chain(arm(3.0).rev())]).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let mut held = 0;
    for _ in 0..300 {
        let [x, y] = [(); 2].map(|()| random.f64() * 80.0 - 40.0);
        let mut pen =
            Window { extent: [x - 0.5, y - 0.5, x + 0.5, y + 0.5], rings: vec![Vec::new()] };
        spiral.view().trace(&mut pen).unwrap();
        let traced = Geometry::polygon(pen.rings).unwrap();
        assert!(traced.vertex_count() < 1_500, "{} vertices", traced.vertex_count());
        for _ in 0..5 {
            let point = Geometry::point([x + random.f64() - 0.5, y + random.f64() - 0.5]).unwrap();
            let expected = point.relates(Relation::Within, &spiral);
            assert_eq!(point.relates(Relation::Within, &traced), expected);
            held += usize::from(expected);
        }
    }
    assert!((500..1_000).contains(&held), "{held} of 1,500");
}
