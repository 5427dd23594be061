//! A record page decoded for people to read.

use orthant_pager::{BODY_SIZE, Page, PageId, PageSummary};

use crate::by_id::node::{CAPACITY_BYTES, Cell, Content, Node};
use crate::error::Result;
use crate::overflow::{DATA_BYTES, Link};
use crate::{BRANCH, LEAF, OVERFLOW};

/// Decodes a page on its own; `None` if it is not a record page. A page does not know its number,
/// so only the reason in an error is of use.
pub fn describe(page: &Page) -> Option<Result<PageSummary>> {
    let unknown = PageId(0);
    match page.kind() {
        LEAF | BRANCH => Some(Node::parse(unknown, page).and_then(|node| describe_node(&node))),
        OVERFLOW => Some(Link::parse(unknown, page).map(describe_link)),
        _ => None,
    }
}

fn describe_node(node: &Node<&Page>) -> Result<PageSummary> {
    Ok(PageSummary {
        role: if node.level() == 0 { "record leaf" } else { "record branch" },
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

fn describe_link(link: &Link) -> PageSummary {
    let next = if link.next.get() == 0 { "none".to_owned() } else { link.next.to_string() };
    PageSummary {
        role: "record overflow",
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
