//! Counts of windows so large that the planner scans their pages.

use orthant::{PlanKind, Region, Schema, Window};

use super::filter;
use crate::support::Scratch;

const LEN: u64 = 30_000;

/// Half of them lie on a grid, and so on the edges of cells and of windows.
fn place(random: &mut fastrand::Rng) -> [f64; 2] {
    let place = [random.f64() * 360.0 - 180.0, random.f64() * 180.0 - 90.0];
    if random.bool() { place.map(|at| (at / 2.0).round() * 2.0) } else { place }
}

#[test]
fn a_scan_of_a_window_counts_what_lies_in_it() {
    let mut random = fastrand::Rng::with_seed(1);
    for schema in [Schema::geo(), Schema::planar(2).with_axis_scales(&[3, -2])] {
        let space = schema.space();
        let mut places: Vec<_> = (0..LEN).map(|_| place(&mut random)).collect();
        let db = Scratch::new();
        db.write_with(|tx| -> orthant::Result<()> {
            let mut points = tx.open_dataset("points", schema.clone())?;
            let mut loader = points.loader();
            for (id, place) in (0..).zip(&places) {
                // A few payloads are too long for their page.
                let padding = " ".repeat(if id % 1000 == 0 { 3000 } else { 0 });
                loader.push_bytes(id, place, format!(r#"{{{padding}"rest":{}}}"#, id % 3))?;
            }
            loader.finish()?;
            // Most short moves leave a record in its page.
            for (id, place) in (0..).zip(&mut places).step_by(7) {
                *place = place.map(|at| at * 0.999);
                points.move_to(id, *place)?;
            }
            Ok(())
        })
        .unwrap();

        let points = db.dataset("points").unwrap();
        let mut scans = 0;
        let mut surplus = 0;
        for _ in 0..150 {
            let [first, second] = [place(&mut random), place(&mut random)];
            let mut low = [first[0].min(second[0]), first[1].min(second[1])];
            let mut high = [first[0].max(second[0]), first[1].max(second[1])];
            if schema == Schema::geo() && random.bool() {
                std::mem::swap(&mut low[0], &mut high[0]);
            }
            let window = Window::new(low, high);
            let is_hit = |&id: &u64| id % 3 == 0 && window.contains(space, &places[id as usize]);
            let expected = (0..LEN).filter(is_hit).count() as u64;

            let selection =
                points.view().prepare(filter("rest = 0").window(window.clone())).unwrap();
            assert_eq!(selection.count().unwrap(), expected, "{schema} {window:?}");
            if selection.explain().plan == PlanKind::Scan {
                surplus += selection.explain().records_read.saturating_sub(3 * expected);
                scans += 1;
            }
        }
        assert!(scans > 20 && surplus < scans * LEN / 3, "{scans} {surplus}");
    }
}
