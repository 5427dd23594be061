use std::fs;

use orthant_pager::Durability::Durable;
use orthant_pager::{Error, PAGE_SIZE, Page, PageId};

use crate::fixture::{Fixture, edit_file, newest_value, set_all};

#[test]
fn a_missing_or_empty_file_is_created_only_on_request() {
    let mut fixture = Fixture::new();
    fixture.options.create = false;
    assert!(matches!(fixture.refusal(), Error::Io { action: "open", .. }));
    fs::write(&fixture.path, b"").unwrap();
    assert!(matches!(fixture.refusal(), Error::Empty { .. }));
    fixture.options.create = true;
    assert_eq!(fixture.open().stats().page_count, 2);
}

#[test]
fn a_foreign_file_is_refused() {
    for bytes in [b"id,lon,lat\n".to_vec(), vec![0; PAGE_SIZE], vec![7; 5 * PAGE_SIZE]] {
        let fixture = Fixture::new();
        fs::write(&fixture.path, bytes).unwrap();
        assert!(matches!(fixture.refusal(), Error::NotADatabase { .. }));
    }
}

#[test]
fn a_newer_format_in_either_slot_is_refused() {
    for slot in 0..2 {
        let fixture = Fixture::with_pages(1, 1);
        edit_file(&fixture.path, |file| {
            let bytes = &mut file.as_chunks_mut().0[slot];
            let mut page = Page::from_bytes(bytes);
            page.body_mut()[8] = 4;
            page.seal(PageId(slot as u32));
            *bytes = *page.bytes();
        });
        assert!(matches!(fixture.refusal(), Error::NewerFormat { version: 4, .. }));
    }
}

#[test]
fn a_file_takes_one_writer_and_many_readers() {
    let fixture = Fixture::with_pages(1, 1);
    let snapshot = fixture.open().snapshot().unwrap();
    assert!(matches!(fixture.try_open(), Err(Error::Locked { .. })));
    let readers = [fixture.open_read_only().unwrap(), fixture.open_read_only().unwrap()];
    drop(snapshot);
    fixture.open();
    assert!(matches!(readers[0].begin(), Err(Error::ReadOnly)));
    assert!(matches!(readers[1].checkpoint(), Err(Error::ReadOnly)));
}

#[test]
fn a_read_only_opening_replays_the_log_and_writes_nothing() {
    let live = Fixture::with_pages(3, 1);
    let pager = live.open();
    set_all(&pager, 2, Durable);
    let fixture = live.copy();
    let before = fixture.files();
    assert_eq!(newest_value(&fixture.open_read_only().unwrap()), 2);
    assert!(fixture.files() == before);
}

#[cfg(unix)]
#[test]
fn the_log_is_as_private_as_the_file() {
    use std::os::unix::fs::PermissionsExt;
    let fixture = Fixture::with_pages(1, 1);
    fs::set_permissions(&fixture.path, fs::Permissions::from_mode(0o600)).unwrap();
    let pager = fixture.open();
    set_all(&pager, 2, Durable);
    assert_eq!(fixture.log().metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn a_session_that_commits_nothing_changes_nothing() {
    let fixture = Fixture::with_pages(3, 1);
    let before = fixture.files();
    let pager = fixture.open();
    pager.begin().unwrap().commit(Durable).unwrap();
    pager.begin().unwrap().free(PageId(2)).unwrap();
    assert!(pager.checkpoint().unwrap());
    pager.close().unwrap();
    assert!(fixture.files() == before && before[1].is_none());
}
