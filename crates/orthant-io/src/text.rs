//! Small pieces of wording, and users' text made safe for a terminal.

pub use orthant_properties::text::{excerpt, harmless, hex, unhex};

/// `1 record`, `2 records`.
pub fn counted(count: u64, noun: &str) -> String {
    match noun.strip_suffix('y') {
        _ if count == 1 => format!("1 {noun}"),
        Some(stem) => format!("{count} {stem}ies"),
        None => format!("{count} {noun}s"),
    }
}
