//! The three kinds of page, and what a link says about the page it leads to.

use std::fmt;

use orthant_pager::PageKind;

use crate::node::Child;
use crate::trees::kd::paged::{Directory, Format};

pub(super) const BUCKET: PageKind = PageKind(40);
pub(super) const EXTERNAL_PAGE: PageKind = PageKind(41);
/// A resident kind, which the buffer pool keeps in preference to all others.
pub(super) const INTERNAL_PAGE: PageKind = PageKind(128);
pub(super) const FORMAT: Format = Format {
    leaf: BUCKET,
    directory: EXTERNAL_PAGE,
    leaf_name: "bucket",
    directory_name: "external page",
};

/// The tag of a link: the level in its low byte, and the count of internal leaves above that.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Tag {
    /// The most external pages on a path from the page down, itself included.
    pub level: u32,
    /// For an internal page, the leaves of the internal directory below it. Otherwise 0.
    pub internal_leaves: usize,
}

impl Tag {
    const MAX_LEAVES: usize = (u32::MAX >> u8::BITS) as usize;

    pub fn of(link: &Child) -> Self {
        Self::from_bits(link.tag)
    }

    /// The tag for an internal page that holds `tree`.
    pub fn over(tree: &Directory) -> Self {
        tree.leaves().map(Self::of).fold(Self::default(), |sum, tag| Self {
            level: sum.level.max(tag.level),
            internal_leaves: (sum.internal_leaves + tag.internal_leaves.max(1))
                .min(Self::MAX_LEAVES),
        })
    }

    pub fn from_bits(bits: u32) -> Self {
        Self { level: bits & u32::from(u8::MAX), internal_leaves: (bits >> u8::BITS) as usize }
    }

    pub fn to_bits(self) -> u32 {
        (self.internal_leaves as u32) << u8::BITS | self.level
    }

    pub fn is_internal(self) -> bool {
        self.internal_leaves > 0
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.internal_leaves, self.level) {
            (0, 0) => write!(formatter, "bucket"),
            (0, level) => write!(formatter, "external, level {level}"),
            (leaves, level) => write!(formatter, "internal, {leaves} leaves up to level {level}"),
        }
    }
}
