//! What every kind of copy may and may not replace.

use std::fs;
use std::path::Path;

use orthant::{Database, Destination, Error, Options, Result, Schema, StorageError, Tree};
use orthant_pager::log_path;

use crate::sample::{Sample, sound_contents};

type Copier = fn(&Path, Destination) -> Result<()>;

fn for_each_copier(scenario: impl Fn(&Sample, Copier)) {
    let copiers: [Copier; 3] = [
        |source, to| Database::open_read_only(source)?.backup(to),
        |source, to| Database::open_read_only(source)?.compact(to),
        |source, to| Options::new().salvage(source, to).map(drop),
    ];
    for copier in copiers {
        let sample = Sample::new(Tree::default());
        scenario(&sample, copier);
        assert!(fs::read(&sample.path).unwrap() == sample.bytes);
        assert!(!sample.file_names().iter().any(|name| name.starts_with('.')));
    }
}

fn forced(path: impl AsRef<Path>) -> Destination {
    Destination::new(path).overwrite(true)
}

#[test]
fn a_file_or_a_stray_log_is_replaced_only_when_asked() {
    for_each_copier(|sample, copy| {
        let out = sample.beside("out.db");
        for obstacle in [log_path(&out), out.clone()] {
            fs::write(&obstacle, "precious").unwrap();
            let error = copy(&sample.path, (&out).into()).unwrap_err();
            assert!(
                matches!(error, Error::OutputExists { path } if path.file_name() == obstacle.file_name())
            );
            assert_eq!(fs::read(&obstacle).unwrap(), b"precious");

            copy(&sample.path, forced(&out)).unwrap();
            assert_eq!(sample.file_names(), ["out.db", "sample.db"]);
            assert!(sound_contents(&out) == sample.contents);
        }
    });
}

#[test]
fn an_open_database_is_not_replaced_but_a_crashed_one_is_with_its_log() {
    for_each_copier(|sample, copy| {
        let (live, crashed) = (sample.beside("live.db"), sample.beside("crashed.db"));
        let db = Database::create(&live).unwrap();
        let tx = db.begin_write().unwrap();
        tx.open_index("old", Schema::geo()).unwrap();
        tx.commit().unwrap();
        let refusal = copy(&sample.path, forced(&live));
        assert!(matches!(refusal, Err(Error::Storage(StorageError::Locked { .. }))));

        fs::copy(&live, &crashed).unwrap();
        fs::copy(log_path(&live), log_path(&crashed)).unwrap();
        copy(&sample.path, forced(&crashed)).unwrap();
        assert!(!log_path(&crashed).exists() && sound_contents(&crashed) == sample.contents);
    });
}

#[test]
fn the_source_is_refused_under_any_name() {
    for_each_copier(|sample, copy| {
        fs::create_dir(sample.beside("folder")).unwrap();
        #[cfg(unix)]
        std::os::unix::fs::symlink(&sample.path, sample.beside("link")).unwrap();
        let aliases = ["sample.db", "folder/../sample.db", "sample.db-wal"];
        for alias in aliases.into_iter().chain(cfg!(unix).then_some("link")) {
            let refusal = copy(&sample.path, forced(sample.beside(alias)));
            assert!(matches!(refusal, Err(Error::OutputIsSource { .. })), "{alias}");
        }
        fs::hard_link(&sample.path, sample.beside("twin")).unwrap();
        let refusal = copy(&sample.path, forced(sample.beside("twin")));
        assert!(matches!(refusal, Err(Error::Storage(StorageError::Locked { .. }))));

        // The source has the name of the destination's log.
        fs::copy(&sample.path, sample.beside("odd-wal")).unwrap();
        let refusal = copy(&sample.beside("odd-wal"), forced(sample.beside("odd")));
        assert!(matches!(refusal, Err(Error::OutputIsSource { .. })));
    });
}

#[test]
fn a_directory_or_a_path_in_none_is_an_error() {
    for_each_copier(|sample, copy| {
        for path in [sample.folder.path().to_owned(), sample.beside("nowhere/out.db"), "".into()] {
            let refusal = copy(&sample.path, forced(&path));
            assert!(matches!(refusal, Err(Error::Storage(StorageError::Io { .. }))), "{path:?}");
        }
    });
}

#[test]
fn a_failed_copy_leaves_the_old_file() {
    let sample = Sample::new(Tree::default());
    let out = sample.beside("out.db");
    fs::write(&out, "precious").unwrap();
    sample.destroy(&[sample.ids().last().unwrap()]);
    assert!(Database::open_read_only(&sample.path).unwrap().backup(forced(&out)).is_err());
    assert_eq!(fs::read(&out).unwrap(), b"precious");
    assert_eq!(sample.file_names(), ["out.db", "sample.db"]);
}

#[cfg(unix)]
#[test]
fn a_copy_has_the_permissions_of_its_source() {
    use std::os::unix::fs::PermissionsExt;
    for_each_copier(|sample, copy| {
        fs::set_permissions(&sample.path, fs::Permissions::from_mode(0o640)).unwrap();
        copy(&sample.path, sample.beside("out.db").into()).unwrap();
        assert_eq!(
            fs::metadata(sample.beside("out.db")).unwrap().permissions().mode() & 0o777,
            0o640
        );
    });
}
