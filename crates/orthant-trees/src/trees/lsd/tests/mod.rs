//! The LSD-tree's own tests.

mod faults;
mod updates;

use orthant_pager::{PageId, PageKind};

use crate::testing::Trial;

fn pages_of(trial: &Trial, wanted: PageKind) -> Vec<PageId> {
    trial.rig.pages().into_iter().filter(|page| page.1 == wanted).map(|page| page.0).collect()
}
