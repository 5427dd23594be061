//! Salvage saves everything that was not on a lost page, invents nothing, and reports truly.

use std::fs;

use orthant::{Database, Options, PageId, SalvageReport, Schema, Tree};
use orthant_pager::{PAGE_SIZE, log_path};

use crate::sample::{Contents, LABEL, Sample, contents, sound_contents};

/// Salvages a file that has lost these pages, and holds the copy and the report to the original.
fn salvage_without(sample: &Sample, lost: &[PageId]) -> (SalvageReport, Contents) {
    let (report, saved) = sample.salvage();
    let was_hit = |id: u64| lost.iter().any(|&page| sample.find(page, id).is_some());
    assert!(saved.keys().eq(report.indexes.iter().map(|index| &index.listing.name)));
    for index in &report.indexes {
        let (original, saved) =
            (&sample.contents[&index.listing.name], &saved[&index.listing.name]);
        assert!(saved.keys().all(|id| original.contains_key(id)), "an entry came back");
        let mut emptied = Vec::new();
        for (&id, item) in original {
            match saved.get(&id) {
                Some(found) if found == item => continue,
                Some(found) => {
                    assert_eq!(*found, (item.0.clone(), Vec::new()));
                    emptied.push(id);
                }
                None => {}
            }
            assert!(was_hit(id), "id {id} was not on {lost:?}");
        }
        assert_eq!(
            (index.payloads_lost, &index.ids_without_payload),
            (emptied.len() as u64, &emptied)
        );
        assert_eq!(index.listing.len, saved.len() as u64);
        assert!(index.expected.is_none_or(|expected| expected == original.len() as u64));
    }
    assert!(!report.is_complete() || saved == sample.contents);
    (report, saved)
}

#[test]
fn each_page_can_be_destroyed_in_turn() {
    for sample in Sample::each() {
        let mut incomplete = 0;
        for id in sample.ids() {
            sample.destroy(&[id]);
            let (report, saved) = salvage_without(&sample, &[id]);
            assert_eq!(report.damaged_pages, [id]);
            assert_eq!(saved.len(), 2);
            // A payload is lost only with a page that held some of it.
            for lost in &report.indexes[1].ids_without_payload {
                let payload = &sample.contents["places"][lost].1;
                let holds =
                    |part: &[u8]| sample.page(id).body().windows(part.len()).any(|it| it == part);
                assert!(payload.chunks(200).any(holds), "page {id} took the payload of {lost}");
            }
            assert!(saved["places"].keys().eq(sample.contents["places"].keys()));
            // Without its catalog a salvage loses nothing, but cannot know that.
            assert_eq!(report.is_complete(), saved == sample.contents && !sample.is_catalog(id));
            incomplete += usize::from(!report.is_complete());
        }
        assert!(incomplete > 10);
    }
}

#[test]
fn both_headers_can_be_lost_and_the_catalog_with_them() {
    for sample in Sample::each_layout() {
        let catalog = sample.ids().find(|&id| sample.is_catalog(id)).unwrap();
        for lost in [&[PageId(0), PageId(1)][..], &[PageId(0), PageId(1), catalog]] {
            sample.destroy(lost);
            let (report, saved) = salvage_without(&sample, lost);
            assert!(saved == sample.contents);
            assert_eq!(report.damaged_pages, lost);
            assert!(report.to_string().starts_with("both header pages are damaged"));
        }
    }
}

#[test]
fn an_index_without_catalog_or_label_is_reported_as_unplaced() {
    let sample = Sample::new(Tree::default());
    let label = sample.of_kind(LABEL).next().unwrap();
    let lost = [label, sample.ids().find(|&id| sample.is_catalog(id)).unwrap()];
    sample.destroy(&lost);
    let (report, saved) = salvage_without(&sample, &lost);
    let orphans = sample.ids().filter(|&id| sample.page(id).owner().0 == label.0).count();
    assert_eq!((saved.len(), report.unplaced_pages as usize), (1, orphans));
    assert!(!report.is_complete());
}

#[test]
fn a_truncated_file_gives_up_what_is_left() {
    for sample in Sample::each_layout() {
        for first in sample.ids().skip(2).step_by(3) {
            let lost: Vec<_> = sample.ids().filter(|&id| id >= first).collect();
            sample.damage(|bytes| bytes.truncate(first.0 as usize * PAGE_SIZE + 100));
            let (report, _) = salvage_without(&sample, &lost);
            assert_eq!(report.missing_pages as usize, lost.len());
        }
    }
}

#[test]
fn a_page_of_nonsense_under_a_good_checksum_is_left_out() {
    for sample in Sample::each_layout() {
        for id in sample.ids().filter(|&id| sample.page(id).owner().0 > 1) {
            sample.forge(id, |page| page.body_mut().fill(0xff));
            let (report, _) = salvage_without(&sample, &[id]);
            // The index of a collection whose records are sound is rebuilt without being read.
            assert!(report.damaged_pages == [id] || report.is_complete(), "page {id}: {report}");
            assert_eq!(sample.blamed(), [id]);
        }
    }
}

#[test]
fn commits_that_are_only_in_the_log_are_saved() {
    let sample = Sample::new(Tree::default());
    let db = Database::open(&sample.path).unwrap();
    let tx = db.begin_write().unwrap();
    let mut boxes = tx.open_collection("boxes", Schema::geo().boxes()).unwrap();
    boxes.insert(1, [170.0, -5.0, -170.0, 5.0], "across the antimeridian").unwrap();
    drop(boxes);
    tx.commit().unwrap();

    let (crashed, saved) = (sample.beside("crashed.db"), sample.beside("saved.db"));
    fs::copy(&sample.path, &crashed).unwrap();
    fs::copy(log_path(&sample.path), log_path(&crashed)).unwrap();
    let report = Options::new().salvage(&crashed, &saved).unwrap();
    assert!(report.is_complete() && report.to_string().contains("boxes: saved 1 of 1 entries"));
    assert!(sound_contents(&saved) == contents(&db).unwrap());
}

#[test]
fn a_salvage_larger_than_its_memory_sorts_on_disk() {
    for sample in Sample::each_layout() {
        let branch = sample.of_kind(crate::sample::RECORD_BRANCH).next().unwrap();
        sample.destroy(&[branch]);
        let options = Options::new().memory_bytes(0).sort_memory_bytes(2000);
        assert!(options.salvage(&sample.path, sample.beside("saved.db")).unwrap().is_complete());
        assert!(sound_contents(&sample.beside("saved.db")) == sample.contents);
    }
}
