//! Writing: the transaction, the allocator, and the one writer that commits and checkpoints.

mod allocator;
mod checkpoint;
mod close;
mod commit;
mod dirty;
mod group;
mod page_map;
mod pause;
mod recovery;
mod reuse;
mod runs;
mod shelf;
mod slot;
mod transaction;
mod trim;
mod turn;
mod writer;

pub(crate) use allocator::next_free;
pub use commit::Submitted;
pub(crate) use group::Group;
pub(crate) use pause::PauseSchedule;
pub(crate) use slot::{WriterGuard, WriterSlot};
pub use transaction::WriteTxn;
pub(crate) use writer::Writer;
