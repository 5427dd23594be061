//! `pagectl compact`: a copy with every tree loaded afresh.

use orthant::{Layout, Tree};

use crate::arguments::{CopyPaths, layout_parser, tree_parser};
use crate::context::Context;
use crate::error::Result;
use crate::terminal;
use crate::tree_options::TreeOptions;

/// Write a repacked copy, with full pages and no free ones
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  pagectl compact places.db smaller.db
  pagectl compact places.db as-bv.db --tree bv
  pagectl compact places.db clustered.db --layout clustered")]
pub struct Arguments {
    #[command(flatten)]
    paths: CopyPaths,

    /// Rebuild every collection and index as this tree [default: each keeps its own]
    #[arg(long, value_parser = tree_parser(), ignore_case = true)]
    tree: Option<Tree>,

    #[command(flatten)]
    options: TreeOptions,

    /// Keep every collection's records by place, or by id [default: each keeps its own]
    #[arg(long, value_parser = layout_parser())]
    layout: Option<Layout>,
}

pub fn run(
    Arguments { paths, tree, options, layout }: Arguments,
    context: &mut Context,
) -> Result<()> {
    let tree = options.apply(tree)?;
    let progress = terminal::spinner("compacting");
    paths.write(|destination| {
        context.unmapped().open(&paths.path)?.compact_with(destination, tree, layout)
    })?;
    drop(progress);
    paths.announce();
    Ok(())
}
