//! A database in a folder of its own.

use std::path::PathBuf;

use orthant::Database;
use orthant_io::{Dataset, Export, Format, Import, ImportOptions, Result, Source, Summary};
use tempfile::TempDir;

pub struct Scratch {
    pub folder: TempDir,
    pub db: Database,
}

pub fn sample(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "samples", name].iter().collect()
}

pub fn file(name: &str) -> Source<'static> {
    Source::file(sample(name)).unwrap()
}

pub fn text(text: &str) -> Source<'_> {
    Source::stream(text.as_bytes())
}

impl Scratch {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { db: Database::create(folder.path().join("db")).unwrap(), folder }
    }

    /// The summary, and the notes.
    pub fn import(
        &self,
        name: &str,
        source: Source,
        set: impl Fn(&mut ImportOptions),
    ) -> Result<(Summary, String)> {
        let (mut options, mut notes) = (ImportOptions::default(), String::new());
        set(&mut options);
        let summary = Import::new(name)
            .options(options)
            .on_note(|note| notes += note)
            .run(&self.db, source)?;
        Ok((summary, notes))
    }

    pub fn export(&self, name: &str, format: Format) -> Vec<u8> {
        let (tx, mut bytes) = (self.db.begin_read().unwrap(), Vec::new());
        Export::all(&Dataset::open(&tx, name).unwrap()).unwrap().write(format, &mut bytes).unwrap();
        bytes
    }

    pub fn lines(&self, name: &str) -> String {
        String::from_utf8(self.export(name, Format::Jsonl)).unwrap()
    }

    pub fn crs(&self, name: &str) -> Option<String> {
        Dataset::open(&self.db.begin_read().unwrap(), name).unwrap().crs().unwrap()
    }
}
