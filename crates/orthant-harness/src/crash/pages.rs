//! The pager alone as a subject: pages are allocated, scribbled on and freed at random.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use orthant_pager::{
    BODY_SIZE, Disk, Durability, Owner, Page, PageId, PageKind, PageSource, Pager, PagerOptions,
    Snapshot, WriteTxn,
};

use super::{Result, Settings, Subject, ensure};

const KIND: PageKind = PageKind(99);

/// A pager under test.
#[derive(Debug)]
pub struct Pages(Pager);

/// The root, and a digest of each page in use.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PagesModel {
    root: Option<PageId>,
    digests: BTreeMap<PageId, u32>,
}

fn digest(page: &Page) -> u32 {
    crc32fast::hash(page.body())
}

fn data_pages(snapshot: &Snapshot) -> impl Iterator<Item = PageId> {
    (PageId::FIRST_DATA.0..snapshot.page_count()).map(PageId)
}

impl PagesModel {
    fn scribble(&mut self, txn: &mut WriteTxn, id: PageId, rng: &mut Rng) -> Result<()> {
        let page = txn.write(id)?;
        let expected = self.digests.get(&id).copied().unwrap_or_else(|| digest(&Page::zeroed()));
        ensure(digest(page) == expected, || format!("the transaction misread page {id}"))?;
        let length = if rng.u8(..4) == 0 { rng.usize(..=BODY_SIZE) } else { rng.usize(..40) };
        let start = rng.usize(..=BODY_SIZE - length);
        rng.fill(&mut page.body_mut()[start..start + length]);
        self.digests.insert(id, digest(page));
        Ok(())
    }

    fn change(&mut self, txn: &mut WriteTxn, only_grow: bool, rng: &mut Rng) -> Result<()> {
        let existing = self.digests.keys().nth(rng.usize(..=self.digests.len())).copied();
        match (existing.filter(|_| !only_grow), rng.u8(..8)) {
            (Some(id), 0 | 1) => {
                self.digests.remove(&id);
                Ok(txn.free(id)?)
            }
            (Some(id), 2..6) => self.scribble(txn, id, rng),
            _ => {
                let id = txn.allocate(KIND, Owner(1))?;
                ensure(!self.digests.contains_key(&id), || format!("page {id} allocated twice"))?;
                self.root = Some(id);
                txn.set_root(self.root);
                self.scribble(txn, id, rng)
            }
        }
    }
}

impl Subject for Pages {
    type Model = PagesModel;
    type Reader = Snapshot;

    fn open_at(
        disk: Arc<dyn Disk>,
        path: &Path,
        settings: Settings,
        read_only: bool,
    ) -> Result<Self> {
        let Settings { memory_bytes, checkpoint_bytes, .. } = settings;
        let options = PagerOptions {
            create: true,
            read_only,
            mapped: true,
            memory_bytes,
            checkpoint_bytes,
            ..PagerOptions::default()
        };
        Ok(Self(Pager::open_on(disk, path, &options)?))
    }

    fn transact(
        &self,
        model: &mut PagesModel,
        seed: u64,
        size: usize,
        durability: Option<Durability>,
    ) -> Result<()> {
        let mut rng = Rng::with_seed(seed);
        let mut txn = self.0.begin()?;
        let only_grow = seed.is_multiple_of(4);
        (0..size).try_for_each(|_| model.change(&mut txn, only_grow, &mut rng))?;
        Ok(durability.map_or(Ok(()), |durability| txn.commit(durability))?)
    }

    fn reader(&self) -> Result<Snapshot> {
        Ok(self.0.snapshot()?)
    }

    fn contents(snapshot: &Snapshot) -> Result<PagesModel> {
        let mut model = PagesModel { root: snapshot.root(), digests: BTreeMap::new() };
        for id in data_pages(snapshot) {
            let page = snapshot.page(id)?;
            if page.kind() != PageKind::FREE {
                model.digests.insert(id, digest(&page));
            }
        }
        Ok(model)
    }

    fn check(&self) -> Result<()> {
        let snapshot = self.0.snapshot()?;
        let slots = snapshot.damaged_header_slots()?;
        ensure(slots.is_empty(), || format!("header slots {slots:?} are damaged"))?;
        let mut owned = snapshot.free_pages().collect::<orthant_pager::Result<Vec<_>>>()?;
        owned.extend(Self::contents(&snapshot)?.digests.keys());
        owned.sort_unstable();
        ensure(owned.into_iter().eq(data_pages(&snapshot)), || "a page has leaked".into())
    }

    fn checkpoint(&self) -> Result<()> {
        Ok(self.0.checkpoint().map(drop)?)
    }

    fn close(self) -> Result<()> {
        Ok(self.0.close()?)
    }
}
