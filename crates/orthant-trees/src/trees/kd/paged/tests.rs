//! What both trees promise, tried on each.

use crate::testing::{Input, Trial};
use crate::trees::structure::MarkKind;
use crate::{Kdb, Lsd, Tree, witness};

fn both_trees() -> [Tree; 2] {
    [Kdb::default().into(), Lsd::default().into()]
}

#[test]
fn any_order_of_input_fills_pages() {
    for tree in both_trees() {
        for input in Input::ORDINARY {
            let trial = Trial::grown(tree, None, &input.flat(60_000));
            let (fill, height) = (trial.rig.fill(), trial.rig.height());
            assert!(fill > 0.55 && height <= 4, "{input:?}: {fill} full, {height} high");
            assert_eq!(witness::count("entries repacked"), 0, "{input:?}");
        }
    }
}

#[test]
fn a_spiral_stays_shallow() {
    for tree in both_trees() {
        const LEN: usize = 10_000;
        for (capacity, most_height) in [(4, 18), (12, 9), (156, 5)] {
            let trial = Trial::grown(tree, Some(capacity), &Input::Inward.flat(LEN));
            let (fill, height) = (trial.rig.fill(), trial.rig.height());
            assert!(fill > 0.2 && height <= most_height, "{capacity}: {fill} full, {height} high");
            // Each entry is repacked a logarithmic number of times.
            assert!(witness::count("entries repacked") < LEN * LEN.ilog2() as usize);
        }
    }
}

#[test]
fn loading_packs_pages() {
    for tree in both_trees() {
        for input in [Input::Uniform, Input::Raster, Input::TwoPoints] {
            let pages = Trial::loaded(tree, None, &input.flat(100_000)).rig.pages().len();
            assert!(pages * orthant_pager::PAGE_SIZE <= 29 * 100_000, "{input:?}: {pages} pages");
        }
    }
}

#[test]
fn a_survey_marks_every_region_and_plane() {
    for tree in both_trees() {
        let items = Input::Uniform.flat(400);
        let trial = Trial::loaded(tree, Some(4), &items);
        let nodes = trial.rig.nodes();
        let (marks, _) = trial.rig.survey().unwrap();
        let marks = |kind| marks.iter().filter(move |mark| mark.kind == kind);
        assert_eq!(marks(MarkKind::Region).count(), trial.rig.pages().len());
        assert_eq!(marks(MarkKind::Split).count(), 99);
        let mut described_planes = 0;
        for region in marks(MarkKind::Region) {
            let page = nodes.page(region.page).unwrap();
            let (low, high) = (region.bounds.low(), region.bounds.high());
            let inside =
                |point: &[f64]| (0..2).all(|axis| (low[axis]..high[axis]).contains(&point[axis]));
            assert_eq!(items.iter().filter(|item| inside(&item.1)).count() as u64, page.count());
            let lines =
                tree.structure().describe(nodes.spec, &nodes.load(page.id()).unwrap()).unwrap();
            described_planes += lines.iter().filter(|line| line.contains("split axis")).count();
        }
        assert_eq!(described_planes, 99);
    }
}
