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

/// Some names for a message. Of many, it gives the first few and their number.
pub fn listed(names: &[impl AsRef<str>]) -> String {
    const MOST: usize = 20;
    let shown =
        Vec::from_iter(names.iter().take(MOST).map(|name| excerpt(name.as_ref()))).join(", ");
    match names.len().saturating_sub(MOST) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
