//! Keeps spreadsheets from running a CSV cell as a formula, in a way that can be undone.
//!
//! The guard is a leading apostrophe. Text that already looks guarded gets one more, so that
//! `restore(neutralise(text))` is always `text`.

use std::borrow::Cow;

fn needs_guard(text: &str) -> bool {
    let bare = text.trim_start_matches(['\'', ' ']);
    bare.starts_with(['=', '+', '-', '@', '\t', '\r']) && !bare.parse().is_ok_and(f64::is_finite)
}

pub fn neutralise(text: &str) -> Cow<'_, str> {
    if needs_guard(text) { format!("'{text}").into() } else { text.into() }
}

pub fn restore(cell: &str) -> &str {
    #[cfg(test)]
    if crate::fuzzing::tests::KEEPS_GUARDS.get() {
        return cell;
    }
    cell.strip_prefix('\'').filter(|text| needs_guard(text)).unwrap_or(cell)
}
