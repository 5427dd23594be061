//! What can be chosen about an LSD-tree.

use std::ops::RangeInclusive;

use crate::error::InputError;
use crate::trees::structure::Parameters;

/// A smaller directory could fill with one chain, and a larger is slow to rewrite when it pages.
const CAPACITIES: RangeInclusive<u32> = 64..=16_384;

/// Where a full bucket is split.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SplitStrategy {
    /// At the median of the axis on which the bucket's entries vary most. Buckets fill evenly,
    /// however the data is skewed.
    #[default]
    DataDependent,
    /// Through the middle of the smallest regular cell that holds the bucket's entries. Planes do
    /// not depend on the order of insertion, but skewed data leaves buckets less full.
    DistributionDependent,
}

/// The options of an LSD-tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Lsd {
    pub(super) strategy: SplitStrategy,
    internal_capacity: Option<u32>,
}

impl Lsd {
    /// Chooses where full buckets are split.
    #[must_use]
    pub fn with_strategy(self, strategy: SplitStrategy) -> Self {
        Self { strategy, ..self }
    }

    /// Sets the most leaves that the internal directory may have, from 64 to 16,384. The default is
    /// what 16 directory pages hold: 976 in two dimensions.
    #[must_use]
    pub fn with_internal_capacity(self, leaves: u32) -> Self {
        Self { internal_capacity: Some(leaves), ..self }
    }

    /// The most leaves in the internal directory, where a page holds `fanout`.
    pub(super) fn capacity(&self, fanout: usize) -> usize {
        let default = (16 * fanout).max(*CAPACITIES.start() as usize);
        self.internal_capacity.map_or(default, |leaves| leaves as usize)
    }

    pub(super) fn validate_capacity(&self) -> Result<(), InputError> {
        match self.internal_capacity {
            Some(leaves) if !CAPACITIES.contains(&leaves) => Err(InputError::Schema(format!(
                "the internal directory of an LSD-tree holds {} to {} leaves, not {leaves}",
                CAPACITIES.start(),
                CAPACITIES.end()
            ))),
            _ => Ok(()),
        }
    }

    pub(super) fn to_parameters(self) -> Parameters {
        [self.strategy as u32, self.internal_capacity.unwrap_or(0), 0, 0]
    }

    pub(super) fn from_parameters(parameters: Parameters) -> Option<Self> {
        let (strategy, leaves) = match parameters {
            [0, leaves, 0, 0] => (SplitStrategy::DataDependent, leaves),
            [1, leaves, 0, 0] => (SplitStrategy::DistributionDependent, leaves),
            _ => return None,
        };
        Some(Self { strategy, internal_capacity: (leaves != 0).then_some(leaves) })
    }
}
