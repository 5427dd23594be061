//! Visiting every page with its region: to check it, draw it or describe it.

use orthant_pager::audit::Audit;
use orthant_pager::{PageId, PageKind};

use super::pages::{Directory, Format, Opened, fanout};
use crate::error::{Error, Result};
use crate::geometry::{Bounds, Entries};
use crate::node::{Child, Node, NodeReader};
use crate::trees::kd::{Brick, KdTree, Plane, Side};
use crate::trees::structure::{MalformedPlanes, Mark, MarkKind, Survey};

/// A page met on a walk.
pub(crate) struct Visit {
    pub id: PageId,
    pub kind: PageKind,
    pub level: u32,
    /// The tag of the link to it. The root has none.
    pub tag: Option<u32>,
    /// Its k-d tree, unless it has no children.
    pub tree: Option<Directory>,
    entries: Entries,
    depth: usize,
    region: Brick,
}

/// Checks the invariants in [`super`] and the capacities, and has `rules` check each page too.
pub(crate) fn check(
    nodes: NodeReader<'_>,
    format: Format,
    root: PageId,
    audit: &mut Audit,
    mut rules: impl FnMut(&Visit, &mut Audit),
) -> Result<()> {
    let fanout = fanout(nodes.spec);
    walk(nodes, root, |_, page| {
        let page = &page?;
        let (id, entries) = (page.id, &page.entries);
        match &page.tree {
            Some(_) if page.kind == format.leaf => audit.problem(id, "is a leaf with children"),
            Some(tree) if tree.leaf_count() > fanout => audit.problem(id, "has too many children"),
            Some(_) => {}
            None if page.kind != format.leaf || page.level != 0 => {
                audit.problem(id, "has no children, yet is not a leaf of level 0");
            }
            None if entries.is_empty() => audit.problem(id, "is empty"),
            None if entries.len() > nodes.spec.entry_capacity => {
                audit.problem(id, "has too many entries");
            }
            None => {}
        }
        if let Some(stray) = entries.iter().find(|&entry| !page.region.holds(entry)) {
            audit.problem(id, format_args!("holds id {}, which is outside its region", stray.id));
        }
        rules(page, audit);
        Ok(())
    })
}

/// Marks every region and plane, and shows each page to `tally`. It may have the page's region marked
/// as a further kind.
pub(crate) fn survey(
    nodes: NodeReader<'_>,
    root: PageId,
    survey: &mut dyn Survey,
    mut tally: impl FnMut(&Visit) -> Option<MarkKind>,
) -> Result<()> {
    let dims = nodes.spec.dims;
    walk(nodes, root, |id, page| {
        let page = match page {
            Ok(page) => page,
            Err(error) => {
                survey.damage(id, error);
                return Ok(());
            }
        };
        let mut mark = |kind: MarkKind, bounds: Bounds| {
            survey.mark(Mark { kind, page: page.id, depth: page.depth, bounds });
        };
        mark(MarkKind::Region, page.region.bounds(dims));
        if let Some(tree) = &page.tree {
            let on_plane =
                |plane: &Plane, region: &Brick| mark(MarkKind::Split, region.section(plane, dims));
            partition(tree, page.region.clone(), on_plane, |_, _| {});
        }
        if let Some(kind) = tally(&page) {
            mark(kind, page.region.bounds(dims));
        }
        Ok(())
    })
}

/// A node's k-d tree as an indented list, with `label` for the tag of each child.
pub(crate) fn describe(
    node: &Node,
    label: impl Fn(u32) -> String,
) -> Result<Vec<String>, MalformedPlanes> {
    let mut lines = vec![format!("level {}", node.level)];
    if node.children.is_empty() {
        return Ok(lines);
    }
    let tree = KdTree::decode(&node.structure, node.entries.dims(), &node.children)
        .ok_or(MalformedPlanes)?;
    lines.extend(tree.outline(|child| format!("page {}, {}", child.page, label(child.tag))));
    Ok(lines)
}

/// Shows `visit` each page, or why it cannot be read, until that returns an error.
fn walk(
    nodes: NodeReader<'_>,
    root: PageId,
    mut visit: impl FnMut(PageId, Result<Visit>) -> Result<()>,
) -> Result<()> {
    let mut pending = vec![(root, None, 0, Brick::everything())];
    let mut unvisited = nodes.pages.page_count() as usize;
    while let Some((id, tag, depth, region)) = pending.pop() {
        let page = read(nodes, id, tag, depth, region);
        if let Ok(Visit { tree: Some(tree), region, .. }) = &page {
            unvisited = unvisited.checked_sub(tree.leaf_count()).ok_or_else(|| {
                Error::corrupt(id, "the tree has more links than the file has pages")
            })?;
            let on_child = |child: &Child, region| {
                pending.push((child.page, Some(child.tag), depth + 1, region))
            };
            partition(tree, region.clone(), |_, _| {}, on_child);
        }
        visit(id, page)?;
    }
    Ok(())
}

fn read(
    nodes: NodeReader<'_>,
    id: PageId,
    tag: Option<u32>,
    depth: usize,
    region: Brick,
) -> Result<Visit> {
    let node = nodes.load(id)?;
    let (kind, level) = (node.kind, node.level);
    let (tree, entries) = if node.children.is_empty() {
        (None, node.entries)
    } else {
        (Some(Opened::decode(id, node)?.tree), Entries::new(nodes.spec.dims))
    };
    Ok(Visit { id, kind, level, tag, tree, entries, depth, region })
}

/// Visits each plane with the region that it splits, and each child with its own.
fn partition(
    tree: &Directory,
    region: Brick,
    mut on_plane: impl FnMut(&Plane, &Brick),
    mut on_child: impl FnMut(&Child, Brick),
) {
    let mut pending = vec![(tree, region)];
    while let Some((tree, region)) = pending.pop() {
        match tree {
            KdTree::Leaf(child) => on_child(child, region),
            KdTree::Split(split) => {
                on_plane(&split.plane, &region);
                for (side, half) in [(Side::Low, &split.low), (Side::High, &split.high)] {
                    pending.push((half, region.narrowed(&split.plane, side)));
                }
            }
        }
    }
}
