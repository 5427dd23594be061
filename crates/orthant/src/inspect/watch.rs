//! A tree at work: the changes to its structure, and the pages that a query reads.

use orthant_trees::search::reads;

use super::Event;
use crate::PageId;

/// Runs `work`, and tells `listener` of each change that it makes to the structure of a spatial tree.
///
/// The listener hears of what is done on this thread, as it happens, so also of changes that are later
/// rolled back. It must not use the database. The trees of property indexes tell nothing.
///
/// Within `work`, a load inserts its entries one by one in the order given, and a large removal takes them
/// out one by one. The answers are the same, but both are slower, and a load leaves another tree.
///
/// ```
/// use orthant::inspect::{self, EventKind};
/// use orthant::{Database, Rstar, Schema};
///
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::create(folder.path().join("dots.db"))?;
/// let tx = db.begin_write()?;
/// let schema = Schema::planar(2).with_tree(Rstar::default()).with_node_capacity(4);
/// let mut dots = tx.open_index("dots", schema)?;
///
/// let mut events = Vec::new();
/// let five = (1..=5_u32).map(|id| (id.into(), [f64::from(id), 0.0]));
/// inspect::trace(|event| events.push(event), || dots.load(five))?;
/// assert_eq!((events[0].id, events[0].kind), (5, EventKind::Split));
/// assert_eq!(events[1].kind, EventKind::Grow);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn trace<T>(listener: impl FnMut(Event), work: impl FnOnce() -> T) -> T {
    orthant_trees::trace::listen(listener, work)
}

/// Runs `work`, and also returns the pages that the last [`Query`](crate::Query) in it has read on this
/// thread, in order. They are those that [`Explanation::pages_read`](crate::Explanation::pages_read)
/// counts, so a page that is read twice comes twice.
pub fn pages_read<T>(work: impl FnOnce() -> T) -> (T, Vec<PageId>) {
    reads::list(work)
}
