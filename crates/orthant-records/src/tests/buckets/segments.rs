//! Appends that are packed into segments, against a `BTreeMap`, and what they cost in pages.

use std::collections::BTreeMap;

use fastrand::Rng;
use orthant_pager::{BODY_SIZE, Durability, PageId, PageSource};

use super::{Clustered, Line};
use crate::by_place::branch::{self, Branch};
use crate::{BUCKET, BUCKET_BRANCH, Error, LoadOptions, OVERFLOW, RecordLoad};

const PLACES: u32 = 10_000;
/// Nine such records fill a bucket.
const LENGTH: usize = 400;

impl Clustered {
    fn next_id(&self) -> u64 {
        self.model.last_key_value().map_or(0, |(id, _)| id + 1)
    }

    /// Loads records with new ids at any places. Every hundredth has a long payload.
    fn append(&mut self, count: usize, rng: &mut Rng) {
        let length = |id: u64| if id % 100 == 50 { 9000 } else { LENGTH };
        let ids = (self.next_id() + rng.u64(..3)..).take(count);
        let records = ids.map(|id| (id, (rng.u32(..PLACES), length(id)))).collect();
        self.load(&records, 20_000);
    }

    /// The first id and the root of each segment after the first.
    fn later_roots(&self) -> Vec<(u64, PageId)> {
        self.store.buckets.iter().flat_map(|buckets| buckets.later_roots()).collect()
    }

    fn segments(&self) -> usize {
        1 + self.later_roots().len()
    }

    /// Appends without the model, and gives any error.
    fn try_append(&mut self, count: u64, may_add_segment: bool) -> Result<(), Error> {
        let mut load = RecordLoad::new(&self.store, 1 << 20);
        for id in (self.next_id() + 10..).take(count as usize) {
            load.push(id, &[self.point(id as u32 * 7919 % PLACES), vec![1; LENGTH]].concat())?;
        }
        let options = LoadOptions { sort_bytes: 1 << 20, may_add_segment };
        self.store.load(&mut self.txn, load.sort()?.unwrap(), options, |_, _| Ok(()))
    }
}

/// Segments of 1,500 and 300 records.
fn two_segments() -> Clustered {
    let (mut rng, mut it) = (Rng::with_seed(1), Clustered::new(2));
    it.append(1500, &mut rng);
    it.append(300, &mut rng);
    assert_eq!(it.segments(), 2);
    it
}

#[test]
fn appends_among_other_edits_equal_a_map() {
    for axes in [1, 32] {
        let (mut rng, mut it) = (Rng::with_seed(axes as u64), Clustered::new(axes));
        let (mut most_segments, mut merges, mut emptied) = (0, 0, 0);
        it.append(4000, &mut rng);
        for _ in 0..60 {
            let before = it.segments();
            it.append(rng.usize(100..500), &mut rng);
            merges += usize::from(it.segments() < before);
            most_segments = most_segments.max(it.segments());
            for _ in 0..100 {
                let (id, x) = (rng.u64(..it.next_id() + 5), rng.u32(..PLACES));
                let near = it.displaced(id).map_or(x, |old| old.0[0] as u32 + rng.u32(..9));
                match rng.u8(..6) {
                    0 => it.put(id, x, rng.usize(..3000)),
                    1 => it.remove(id),
                    2 => it.relocate(id, x),
                    _ => it.relocate(id, near),
                }
            }
            let before = it.segments();
            let roots = it.later_roots();
            match (rng.u8(..8), roots.first(), roots.last()) {
                (0, Some(&(second, _)), _) => it.remove_all(&Vec::from_iter(0..second), 20_000),
                (1, _, Some(&(last, _))) => (last..it.next_id()).for_each(|id| it.remove(id)),
                (2, _, Some(&(last, _))) => {
                    let replaced = (last..it.next_id()).map(|id| (id, (rng.u32(..PLACES), 50)));
                    it.load(&replaced.collect(), 20_000);
                }
                _ => {}
            }
            emptied += before - it.segments();
            it.verify();
            it.txn.commit(Durability::Relaxed).unwrap();
            it.txn = it.pager.begin().unwrap();
        }
        assert!(most_segments >= 3 && merges > 0 && emptied > 0);
        it.store.clear(&mut it.txn).unwrap();
        assert!(it.pages().is_empty() && it.segments() == 1);
    }
}

#[test]
fn segments_stay_few_and_a_record_is_rewritten_seldom() {
    const BATCH: usize = 200;
    const BATCHES: usize = 80;
    let (mut rng, mut it) = (Rng::with_seed(1), Clustered::new(1));
    let mut written = 0;
    for _ in 0..BATCHES {
        let before = BTreeMap::from_iter(it.pages());
        it.append(BATCH, &mut rng);
        for (id, page) in it.pages() {
            match before.get(&id) {
                Some(old) if [BUCKET, OVERFLOW].contains(&old.kind()) => {
                    assert!(old.bytes() == page.bytes(), "a page was changed where it lies");
                }
                _ => written += usize::from(page.kind() == BUCKET),
            }
        }
        assert!(it.segments() <= 4);
    }
    let buckets = it.pages().iter().filter(|(_, page)| page.kind() == BUCKET).count();
    assert!(buckets <= BATCH * BATCHES / 9 + 4, "{buckets} buckets are not full");
    assert!(written < 8 * buckets, "{written} buckets were written for {buckets}");
}

