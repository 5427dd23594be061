//! Entries waiting to be bulk loaded, and the external sort over them.
//!
//! A [`Pile`] stays in memory up to its [`Budget`] and moves to a temporary file beyond it. The
//! file has no name, so it goes away however the process ends.

mod budget;
mod pile;
pub(crate) mod row;
mod row_file;
mod sort;
#[cfg(test)]
mod tests;
pub(crate) mod threads;

pub use budget::Budget;
pub use pile::Pile;
pub(crate) use pile::Store;
pub(crate) use row_file::RowFile;
