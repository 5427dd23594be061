//! The kinds of tree. A new one is a folder that implements [`Structure`], and a line here.
//!
//! `kd` is no tree: it holds the planes and the VAMSplit load that several of them share.

mod bv;
mod hb;
mod kd;
mod kdb;
mod lsd;
mod pk;
pub(crate) mod structure;

use std::fmt;
use std::str::FromStr;

pub use bv::Bv;
pub use hb::Hb;
pub use kdb::Kdb;
pub use lsd::{Lsd, SplitStrategy};
pub use pk::Pk;
pub use structure::{Mark, MarkKind};
use structure::{Parameters, Structure};

use crate::error::InputError;

macro_rules! trees {
    ($($(#[$doc:meta])* $variant:ident = $code:literal, $name:literal;)*) => {
        /// The tree that holds an index, with its options. Every tree answers every query alike.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Tree {
            $($(#[$doc])* $variant($variant),)*
        }

        impl Tree {
            /// Every kind of tree, with its default options.
            pub fn all() -> impl Iterator<Item = Self> + Clone {
                [$(Self::$variant($variant::default())),*].into_iter()
            }

            /// The short name, such as `pk`, which [`str::parse`] reads back.
            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$variant(_) => $name,)*
                }
            }

            /// The number that stands for this kind of tree in a file.
            pub(crate) fn code(&self) -> u8 {
                match self {
                    $(Self::$variant(_) => $code,)*
                }
            }

            pub(crate) fn structure(&self) -> &dyn Structure {
                match self {
                    $(Self::$variant(tree) => tree,)*
                }
            }

            pub(crate) fn decode(code: u8, parameters: Parameters) -> Option<Self> {
                let mut tree = Self::all().find(|tree| tree.code() == code)?;
                match &mut tree {
                    $(Self::$variant(tree) => tree.set_parameters(parameters)?,)*
                }
                Some(tree)
            }
        }

        $(impl From<$variant> for Tree {
            fn from(tree: $variant) -> Self {
                Self::$variant(tree)
            }
        })*
    };
}

trees! {
    /// The PK-tree: regular cells, and the same tree for any order of updates.
    Pk = 1, "pk";
    /// The k-d-B-tree: boxes that divide space, with all leaves at one depth.
    Kdb = 2, "kdb";
    /// The LSD-tree: one k-d directory, paged so that no split spreads downwards.
    Lsd = 3, "lsd";
    /// The hB-tree: bricks with holes, and splits that never cascade downward.
    Hb = 4, "hb";
    /// The BV-tree: nested regular cells, with one node a level on every exact-match search.
    Bv = 5, "bv";
}

impl Default for Tree {
    fn default() -> Self {
        Kdb::default().into()
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Tree {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self, InputError> {
        Self::all().find(|tree| tree.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let known: Vec<_> = Self::all().map(|tree| tree.name()).collect();
            InputError::Schema(format!(
                "no tree is called {name:?}; choose from {}",
                known.join(", ")
            ))
        })
    }
}
