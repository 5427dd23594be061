//! One handle for every kind of collection, one query, and the planner that answers it.
//!
//! | Module | Job |
//! | --- | --- |
//! | `owned`, `view`, `write` | The handles: owning a snapshot, borrowing one, and changing |
//! | `keys` | Records by their key |
//! | `query` | What a program asks |
//! | `plan` | Checks a query against a dataset, and settles what it means there |
//! | `run` | Picks a source of candidates, and applies what is left of the conditions |
//! | `selection`, `row`, `closest` | The results of one query |
//! | `batch`, `join` | Many queries in one call, each of which is a plan of its own |
//! | `serving` | What the server asks for its tiles and its pages of features |
//!
//! Every condition goes through a plan, so none can be dropped beside another. The low-level
//! handles are called directly only where a plan has nothing that they could not express.

mod batch;
mod closest;
mod join;
mod keys;
mod metadata;
mod owned;
mod plan;
mod query;
mod row;
mod run;
mod selection;
mod serving;
mod view;
mod write;

pub use batch::{DatasetBatch, Places};
pub use closest::ClosestPoint;
pub use join::{JoinedPair, JoinedPairs, Pairing};
pub use owned::{Cursor, Dataset, JoinCursor};
pub use query::Query;
pub use row::Row;
pub use run::{Explanation, PlanKind, Rows};
pub use selection::Selection;
pub use view::DatasetRef;
pub use write::{DatasetLoader, DatasetMut};
