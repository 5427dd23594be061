//! A database in a temporary directory, whose pages each hold one number.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use orthant_pager::{
    Durability, Error, OsDisk, Owner, PageId, PageKind, PageSource, Pager, PagerOptions, Result,
    SimDisk, WriteTxn, log_path,
};
use tempfile::TempDir;

pub const KIND: PageKind = PageKind(99);

pub struct Fixture {
    #[cfg_attr(windows, expect(dead_code, reason = "only the tests of links look into it"))]
    pub directory: TempDir,
    pub path: PathBuf,
    pub options: PagerOptions,
}

impl Fixture {
    pub fn new() -> Self {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("test.db");
        Self { directory, path, options: PagerOptions { create: true, ..Default::default() } }
    }

    /// A closed database of `count` data pages that hold `value`.
    pub fn with_pages(count: u32, value: u64) -> Self {
        let fixture = Self::new();
        let pager = fixture.open();
        let mut txn = pager.begin().unwrap();
        append(&mut txn, count, value);
        txn.commit(Durability::Durable).unwrap();
        pager.close().unwrap();
        fixture
    }

    pub fn open(&self) -> Pager {
        self.try_open().unwrap()
    }

    pub fn try_open(&self) -> Result<Pager> {
        Pager::open(&self.path, &self.options)
    }

    pub fn open_read_only(&self) -> Result<Pager> {
        Pager::open(&self.path, &PagerOptions { read_only: true, ..self.options.clone() })
    }

    pub fn open_damaged(&self) -> (Pager, Vec<Error>) {
        Pager::open_damaged(Arc::new(OsDisk), &self.path, 0).unwrap()
    }

    /// The error of opening to write. Opening read-only must agree, and neither may change a byte.
    pub fn refusal(&self) -> Error {
        let before = self.files();
        let error = self.try_open().unwrap_err();
        assert_eq!(self.open_read_only().unwrap_err().to_string(), error.to_string());
        assert!(self.files() == before, "a refused file was changed");
        error
    }

    pub fn log(&self) -> PathBuf {
        log_path(&self.path)
    }

    pub fn files(&self) -> [Option<Vec<u8>>; 2] {
        [fs::read(&self.path).ok(), fs::read(self.log()).ok()]
    }

    /// The files as the death of the process would leave them now.
    pub fn copy(&self) -> Self {
        let copy = Self::new();
        for (bytes, path) in self.files().into_iter().zip([&copy.path, &copy.log()]) {
            bytes.into_iter().for_each(|bytes| fs::write(path, bytes).unwrap());
        }
        copy
    }
}

/// A new database on a simulated disk, which counts its calls.
pub fn simulated(memory_bytes: usize) -> (SimDisk, Pager) {
    let disk = SimDisk::new(0);
    let options = PagerOptions { create: true, memory_bytes, ..Default::default() };
    let pager = Pager::open_on(Arc::new(disk.clone()), Path::new("test.db"), &options).unwrap();
    (disk, pager)
}

pub fn edit_file(path: &Path, edit: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(path).unwrap();
    edit(&mut bytes);
    fs::write(path, bytes).unwrap();
}

pub fn set(txn: &mut WriteTxn, id: PageId, value: u64) {
    txn.write(id).unwrap().body_mut()[..8].copy_from_slice(&value.to_le_bytes());
}

pub fn get(source: &impl PageSource, id: PageId) -> Result<u64> {
    Ok(u64::from_le_bytes(*source.page(id)?.body().first_chunk().unwrap()))
}

pub fn append(txn: &mut WriteTxn, count: u32, value: u64) {
    for _ in 0..count {
        let id = txn.allocate(KIND, Owner(1)).unwrap();
        set(txn, id, value);
    }
}

pub fn data_pages(source: &impl PageSource) -> Range<u32> {
    PageId::FIRST_DATA.0..source.page_count()
}

/// Commits `value` to every data page.
pub fn set_all(pager: &Pager, value: u64, durability: Durability) {
    let mut txn = pager.begin().unwrap();
    data_pages(&txn).for_each(|page| set(&mut txn, PageId(page), value));
    txn.commit(durability).unwrap();
}

/// The value that all data pages hold.
pub fn common_value(source: &impl PageSource) -> u64 {
    let first = get(source, PageId::FIRST_DATA).unwrap();
    for page in data_pages(source) {
        assert_eq!(get(source, PageId(page)).unwrap(), first, "page {page}");
    }
    first
}

pub fn newest_value(pager: &Pager) -> u64 {
    common_value(&pager.snapshot().unwrap())
}
