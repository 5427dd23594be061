//! Damage under good checksums, such as a bug or a lost write would leave.

use orthant::{Database, PageId, Tree};
use orthant_pager::{Durability, Page, Pager, PagerOptions};

use crate::sample::{BUCKET, FREE, LABEL, RECORD_BRANCH, RECORD_LEAF, Sample, sound_contents};

fn assert_says(sample: &Sample, page: PageId, words: &str) {
    let problems = sample.check().problems;
    let is_said = problems.iter().any(|it| it.page == page && it.what.contains(words));
    assert!(is_said, "expected {words:?} of page {page} in {problems:?}");
}

fn set(page: &mut Page, offset: usize, bytes: &[u8]) {
    page.body_mut()[offset..][..bytes.len()].copy_from_slice(bytes);
}

/// The bucket or record leaf and the index node that hold `id`, and its offset in each.
fn homes(sample: &Sample, id: u64) -> [(PageId, usize); 2] {
    let home = |kinds: std::ops::RangeInclusive<u8>| {
        let pages = sample.ids().filter(|&page| kinds.contains(&sample.page(page).kind().0));
        pages.filter_map(|page| Some((page, sample.find(page, id)?))).next().unwrap()
    };
    let records = if sample.of_kind(BUCKET).count() > 0 { BUCKET } else { RECORD_LEAF };
    [home(records..=records), home(32..=u8::MAX)]
}

fn short_record(sample: &Sample) -> u64 {
    // Every fifth has been moved, so its anchor need not be its place.
    *sample.contents["places"].iter().step_by(5).skip(4).find(|(_, it)| it.1.len() < 100).unwrap().0
}

#[test]
fn a_leaked_page_of_any_kind_is_named() {
    for sample in Sample::each() {
        let mut examples: Vec<_> = sample.ids().skip(2).map(|id| sample.page(id)).collect();
        examples.sort_by_key(|page| (page.kind(), page.owner()));
        examples.dedup_by_key(|page| (page.kind(), page.owner()));
        for example in examples {
            sample.damage(|_| ());
            let pager = Pager::open(&sample.path, &PagerOptions::default()).unwrap();
            let mut txn = pager.begin().unwrap();
            let id = txn.allocate(example.kind(), example.owner()).unwrap();
            txn.write(id).unwrap().clone_from(&example);
            txn.commit(Durability::Relaxed).unwrap();
            pager.close().unwrap();

            assert_eq!(sample.blamed(), [id]);
            assert_says(&sample, id, "leaked");
            sample.assert_right_or_refused();
            let (_, mut saved) = sample.salvage();
            if example.kind().0 == LABEL {
                assert!(saved.remove("salvaged-1").unwrap().is_empty());
            }
            assert!(saved == sample.contents);
        }
    }
}

#[test]
fn a_record_page_with_two_parents_is_named() {
    for sample in Sample::each() {
        let branch = sample.of_kind(RECORD_BRANCH).next().unwrap();
        // A branch's cells are 14 bytes each, from the end of the page, and end in their child.
        let first_child: [u8; 4] = *sample.page(branch).body().last_chunk().unwrap();
        sample.forge(branch, |page| set(page, 4080 - 18, &first_child));
        assert_says(&sample, PageId(u32::from_le_bytes(first_child)), "owned twice");
        sample.assert_right_or_refused();
        assert!(sample.salvage().1 == sample.contents);
    }
}

#[test]
fn a_node_with_two_parents_is_named() {
    for sample in Sample::each() {
        let is_node = |id: &PageId| sample.page(*id).kind().0 >= 32;
        let mut found = 0;
        for parent in sample.ids().filter(is_node) {
            // Every word that may be a link. Those that are not are other damage, or padding.
            let page = sample.page(parent);
            let words = (0..).step_by(8).zip(page.body().as_chunks::<8>().0).skip(2);
            let target = |word: &[u8; 8]| PageId(u64::from_le_bytes(*word) as u32);
            let is_link = |id: PageId| sample.ids().any(|it| it == id) && is_node(&id);
            let links: Vec<_> = words.filter(|(_, word)| is_link(target(word))).collect();
            for pair in links.windows(2).filter(|pair| pair[0].1 != pair[1].1) {
                sample.forge(parent, |page| set(page, pair[1].0, &pair[0].1[..4]));
                let problems = sample.check().problems;
                let twice = |it: &&orthant::Problem| it.what.contains("owned twice");
                if problems.iter().filter(twice).any(|it| it.page == target(pair[0].1)) {
                    found += 1;
                    sample.assert_right_or_refused();
                    assert!(found > 3 || sample.salvage().1 == sample.contents);
                }
            }
        }
        assert!(found >= 10, "only {found} links were found");
    }
}

