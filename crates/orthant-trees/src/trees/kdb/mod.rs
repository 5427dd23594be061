//! The k-d-B-tree (Robinson, 1981): a B+-tree whose keys are boxes.
//!
//! *Point pages* hold the entries and *region pages* divide their region among their children. To
//! the invariants of [`crate::trees::kd::paged`] it adds two:
//!
//! 1. The children of a region page are all one level below it, so all point pages lie at one depth.
//! 2. The root is a point page, or has at least two children.

mod check;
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

/// The options of a k-d-B-tree, of which there are none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Kdb {}

impl Structure for Kdb {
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
        node::FORMAT.steer(descent, root)
    }

    fn divides_by_planes(&self) -> bool {
        true
    }

    fn check(&self, nodes: NodeReader<'_>, root: PageId, audit: &mut Audit) -> Result<()> {
        check::check(nodes, root, audit)
    }

    fn survey(&self, nodes: NodeReader<'_>, root: PageId, survey: &mut dyn Survey) -> Result<()> {
        survey::survey(nodes, root, survey)
    }

    fn roles(&self) -> &'static [(PageKind, &'static str)] {
        &[(node::POINT_PAGE, "point page"), (node::REGION_PAGE, "region page")]
    }

    fn fill(&self, spec: &Spec, page: &NodePage<'_>) -> f64 {
        fill_of(spec, page, super::kd::paged::fanout(spec))
    }

    fn describe(&self, _: &Spec, node: &Node) -> Result<Vec<String>, MalformedPlanes> {
        survey::describe(node)
    }
}
