//! **Internal to Orthant, with no stable API.** Use the `orthant` crate.
//!
//! What a record's properties are, and the language that asks about them. It knows no pages.
//!
//! | Module | Job |
//! | --- | --- |
//! | `payload` | Finds, shows, picks and changes the members of a JSON object |
//! | `number`, `time` | Read a number or an instant from text |
//! | `scalar`, `value` | One value, as a query borrows it and as a program owns it |
//! | `order` | Keys whose bytes sort as their values do |
//! | `axis`, `ranges` | Where an index puts a value, and sets of such places |
//! | `columns` | The names and the widest types of a collection's properties |
//! | `filter` | CQL2 text and its lenient form: the parser, and what each comparison means |
//!
//! The readers are our own, because how a value is read decides which records a query finds.
//! `docs/record-format.md` defines them.

pub mod axis;
pub mod columns;
pub mod filter;
#[doc(hidden)]
pub mod fuzzing;
pub mod number;
pub mod order;
pub mod payload;
pub mod ranges;
mod scalar;
pub mod text;
pub mod time;
mod value;

pub use axis::PropertyType;
pub use filter::{Filter, FilterError, Parameters};
pub use payload::Changes;
pub use scalar::Scalar;
pub use value::Value;
