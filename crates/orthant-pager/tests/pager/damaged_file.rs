use orthant_pager::Durability::Durable;
use orthant_pager::{Error, PAGE_SIZE, PageId, PageSource};

use crate::fixture::{Fixture, common_value, edit_file, get, newest_value, set_all};

#[test]
fn a_flipped_bit_anywhere_in_a_page_fails_that_page_alone() {
    let sound = Fixture::with_pages(2, 7);
    for (byte, mapped) in (0..PAGE_SIZE).step_by(91).zip([true, false].into_iter().cycle()) {
        let mut fixture = sound.copy();
        fixture.options.mapped = mapped;
        edit_file(&fixture.path, |file| file[3 * PAGE_SIZE + byte] ^= 1 << (byte % 8));
        let snapshot = fixture.open().snapshot().unwrap();
        for _ in 0..2 {
            assert!(matches!(get(&snapshot, PageId(3)), Err(Error::Checksum { page: PageId(3) })));
            assert_eq!(get(&snapshot, PageId(2)).unwrap(), 7);
        }
        assert!(snapshot.raw_page(PageId(3)).unwrap().verify(PageId(3)).is_err());
    }
}

#[test]
fn a_misplaced_page_fails() {
    let fixture = Fixture::with_pages(2, 7);
    edit_file(&fixture.path, |file| file.copy_within(2 * PAGE_SIZE..3 * PAGE_SIZE, 3 * PAGE_SIZE));
    let snapshot = fixture.open().snapshot().unwrap();
    assert!(matches!(snapshot.page(PageId(3)), Err(Error::Checksum { page: PageId(3) })));
}

#[test]
fn either_header_slot_is_enough_and_the_next_write_mends_the_other() {
    for slot in 0..2 {
        let fixture = Fixture::with_pages(2, 7);
        edit_file(&fixture.path, |file| file[slot * PAGE_SIZE + 24] ^= 0x40);
        let pager = fixture.open();
        assert_eq!(newest_value(&pager), 7);
        let damaged = || pager.snapshot().unwrap().damaged_header_slots().unwrap();
        assert_eq!(damaged(), [PageId(slot as u32)]);
        set_all(&pager, 8, Durable);
        assert_eq!(damaged(), []);
    }
}

#[test]
fn a_file_without_a_header_is_refused_but_can_be_salvaged() {
    let fixture = Fixture::with_pages(2, 7);
    edit_file(&fixture.path, |file| [100, PAGE_SIZE + 100].into_iter().for_each(|at| file[at] = 1));
    assert!(matches!(fixture.refusal(), Error::HeaderDamaged { .. }));

    edit_file(&fixture.path, |file| file[..2 * PAGE_SIZE].fill(0));
    let (pager, damage) = fixture.open_damaged();
    assert!(matches!(damage[..], [Error::HeaderDamaged { .. }]));
    assert_eq!((newest_value(&pager), pager.stats().page_count), (7, 4));
}

#[test]
fn salvage_replays_the_log_of_a_file_without_a_header() {
    let live = Fixture::with_pages(2, 7);
    let pager = live.open();
    set_all(&pager, 8, Durable);
    let fixture = live.copy();
    edit_file(&fixture.path, |file| file[..2 * PAGE_SIZE].fill(0));
    assert_eq!(common_value(&fixture.open_damaged().0.snapshot().unwrap()), 8);
}

#[test]
fn a_truncated_file_is_refused_but_can_be_salvaged() {
    let fixture = Fixture::with_pages(3, 7);
    edit_file(&fixture.path, |file| file.truncate(3 * PAGE_SIZE + 10));
    assert!(matches!(fixture.refusal(), Error::Truncated { found: 3, expected: 5, .. }));

    let snapshot = fixture.open_damaged().0.snapshot().unwrap();
    assert!(snapshot.stored_pages().unwrap().eq([PageId(2)]));
    assert_eq!(get(&snapshot, PageId(2)).unwrap(), 7);
    assert!(matches!(get(&snapshot, PageId(4)), Err(Error::Checksum { page: PageId(4) })));
}
