//! What a person does to the files of a simulated disk, past the pager and its locks.
//!
//! Each of these changes is durable at once.

use std::path::Path;
use std::sync::Arc;

use super::SimDisk;
use super::content::Content;

impl SimDisk {
    /// A file's bytes, as a read would see them.
    pub fn read_file(&self, path: &Path) -> Option<Vec<u8>> {
        let machine = self.machine.lock();
        machine.now.names.get(path).map(|&file| machine.now.files[file].cached().to_vec())
    }

    /// Puts a new file under a name, in place of any other.
    pub fn write_file(&self, path: &Path, bytes: Vec<u8>) {
        let now = &mut self.machine.lock().now;
        now.files.push(Content::durable(Arc::new(bytes)));
        now.name_durably(path.to_owned(), Some(now.files.len() - 1));
    }

    /// Removes a name, if it exists. Handles that have its file open keep it.
    pub fn remove_file(&self, path: &Path) {
        self.machine.lock().now.name_durably(path.to_owned(), None);
    }

    /// Gives the file at `existing` a second name, as a hard link does.
    pub fn link_file(&self, existing: &Path, second: &Path) {
        let now = &mut self.machine.lock().now;
        let file = now.names.get(existing).copied();
        now.name_durably(existing.to_owned(), file);
        now.name_durably(second.to_owned(), file);
    }

    /// The number of the file at `path`, which no other file of this disk ever has.
    pub fn file_number(&self, path: &Path) -> Option<usize> {
        self.machine.lock().now.names.get(path).copied()
    }
}
