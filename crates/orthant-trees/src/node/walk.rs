//! A walk over a tree that may be damaged, for people to look at what is left of it.

use std::collections::HashSet;

use orthant_pager::PageId;

use super::{NodePage, NodeReader, Summary};
use crate::error::{Error, Result};

/// A page that a walk has come to.
pub(crate) struct Stop {
    pub page: PageId,
    /// How far below the root its node is.
    pub depth: usize,
    /// What the link to it says. The root has no link.
    pub stated: Option<Summary>,
}

impl<'a> NodeReader<'a> {
    /// Visits every page below `root`, parents first. A page that cannot be read, or is not the one
    /// that its link describes, comes as an error, and its own links are not followed.
    pub fn walk_past_damage(
        &self,
        root: PageId,
        mut visit: impl FnMut(&Stop, Result<&NodePage<'a>>),
    ) {
        let mut pending = vec![Stop { page: root, depth: 0, stated: None }];
        let mut seen = HashSet::new();
        while let Some(stop) = pending.pop() {
            match self.page_at(&stop, &mut seen) {
                Err(error) => visit(&stop, Err(error)),
                Ok(page) => {
                    visit(&stop, Ok(&page));
                    for slot in (0..page.children.len()).rev() {
                        let link = page.child(slot);
                        let depth = stop.depth + usize::from(slot < page.own_children());
                        pending.push(Stop { page: link.page, depth, stated: Some(link.summary) });
                    }
                }
            }
        }
    }

    fn page_at(&self, stop: &Stop, seen: &mut HashSet<PageId>) -> Result<NodePage<'a>> {
        let page = self.page(stop.page)?;
        if stop.stated.as_ref().is_some_and(|stated| stated.stamp() != page.stamp()) {
            let reason = "it is not the node that the link to it describes";
            return Err(Error::corrupt(stop.page, reason));
        }
        if !seen.insert(stop.page) {
            return Err(Error::corrupt(stop.page, "more than one link leads to it"));
        }
        Ok(page)
    }
}
