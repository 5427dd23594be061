//! Removal, and Guttman's CondenseTree: an underfull node goes, and its rows are inserted again.

use orthant_pager::PageId;

use super::events;
use super::find::find;
use super::insert::{Insertion, store};
use super::node::{allowed_rows, len, read, rows};
use crate::error::Result;
use crate::geometry::EntryRef;
use crate::node::{NodeWriter, Path};
use crate::trace::Event;
use crate::witness;

pub(super) fn remove(
    nodes: &mut NodeWriter<'_>,
    root: &mut Option<PageId>,
    entry: EntryRef<'_>,
) -> Result<bool> {
    let Some(top) = root else { return Ok(false) };
    let Some((path, leaf)) = find(nodes.reader(), *top, entry)? else { return Ok(false) };
    nodes.remove_entry(leaf, entry)?;
    let left = nodes.reader().page(leaf)?.entries.len();
    if path.is_empty() && left == 0 {
        nodes.free(leaf)?;
        *root = None;
    } else if path.is_empty() || left >= *allowed_rows(nodes.spec, 0).start() {
        nodes.shrink(&path, entry.point)?;
    } else {
        condense(nodes, top, path, leaf)?;
    }
    Ok(true)
}

fn condense(
    nodes: &mut NodeWriter<'_>,
    root: &mut PageId,
    mut path: Path,
    mut id: PageId,
) -> Result<()> {
    let (mut node, mut orphans) = (nodes.load(id)?, Vec::new());
    while len(&node) < *allowed_rows(nodes.spec, node.level).start()
        && let Some(step) = path.pop()
    {
        witness::measure("condensed", node.level as usize);
        nodes.tell(|| events::condensing(nodes.spec, id, &node));
        nodes.free(id)?;
        orphans.push((id, std::mem::replace(&mut node, nodes.load(step.node)?)));
        node.children.remove(step.child);
        id = step.node;
    }
    store(nodes, &path, id, node)?;
    for (page, orphan) in orphans.iter().rev() {
        nodes.tell(|| events::adoption(*page, orphan));
        rows(orphan).try_for_each(|row| Insertion::new(nodes, root).add(orphan.level, row))?;
    }
    loop {
        let page = read(nodes.reader(), *root, None)?;
        if page.children.len() != 1 {
            return Ok(());
        }
        let child = page.child(0).page;
        drop(page);
        nodes.tell(|| Event::shrinking(*root, child));
        nodes.free(std::mem::replace(root, child))?;
    }
}
