//! The phrases that the trees' sentences share.

use std::fmt::Display;

use orthant_pager::PageId;

use crate::geometry::Bounds;

/// A sentence names no more of a list than this.
const MAX_LISTED: usize = 8;

/// Such as `1 entry` or `3 entries`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    match (count, noun) {
        (1, _) => format!("1 {noun}"),
        (_, "entry") => format!("{count} entries"),
        (_, "primary") => format!("{count} primaries"),
        (_, "child") => format!("{count} children"),
        (_, "leaf") => format!("{count} leaves"),
        _ => format!("{count} {noun}s"),
    }
}

/// Such as `page 4` or `pages 4, 6 and 9`.
pub(crate) fn pages(pages: &[PageId]) -> String {
    listed("page", pages)
}

/// Such as `id 4` or `ids 4, 6 and 9`.
pub(crate) fn listed(noun: &str, items: &[impl Display]) -> String {
    let mut names: Vec<String> = items.iter().take(MAX_LISTED).map(ToString::to_string).collect();
    if items.len() > MAX_LISTED {
        names.push(format!("{} more", items.len() - MAX_LISTED));
    }
    match &names[..] {
        [] => format!("no {noun}"),
        [only] => format!("{noun} {only}"),
        [others @ .., last] => format!("{noun}s {} and {last}", others.join(", ")),
    }
}

/// Such as `from [0.0, 8.0] to [4.0, 16.0]`.
pub(crate) fn corners(bounds: &Bounds) -> String {
    // A cell below zero ends at -0, and the sum makes that 0.
    let plain = |corner: &[f64]| Vec::from_iter(corner.iter().map(|at| at + 0.0));
    format!("from {:?} to {:?}", plain(bounds.low()), plain(bounds.high()))
}
