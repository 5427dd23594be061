//! The R*-tree for people to look at: its boxes, its figures, and a node in words.

use orthant_pager::PageId;

use crate::error::Result;
use crate::node::{Node, NodeReader};
use crate::trees::structure::{Mark, MarkKind, Survey, survey_pages};

pub(super) fn survey(nodes: NodeReader<'_>, root: PageId, survey: &mut dyn Survey) -> Result<()> {
    let (mut leaves, mut branches) = (0, 0);
    survey_pages(nodes, root, survey, |survey, page, depth| {
        *if page.level() == 0 { &mut leaves } else { &mut branches } += 1;
        survey.mark(Mark {
            kind: MarkKind::Region,
            page: page.id(),
            depth,
            bounds: page.summary().bounds,
        });
    });
    survey.figure("branches", branches);
    survey.figure("leaves", leaves);
    Ok(())
}

pub(super) fn describe(node: &Node) -> Vec<String> {
    let links = node.children.iter().map(|link| {
        format!("child page {}: ids from {} to {}", link.page, link.extra[0], link.extra[1])
    });
    [format!("level {}", node.level)].into_iter().chain(links).collect()
}
