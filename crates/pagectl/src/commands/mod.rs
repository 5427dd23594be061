//! The subcommands. Each module has its `Arguments`, whose comments are its help, and a `run`.

mod backup;
mod check;
mod checkpoint;
mod compact;
mod completions;
mod delete;
mod draw;
mod export;
mod get;
mod import;
mod index;
mod info;
mod join;
mod page;
mod pages;
mod query;
mod salvage;
#[cfg(feature = "serve")]
mod serve;
mod stats;
mod tree;
mod wal;

use crate::context::Context;
use crate::error::Result;

macro_rules! commands {
    ($($(#[$condition:meta])? $variant:ident => $module:ident,)*) => {
        #[derive(clap::Subcommand)]
        pub enum Command {
            $($(#[$condition])? $variant($module::Arguments),)*
        }

        impl Command {
            pub fn run(self, context: &mut Context) -> Result<()> {
                match self {
                    $($(#[$condition])? Self::$variant(arguments) => $module::run(arguments, context),)*
                }
            }
        }
    };
}

commands! {
    Import => import,
    Query => query,
    Get => get,
    Delete => delete,
    Join => join,
    Export => export,
    Index => index,
    #[cfg(feature = "serve")]
    Serve => serve,
    Info => info,
    Stats => stats,
    Check => check,
    Pages => pages,
    Page => page,
    Tree => tree,
    Wal => wal,
    Draw => draw,
    Checkpoint => checkpoint,
    Backup => backup,
    Compact => compact,
    Salvage => salvage,
    Completions => completions,
}
