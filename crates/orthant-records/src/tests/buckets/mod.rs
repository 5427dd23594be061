//! Tests of clustered records, and what they share.

mod damage;
mod model;
mod segments;

use std::cmp::Ordering;
use std::collections::BTreeMap;

use orthant_pager::audit::Audit;
use orthant_pager::{Page, PageId, PageKind, PageSource, Pager, WriteTxn};

use super::{OWNER, value};
use crate::{
    Batch, Coordinate, Displaced, Error, LoadOptions, PlaceOrder, Ranker, RecordLoad, RecordSorter,
    RecordStore, RecordTree, Segments,
};

/// Places along their first axis. Its abbreviations and ranks are coarse, so they often tie.
#[derive(Clone, Debug)]
struct Line(usize);

impl PlaceOrder for Line {
    fn axes(&self) -> usize {
        self.0
    }

    fn compare_places(&self, a: &[Coordinate], b: &[Coordinate]) -> Ordering {
        a.iter().map(|at| at.get().to_bits()).cmp(b.iter().map(|at| at.get().to_bits()))
    }

    fn ranker(&self, _: &mut dyn Iterator<Item = &[Coordinate]>) -> Ranker<'_> {
        Box::new(|key| key.place[0].get().to_bits() >> 48)
    }

    fn abbreviator(
        &self,
        resolution: i16,
        _: &[Coordinate],
    ) -> impl Fn(&[Coordinate]) -> Option<u32> {
        move |place| {
            let bits = place[0].get().to_bits();
            (resolution == 0 && bits < 9000_f64.to_bits()).then_some((bits >> 44) as u32)
        }
    }
}

/// A clustered store in an open transaction, beside the map that it should equal.
struct Clustered {
    txn: WriteTxn,
    pager: Pager,
    store: RecordStore<Line>,
    model: BTreeMap<u64, Vec<u8>>,
}

impl Clustered {
    /// With 32 axes a branch has only 14 children, so trees are deep.
    fn new(axes: usize) -> Self {
        let (pager, owner, root) = (Pager::in_memory(), OWNER, None);
        let buckets = Some(Segments::new(owner, Line(axes), axes));
        let store = RecordStore { ids: RecordTree { owner, root }, buckets, coordinates: axes };
        Self { txn: pager.begin().unwrap(), pager, store, model: BTreeMap::new() }
    }

    fn point(&self, x: u32) -> Vec<u8> {
        f64::from(x).to_le_bytes().repeat(self.store.coordinates)
    }

    fn displaced(&self, id: u64) -> Option<Displaced> {
        self.model.get(&id).map(|old| Displaced::of(old, self.store.coordinates))
    }

    fn put(&mut self, id: u64, x: u32, len: usize) {
        let value = [self.point(x), value(id, len)].concat();
        assert_eq!(self.store.put(&mut self.txn, id, &value).unwrap(), self.displaced(id));
        self.model.insert(id, value);
    }

    fn relocate(&mut self, id: u64, x: u32) {
        let point = self.point(x);
        assert_eq!(self.store.relocate(&mut self.txn, id, &point).unwrap(), self.displaced(id));
        self.model.entry(id).and_modify(|value| value[..point.len()].copy_from_slice(&point));
    }

    fn remove(&mut self, id: u64) {
        assert_eq!(self.store.remove(&mut self.txn, id).unwrap(), self.displaced(id));
        self.model.remove(&id);
    }

    fn remove_all(&mut self, ids: &[u64], memory_bytes: usize) {
        let mut sorter = RecordSorter::new(memory_bytes);
        let mut expected = BTreeMap::new();
        for &id in ids {
            sorter.push(id, &[]).unwrap();
            expected.extend(self.displaced(id).map(|displaced| (id, displaced)));
            self.model.remove(&id);
        }
        let displace = |id, displaced| {
            assert_eq!(expected.remove(&id), Some(displaced));
            Ok::<_, Error>(())
        };
        let mut ids = sorter.finish().unwrap();
        self.store.remove_all(&mut self.txn, &mut ids, memory_bytes, displace).unwrap();
        assert!(expected.is_empty());
    }

    fn load(&mut self, records: &BTreeMap<u64, (u32, usize)>, memory_bytes: usize) {
        let (mut load, mut replaced) =
            (RecordLoad::new(&self.store, memory_bytes), BTreeMap::new());
        for (&id, &(x, len)) in records.iter().rev() {
            let value = [self.point(x), value(id, len)].concat();
            load.push(id, &value).unwrap();
            replaced.extend(self.displaced(id).map(|displaced| (id, displaced)));
            self.model.insert(id, value);
        }
        let displace = |id, displaced| {
            assert_eq!(replaced.remove(&id), Some(displaced));
            Ok::<_, Error>(())
        };
        let options = LoadOptions { sort_bytes: memory_bytes, may_add_segment: true };
        self.store.load(&mut self.txn, load.sort().unwrap().unwrap(), options, displace).unwrap();
        assert!(replaced.is_empty());
    }

    /// The pages in use, found by a scan of the file rather than through the trees.
    fn pages(&self) -> Vec<(PageId, Page)> {
        let copy = |id| (id, (*self.txn.page(id).unwrap()).clone());
        let pages = (2..self.txn.page_count()).map(PageId).map(copy);
        pages.filter(|(_, page)| page.kind() != PageKind::FREE).collect()
    }

    fn audit(&self) -> (Audit, u64) {
        let mut audit = Audit::new(self.txn.page_count());
        let count = self.store.check(&self.txn, 10_000, &mut audit).unwrap();
        (audit, count)
    }

    /// The values of `ids`, looked up as one batch.
    fn fetch(&self, ids: &[u64], by_place: bool) -> crate::Result<Vec<Option<Vec<u8>>>> {
        let mut batch = Batch::default();
        for id in ids {
            batch.push(
                *id,
                self.displaced(*id).filter(|_| by_place).into_iter().flat_map(|it| it.0),
            );
        }
        batch.fetch(&self.store, &self.txn);
        let mut values = Vec::new();
        while let Some((_, found)) = batch.take() {
            let value =
                if found.is_some() { found } else { batch.find_alone(&self.store, &self.txn)? };
            values.push(value.map(|value| value.into_vec()));
        }
        Ok(values)
    }

    fn scan(&self) -> crate::Result<Vec<(u64, Vec<u8>)>> {
        let read = |(id, stored): (u64, crate::Stored<'_>)| {
            Ok((id, stored.prefix(&self.txn, id, usize::MAX)?))
        };
        self.store.scan(&self.txn).map(|found| found.and_then(read)).collect()
    }

    fn verify(&self) {
        let (audit, count) = self.audit();
        assert_eq!((audit.problems(), count), (&[][..], self.model.len() as u64));
        assert!(self.pages().iter().all(|(id, _)| audit.is_claimed(*id)), "a page has leaked");
        let mut scan = self.scan().unwrap();
        for records in scan.chunks(Batch::MAX_LEN) {
            let (ids, values): (Vec<_>, Vec<_>) =
                records.iter().map(|it| (it.0, Some(it.1.clone()))).unzip();
            assert!(
                self.fetch(&ids, true).unwrap() == values
                    && self.fetch(&ids, false).unwrap() == values
            );
        }
        scan.sort();
        assert!(scan.into_iter().eq(self.model.clone()));
    }
}
