//! The LSD-tree (Henrich, Six and Widmayer, 1989): a k-d *directory* over *buckets* of entries.
//!
//! The top of the directory is the *internal directory*. The subtrees that outgrow it are *paged
//! out* into *external pages*. To the invariants of [`crate::trees::kd::paged`] the tree adds:
//!
//! 1. The internal directory has no more leaves than its capacity.
//! 2. The k-d tree of an external page is no taller than the bound for pages.
//! 3. Every path down from an external page meets the same number of external pages: its *level*.
//! 4. The levels of the internal directory's leaves differ by at most one.

mod check;
mod external;
mod insert;
mod internal;
mod load;
mod node;
mod options;
mod paging;
mod remove;
mod survey;
#[cfg(test)]
mod tests;
mod update;

use orthant_pager::{PageId, PageKind};

use self::node::{BUCKET, EXTERNAL_PAGE, INTERNAL_PAGE};
pub use self::options::{Lsd, SplitStrategy};
use crate::bulk::Pile;
use crate::error::{InputError, Result};
use crate::geometry::EntryRef;
use crate::node::{Node, NodePage, NodeReader, NodeWriter, Spec};
use crate::search::{Descent, Link};
use crate::trees::structure::{MalformedPlanes, Parameters, Structure, Survey, fill_of};
use orthant_pager::audit::Audit;

impl Structure for Lsd {
    fn parameters(&self) -> Parameters {
        self.to_parameters()
    }

    fn set_parameters(&mut self, parameters: Parameters) -> Option<()> {
        Self::from_parameters(parameters).map(|options| *self = options)
    }

    fn validate(&self, _: &Spec) -> Result<(), InputError> {
        self.validate_capacity()
    }

    fn insert(
        &self,
        nodes: &mut NodeWriter<'_>,
        root: &mut Option<PageId>,
        entry: EntryRef<'_>,
    ) -> Result<bool> {
        insert::insert(self, nodes, root, entry)
    }

    fn remove(
        &self,
        nodes: &mut NodeWriter<'_>,
        root: &mut Option<PageId>,
        entry: EntryRef<'_>,
    ) -> Result<bool> {
        remove::remove(self, nodes, root, entry)
    }

    fn load(&self, nodes: &mut NodeWriter<'_>, pile: Pile) -> Result<PageId> {
        load::load(self, nodes, pile)
    }

    fn descend(&self, descent: &mut Descent<'_, '_>, root: Link) -> Result<()> {
        node::FORMAT.steer(descent, root)
    }

    fn divides_by_planes(&self) -> bool {
        true
    }

    fn check(&self, nodes: NodeReader<'_>, root: PageId, audit: &mut Audit) -> Result<()> {
        check::check(self, nodes, root, audit)
    }

    fn survey(&self, nodes: NodeReader<'_>, root: PageId, survey: &mut dyn Survey) -> Result<()> {
        survey::survey(nodes, root, survey)
    }

    fn roles(&self) -> &'static [(PageKind, &'static str)] {
        &[
            (BUCKET, "bucket"),
            (EXTERNAL_PAGE, "external directory page"),
            (INTERNAL_PAGE, "internal directory page"),
        ]
    }

    fn fill(&self, spec: &Spec, page: &NodePage<'_>) -> f64 {
        fill_of(spec, page, super::kd::paged::fanout(spec))
    }

    fn describe(&self, _: &Spec, node: &Node) -> Result<Vec<String>, MalformedPlanes> {
        survey::describe(node)
    }
}
