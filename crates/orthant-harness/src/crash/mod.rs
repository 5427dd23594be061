//! Runs scripts of transactions on the simulated disk, and crashes them after every call.
//!
//! The promise under test: after any crash the database holds exactly the transactions up to some
//! commit, including every durable commit that returned. Everything follows from the script, and
//! a script from its seed.

mod appended;
mod examine;
mod indexed;
mod pages;
mod promise;
mod run;
mod script;
mod shapes;
mod spatial;

use std::fmt::Debug;
use std::path::Path;
use std::sync::Arc;

use orthant_pager::{Disk, Durability, SimDisk};

pub use appended::{Appended, AppendedModel};
pub use indexed::{Indexed, IndexedModel, SHOPS};
pub use pages::Pages;
pub use run::Run;
pub use script::{Action, Mishap, STEP_BYTES, Script, Settings, Step};
pub use spatial::{Spatial, SpatialModel};

/// The name of the database on the simulated disk.
pub const PATH: &str = "test.db";

/// Why an operation, or a whole run, did not succeed.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// An error of the pager, which a failing disk may excuse.
    #[error(transparent)]
    Pager(#[from] orthant_pager::Error),
    /// A commit that reports the earlier failure of a handle's drop, excused in the same way.
    #[error("aborted: {0}")]
    Aborted(String),
    /// Another error of the database, which only damage excuses.
    #[error("{0}")]
    Refused(String),
    /// Anything else, which nothing excuses.
    #[error("{0}")]
    Wrong(String),
}

impl Failure {
    /// Whether this is how a failing disk should be reported.
    fn blames_disk(&self) -> bool {
        use orthant_pager::Error::{CommitUnknown, Io};
        matches!(self, Self::Pager(Io { .. } | CommitUnknown(_)) | Self::Aborted(_))
    }

    /// Whether the database gave an error, and not a wrong answer.
    pub fn is_refusal(&self) -> bool {
        !matches!(self, Self::Wrong(_))
    }

    fn during(self, context: impl std::fmt::Display) -> Self {
        Self::Wrong(format!("{context}: {self}"))
    }
}

/// The result of an operation or a run.
pub type Result<T> = std::result::Result<T, Failure>;

/// Fails with `complaint` unless `condition` holds.
pub fn ensure(condition: bool, complaint: impl FnOnce() -> String) -> Result<()> {
    if condition { Ok(()) } else { Err(Failure::Wrong(complaint())) }
}

/// An open database of the layer under test.
pub trait Subject: Sized {
    /// Everything that the database holds. The default is a new database.
    type Model: Clone + Debug + Default + PartialEq;
    /// A snapshot.
    type Reader;

    /// Opens a database, creating it unless `read_only`. It is mapped if the disk has maps.
    fn open_at(
        disk: Arc<dyn Disk>,
        path: &Path,
        settings: Settings,
        read_only: bool,
    ) -> Result<Self>;

    /// Opens the database at [`PATH`].
    fn open(disk: &SimDisk, settings: Settings, read_only: bool) -> Result<Self> {
        Self::open_at(Arc::new(disk.clone()), Path::new(PATH), settings, read_only)
    }

    /// Makes about `size` changes, drawn from `seed`, to `model` and in one transaction. Commits
    /// it, or rolls it back if there is no `durability`.
    fn transact(
        &self,
        model: &mut Self::Model,
        seed: u64,
        size: usize,
        durability: Option<Durability>,
    ) -> Result<()>;

    /// Takes a snapshot.
    fn reader(&self) -> Result<Self::Reader>;
    /// Reads all of a snapshot.
    fn contents(reader: &Self::Reader) -> Result<Self::Model>;
    /// Runs the layer's checker.
    fn check(&self) -> Result<()>;
    /// Checkpoints, or at least makes every commit durable.
    fn checkpoint(&self) -> Result<()>;
    /// Closes the database.
    fn close(self) -> Result<()>;
}
