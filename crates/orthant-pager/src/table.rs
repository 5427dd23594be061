//! The page table: which pages have a newer content in the log than in the file.
//!
//! It is a persistent radix tree. A clone costs one counter, and an insert copies only the nodes
//! on its path that are still shared, so every commit has its own table and readers need no lock.

use std::sync::{Arc, OnceLock};

use crate::{Frame, PageId};

/// Narrow nodes keep a small commit cheap: copying one touches the counter of all its children.
const DIGIT_BITS: u32 = 4;
const FANOUT: usize = 1 << DIGIT_BITS;

/// Where to find a logged page.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// The position in the log of the page's newest record.
    pub offset: u64,
    /// How many records must be read to rebuild the page.
    pub chain_length: u8,
    /// The page itself, if the memory budget allowed. Another process's gets it when first read.
    pub frame: OnceLock<Arc<Frame>>,
}

impl Entry {
    pub fn new(offset: u64, chain_length: u8, frame: Option<Arc<Frame>>) -> Self {
        Self { offset, chain_length, frame: frame.map_or_else(OnceLock::new, OnceLock::from) }
    }
}

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "nearly all nodes are leaves")]
enum Node {
    Branch([Option<Arc<Node>>; FANOUT]),
    Leaf([Option<Entry>; FANOUT]),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct PageTable {
    root: Option<Arc<Node>>,
    /// The position of the digit that the root branches on.
    root_shift: u32,
    len: u32,
}

fn digit(id: PageId, shift: u32) -> usize {
    (id.0 >> shift) as usize % FANOUT
}

impl PageTable {
    #[inline]
    pub fn get(&self, id: PageId) -> Option<&Entry> {
        let mut node = self.root.as_deref()?;
        if !self.spans(id) {
            return None;
        }
        let mut shift = self.root_shift;
        loop {
            match node {
                Node::Leaf(entries) => return entries[digit(id, 0)].as_ref(),
                Node::Branch(children) => node = children[digit(id, shift)].as_deref()?,
            }
            shift -= DIGIT_BITS;
        }
    }

    /// The number of pages in the table.
    pub fn len(&self) -> usize {
        self.len as usize
    }

    pub fn insert(&mut self, id: PageId, entry: Entry) {
        if self.replace(id, Some(entry)).is_none() {
            self.len += 1;
        }
    }

    pub fn remove(&mut self, id: PageId) {
        if self.get(id).is_some() {
            self.replace(id, None);
            self.len -= 1;
        }
    }

    fn replace(&mut self, id: PageId, entry: Option<Entry>) -> Option<Entry> {
        while !self.spans(id) {
            self.root = self.root.take().map(|old_root| {
                let mut children = [const { None }; FANOUT];
                children[0] = Some(old_root);
                Arc::new(Node::Branch(children))
            });
            self.root_shift += DIGIT_BITS;
        }
        let (mut link, mut shift) = (&mut self.root, self.root_shift);
        loop {
            let node = link.get_or_insert_with(|| match shift {
                0 => Arc::new(Node::Leaf([const { None }; FANOUT])),
                _ => Arc::new(Node::Branch([const { None }; FANOUT])),
            });
            match Arc::make_mut(node) {
                Node::Leaf(entries) => return std::mem::replace(&mut entries[digit(id, 0)], entry),
                Node::Branch(children) => link = &mut children[digit(id, shift)],
            }
            shift -= DIGIT_BITS;
        }
    }

    /// Every page in the table, in order.
    pub fn pages(&self) -> Vec<PageId> {
        let mut pages = Vec::new();
        collect(self.root.as_deref(), 0, &mut pages);
        pages
    }

    #[inline]
    fn spans(&self, id: PageId) -> bool {
        (id.0 >> self.root_shift) < FANOUT as u32
    }
}

fn collect(node: Option<&Node>, prefix: u32, pages: &mut Vec<PageId>) {
    for digit in 0..FANOUT {
        let number = prefix << DIGIT_BITS | digit as u32;
        match node {
            None => return,
            Some(Node::Branch(children)) => collect(children[digit].as_deref(), number, pages),
            Some(Node::Leaf(entries)) => {
                pages.extend(entries[digit].as_ref().map(|_| PageId(number)))
            }
        }
    }
}
