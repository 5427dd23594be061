//! Checks the invariants listed in [`super`].

use orthant_pager::PageId;
use orthant_pager::audit::Audit;

use super::node::{Row, allowed_rows, cover, len, read, rows};
use crate::error::Result;
use crate::node::NodeReader;

pub(super) fn check(nodes: NodeReader<'_>, root: PageId, audit: &mut Audit) -> Result<()> {
    let mut pending = vec![(root, None, [0, u64::MAX])];
    while let Some((id, level, ids)) = pending.pop() {
        if let Err(error) = read(nodes, id, level) {
            audit.failure(id, &error);
            continue;
        }
        let node = nodes.load(id)?;
        let allowed = allowed_rows(nodes.spec, node.level);
        if len(&node) > *allowed.end() {
            audit.problem(id, "is over full");
        } else if id != root && len(&node) < *allowed.start() {
            audit.problem(id, "is less than 40% full");
        } else if node.children.len() == 1 {
            audit.problem(id, "is the root, yet has only one child");
        }
        if rows(&node).map(Row::ids).fold(ids, cover) != ids {
            audit.problem(id, "holds an id outside the range that its link gives");
        }
        if !node.structure.is_empty() || node.children.iter().any(|link| link.tag != 0) {
            audit.problem(id, "has structure words or tags, which an R*-tree does not use");
        }
        pending.extend(
            node.children
                .iter()
                .map(|link| (link.page, Some(node.level - 1), Row::Child(link).ids())),
        );
    }
    Ok(())
}
