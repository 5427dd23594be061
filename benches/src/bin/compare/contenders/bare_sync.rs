//! The floor under a durable commit: one small write to blocks that exist, and one `fdatasync`.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use orthant_benches::{Point, Result};

use super::{Batch, Contender, loaded};
use crate::workload::Workload;

const BLOCK_BYTES: usize = 4096;
const BLOCKS: u64 = 256;

pub struct BareSync {
    path: PathBuf,
    file: Option<File>,
}

impl BareSync {
    pub fn new(directory: &Path) -> Self {
        Self { path: directory.join("bare"), file: None }
    }
}

impl Contender for BareSync {
    fn enters(&self, workload: Workload) -> bool {
        workload == Workload::Commit1
    }

    fn is_loaded(&self) -> bool {
        self.file.is_some()
    }

    fn load(&mut self, _points: &[Point]) -> Result<Duration> {
        let file = self.file.insert(File::create(&self.path)?);
        (0..BLOCKS).try_for_each(|_| file.write_all(&[0; BLOCK_BYTES]))?;
        file.sync_all()?;
        Ok(Duration::ZERO)
    }

    fn commit(&mut self, batches: &[Batch<'_>], _threads: usize) -> Result<()> {
        let file = loaded(self.file.as_mut())?;
        for block in (0..BLOCKS).cycle().take(batches.len()) {
            file.seek(SeekFrom::Start(block * BLOCK_BYTES as u64))?;
            file.write_all(&[1; BLOCK_BYTES])?;
            file.sync_data()?;
        }
        Ok(())
    }
}
