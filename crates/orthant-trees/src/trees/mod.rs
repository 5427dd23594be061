//! The kinds of tree. A new one is a folder that implements [`Structure`], and a line here.
//!
//! `kd` is no tree: it holds the planes and the VAMSplit load that several of them share.

mod bv;
mod hb;
mod kd;
mod kdb;
mod lsd;
mod pk;
mod rstar;
pub(crate) mod structure;

use std::fmt;
use std::str::FromStr;

pub(crate) use kd::route_with_margin;
pub use lsd::SplitStrategy;
pub use structure::{Mark, MarkKind};
use structure::{Parameters, Structure};

use crate::error::InputError;

macro_rules! trees {
    ($($(#[$doc:meta])* $folder:ident::$variant:ident = $code:literal;)*) => {
        $(pub use $folder::$variant;)*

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
                    $(Self::$variant(_) => stringify!($folder),)*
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

            /// What this tree calls a page of `kind`, unless it has no such pages.
            pub(crate) fn role(&self, kind: orthant_pager::PageKind) -> Option<&'static str> {
                let mut roles = self.structure().roles().iter();
                roles.find(|(own, _)| *own == kind).map(|(_, role)| *role)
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
    pk::Pk = 1;
    /// The k-d-B-tree: boxes that divide space, with all leaves at one depth.
    kdb::Kdb = 2;
    /// The LSD-tree: one k-d directory, paged so that no split spreads downwards.
    lsd::Lsd = 3;
    /// The hB-tree: bricks with holes, and splits that never cascade downward.
    hb::Hb = 4;
    /// The BV-tree: nested regular cells, with one node a level on every exact-match search.
    bv::Bv = 5;
    /// The R*-tree: bounding boxes that may overlap, kept tight by reinsertion.
    rstar::Rstar = 6;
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
