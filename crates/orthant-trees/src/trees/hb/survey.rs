//! The hB-tree for people to look at: its bricks and holes, its figures, and a node in words.

use orthant_pager::PageId;

use super::layout::{Layout, Target};
use super::node::{IndexNode, POINT_PAGE, head_page};
use crate::error::{Error, Result};
use crate::geometry::Bounds;
use crate::node::{Node, NodeReader};
use crate::trees::kd::{Brick, KdTree, Side, Split};
use crate::trees::structure::{MalformedPlanes, Mark, MarkKind, Survey};

pub(super) fn survey(nodes: NodeReader<'_>, root: PageId, survey: &mut dyn Survey) -> Result<()> {
    let height = head_page(nodes, root, None)?.level();
    let mut surveyor = Surveyor { survey, dims: nodes.spec.dims, height, holes: 0 };
    let (mut shared, mut guests) = (0, 0);
    let mut pending = Vec::from_iter((height > 0).then_some((root, height)));
    let mut unvisited = nodes.pages.page_count();
    while let Some((id, level)) = pending.pop() {
        let too_many = || Error::corrupt(id, "the tree has more links than the file has pages");
        unvisited = unvisited.checked_sub(1).ok_or_else(too_many)?;
        let node = match IndexNode::read(nodes, id, level) {
            Ok(node) => node,
            Err(error) => {
                surveyor.survey.damage(id, error);
                continue;
            }
        };
        let mut outer = node.layout.outer_brick();
        surveyor.mark(MarkKind::Region, id, level, outer.bounds(nodes.spec.dims));
        surveyor.layout(id, &node, &node.layout, &mut outer);
        for reference in node.references.values() {
            shared += u64::from(reference.summary.is_some() && reference.next_parent.is_some());
            guests += u64::from(reference.summary.is_none());
        }
        pending.extend(node.owned().filter(|_| level > 1).map(|child| (child, level - 1)));
    }
    let holes = surveyor.holes;
    survey.figure("holes", holes);
    survey.figure("shared children", shared);
    survey.figure("references from parents other than the owner", guests);
    Ok(())
}

struct Surveyor<'a> {
    survey: &'a mut dyn Survey,
    dims: usize,
    height: u32,
    holes: u64,
}

impl Surveyor<'_> {
    fn mark(&mut self, kind: MarkKind, id: PageId, level: u32, bounds: Bounds) {
        self.survey.mark(Mark { kind, page: id, depth: (self.height - level) as usize, bounds });
    }

    /// Marks the planes, the holes, and the cells of point pages and of shared children within `brick`.
    fn layout(&mut self, id: PageId, node: &IndexNode, layout: &Layout, brick: &mut Brick) {
        let level = node.level;
        let extent = brick.bounds(self.dims);
        let Split { plane, low, high } = match layout {
            KdTree::Split(split) => &**split,
            KdTree::Leaf(Target::External) => {
                self.holes += 1;
                return self.mark(MarkKind::Hole, id, level, extent);
            }
            KdTree::Leaf(Target::Child(page)) => {
                if node.references.get(page).is_some_and(|child| child.next_parent.is_some()) {
                    self.mark(MarkKind::Shared, *page, level - 1, extent.clone());
                }
                if level == 1 {
                    self.mark(MarkKind::Region, *page, 0, extent);
                }
                return;
            }
        };
        if let Some(side) = brick.side_of(plane) {
            return self.layout(id, node, if side == Side::Low { low } else { high }, brick);
        }
        self.mark(MarkKind::Split, id, level, brick.section(plane, self.dims));
        brick.half(plane, Side::Low, |half| self.layout(id, node, low, half));
        brick.half(plane, Side::High, |half| self.layout(id, node, high, half));
    }
}

pub(super) fn describe(node: &Node) -> Result<Vec<String>, MalformedPlanes> {
    if node.kind == POINT_PAGE {
        return Ok(vec![format!("level {}", node.level)]);
    }
    let node = IndexNode::decode(node).ok_or(MalformedPlanes)?;
    let owner = node.owner.map_or("the root".to_owned(), |owner| format!("owned by page {owner}"));
    let outline = node.layout.outline(|target| match target {
        Target::External => "external".to_owned(),
        Target::Child(page) => describe_child(&node, *page),
    });
    Ok(std::iter::once(format!("level {}, {owner}", node.level)).chain(outline).collect())
}

fn describe_child(node: &IndexNode, page: PageId) -> String {
    let Some(reference) = node.references.get(&page) else { return format!("page {page}") };
    let role = if reference.summary.is_some() { "owned" } else { "a guest" };
    match reference.next_parent {
        Some(next) => format!("page {page}, {role}, shared with page {next}"),
        None => format!("page {page}, {role}"),
    }
}
