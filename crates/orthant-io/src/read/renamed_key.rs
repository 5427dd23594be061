//! Where a key that is named `id` may be, once another program has converted an export.
//!
//! An export gives the name `id` to the records' ids, and so writes such a key under another name. The
//! readers know that name in the export's own format. In a converted file the ids would pass for keys.

use super::ImportOptions;
use crate::write::columns::JSON_SUFFIX;

/// What an export adds to the key's name, and what Shapefiles, R and DuckDB make of the second.
const SUFFIXES: [&str; 5] = ["_", JSON_SUFFIX, "_json", ".json", "json"];

/// The names that the key may have. There are none unless it is named `id`.
pub fn names(options: &ImportOptions) -> Vec<String> {
    match &options.key_named_id {
        Some(key) => SUFFIXES.iter().map(|suffix| format!("{key}{suffix}")).collect(),
        None => Vec::new(),
    }
}

/// Whether a property with one of those names makes the import fail. It does unless the options say what
/// the column `id` is.
pub fn is_refused(options: &ImportOptions) -> bool {
    let ids_are_in_id = options.id.as_ref().is_some_and(|name| name.eq_ignore_ascii_case("id"));
    !options.no_id && !ids_are_in_id
}
