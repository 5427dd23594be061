//! Files that must be left exactly as they are.

use std::fs;
use std::path::Path;

use orthant::{Database, Durability, Error, StorageError, Tree};
use orthant_pager::log_path;

use crate::{add, scratch};

fn files(path: &Path) -> [Option<Vec<u8>>; 2] {
    [path, &log_path(path)].map(|path| fs::read(path).ok())
}

/// Leaves at `path` what a killed process would: 100 records in the file, and 30 in three commits
/// of the log. Returns the file as it was before that process opened it.
fn leave_unclean(path: &Path) -> Vec<u8> {
    let (_folder, live) = scratch();
    add(&Database::create(&live).unwrap(), Tree::default(), 0..100, Durability::Durable);
    let older = fs::read(&live).unwrap();
    let database = Database::open(&live).unwrap();
    for start in [100, 110, 120] {
        add(&database, Tree::default(), start..start + 10, Durability::Durable);
    }
    fs::copy(&live, path).unwrap();
    fs::copy(log_path(&live), log_path(path)).unwrap();
    older
}

/// The error of every way to open the file. It must name the file, and change nothing.
fn refusal(path: &Path) -> StorageError {
    let before = files(path);
    let [first, others @ ..] =
        [Database::create(path), Database::open(path), Database::open_read_only(path)]
            .map(Result::unwrap_err);
    assert!(others.iter().all(|other| other.to_string() == first.to_string()));
    assert!(first.to_string().contains("test.db") && files(path) == before);
    let Error::Storage(error) = first else { panic!("{first}") };
    error
}

#[test]
fn a_foreign_or_newer_file_is_refused_by_name() {
    let (_folder, path) = scratch();
    fs::write(&path, b"SQLite format 3\0".repeat(1000)).unwrap();
    assert!(matches!(refusal(&path), StorageError::NotADatabase { .. }));

    let mut newer = leave_unclean(&path);
    (newer[24], newer[4096 + 24]) = (9, 9);
    fs::write(&path, newer).unwrap();
    assert!(matches!(refusal(&path), StorageError::NewerFormat { version: 9, .. }));
}

#[test]
fn a_log_beside_an_older_or_replaced_database_is_refused() {
    let ((_folder, path), (_other_folder, other)) = (scratch(), scratch());
    for replacement in [leave_unclean(&other), leave_unclean(&path)] {
        fs::write(&path, replacement).unwrap();
        assert!(matches!(refusal(&path), StorageError::ForeignLog { .. }));
    }
}

#[test]
fn damage_to_the_synced_part_of_the_log_is_reported() {
    let (_folder, path) = scratch();
    leave_unclean(&path);
    let mut log = fs::read(log_path(&path)).unwrap();
    log[4096 + 100] ^= 1;
    fs::write(log_path(&path), log).unwrap();
    assert!(matches!(refusal(&path), StorageError::LogDamaged { offset: 4096, .. }));
}

#[cfg(unix)]
#[test]
fn a_read_only_directory_can_be_read_even_with_a_log_to_replay() {
    use std::os::unix::fs::PermissionsExt;
    let set_mode = |path: &Path, mode| fs::set_permissions(path, fs::Permissions::from_mode(mode));
    let (folder, path) = scratch();
    leave_unclean(&path);
    set_mode(&path, 0o444).and(set_mode(&log_path(&path), 0o444)).unwrap();
    set_mode(folder.path(), 0o555).unwrap();
    // The superuser may write anyway, so the absence of changes is checked as well.
    let state = || (files(&path), folder.path().metadata().unwrap().modified().unwrap());
    let before = state();
    assert_eq!(crate::checked_count(&Database::open_read_only(&path).unwrap()), 130);
    assert!(state() == before);
    set_mode(folder.path(), 0o755).unwrap();
}
