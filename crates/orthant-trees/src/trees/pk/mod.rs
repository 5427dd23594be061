//! The PK-tree of Wang, Yang and Muntz.
//!
//! Space is divided into regular cells, each split `F` ways. An entry is an *element*. A cell is
//! *instantiated*, and so becomes a node and one element in place of many, when it directly holds at
//! least `k` elements; smaller cells come first. The root is the cell of everything, always
//! instantiated. So the tree depends on its entries alone, and:
//!
//! 1. A node's elements are disjoint and lie within its cell.
//! 2. Every node but the root has at least `k` elements.
//! 3. No proper sub-cell of a node holds `k` of its elements, so it has at most `F(k-1)`.

mod check;
mod descend;
mod insert;
mod load;
mod node;
mod options;
mod overflow;
mod remove;
mod survey;
#[cfg(test)]
mod tests;

use orthant_pager::{PageId, PageKind};

pub use self::options::Pk;
use self::options::Rules;
use crate::bulk::Pile;
use crate::error::{InputError, Result};
use crate::geometry::EntryRef;
use crate::node::{Node, NodePage, NodeReader, NodeWriter, Spec};
use crate::search::{Descent, Link};
use crate::trees::structure::{MalformedPlanes, Parameters, Structure, Survey};
use orthant_pager::audit::Audit;

impl Structure for Pk {
    fn parameters(&self) -> Parameters {
        self.to_parameters()
    }

    fn set_parameters(&mut self, parameters: Parameters) -> Option<()> {
        Self::from_parameters(parameters).map(|options| *self = options)
    }

    fn extra_words(&self) -> usize {
        node::EXTRA_WORDS
    }

    fn validate(&self, spec: &Spec) -> Result<(), InputError> {
        self.validate_rules(spec)
    }

    fn insert(
        &self,
        nodes: &mut NodeWriter<'_>,
        root: &mut Option<PageId>,
        entry: EntryRef<'_>,
    ) -> Result<bool> {
        insert::insert(self.rules(nodes.spec), nodes, root, entry)
    }

    fn remove(
        &self,
        nodes: &mut NodeWriter<'_>,
        root: &mut Option<PageId>,
        entry: EntryRef<'_>,
    ) -> Result<bool> {
        remove::remove(self.rules(nodes.spec), nodes, root, entry)
    }

    fn load(&self, nodes: &mut NodeWriter<'_>, pile: Pile) -> Result<PageId> {
        load::load(self.rules(nodes.spec), nodes, pile)
    }

    fn descend(&self, descent: &mut Descent<'_, '_>, root: Link) -> Result<()> {
        descend::steer(descent, root)
    }

    fn descends_past_bounds(&self) -> bool {
        false
    }

    fn check(&self, nodes: NodeReader<'_>, root: PageId, audit: &mut Audit) -> Result<()> {
        check::check(self.rules(nodes.spec), nodes, root, audit)
    }

    fn survey(&self, nodes: NodeReader<'_>, root: PageId, survey: &mut dyn Survey) -> Result<()> {
        survey::survey(self.rules(nodes.spec), nodes, root, survey)
    }

    fn roles(&self) -> &'static [(PageKind, &'static str)] {
        &[(node::KIND, "cell")]
    }

    fn fill(&self, spec: &Spec, page: &NodePage<'_>) -> f64 {
        (page.entries.len() + page.own_children()) as f64 / self.rules(spec).most_elements() as f64
    }

    fn describe(&self, spec: &Spec, node: &Node) -> Result<Vec<String>, MalformedPlanes> {
        Ok(survey::describe(self.rules(spec), node))
    }
}
