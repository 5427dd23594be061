//! Tests of what is the R*-tree's own.

mod faults;
mod updates;