#[test]
fn a_load_goes_into_the_buckets_that_are_there_unless_it_is_a_large_scattered_append() {
    let segments_after = |load: &dyn Fn(&mut Clustered)| {
        let mut it = Clustered::new(1);
        it.append(3000, &mut Rng::with_seed(1));
        load(&mut it);
        it.segments()
    };
    let records = |ids: std::ops::Range<u64>, places: u32| {
        BTreeMap::from_iter(ids.map(|id| (id, (id as u32 * 7919 % places, LENGTH))))
    };
    assert_eq!(segments_after(&|it| it.load(&records(4000..4300, PLACES), 1 << 20)), 2);
    let small = records(4000..4100, PLACES);
    let local = records(4000..4300, PLACES / 20);
    let with_old_ids = records(2990..3290, PLACES);
    for records in [small, local, with_old_ids] {
        assert_eq!(segments_after(&|it| it.load(&records, 1 << 20)), 1);
    }
    assert_eq!(segments_after(&|it| it.try_append(300, false).unwrap()), 1);
}

#[test]
fn a_small_append_does_not_pay_for_a_very_large_merge() {
    let mut it = Clustered::new(1);
    let mut load = |ids: std::ops::Range<u64>| {
        it.load(&ids.map(|id| (id, (id as u32 * 7919 % PLACES, LENGTH))).collect(), 1 << 26);
        Vec::from_iter(it.later_roots().iter().map(|(first_id, _)| *first_id))
    };
    load(0..50_000);
    assert_eq!(load(50_000..50_160), [50_000]);
    // The second segment outgrows its share, by a load that is no append.
    assert_eq!(load(50_159..100_000), [50_000]);
    assert_eq!(load(100_000..100_160), [50_000]);
    load(100_160..101_000);
    assert_eq!(it.segments(), 1);
}

#[test]
fn a_wrong_first_id_is_found_by_check_and_refused_by_a_merge() {
    for shift in [-20, 20] {
        let mut it = two_segments();
        let (first_id, root) = it.later_roots()[0];
        let buckets = it.store.buckets.as_mut().unwrap();
        assert!(
            buckets.restore(buckets.first_root(), &[(first_id.wrapping_add_signed(shift), root)])
        );
        assert!(!it.audit().0.problems().is_empty());
        assert!(it.fetch(&[first_id - 10, first_id + 10], false).is_err());
        assert!(matches!(it.try_append(900, true), Err(Error::Corrupt { .. })));
    }
}

#[test]
fn a_pointer_into_another_segment_is_an_error_and_never_other_records() {
    let mut it = two_segments();
    let roots = [it.store.root().unwrap(), it.later_roots()[0].1];
    let links = |it: &Clustered, id| Branch::parse(id, it.txn.page(id).unwrap()).unwrap().links();
    // The first segment's root is a level higher, and its first bucket has the lowest places of all.
    let first_bucket = links(&it, links(&it, roots[0])[0].child)[0].child;
    let mut wrong = links(&it, roots[1]);
    wrong[0].child = first_bucket;
    branch::fill(it.txn.write(roots[1]).unwrap(), 1, &Line(2), &wrong);
    assert!(it.scan().is_err());
    let value = it.point(0);
    assert!(it.store.put(&mut it.txn, 5000, &value).is_err());
}

#[test]
fn roots_that_no_edits_could_leave_are_refused() {
    let mut buckets = Clustered::new(1).store.buckets.unwrap();
    let page = PageId(5);
    assert!(buckets.restore(Some(page), &[(1, page), (2, page)]));
    assert!(!buckets.restore(None, &[(1, page)]));
    assert!(!buckets.restore(Some(page), &[(0, page)]));
    assert!(!buckets.restore(Some(page), &[(2, page), (2, page)]));
}

#[test]
fn a_merge_of_mutated_pages_never_panics_and_keeps_a_sound_store_sound() {
    let mut it = two_segments();
    let store = it.store.clone();
    let mut pages = it.pages();
    pages.retain(|(_, page)| [BUCKET, BUCKET_BRANCH].contains(&page.kind()));
    it.txn.commit(Durability::Relaxed).unwrap();
    let mut refusals = 0;
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        (it.txn, it.store) = (it.pager.begin().unwrap(), store.clone());
        let is_wanted =
            |page: &&(PageId, orthant_pager::Page)| seed % 4 > 0 || page.1.kind() != BUCKET;
        let wanted: Vec<_> = pages.iter().filter(is_wanted).collect();
        let page = it.txn.write(wanted[rng.usize(..wanted.len())].0).unwrap();
        let end = [8, 120, BODY_SIZE][seed as usize % 3];
        page.body_mut()[rng.usize(..end)] ^= 1 << rng.u8(..8);

        let was_sound = it.audit().0.problems().is_empty();
        let outcome = it.try_append(900, true);
        refusals += usize::from(outcome.is_err());
        if was_sound {
            outcome.unwrap();
            let (audit, count) = it.audit();
            assert_eq!((audit.problems(), count, it.segments()), (&[][..], 2700, 1), "seed {seed}");
        }
        drop(it.txn);
    }
    assert!(refusals > 30);
}
