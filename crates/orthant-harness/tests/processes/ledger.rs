//! Every state that a transaction has tried to commit, and what it was built on.

use std::collections::BTreeMap;

use fastrand::Rng;
use orthant_pager::{Owner, PageId, PageKind, PageSource, Result, WriteTxn};

const KIND: PageKind = PageKind(99);

/// Numbers the transactions. Each writes its own to the first page and to all that it changes.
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

    /// The state that `source` holds, which must be whole.
    pub fn identify(&self, source: &impl PageSource) -> Result<Stamp> {
        let mut contents = Contents::new();
        for id in (PageId::FIRST_DATA.0..source.page_count()).map(PageId) {
            let page = source.page(id)?;
            if page.kind() != PageKind::FREE {
                contents.insert(id, u64::from_le_bytes(*page.body().first_chunk().unwrap()));
            }
        }
        let stamp = contents.get(&PageId::FIRST_DATA).copied().unwrap_or(0);
        assert!(self.0[stamp as usize].contents == contents, "state {stamp} is not whole");
        Ok(stamp)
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

    /// Changes, adds and frees pages: mostly a few, and sometimes enough to spill, reuse or trim.
    pub fn change(&mut self, txn: &mut WriteTxn, parent: Stamp, rng: &mut Rng) -> Result<Stamp> {
        let (stamp, mut contents) =
            (self.0.len() as Stamp, self.0[parent as usize].contents.clone());
        let set = |txn: &mut WriteTxn, id, contents: &mut Contents| {
            contents.insert(id, stamp);
            txn.write(id).map(|page| page.body_mut()[..8].copy_from_slice(&stamp.to_le_bytes()))
        };
        let size = if rng.u8(..4) == 0 { rng.usize(20..60) } else { rng.usize(1..4) };
        let action = if contents.len() > 80 { 0 } else { rng.u8(..3) };
        for _ in 0..size {
            let other = contents.keys().nth(rng.usize(1..contents.len().max(2))).copied();
            match (action, other) {
                (0, Some(other)) => {
                    let id = if size > 4 { *contents.keys().last().unwrap() } else { other };
                    contents.remove(&id);
                    txn.free(id)?;
                }
                (1, Some(other)) => set(txn, other, &mut contents)?,
                _ => {
                    let id = txn.allocate(KIND, Owner(1))?;
                    assert!(!contents.contains_key(&id), "{id:?} was given out twice");
                    set(txn, id, &mut contents)?;
                }
            }
        }
        set(txn, PageId::FIRST_DATA, &mut contents)?;
        self.0.push(State { parent, contents, is_durable: false });
        Ok(stamp)
    }
}
