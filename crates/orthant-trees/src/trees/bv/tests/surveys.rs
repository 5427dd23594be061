//! What the tree shows of itself.

use super::*;
use crate::trees::structure::{MarkKind, Structure};

#[test]
fn every_region_is_marked_around_its_contents_and_guards_are_named() {
    let (rig, _) = guarded(0);
    let (marks, figures) = rig.survey().unwrap();
    let (regions, guards) = (regions(&rig), guard_count(&rig));
    for (link, _) in &regions[1..] {
        let mark = marks.iter().find(|mark| mark.page == link.page).unwrap();
        let mut widened = mark.bounds.clone();
        widened.include(link.summary.bounds.low(), link.summary.bounds.high());
        assert_eq!(widened, mark.bounds);
    }
    assert_eq!(marks.iter().filter(|mark| mark.kind == MarkKind::Guard).count(), guards);
    assert_eq!(figures["guards"], guards as u64);
    let lines =
        regions.iter().flat_map(|(_, node)| Bv::default().describe(&rig.tree.spec, node).unwrap());
    assert_eq!(lines.filter(|line| line.contains("is a guard")).count(), guards);
}
