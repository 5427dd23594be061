//! The R*-tree (Beckmann, Kriegel, Schneider and Seeger, 1990): a B+-tree of bounding boxes.
//!
//! It divides the entries rather than space, so the boxes of siblings may overlap.
//!
//! 1. Entries lie in *leaves*, all at level 0. The children of a *branch* are one level below it.
//! 2. Every node is one page. Each but the root is at least 40% full, and a root that is a branch
//!    has at least two children.
//! 3. A link's two extra words are a range that takes in every id below it.

mod check;
mod choose;
mod events;
mod extents;
mod find;
mod insert;
mod load;
mod node;
mod remove;
mod split;
mod survey;
#[cfg(test)]
mod tests;

use orthant_pager::audit::Audit;
use orthant_pager::{PageId, PageKind};

use crate::bulk::Pile;
use crate::error::Result;
use crate::geometry::EntryRef;
use crate::node::{Node, NodePage, NodeReader, NodeWriter, Spec};
use crate::search::{Descent, Link};
use crate::trees::structure::{MalformedPlanes, Structure, Survey, fill_of};

/// The options of an R*-tree, of which there are none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Rstar {}

impl Structure for Rstar {
    fn extra_words(&self) -> usize {
        node::EXTRA_WORDS
    }

    fn insert(
        &self,
        nodes: &mut NodeWriter<'_>,
        root: &mut Option<PageId>,
        entry: EntryRef<'_>,
    ) -> Result<bool> {
        insert::insert(nodes, root, entry)
    }

    fn remove(
        &self,
        nodes: &mut NodeWriter<'_>,
        root: &mut Option<PageId>,
        entry: EntryRef<'_>,
    ) -> Result<bool> {
        remove::remove(nodes, root, entry)
    }

    fn load(&self, nodes: &mut NodeWriter<'_>, pile: Pile) -> Result<PageId> {
        load::load(nodes, pile)
    }

    fn descend(&self, descent: &mut Descent<'_, '_>, root: Link) -> Result<()> {
        find::steer(descent, root)
    }

    fn descends_past_bounds(&self) -> bool {
        false
    }

    fn format(&self) -> u32 {
        2
    }

    fn check(&self, nodes: NodeReader<'_>, root: PageId, audit: &mut Audit) -> Result<()> {
        check::check(nodes, root, audit)
    }

    fn survey(&self, nodes: NodeReader<'_>, root: PageId, survey: &mut dyn Survey) -> Result<()> {
        survey::survey(nodes, root, survey)
    }

    fn roles(&self) -> &'static [(PageKind, &'static str)] {
        &[(node::LEAF, "leaf"), (node::BRANCH, "branch")]
    }

    fn fill(&self, spec: &Spec, page: &NodePage<'_>) -> f64 {
        fill_of(spec, page, *node::allowed_rows(spec, 1).end())
    }

    fn describe(&self, _: &Spec, node: &Node) -> Result<Vec<String>, MalformedPlanes> {
        Ok(survey::describe(node))
    }
}
