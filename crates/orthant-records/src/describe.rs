//! A record page decoded for people to read.

use orthant_pager::{BODY_SIZE, Page, PageId, PageKind, PageSummary};

use crate::by_id::node::{CAPACITY_BYTES, Cell, Content, Node};
use crate::by_place::branch::Branch;
use crate::by_place::bucket::{self, Bucket, Row};
use crate::error::Result;
use crate::key::{Coordinate, coordinates};
use crate::overflow::{DATA_BYTES, Link};
use crate::{BRANCH, BUCKET, BUCKET_BRANCH, LEAF, OVERFLOW};

const LEAF_ROLE: &str = "record leaf";
const BRANCH_ROLE: &str = "record branch";
const OVERFLOW_ROLE: &str = "record overflow";
const BUCKET_ROLE: &str = "record bucket";
const BUCKET_BRANCH_ROLE: &str = "bucket branch";

/// What a page of `kind` is for, if it is a record page.
pub fn role_of(kind: PageKind) -> Option<&'static str> {
    match kind {
        LEAF => Some(LEAF_ROLE),
        BRANCH => Some(BRANCH_ROLE),
        OVERFLOW => Some(OVERFLOW_ROLE),
        BUCKET => Some(BUCKET_ROLE),
        BUCKET_BRANCH => Some(BUCKET_BRANCH_ROLE),
        _ => None,
    }
}

/// Decodes a page on its own; `None` if it is not a record page. A page does not know its number,
/// so only the reason in an error is of use.
pub fn describe(page: &Page) -> Option<Result<PageSummary>> {
    let unknown = PageId(0);
    match page.kind() {
        LEAF | BRANCH => Some(Node::parse(unknown, page).and_then(|node| describe_node(&node))),
        OVERFLOW => Some(Link::parse(unknown, page).map(describe_link)),
        BUCKET => Some(Bucket::parse(unknown, page).and_then(|bucket| describe_bucket(&bucket))),
        BUCKET_BRANCH => Some(Branch::parse(unknown, page).map(|branch| describe_branch(&branch))),
        _ => None,
    }
}

fn describe_node(node: &Node<&Page>) -> Result<PageSummary> {
    Ok(PageSummary {
        role: if node.level() == 0 { LEAF_ROLE } else { BRANCH_ROLE },
        used_bytes: BODY_SIZE - CAPACITY_BYTES + node.used_bytes(),
        fields: vec![("level", node.level().to_string()), ("keys", node.len().to_string())],
        rows: node.cells()?.iter().map(describe_cell).collect(),
    })
}

fn describe_cell(&Cell { key, content }: &Cell<'_>) -> String {
    match content {
        Content::Inline(value) => format!("key {key}: {} bytes", value.len()),
        Content::Chained(chain) => {
            format!("key {key}: {} bytes, from page {}", chain.value_bytes, chain.first)
        }
        Content::Child(page) => format!("keys from {key}: page {page}"),
    }
}

fn numbers(coordinates: &[Coordinate]) -> Vec<f64> {
    coordinates.iter().map(|at| at.get()).collect()
}

fn describe_bucket(bucket: &Bucket<&Page>) -> Result<PageSummary> {
    let describe_row = |row: &Row<'_>| {
        let point = coordinates(row.bytes, bucket.coordinates());
        let payload = match row.chain() {
            Some(chain) => format!("{} bytes, from page {}", chain.value_bytes, chain.first),
            None => format!("{} bytes", row.bytes.len() - size_of_val(point)),
        };
        let drifted = if row.has_drifted { ", drifted from its anchor" } else { "" };
        format!("id {}: {:?}, {payload}{drifted}", row.id, numbers(point))
    };
    Ok(PageSummary {
        role: BUCKET_ROLE,
        used_bytes: BODY_SIZE - bucket::CAPACITY_BYTES + bucket.used_bytes(),
        fields: vec![("records", bucket.len().to_string())],
        rows: bucket.rows()?.iter().map(describe_row).collect(),
    })
}

fn describe_branch(branch: &Branch<&Page>) -> PageSummary {
    let describe_row = |index| match (branch.key(index), branch.child(index)) {
        (_, child) if index == 0 => format!("first keys: page {child}"),
        (key, child) => format!("keys from {:?}, id {}: page {child}", numbers(key.place), key.id),
    };
    PageSummary {
        role: BUCKET_BRANCH_ROLE,
        used_bytes: branch.used_bytes(),
        fields: vec![("level", branch.level().to_string()), ("keys", branch.len().to_string())],
        rows: (0..branch.len()).map(describe_row).collect(),
    }
}

fn describe_link(link: &Link) -> PageSummary {
    let next = if link.next.get() == 0 { "none".to_owned() } else { link.next.to_string() };
    PageSummary {
        role: OVERFLOW_ROLE,
        used_bytes: BODY_SIZE - DATA_BYTES + link.data().len(),
        fields: vec![
            ("key", link.key.to_string()),
            ("value bytes", link.value_bytes.to_string()),
            ("offset", link.offset.to_string()),
            ("next", next),
        ],
        rows: Vec::new(),
    }
}
