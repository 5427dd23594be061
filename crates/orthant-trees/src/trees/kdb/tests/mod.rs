//! The k-d-B-tree's own tests.

mod faults;
mod updates;
