//! What every command is given: its output, and a memory budget to open databases under.

use std::io::Write;
use std::path::Path;

use orthant::inspect::Inspector;
use orthant::{Database, Options};

use crate::error::Result;
use crate::terminal;

#[derive(Clone, Copy, Debug, clap::Args)]
pub struct Memory {
    /// Memory for the buffer pool and the sort buffers together
    #[arg(
        long = "memory",
        value_name = "MIB",
        global = true,
        default_value_t = 256,
        help_heading = "Resources",
        value_parser = clap::value_parser!(u32).range(1..=1 << 20)
    )]
    mebibytes: u32,
}

impl Memory {
    fn eighths(self, count: usize) -> usize {
        (self.mebibytes as usize).saturating_mul(1 << 20) / 8 * count
    }

    /// What is left beside the pool and the sort buffers, for the command's own use.
    pub fn own_bytes(self) -> usize {
        self.eighths(2)
    }

    pub fn options(self) -> Options {
        Options::new().memory_bytes(self.eighths(3)).sort_memory_bytes(self.eighths(3))
    }
}

pub struct Context<'a> {
    pub out: &'a mut dyn Write,
    pub memory: Memory,
}

impl Context<'_> {
    pub fn open_to_read(&self, path: &Path) -> Result<Database> {
        Ok(self.memory.options().read_only(true).open(path)?)
    }

    /// For reading every page: without a map, a failing disk gives an error rather than a signal.
    pub fn unmapped(&self) -> Options {
        self.memory.options().read_only(true).mapped(false)
    }

    /// Opens a database that may be damaged, and says so if it is.
    pub fn inspect(&self, path: &Path) -> Result<Inspector> {
        let inspector = Inspector::open(path, &self.memory.options())?;
        inspector.damage().iter().for_each(|error| terminal::say(format_args!("warning: {error}")));
        Ok(inspector)
    }

    pub fn print_json(&mut self, value: &serde_json::Value) -> Result<()> {
        Ok(writeln!(self.out, "{value:#}")?)
    }
}
