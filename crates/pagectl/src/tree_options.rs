//! The options that some trees have.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use orthant::{Lsd, Pk, SplitStrategy, Tree};

use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, clap::Args)]
pub struct TreeOptions {
    /// With --tree pk: the rank k, the fewest elements in a node [default: the largest that fits]
    #[arg(long, value_name = "K")]
    pk_rank: Option<u32>,

    /// With --tree pk: the branching factor F, 2 or 4 [default: 2]
    #[arg(long, value_name = "F")]
    pk_branching: Option<u32>,

    /// With --tree lsd: split a bucket at the median of its data, or through a regular cell [default: data]
    #[arg(long, value_name = "STRATEGY", value_parser = strategy_parser())]
    lsd_strategy: Option<SplitStrategy>,

    /// With --tree lsd: the most leaves in the internal directory, 64 to 16384 [default: what 16 pages hold]
    #[arg(long, value_name = "N")]
    lsd_capacity: Option<u32>,
}

impl TreeOptions {
    /// `tree`, which must be the one that the options are for, with them.
    pub fn apply(self, tree: Option<Tree>) -> Result<Option<Tree>> {
        let for_pk = self.pk_rank.or(self.pk_branching).is_some();
        let for_lsd = self.lsd_strategy.is_some() || self.lsd_capacity.is_some();
        match tree {
            Some(Tree::Pk(pk)) if !for_lsd => {
                let pk = self.pk_rank.into_iter().fold(pk, Pk::with_rank);
                Ok(Some(self.pk_branching.into_iter().fold(pk, Pk::with_branching).into()))
            }
            Some(Tree::Lsd(lsd)) if !for_pk => {
                let lsd = self.lsd_strategy.into_iter().fold(lsd, Lsd::with_strategy);
                Ok(Some(
                    self.lsd_capacity.into_iter().fold(lsd, Lsd::with_internal_capacity).into(),
                ))
            }
            _ if for_pk || for_lsd => Err(Error::Usage(
                "the --pk options need --tree pk, and the --lsd options need --tree lsd".into(),
            )),
            _ => Ok(tree),
        }
    }
}

fn strategy_parser() -> impl TypedValueParser<Value = SplitStrategy> {
    PossibleValuesParser::new(["data", "distribution"]).map(|name| match &*name {
        "data" => SplitStrategy::DataDependent,
        _ => SplitStrategy::DistributionDependent,
    })
}