#[test]
fn a_live_page_on_the_free_list_is_named() {
    let sample = Sample::new(Tree::default());
    let live = sample.of_kind(RECORD_LEAF).next().unwrap();
    let linked = sample.of_kind(FREE).find(|&id| sample.page(id).body()[..4] != [0; 4]).unwrap();
    sample.forge(linked, |page| set(page, 0, &live.0.to_le_bytes()));
    assert_says(&sample, live, "free list");
    sample.assert_right_or_refused();
}

#[test]
fn a_clustered_collection_in_a_file_of_version_1_is_named() {
    let sample = Sample::new(Tree::default());
    sample.damage(|bytes| {
        for slot in [PageId(0), PageId(1)] {
            let mut page = sample.page(slot);
            page.body_mut()[8] = 1;
            page.seal(slot);
            *crate::sample::page_of(bytes, slot) = *page.bytes();
        }
    });
    assert_says(&sample, sample.of_kind(LABEL).next().unwrap(), "later format");
}

#[test]
fn a_label_that_differs_from_the_catalog_is_named() {
    let sample = Sample::new(Tree::default());
    for label in sample.of_kind(LABEL) {
        sample.forge(label, |page| page.body_mut()[91] ^= 1);
        assert_eq!(sample.blamed(), [label]);
    }
}

#[test]
fn a_record_that_is_not_where_the_index_says_names_both_pages() {
    for sample in Sample::each() {
        let id = short_record(&sample);
        let [(leaf, _), (node, _)] = homes(&sample, id);
        let offset = sample.find(leaf, sample.contents["places"][&id].0[0].to_bits()).unwrap();
        sample.forge(leaf, |page| page.body_mut()[offset] ^= 1);
        assert_eq!(sample.check().problems.len(), 2);
        assert_says(&sample, leaf, &format!("record {id}"));
        assert_says(&sample, node, &format!("id {id}"));

        let db = Database::open(&sample.path).unwrap();
        let tx = db.begin_write().unwrap();
        assert!(tx.collection("places").unwrap().remove(id).unwrap_err().is_damage());
        db.compact(sample.beside("mended.db")).unwrap();
        assert!(sound_contents(&sample.beside("mended.db"))["places"].contains_key(&id));
    }
}

#[test]
fn an_id_that_differs_between_index_and_records_names_both_pages() {
    for sample in Sample::each() {
        let id = short_record(&sample);
        let [(leaf, _), (node, offset)] = homes(&sample, id);
        for wrong in [0, id + 1, *sample.contents["places"].keys().next().unwrap(), u64::MAX] {
            sample.forge(node, |page| set(page, offset, &wrong.to_le_bytes()));
            // An R*-tree knows the range of ids below each link, so its own check comes first.
            let problems = Database::open(&sample.path).unwrap().check().unwrap().problems;
            if problems
                .iter()
                .any(|found| found.page == node && found.what.contains("id outside the range"))
            {
                continue;
            }
            assert_says(&sample, leaf, &format!("record {id}"));
            assert_says(&sample, node, &format!("id {wrong}"));
        }
    }
}

#[test]
fn a_write_that_never_reached_the_disk_is_found() {
    for sample in Sample::each() {
        let db = Database::open(&sample.path).unwrap();
        let tx = db.begin_write().unwrap();
        tx.collection("places").unwrap().insert(77, [0.5, 0.5], "new").unwrap();
        tx.commit().unwrap();
        db.close().unwrap();
        let newer = std::fs::read(&sample.path).unwrap();
        let changed = |id: &PageId| newer.as_chunks().0[id.0 as usize] != *sample.page(*id).bytes();
        let changed: Vec<_> = sample.ids().skip(2).filter(changed).collect();
        assert!(changed.len() >= 3);
        for id in changed {
            sample.damage(|bytes| {
                bytes.clone_from(&newer);
                *crate::sample::page_of(bytes, id) = *sample.page(id).bytes();
            });
            assert!(!sample.check().is_sound(), "page {id}");
        }
    }
}

#[test]
fn an_inspector_finds_a_problem_in_a_header_or_a_label_of_nonsense() {
    let sample = Sample::new(Tree::default());
    for id in [PageId(1), sample.of_kind(crate::sample::LABEL).next().unwrap()] {
        sample.forge(id, |page| page.body_mut()[..8].fill(0xee));
        let inspector =
            orthant::inspect::Inspector::open(&sample.path, &orthant::Options::new()).unwrap();
        let faulty = inspector.pages().map(Result::unwrap).filter(|page| page.problem.is_some());
        assert_eq!(Vec::from_iter(faulty.map(|page| (page.page, page.is_intact))), [(id, true)]);
    }
}
