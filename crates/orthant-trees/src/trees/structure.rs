//! What a tree must supply. Queries read the shared node layout, and ask a tree only for the way to
//! one point.

use orthant_pager::audit::Audit;
use orthant_pager::{PageId, PageKind};

use crate::bulk::Pile;
use crate::error::{Error, InputError, Result};
use crate::geometry::{Bounds, EntryRef};
use crate::node::{Node, NodePage, NodeReader, NodeWriter, Spec};
use crate::search::{Descent, Link};

/// A tree's options as the catalog stores them. Zero stands for the default.
pub(crate) type Parameters = [u32; 4];

/// The algorithms of one kind of tree, implemented by the struct that holds its options.
///
/// An empty tree has no pages and no root. Pages are untrusted: whatever they hold, a method ends,
/// with [`crate::Error::Corrupt`] if need be.
pub(crate) trait Structure {
    /// The options to store. By default a tree has none.
    fn parameters(&self) -> Parameters {
        Parameters::default()
    }

    /// Takes on stored options; `None` if they mean nothing.
    fn set_parameters(&mut self, parameters: Parameters) -> Option<()> {
        (parameters == self.parameters()).then_some(())
    }

    /// The words that each child link carries for this tree.
    fn extra_words(&self) -> usize {
        0
    }

    /// Refuses options that cannot work with nodes of `spec`.
    fn validate(&self, _spec: &Spec) -> Result<(), InputError> {
        Ok(())
    }

    /// Adds `entry` unless it is there already, and says whether it did.
    fn insert(
        &self,
        nodes: &mut NodeWriter<'_>,
        root: &mut Option<PageId>,
        entry: EntryRef<'_>,
    ) -> Result<bool>;

    /// Removes `entry` if it is there, and says whether it did.
    fn remove(
        &self,
        nodes: &mut NodeWriter<'_>,
        root: &mut Option<PageId>,
        entry: EntryRef<'_>,
    ) -> Result<bool>;

    /// Builds a tree of the distinct entries in `pile`, which is not empty, and returns its root.
    fn load(&self, nodes: &mut NodeWriter<'_>, pile: Pile) -> Result<PageId>;

    /// Takes `descent` from `root` to the nodes that may hold its entry, and tells it every id at
    /// which the way to another entry at the same point would part.
    fn descend(&self, descent: &mut Descent<'_, '_>, root: Link) -> Result<()>;

    /// Whether [`Self::descend`] can rule out a subtree whose bounds hold the point.
    fn descends_past_bounds(&self) -> bool {
        true
    }

    /// Whether the structure words of a node are k-d planes that divide its region among its children.
    fn divides_by_planes(&self) -> bool {
        false
    }

    /// The first version of the file format that knows this tree.
    fn format(&self) -> u32 {
        1
    }

    /// Checks the tree's own invariants. Runs only once the shared ones are known to hold.
    fn check(&self, nodes: NodeReader<'_>, root: PageId, audit: &mut Audit) -> Result<()>;

    /// Reports the tree's regions and its figures, for people to look at. It goes on past a damaged page.
    fn survey(&self, nodes: NodeReader<'_>, root: PageId, survey: &mut dyn Survey) -> Result<()>;

    /// The tree's kinds of page, each with what the tree calls it, such as "point page".
    fn roles(&self) -> &'static [(PageKind, &'static str)];

    /// The share of its node's capacity that `page` takes up.
    fn fill(&self, spec: &Spec, page: &NodePage<'_>) -> f64;

    /// The node's level, tags, extra words and structure in words, a line each.
    fn describe(&self, spec: &Spec, node: &Node) -> Result<Vec<String>, MalformedPlanes>;
}

/// The structure words of a node are no k-d tree of its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MalformedPlanes;

/// The fill of a page in a tree whose nodes hold either entries or up to `fanout` children.
pub(crate) fn fill_of(spec: &Spec, page: &NodePage<'_>, fanout: usize) -> f64 {
    page.entries.len() as f64 / spec.entry_capacity as f64
        + page.own_children() as f64 / fanout as f64
}

/// Receives what [`Structure::survey`] finds.
pub(crate) trait Survey {
    fn mark(&mut self, mark: Mark);

    /// A figure that only this kind of tree has, such as "guards".
    fn figure(&mut self, name: &'static str, value: u64);

    /// The node on `page` is left out, with all below it.
    fn damage(&mut self, page: PageId, error: Error);
}

/// Shows `visit` each sound page below `root` with its depth, and tells `survey` of the others.
pub(crate) fn survey_pages(
    nodes: NodeReader<'_>,
    root: PageId,
    survey: &mut dyn Survey,
    mut visit: impl FnMut(&mut dyn Survey, &NodePage<'_>, usize),
) {
    nodes.walk_past_damage(root, |stop, page| match page {
        Ok(page) => visit(survey, page, stop.depth),
        Err(error) => survey.damage(stop.page, error),
    });
}

/// One piece of a tree's own division of space.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mark {
    /// What the piece is.
    pub kind: MarkKind,
    /// The page whose node it belongs to.
    pub page: PageId,
    /// How far below the root that node is.
    pub depth: usize,
    /// Its extent. A side may be infinite; a split is flat on its axis.
    pub bounds: Bounds,
}

/// What a [`Mark`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MarkKind {
    /// The cell, region or outer brick of a node.
    Region,
    /// A splitting plane within a node's region.
    Split,
    /// A part of a node's brick that belongs to another node.
    Hole,
    /// The region of a node that has been promoted as a guard.
    Guard,
    /// The region of an LSD-tree's external page, which is also marked as a region.
    External,
    /// The part of a node's region that one of its several parents has, in an hB-tree.
    Shared,
}
