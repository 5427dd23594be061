//! Every state that a transaction has tried to commit, and what it was built on.

use std::collections::BTreeMap;

use fastrand::Rng;
use orthant_pager::{Owner, PageId, PageKind, PageSource, Result, WriteTxn};

const KIND: PageKind = PageKind(99);

/// Numbers the transactions. Each writes its own to the first page and to all that it changes.
/// An empty database has the stamp 0.
pub type Stamp = u64;
pub type Contents = BTreeMap<PageId, Stamp>;

#[derive(Default)]
struct State {
    parent: Stamp,
    contents: Contents,
    /// Whoever sees it may count on it after a power loss.
    is_durable: bool,
}

pub struct Ledger(Vec<State>);

impl Ledger {
    pub fn new() -> Self {
        Self(vec![State::default()])
    }

    /// Gives a stamp to a transaction that builds on `parent`.
    pub fn begin(&mut self, parent: Stamp) -> Stamp {
        self.0.push(State { parent, ..State::default() });
        self.0.len() as Stamp - 1
    }

    pub fn set_contents(&mut self, stamp: Stamp, contents: Contents) {
        self.0[stamp as usize].contents = contents;
    }

    /// The state that has these contents, or `None` if they are a mixture.
    pub fn identify(&self, contents: &Contents) -> Option<Stamp> {
        let stamp = contents.get(&PageId::FIRST_DATA).copied().unwrap_or(0);
        (self.0.get(stamp as usize)?.contents == *contents).then_some(stamp)
    }

    /// `stamp` and the states that led to it, newest first.
    fn lineage(&self, stamp: Stamp) -> impl Iterator<Item = Stamp> {
        std::iter::successors(Some(stamp), |&at| (at > 0).then(|| self.0[at as usize].parent))
    }

    pub fn includes(&self, stamp: Stamp, earlier: Stamp) -> bool {
        self.lineage(stamp).any(|at| at == earlier)
    }

    pub fn last_durable(&self, stamp: Stamp) -> Stamp {
        self.lineage(stamp).find(|&at| self.0[at as usize].is_durable).unwrap_or(0)
    }

    pub fn set_durable(&mut self, stamp: Stamp, is_durable: bool) {
        self.0[stamp as usize].is_durable = is_durable;
    }
}

/// The stamp on each page that is in use.
pub fn read_contents(source: &impl PageSource) -> Result<Contents> {
    let mut contents = Contents::new();
    for id in (PageId::FIRST_DATA.0..source.page_count()).map(PageId) {
        let page = source.page(id)?;
        if page.kind() != PageKind::FREE {
            contents.insert(id, u64::from_le_bytes(*page.body().first_chunk().unwrap()));
        }
    }
    Ok(contents)
}

/// Changes, adds and frees pages: mostly a few, and sometimes enough to spill, reuse or trim.
pub fn change(
    txn: &mut WriteTxn,
    contents: &mut Contents,
    stamp: Stamp,
    rng: &mut Rng,
) -> Result<()> {
    let set = |txn: &mut WriteTxn, id, contents: &mut Contents| {
        contents.insert(id, stamp);
        txn.write(id).map(|page| page.body_mut()[..8].copy_from_slice(&stamp.to_le_bytes()))
    };
    let size = if rng.u8(..3) == 0 { rng.usize(20..60) } else { rng.usize(1..4) };
    let action = if contents.len() > 80 { 0 } else { rng.u8(..4) };
    for _ in 0..size {
        let other = contents.keys().nth(rng.usize(1..contents.len().max(2))).copied();
        match (action, other) {
            (0, Some(other)) => {
                let id = if size > 4 { *contents.keys().last().unwrap() } else { other };
                contents.remove(&id);
                txn.free(id)?;
            }
            (1 | 2, Some(other)) => set(txn, other, contents)?,
            _ => {
                let id = txn.allocate(KIND, Owner(1))?;
                assert!(!contents.contains_key(&id), "{id:?} was given out twice");
                set(txn, id, contents)?;
            }
        }
    }
    set(txn, PageId::FIRST_DATA, contents)
}
