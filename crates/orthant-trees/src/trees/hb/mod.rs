//! The hB-tree, or holey-brick tree, of Lomet and Salzberg.
//!
//! *Point pages* hold the entries. An *index node* holds a k-d tree whose leaves name its children
//! or are *external markers*. A full node splits by the *extraction* of a brick with a third to two
//! thirds of its contents, which leaves a hole in it, and the split is *posted* to its parents.
//! Nothing below the node is split, so a child may come to have several parents.
//!
//! 1. All point pages are at level 0, and a child is one level below each of its parents.
//! 2. An index node's k-d tree divides all of space, with external markers on whatever is not in
//!    the node's *region*. That region is exactly the union of the leaves that name the node.
//! 3. Every entry is in the point page to which the k-d trees lead it.
//! 4. One parent of each node is its *owner*, and has the child link with its count and bounds.
//!    Queries follow only those links. An index node records its owner.
//! 5. The parents of a node form a *ring*: each names the next.
//! 6. Every node but the root holds at least a quarter of its capacity, in entries or in owned
//!    children, and at least two.

mod check;
mod corner;
mod descend;
mod draft;
mod insert;
mod layout;
mod load;
mod merge;
mod node;
mod remove;
mod split;
mod survey;
#[cfg(test)]
mod tests;

use orthant_pager::audit::Audit;
use orthant_pager::{PageId, PageKind};

use crate::bulk::Pile;
use crate::error::{InputError, Result};
use crate::geometry::EntryRef;
use crate::node::{Node, NodePage, NodeReader, NodeWriter, Spec};
use crate::search::{Descent, Link};
use crate::trees::structure::{MalformedPlanes, Structure, Survey, fill_of};

/// The options of an hB-tree, of which there are none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Hb {}

/// The least capacity at which each part of a split gets two entries or children.
const MIN_CAPACITY: usize = 4;

/// The fewest entries or owned children in a node of `capacity` that is not the root. It is below
/// a third, so that a node that has just split is not about to merge.
fn least_fill(capacity: usize) -> usize {
    capacity.div_ceil(4).max(2)
}

/// The sizes between one third and two thirds of `total`, which is at least 2.
fn thirds(total: usize) -> std::ops::RangeInclusive<usize> {
    total.div_ceil(3)..=total - total.div_ceil(3)
}

impl Structure for Hb {
    fn validate(&self, spec: &Spec) -> Result<(), InputError> {
        if spec.entry_capacity.min(node::fanout(spec)) < MIN_CAPACITY {
            let reason = format!("an hB-tree needs a node capacity of at least {MIN_CAPACITY}");
            return Err(InputError::Schema(reason));
        }
        Ok(())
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
        descend::steer(descent, root)
    }

    fn check(&self, nodes: NodeReader<'_>, root: PageId, audit: &mut Audit) -> Result<()> {
        check::check(nodes, root, audit)
    }

    fn survey(&self, nodes: NodeReader<'_>, root: PageId, survey: &mut dyn Survey) -> Result<()> {
        survey::survey(nodes, root, survey)
    }

    fn roles(&self) -> &'static [(PageKind, &'static str)] {
        &[(node::POINT_PAGE, "point page"), (node::INDEX_NODE, "index node")]
    }

    fn fill(&self, spec: &Spec, page: &NodePage<'_>) -> f64 {
        fill_of(spec, page, node::fanout(spec))
    }

    fn describe(&self, _: &Spec, node: &Node) -> Result<Vec<String>, MalformedPlanes> {
        survey::describe(node)
    }
}
