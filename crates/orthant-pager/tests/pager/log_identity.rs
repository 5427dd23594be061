use std::fs;

use orthant_pager::Durability::Durable;
use orthant_pager::Error;

use crate::fixture::{Fixture, append, edit_file, newest_value, set_all};

/// The files of `database` after a further commit of `value`.
fn killed_after(database: &Fixture, value: u64) -> Fixture {
    let pager = database.open();
    set_all(&pager, value, Durable);
    database.copy()
}

#[test]
fn a_log_beside_another_database_or_none_is_refused() {
    let fixture = killed_after(&Fixture::with_pages(2, 1), 2);
    fs::copy(&Fixture::with_pages(2, 1).path, &fixture.path).unwrap();
    assert!(matches!(fixture.refusal(), Error::ForeignLog { .. }));
    fs::write(&fixture.path, b"").unwrap();
    assert!(matches!(fixture.refusal(), Error::ForeignLog { .. }));
    edit_file(&fixture.log(), |log| log[0] ^= 1);
    assert!(matches!(fixture.refusal(), Error::ForeignLog { .. }));
}

#[test]
fn a_log_beside_a_copy_taken_just_before_its_session_is_refused() {
    let database = Fixture::with_pages(2, 1);
    let backup = database.copy();
    let fixture = killed_after(&database, 2);
    fs::copy(&backup.path, &fixture.path).unwrap();
    assert!(matches!(fixture.refusal(), Error::ForeignLog { .. }));
    fs::remove_file(fixture.log()).unwrap();
    assert_eq!(newest_value(&fixture.open()), 1);
}

#[test]
fn a_log_beside_a_copy_that_lacks_its_bulk_pages_is_refused() {
    let live = Fixture::new();
    let pager = live.open();
    let backup = live.copy();
    let mut txn = pager.begin().unwrap();
    append(&mut txn, 200, 1);
    txn.commit(Durable).unwrap();
    fs::copy(live.log(), backup.log()).unwrap();
    assert!(matches!(backup.refusal(), Error::Truncated { found: 2, expected: 202, .. }));
}

#[test]
fn a_log_that_the_last_checkpoint_absorbed_is_ignored() {
    let database = Fixture::with_pages(2, 1);
    let pager = database.open();
    set_all(&pager, 2, Durable);
    let old_log = fs::read(database.log()).unwrap();
    set_all(&pager, 3, Durable);
    pager.close().unwrap();
    fs::write(database.log(), old_log).unwrap();
    assert_eq!(newest_value(&database.open()), 3);
    assert!(!database.log().exists());
}

#[cfg(unix)]
#[test]
fn a_symbolic_link_leads_to_the_same_log() {
    let fixture = killed_after(&Fixture::with_pages(2, 1), 2);
    let link = fixture.directory.path().join("link.db");
    std::os::unix::fs::symlink(&fixture.path, &link).unwrap();
    assert_eq!(newest_value(&orthant_pager::Pager::open(&link, &fixture.options).unwrap()), 2);
}

#[test]
fn another_kind_of_file_with_the_name_of_the_log_is_refused() {
    let fixture = Fixture::with_pages(2, 1);
    let sqlite_log = b"\x37\x7f\x06\x82\x00\x2d\xe2\x18".to_vec();
    let newer_log = b"????\x02\0\0\0OrthWAL\0".to_vec();
    for alien in [fs::read(&fixture.path).unwrap(), sqlite_log, newer_log] {
        fs::write(fixture.log(), alien).unwrap();
        assert!(matches!(fixture.refusal(), Error::ForeignLog { .. }));
    }
}

#[test]
fn a_log_that_appears_after_opening_is_not_taken_over() {
    let fixture = Fixture::with_pages(2, 1);
    let mut txn = fixture.open().begin().unwrap();
    fs::write(fixture.log(), b"someone else's").unwrap();
    append(&mut txn, 1, 1);
    assert!(matches!(txn.commit(Durable), Err(Error::ForeignLog { .. })));
    assert_eq!(fs::read(fixture.log()).unwrap(), b"someone else's");
}

#[test]
fn a_database_moved_away_while_open_keeps_clear_of_one_in_its_place() {
    let fixture = Fixture::with_pages(2, 1);
    let mut txn = fixture.open().begin().unwrap();
    let moved = fixture.path.with_file_name("moved.db");
    fs::rename(&fixture.path, &moved).unwrap();
    fs::write(&fixture.path, fs::read(moved).unwrap()).unwrap();
    append(&mut txn, 1, 1);
    assert!(matches!(txn.commit(Durable), Err(Error::Moved { .. })));
}

#[cfg(unix)]
#[test]
fn a_database_replaced_while_open_keeps_clear_of_the_new_one() {
    let fixture = Fixture::with_pages(2, 1);
    let replace = || fs::rename(&Fixture::with_pages(2, 1).path, &fixture.path).unwrap();
    let mut txn = fixture.open().begin().unwrap();
    replace();
    append(&mut txn, 1, 1);
    assert!(matches!(txn.commit(Durable), Err(Error::Moved { .. })));

    let pager = fixture.open();
    set_all(&pager, 2, Durable);
    replace();
    assert!(
        matches!(fixture.try_open(), Err(Error::Locked { path }) if path.ends_with("test.db-wal"))
    );
    assert!(matches!(fixture.open_read_only(), Err(Error::ForeignLog { .. })));
}

#[test]
fn a_missing_log_is_refused_by_name_until_it_is_given_up() {
    let live = Fixture::with_pages(2, 1);
    let pager = live.open();
    set_all(&pager, 2, Durable);
    let mut fixture = live.copy();
    fs::write(fixture.log(), "").unwrap();
    assert!(matches!(fixture.refusal(), Error::LogMissing { .. }));
    fs::remove_file(fixture.log()).unwrap();
    assert!(
        matches!(fixture.refusal(), Error::LogMissing { path } if path.ends_with("test.db-wal"))
    );
    fixture.options.ignore_missing_log = true;
    assert_eq!(newest_value(&fixture.open()), 1);
    fixture.options.ignore_missing_log = false;
    assert_eq!(newest_value(&fixture.open()), 1);

    assert!(pager.checkpoint().unwrap());
    let whole = live.copy();
    fs::remove_file(whole.log()).unwrap();
    assert_eq!(newest_value(&whole.open()), 2);
}

#[cfg(unix)]
#[test]
fn a_link_in_the_place_of_the_log_is_not_followed() {
    let fixture = Fixture::with_pages(2, 1);
    let target = fixture.directory.path().join("precious");
    std::os::unix::fs::symlink(&target, fixture.log()).unwrap();
    assert!(fixture.refusal().to_string().contains("regular file"));
    assert!(!target.exists());
    fs::write(&target, "precious").unwrap();
    assert!(fixture.refusal().to_string().contains("regular file"));
    assert_eq!(fs::read(&target).unwrap(), b"precious");
}
