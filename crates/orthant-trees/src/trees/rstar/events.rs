//! The R*-tree's changes of structure, in words.

use orthant_pager::PageId;

use super::node::{allowed_rows, len};
use crate::node::{Child, Node, Spec};
use crate::trace::words::{self, corners, counted, listed};
use crate::trace::{Event, EventKind};

/// A node of `level` has split on `axis`, into `halves`.
pub(super) fn split(spec: &Spec, level: u32, axis: usize, halves: &[Child; 2]) -> Event {
    let [low, high] = halves.each_ref().map(|half| half.page);
    let [low_box, high_box] =
        halves.each_ref().map(|half| corners(&spec.frame.envelope(&half.summary.bounds)));
    let text = format!(
        "{} {low} splits on axis {axis}: it keeps the box {low_box}, and the new page {high} takes \
         the box {high_box}",
        name_at(level)
    );
    let mut event = Event::new(EventKind::Split, [low, high], text);
    event.axis = Some(axis);
    event
}

/// The overfull node on `page` gives up the rows of `evicted`.
pub(super) fn forced_reinsertion(page: PageId, evicted: &Node) -> Event {
    let text = format!(
        "{} {page} overflows, so what lies farthest from its centre is reinserted by force: {}",
        name_at(evicted.level),
        list_rows(evicted)
    );
    reinsertion(page, evicted, text)
}

/// The underfull `node` on `page` is freed.
pub(super) fn condensing(spec: &Spec, page: PageId, node: &Node) -> Event {
    let text = format!(
        "{} {page} is left with {}, fewer than m = {}, so the tree is condensed and the page freed",
        name_at(node.level),
        counted(len(node), "row"),
        allowed_rows(spec, node.level).start()
    );
    Event::new(EventKind::Merge, [page], text)
}

/// The rows of the `orphan` that was on `page` go back into the tree.
pub(super) fn adoption(page: PageId, orphan: &Node) -> Event {
    let (name, rows) = (name_at(orphan.level), list_rows(orphan));
    reinsertion(page, orphan, format!("what {name} {page} held is reinserted: {rows}"))
}

fn reinsertion(page: PageId, rows: &Node, text: String) -> Event {
    let children = rows.children.iter().map(|child| child.page);
    Event::new(EventKind::Reinsert, [page].into_iter().chain(children), text)
}

fn list_rows(node: &Node) -> String {
    if node.level == 0 {
        listed("id", &Vec::from_iter(node.entries.iter().map(|entry| entry.id)))
    } else {
        words::pages(&Vec::from_iter(node.children.iter().map(|child| child.page)))
    }
}

fn name_at(level: u32) -> &'static str {
    if level == 0 { "leaf" } else { "branch" }
}
