//! Joins the Rust examples of the guide into one block, so that a test can run them in order.

use std::path::Path;
use std::{env, fs, io};

const GUIDE: &str = "../../docs/guide.md";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={GUIDE}");
    let guide = fs::read_to_string(GUIDE)?;
    let examples: String =
        guide.split("```").filter_map(|block| block.strip_prefix("rust")).collect();
    let folder = env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("cargo sets OUT_DIR"))?;
    fs::write(Path::new(&folder).join("guide.rs"), format!("{{{examples}}}"))
}
