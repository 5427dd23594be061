//! Runs a plan: picks a source of candidates, and applies what is left of the conditions.
//!
//! | Module | Job |
//! | --- | --- |
//! | `route` | The planner's choice between the dataset's own tree and its property indexes |
//! | `choose`, `count` | Its choice of a source for rows, and for their number |
//! | `candidate`, `streams`, `fetch` | The low-level streams under one trait, and the fetching of their records |
//! | `source`, `scan` | The loops that test candidates |
//! | `ordered`, `sorter` | An order that no tree gives, in bounded memory |
//! | `overview`, `page` | The rows of a map's tile, and the ids of one page of a listing |
//! | `rows`, `explanation` | What a program gets |

mod candidate;
mod choose;
mod count;
mod explanation;
mod fetch;
mod ordered;
mod overview;
mod page;
mod route;
mod rows;
mod scan;
mod sorter;
mod source;
mod streams;

pub(super) use choose::each_payload;
pub(super) use explanation::Report;
pub use explanation::{Explanation, PlanKind};
pub(super) use overview::records_at;
pub use rows::Rows;
