//! A tree for people to look at: its pages, its own division of space, and a node in words.

use orthant_pager::audit::Blame;
use orthant_pager::{Page, PageId, PageKind, PageRef, PageSource, PageSummary};

use crate::error::{Error, Result};
use crate::geometry::Bounds;
use crate::node::{FIRST_NODE_KIND, NodePage};
use crate::spatial::SpatialTree;
use crate::trees::Tree;
use crate::trees::structure::{MalformedPlanes, Mark, Survey};

const MALFORMED_PLANES: &str = "its planes are malformed";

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
    /// The share of its node's capacity that it takes up, from 0 to 1. The shares of a node's pages add up.
    pub fill: f64,
}

/// A page that a tree links to, and that cannot be read as its node.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DamagedPage {
    /// Its number.
    pub page: PageId,
    /// How far below the root its node is.
    pub depth: usize,
    /// What is wrong with it.
    pub problem: String,
    /// The entries on it and below it, as the link to it says.
    pub count: u64,
    /// The box that holds them, as the link says. The root has no link.
    pub bounds: Option<Bounds>,
}

/// What only one kind of tree counts, such as its guards, by name and value.
pub type Figures = Vec<(&'static str, u64)>;

/// What its tree calls a page of `kind`, if that is the kind of a node.
pub fn role_of(kind: PageKind) -> Option<&'static str> {
    Tree::all().find_map(|tree| tree.role(kind))
}

/// What `error` says of `page`, without naming that page again.
pub fn problem_of(page: PageId, error: &Error) -> String {
    match error.blame() {
        Some((blamed, reason)) if blamed == page => reason.into(),
        _ => error.to_string(),
    }
}

impl SpatialTree {
    /// Visits every page, parents first.
    pub fn walk(&self, pages: &dyn PageSource, visit: &mut dyn FnMut(TreePage)) -> Result<()> {
        let Some(root) = self.root.page else { return Ok(()) };
        self.reader(pages).walk(root, |page, depth| {
            visit(self.tree_page(page, depth));
            Ok(())
        })
    }

    /// As [`Self::walk`], but it goes on beside a damaged page.
    pub fn walk_past_damage(
        &self,
        pages: &dyn PageSource,
        visit: &mut dyn FnMut(Result<TreePage, DamagedPage>),
    ) {
        let Some(root) = self.root.page else { return };
        self.reader(pages).walk_past_damage(root, |stop, page| {
            let stated = stop.stated.as_ref();
            let damaged = |error: Error| DamagedPage {
                page: stop.page,
                depth: stop.depth,
                problem: problem_of(stop.page, &error),
                count: stated.map_or(self.root.len, |link| link.count),
                bounds: stated.map(|link| self.frame().envelope(&link.bounds)),
            };
            visit(page.map(|page| self.tree_page(page, stop.depth)).map_err(damaged));
        });
    }

    fn tree_page(&self, page: &NodePage<'_>, depth: usize) -> TreePage {
        let summary = page.summary();
        TreePage {
            page: page.id(),
            role: self.role(page),
            depth,
            entries: page.entries.len(),
            children: page.own_children(),
            continuation: page.continuation(),
            count: summary.count,
            bounds: (summary.count > 0).then(|| self.frame().envelope(&summary.bounds)),
            used_bytes: page.used_bytes(),
            fill: self.schema().tree().structure().fill(&self.spec, page),
        }
    }

    fn role(&self, page: &NodePage<'_>) -> &'static str {
        self.schema().tree().role(page.kind()).unwrap_or("unknown node")
    }

    /// Visits each piece of the tree's own division of space, and returns the tree's figures.
    pub fn survey(&self, pages: &dyn PageSource, visit: &mut dyn FnMut(Mark)) -> Result<Figures> {
        let (figures, damage) = self.survey_past_damage(pages, visit);
        damage.into_iter().next().map_or(Ok(figures), |(_, error)| Err(error))
    }

    /// As [`Self::survey`], without the nodes that cannot be read. It also returns those.
    pub fn survey_past_damage(
        &self,
        pages: &dyn PageSource,
        visit: &mut dyn FnMut(Mark),
    ) -> (Figures, Vec<(PageId, Error)>) {
        let mut survey = Relay { visit, figures: Vec::new(), damage: Vec::new() };
        let tree = self.schema().tree();
        if let Some(root) = self.root.page
            && let Err(error) = tree.structure().survey(self.reader(pages), root, &mut survey)
        {
            survey.damage(error.blame().map_or(root, |(page, _)| page), error);
        }
        (survey.figures, survey.damage)
    }

    /// Decodes the header of a page of this tree, and gives its fill; `None` if the page is not a node.
    pub fn summarize(&self, id: PageId, page: &Page) -> Option<Result<(PageSummary, f64)>> {
        (page.kind() >= FIRST_NODE_KIND).then(|| {
            let node = NodePage::new(id, PageRef::Borrowed(page), &self.spec)?;
            let mut fields = vec![
                ("tree", self.schema().tree().to_string()),
                ("entries", node.entries.len().to_string()),
                ("children", node.own_children().to_string()),
                ("entries in the subtree", node.count().to_string()),
            ];
            fields.extend(node.continuation().map(|next| ("continues on page", next.to_string())));
            let TreePage { role, used_bytes, fill, .. } = self.tree_page(&node, 0);
            Ok((PageSummary { role, used_bytes, fields, rows: Vec::new() }, fill))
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
        Ok(self.describe(pages, id)?.unwrap_or_else(|_| vec![MALFORMED_PLANES.into()]))
    }

    /// As [`Self::explain`] for a node that starts on `page`, which need not pass its checksum. Planes
    /// that cannot be decoded are an error.
    pub fn explain_stored(
        &self,
        pages: &dyn PageSource,
        id: PageId,
        page: &Page,
    ) -> Result<Vec<String>> {
        let lines = self.describe(&WithPage { pages, id, page }, id)?;
        lines.map_err(|MalformedPlanes| Error::corrupt(id, MALFORMED_PLANES))
    }

    fn describe(
        &self,
        pages: &dyn PageSource,
        id: PageId,
    ) -> Result<Result<Vec<String>, MalformedPlanes>> {
        Ok(self.schema().tree().structure().describe(&self.spec, &self.reader(pages).load(id)?))
    }
}

/// Some pages, with `page` in the place of the one at `id`.
struct WithPage<'a> {
    pages: &'a dyn PageSource,
    id: PageId,
    page: &'a Page,
}

impl PageSource for WithPage<'_> {
    fn page(&self, id: PageId) -> orthant_pager::Result<PageRef<'_>> {
        if id == self.id { Ok(PageRef::Borrowed(self.page)) } else { self.pages.page(id) }
    }

    fn page_count(&self) -> u32 {
        self.pages.page_count()
    }
}

struct Relay<'a> {
    visit: &'a mut dyn FnMut(Mark),
    figures: Figures,
    damage: Vec<(PageId, Error)>,
}

impl Survey for Relay<'_> {
    fn mark(&mut self, mark: Mark) {
        (self.visit)(mark);
    }

    fn figure(&mut self, name: &'static str, value: u64) {
        self.figures.push((name, value));
    }

    fn damage(&mut self, page: PageId, error: Error) {
        self.damage.push((page, error));
    }
}
