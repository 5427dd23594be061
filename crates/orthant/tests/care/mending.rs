//! One flipped bit is found and mended. Nothing else is taken for one.

use fastrand::Rng;
use orthant::{Cause, Database, Layout, Options, PageId, Schema, Tree};
use orthant_pager::{PAGE_SIZE, Page};

use crate::sample::{BUCKET, RECORD_LEAF, Sample, page_of};

fn flip(bytes: &mut [u8], id: PageId, bit: usize) {
    page_of(bytes, id)[bit / 8] ^= 1 << (bit % 8);
}

fn mended_pages(report: &orthant::SalvageReport) -> Vec<PageId> {
    report.mended_pages.iter().map(|it| it.page).collect()
}

#[test]
fn a_flipped_bit_in_any_page_is_located_and_loses_nothing() {
    let mut rng = Rng::with_seed(2);
    for sample in Sample::each_layout() {
        for id in sample.ids() {
            // The low bits of the owner, which could also be those of the page's number, and then any.
            for bit in [rng.usize(32..36), rng.usize(..PAGE_SIZE * 8)] {
                sample.damage(|bytes| flip(bytes, id, bit));
                let found = sample.check().problems[0].cause.and_then(Cause::flipped_bit).unwrap();
                assert_eq!(found.byte * 8 + usize::from(found.bit), bit);

                let (report, saved) = sample.salvage();
                assert!(
                    report.is_complete() && saved == sample.contents,
                    "page {id}, bit {bit}: {report}"
                );
                assert_eq!(report.damaged_pages, [id]);
                // The other header slot serves as it is.
                assert_eq!(mended_pages(&report), Vec::from_iter((id.0 > 1).then_some(id)));
            }
        }
    }
}

#[test]
fn a_bit_in_every_page_at_once_loses_nothing() {
    let mut rng = Rng::with_seed(3);
    for sample in Sample::each() {
        let ids: Vec<_> = sample.ids().skip(2).collect();
        sample.damage(|bytes| {
            ids.iter().for_each(|&id| flip(bytes, id, rng.usize(64..PAGE_SIZE * 8)))
        });
        let (report, saved) = sample.salvage();
        assert!(report.is_complete() && saved == sample.contents);
        assert_eq!(mended_pages(&report), ids);
    }
}

#[test]
fn a_page_is_mended_although_the_one_above_it_is_lost() {
    let sample = Sample::new(Tree::default());
    let bucket = sample.of_kind(BUCKET).next().unwrap();
    let branch = sample.of_kind(BUCKET + 1).next().unwrap();
    sample.damage(|bytes| {
        flip(bytes, bucket, 30_000);
        page_of(bytes, branch).fill(0);
    });
    let (report, saved) = sample.salvage();
    assert!(saved == sample.contents && mended_pages(&report) == [bucket], "{report}");
}

#[test]
fn heavier_damage_and_misplaced_pages_are_not_mended() {
    let (sample, mut rng) = (Sample::new(Tree::default()), Rng::with_seed(4));
    for id in sample.ids().skip(2) {
        let first = rng.usize(..PAGE_SIZE * 8 - 400);
        for bits in [2, 3, 40] {
            sample.damage(|bytes| (0..bits).for_each(|nth| flip(bytes, id, first + nth * 7)));
            assert_eq!(sample.check().problems[0].cause, None);
        }
        assert_eq!(sample.salvage().0.mended_pages, []);

        let Some(from) = sample.ids().find(|from| from.0 == id.0 ^ 1) else { continue };
        sample.damage(|bytes| *page_of(bytes, id) = *sample.page(from).bytes());
        assert_eq!(sample.check().problems[0].cause.and_then(Cause::belongs_at), Some(from));
        assert_eq!(sample.salvage().0.mended_pages, []);
    }
}

/// The rare heavy damage that a checksum takes for one bit is staged: a page is changed, sealed, and then loses a bit.
#[test]
fn damage_that_only_looks_like_one_bit_is_caught_by_the_other_checks() {
    for sample in Sample::each_layout() {
        let (&id, (point, _)) = sample.contents["places"].first_key_value().unwrap();
        let holds_record = |page: &PageId| {
            [RECORD_LEAF, BUCKET].contains(&sample.page(*page).kind().0)
                && sample.find(*page, point[1].to_bits()).is_some()
        };
        let page =
            sample.ids().filter(holds_record).max_by_key(|page| sample.page(*page).kind()).unwrap();
        let innocent = sample
            .ids()
            .find(|&it| sample.contents["dots"].keys().any(|&dot| sample.find(it, dot).is_some()))
            .unwrap();
        let at = sample.find(page, point[1].to_bits()).unwrap();
        let changes: [&dyn Fn(&mut Page); 2] =
            [&|page| page.body_mut()[at] ^= 0xff, &|page| page.body_mut()[..64].fill(0xff)];
        for change in changes {
            let mut forged = sample.page(page);
            change(&mut forged);
            forged.seal(page);
            sample.damage(|bytes| {
                *page_of(bytes, page) = *forged.bytes();
                flip(bytes, page, 20_000);
                flip(bytes, innocent, 20_000);
            });
            assert!(
                sample
                    .check()
                    .problems
                    .iter()
                    .all(|it| matches!(it.cause, Some(Cause::FlippedBit(_))))
            );
            let (report, saved) = sample.salvage();
            assert_eq!(mended_pages(&report), [innocent]);
            assert_eq!(saved["places"][&id], (point.clone(), Vec::new()));
            assert!(!report.is_complete() && saved["dots"] == sample.contents["dots"]);
        }
    }
}

#[test]
fn every_lost_payload_is_listed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("large.db");
    let db = Database::create(&path).unwrap();
    db.write(|tx| {
        let mut places = tx.open_collection_as("places", Schema::planar(1), Layout::Clustered)?;
        let mut loader = places.loader();
        (0..12_000).try_for_each(|id| loader.push(id, [id as f64], "x"))?;
        loader.finish()
    })
    .unwrap();
    db.close().unwrap();
    let mut bytes = std::fs::read(&path).unwrap();
    let buckets = bytes
        .as_chunks_mut::<PAGE_SIZE>()
        .0
        .iter_mut()
        .filter(|it| Page::from_bytes(it).kind().0 == BUCKET);
    buckets.for_each(|page| page.fill(0));
    std::fs::write(&path, bytes).unwrap();
    let report = Options::new().salvage(&path, folder.path().join("saved.db")).unwrap();
    assert!(report.indexes[0].ids_without_payload.iter().copied().eq(0..12_000));
}
