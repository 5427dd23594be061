//! What the inspection commands have in common.

use std::io::{self, Write};

use orthant::inspect::PageInfo;
use orthant::{Bit, Bounds, Cause, IndexedProperty, PropertyIndex, PropertyIndexListing, Tree};
use serde_json::{Value, json};

use crate::damage::FAILED_CHECKSUM;

/// The name of a tree as its paper has it, and the least one must know to read its nodes.
pub fn introduce(tree: Tree) -> (&'static str, &'static str) {
    match tree.name() {
        "pk" => (
            "PK-tree",
            "Space is halved into regular cells. A cell becomes a node only if it has at least k \
             entries or smaller nodes in it, so the tree is the same for any order of updates.",
        ),
        "kdb" => (
            "k-d-B-tree",
            "The children of a node tile its region, and all point pages lie at one depth. A \
             region page that splits also splits each child that its plane crosses.",
        ),
        "lsd" => (
            "LSD-tree",
            "One k-d tree of split lines is cut into directory pages. Its leaves are buckets, \
             each split where its own points suggest.",
        ),
        "hb" => (
            "hB-tree",
            "A node splits by giving up a corner of its brick, which leaves a hole. No child is \
             ever cut: one that lies on both sides is shared between two parents.",
        ),
        "bv" => (
            "BV-tree",
            "Regions are regular cells, less the cells nested in them. A region that a split \
             would cut is promoted instead: as a guard, it waits higher up and is carried down by \
             each search that passes.",
        ),
        "rstar" => (
            "R*-tree",
            "Each node is known by the box around what it holds, and boxes may overlap. A full node \
             first inserts its outermost rows again, and only then splits.",
        ),
        other => (other, ""),
    }
}

pub fn percent(share: f64) -> String {
    format!("{:.0}%", share * 100.0)
}

/// All that is wrong with a page: its checksum, and what could not be decoded.
pub fn page_problem(page: &PageInfo, undecoded: Option<&str>) -> Option<String> {
    let checksum = (!page.is_intact && !page.is_missing).then(|| match page.cause {
        Some(cause) => format!("{FAILED_CHECKSUM}: {cause}"),
        None => FAILED_CHECKSUM.to_owned(),
    });
    match (undecoded, checksum) {
        (Some(undecoded), Some(checksum)) => Some(format!("{undecoded}, and it {checksum}")),
        (undecoded, checksum) => checksum.or(undecoded.map(String::from)),
    }
}

/// Adds to the `object` of a page what its checksum shows.
pub fn add_cause(object: &mut Value, cause: Option<Cause>) {
    if let Some(Bit { byte, bit, .. }) = cause.and_then(Cause::flipped_bit) {
        object["flipped_bit"] = json!({ "byte": byte, "bit": bit });
    }
    if let Some(page) = cause.and_then(Cause::belongs_at) {
        object["belongs_at"] = page.0.into();
    }
}

pub fn page_json(page: &PageInfo) -> Value {
    let mut json = json!({
        "page": page.page.0,
        "kind": page.role,
        "owner": page.owner,
        "used_bytes": page.used_bytes,
        "fill": page.fill,
        "checksum_ok": page.is_intact,
        "problem": page_problem(page, page.problem.as_deref()),
    });
    add_cause(&mut json, page.cause);
    if let Some(index) = &page.property_index {
        json["index"] = index.as_str().into();
    }
    json
}

/// `key`, `unique`, or the type of each axis.
pub fn index_kind(index: &PropertyIndex) -> String {
    if index.is_unique() {
        return if index.is_key() { "key" } else { "unique" }.into();
    }
    let axes = index
        .properties()
        .iter()
        .map(|it| it.property_type.map_or("unknown".into(), |axis| axis.to_string()));
    Vec::from_iter(axes).join(",")
}

pub fn index_json(index: &PropertyIndexListing) -> Value {
    let property = |it: &IndexedProperty| json!({ "name": it.name, "type": it.property_type.map(|axis| axis.to_string()) });
    json!({
        "name": index.definition.name(),
        "properties": index.definition.properties().iter().map(property).collect::<Value>(),
        "unique": index.definition.is_unique(),
        "key": index.definition.is_key(),
        "count": index.len,
    })
}

pub fn bounds_json(bounds: &Bounds) -> Value {
    json!({ "low": bounds.low(), "high": bounds.high() })
}

/// Names written for people, as the keys of an object.
pub fn object<V: Into<Value>>(fields: impl IntoIterator<Item = (&'static str, V)>) -> Value {
    fields.into_iter().map(|(name, value)| (name.replace([' ', '-'], "_"), value.into())).collect()
}

/// Prints a JSON array an element at a time, each on its own line.
pub struct JsonArray<'a> {
    out: &'a mut dyn Write,
    separator: &'static str,
}

impl<'a> JsonArray<'a> {
    pub fn open(out: &'a mut dyn Write) -> io::Result<Self> {
        write!(out, "[")?;
        Ok(Self { out, separator: "" })
    }

    pub fn push(&mut self, element: &Value) -> io::Result<()> {
        write!(self.out, "{}\n{element}", std::mem::replace(&mut self.separator, ","))
    }

    pub fn close(self) -> io::Result<()> {
        writeln!(self.out, "\n]")
    }
}
