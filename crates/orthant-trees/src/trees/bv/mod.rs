//! Freeston's BV-tree, over the regular cells of the BANG file.
//!
//! Each *level* is a set of cells, nested or disjoint, among them the cell of everything. A cell's
//! *region* is the cell less its *holes*, the smaller cells of the same level, so the regions of a
//! level divide all space. Each has a node: a point page at level 0, a directory node above. The
//! *owner* of a cell or an entry at some level is the region of the smallest cell around it, and a
//! region *straddles* a higher level if it owns a cell of that level other than its own.
//!
//! 1. An entry lies in the point page that owns it.
//! 2. The one link to a region lies in its *home*: the node that owns its cell, at the lowest higher
//!    level that it does not straddle. It is a *primary* there if that is the next level up, and
//!    otherwise a *guard*.
//! 3. Every node but the root is at least a third full, and none is over full. Guards do not count.
//!
//! A region lies wholly within one region of any level that it does not straddle. So by 2, the link
//! to an entry's owner at one level lies in its owner at some higher level, and a search that
//! carries down the best match for each level has always seen the link it needs next.
//!
//! The cells alone decide every home. An update adds a cell to one level ([`split`]) or takes one
//! away ([`merge`]), and moves the few links whose home that changes ([`home`]).

mod cell;
mod check;
mod descend;
mod draft;
mod home;
mod insert;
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
use crate::error::Result;
use crate::geometry::EntryRef;
use crate::node::{Node, NodePage, NodeReader, NodeWriter, Spec};
use crate::search::{Descent, Link};
use crate::trees::structure::{MalformedPlanes, Structure, Survey};

/// The options of a BV-tree, of which there are none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Bv {}

impl Structure for Bv {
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
        descend::steer(descent, root)
    }

    fn check(&self, nodes: NodeReader<'_>, root: PageId, audit: &mut Audit) -> Result<()> {
        check::check(nodes, root, audit)
    }

    fn survey(&self, nodes: NodeReader<'_>, root: PageId, survey: &mut dyn Survey) -> Result<()> {
        survey::survey(nodes, root, survey)
    }

    fn roles(&self) -> &'static [(PageKind, &'static str)] {
        &[(node::POINT_PAGE, "point page"), (node::DIRECTORY_NODE, "directory node")]
    }

    fn fill(&self, spec: &Spec, page: &NodePage<'_>) -> f64 {
        survey::fill(spec, page)
    }

    fn describe(&self, spec: &Spec, node: &Node) -> Result<Vec<String>, MalformedPlanes> {
        Ok(survey::describe(spec, node))
    }
}
