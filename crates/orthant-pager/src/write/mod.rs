//! Writing: the transaction, the allocator, and the one writer that commits and checkpoints.

mod allocator;
mod commit;
mod dirty;
mod page_map;
mod runs;
mod shelf;
mod slot;
mod transaction;
mod writer;

pub(crate) use allocator::next_free;
pub(crate) use slot::{WriterGuard, WriterSlot};
pub use transaction::WriteTxn;
pub(crate) use writer::Writer;
