//! A geometry as well-known text.

use std::fmt::Write;

use orthant::Geometry;

use crate::number::Exact;
use crate::wkb::{self, COLLECTION};

/// The geometry as well-known text, with numbers that parse back exactly.
pub fn to_wkt(geometry: &Geometry) -> String {
    let mut text = String::new();
    write_part(&mut text, &mut geometry.walk(), true);
    text
}

fn write_part<V: Iterator<Item = [f64; 2]>>(
    text: &mut String,
    parts: &mut impl Iterator<Item = (u32, usize, V)>,
    is_named: bool,
) {
    let Some((kind, count, mut vertices)) = parts.next() else { return };
    if is_named {
        text.extend([&wkb::NAMES[kind as usize - 1].to_uppercase(), " "]);
    }
    for position in 0..count {
        text.push_str(if position == 0 { "(" } else { ", " });
        match vertices.next() {
            Some([x, y]) => drop(write!(text, "{} {}", Exact(x), Exact(y))),
            None => write_part(text, parts, kind == COLLECTION),
        }
    }
    text.push_str(if count == 0 { "EMPTY" } else { ")" });
}
