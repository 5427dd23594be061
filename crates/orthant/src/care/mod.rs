//! Looking after a database file: checking it, and copying it as it is, repacked or in part.
//!
//! Nothing here changes the database that it reads. A copy is built under a temporary name and
//! renamed once it is durable. `docs/care.md` is the manual.

mod agreement;
mod backup;
mod cause;
mod check;
mod compact;
mod destination;
mod rebuild;
mod salvage;
mod survey;

pub(crate) use cause::cause_of;
pub use check::CheckReport;
pub use destination::Destination;
pub use orthant_pager::audit::Problem;
pub use salvage::{Mended, SalvageReport, Salvaged};
