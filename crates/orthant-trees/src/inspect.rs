//! A tree for people to look at: its pages, its own division of space, and a node in words.

use orthant_pager::{Page, PageId, PageRef, PageSource, PageSummary};

use crate::error::Result;
use crate::geometry::Bounds;
use crate::node::{FIRST_NODE_KIND, NodePage};
use crate::spatial::SpatialTree;
use crate::trees::structure::{Mark, Survey};

/// One page of a tree.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TreePage {
    /// Its number.
    pub page: PageId,
    /// What the tree calls it, such as `point page`.
    pub role: &'static str,
    /// How far below the root its node is.
    pub depth: usize,
    /// The entries on the page itself.
    pub entries: usize,
    /// The children that the page links to.
    pub children: usize,
    /// The page on which its node goes on, if the node outgrew this one.
    pub continuation: Option<PageId>,
    /// The entries on it and below it.
    pub count: u64,
    /// The smallest box that holds them, unless there are none.
    pub bounds: Option<Bounds>,
    /// How much of the page's body is in use.
    pub used_bytes: usize,
}

/// What only one kind of tree counts, such as its guards, by name and value.
pub type Figures = Vec<(&'static str, u64)>;

impl SpatialTree {
    /// Visits every page, parents first.
    pub fn walk(&self, pages: &dyn PageSource, visit: &mut dyn FnMut(TreePage)) -> Result<()> {
        let Some(root) = self.root.page else { return Ok(()) };
        self.reader(pages).walk(root, |page, depth| {
            let summary = page.summary();
            visit(TreePage {
                page: page.id(),
                role: self.schema().tree().structure().role(page.kind()),
                depth,
                entries: page.entries.len(),
                children: page.own_children(),
                continuation: page.continuation(),
                count: summary.count,
                bounds: (summary.count > 0).then(|| self.frame().envelope(&summary.bounds)),
                used_bytes: page.used_bytes(),
            });
            Ok(())
        })
    }

    /// Visits each piece of the tree's own division of space, and returns the tree's figures.
    pub fn survey(&self, pages: &dyn PageSource, visit: &mut dyn FnMut(Mark)) -> Result<Figures> {
        let mut survey = Relay { visit, figures: Vec::new() };
        if let Some(root) = self.root.page {
            self.schema().tree().structure().survey(self.reader(pages), root, &mut survey)?;
        }
        Ok(survey.figures)
    }

    /// Decodes the header of a page of this tree; `None` if the page is not a node.
    pub fn summarize(&self, id: PageId, page: &Page) -> Option<Result<PageSummary>> {
        (page.kind() >= FIRST_NODE_KIND).then(|| {
            let node = NodePage::new(id, PageRef::Borrowed(page), &self.spec)?;
            let mut fields = vec![
                ("tree", self.schema().tree().to_string()),
                ("entries", node.entries.len().to_string()),
                ("children", node.own_children().to_string()),
                ("entries in the subtree", node.count().to_string()),
            ];
            fields.extend(node.continuation().map(|next| ("continues on page", next.to_string())));
            let role = self.schema().tree().structure().role(page.kind());
            Ok(PageSummary { role, used_bytes: node.used_bytes(), fields, rows: Vec::new() })
        })
    }

    /// A line for each child and each entry on a node's page, which need not pass its checksum.
    pub fn list(&self, id: PageId, page: &Page) -> Result<Vec<String>> {
        let node = NodePage::new(id, PageRef::Borrowed(page), &self.spec)?;
        let children = (0..node.own_children()).map(|slot| {
            let child = node.child(slot);
            let (count, bounds) = (child.summary.count, child.summary.bounds);
            format!("child page {}: {count} entries in {bounds:?}", child.page)
        });
        let entries = node.to_entries();
        let entries = entries.iter().map(|entry| {
            let place = &entry.point[..self.frame().coordinates()];
            match &entry.point[self.frame().stored_dims()..] {
                [] => format!("id {}: {place:?}", entry.id),
                properties => format!("id {}: {place:?} with {properties:?}", entry.id),
            }
        });
        Ok(children.chain(entries).collect())
    }

    /// The node that starts at `id`, in the terms of its own kind of tree.
    pub fn explain(&self, pages: &dyn PageSource, id: PageId) -> Result<Vec<String>> {
        Ok(self.schema().tree().structure().describe(&self.spec, &self.reader(pages).load(id)?))
    }
}

struct Relay<'a> {
    visit: &'a mut dyn FnMut(Mark),
    figures: Figures,
}

impl Survey for Relay<'_> {
    fn mark(&mut self, mark: Mark) {
        (self.visit)(mark);
    }

    fn figure(&mut self, name: &'static str, value: u64) {
        self.figures.push((name, value));
    }
}
