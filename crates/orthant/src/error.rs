//! What can go wrong, worded for the person who has to act on it.

use std::collections::TryReserveError;
use std::path::PathBuf;
use std::{fmt, io};

use orthant_properties::text::excerpt;

use crate::{FilterError, InputError, Kind, PageId, Schema, StorageError, Value};

/// The result of an operation on a database.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failed operation.
///
/// A change that fails has either done nothing, as after [`Error::Input`] and the errors about names,
/// or left its transaction [`Error::Aborted`]. Half a change is never committed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An entry, a query or a schema was refused.
    #[error(transparent)]
    Input(#[from] InputError),

    /// The file could not be opened, locked, read or written, or it is damaged.
    #[error(transparent)]
    Storage(#[from] StorageError),

    /// A page passed its checksum, but what it holds is impossible.
    #[error("page {page} is damaged: {reason}; run \"pagectl check\" to see what else is")]
    Corrupt {
        /// Where the fault was noticed.
        page: PageId,
        /// What is wrong there.
        reason: &'static str,
    },

    /// A change would make a node of an hB-tree larger than its format allows. Nothing is damaged.
    #[error(
        "this change would make the node on page {page} too large; rebuild the index with \"pagectl compact\", or choose another tree"
    )]
    NodeTooLarge {
        /// Where the node is.
        page: PageId,
    },

    /// A bulk load could not use the temporary directory.
    #[error("cannot use a temporary file: {0}; free some space, or point TMPDIR elsewhere")]
    TempFile(#[source] io::Error),

    /// Nothing has this name.
    #[error("there is no index or collection named {name:?}")]
    NotFound {
        /// The name asked for.
        name: String,
    },

    /// The name belongs to another kind of thing than was asked for: an index, a collection or geometries.
    #[error("{name:?} {}", match .found {
        Kind::Index => "is an index, not a collection",
        Kind::Collection => "is a collection; open it as one",
        Kind::Geometries => "holds geometries; open it as such",
    })]
    WrongKind {
        /// The name asked for.
        name: String,
        /// What has it.
        found: Kind,
    },

    /// The name exists with another space, shape or number of dimensions.
    #[error("{name:?} was created with another schema: {found}")]
    SchemaMismatch {
        /// The name asked for.
        name: String,
        /// The schema that it has.
        found: Box<Schema>,
    },

    /// The transaction already has a handle that can change this index or collection.
    #[error("{name:?} is still open in this transaction; drop that handle first")]
    AlreadyOpen {
        /// The name asked for.
        name: String,
    },

    /// An earlier change failed part-way, so the transaction can only be rolled back.
    #[error("the transaction was aborted by an earlier error ({cause}); drop it and begin another")]
    Aborted {
        /// The message of that error.
        cause: String,
    },

    /// A copy would replace a file, and that was not asked for.
    #[error("{} already exists; choose another name, or ask for it to be overwritten", path.display())]
    OutputExists {
        /// The file in the way: the destination, or a log beside it.
        path: PathBuf,
    },

    /// A copy would replace the database that it is made from, or that database's log.
    #[error("writing {} would destroy the database being copied; choose another name", path.display())]
    OutputIsSource {
        /// The destination.
        path: PathBuf,
    },

    /// A filter was not understood, or lacks the value of a parameter.
    #[error(transparent)]
    Filter(#[from] FilterError),

    /// A query names a property that no record has, which is most often a slip of spelling.
    #[error("no record of {} has a property {}{}", excerpt(.dataset), excerpt(.name), match .as_expression {
        Some(error) => format!("; if more than a name was meant, {error}"),
        None => String::new(),
    })]
    #[non_exhaustive]
    UnknownProperty {
        /// The dataset that was asked.
        dataset: Box<str>,
        /// The name in the query.
        name: Box<str>,
        /// If a lenient filter was taken to compare this name because it is no expression, why it is none.
        #[doc(hidden)]
        as_expression: Option<Box<FilterError>>,
    },

    /// One option of a query or a join does not suit the others, or the dataset.
    #[error("{option} {problem}")]
    Query {
        /// The option at fault, for a front end to spell in its own way.
        option: QueryOption,
        /// What is wrong with it. It continues a sentence that starts with the option.
        problem: String,
    },

    /// A record's payload could not be made from a value, read as a type, or changed.
    #[error("record {id}: {problem}")]
    Payload {
        /// The record's id.
        id: u64,
        /// What is wrong.
        problem: String,
    },

    /// Two records would have one value in a unique index. Nothing has changed.
    #[error("{0}")]
    Duplicate(Box<Duplicate>),

    /// A record was asked for by its key, in a dataset that has none.
    #[error("{} has no key; make an index that is one", excerpt(.name))]
    NoKey {
        /// The dataset's name.
        name: String,
    },

    /// The two sides of a join are in different coordinate systems.
    #[error("{problem}")]
    CrsMismatch {
        /// It names both systems, and a way to reproject.
        problem: String,
    },

    /// The system refused the memory for the results of a batch. Nothing has changed.
    #[error("the result does not fit in memory; ask for less at a time")]
    OutOfMemory,
}

impl From<TryReserveError> for Error {
    fn from(_: TryReserveError) -> Self {
        Self::OutOfMemory
    }
}

/// What a unique index refused.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Duplicate {
    /// The index's name.
    pub index: String,
    /// The value of each of its properties.
    pub values: Vec<Value>,
    /// The two records that would share them.
    pub ids: [u64; 2],
}

impl fmt::Display for Duplicate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |value: &Value| match value {
            Value::Text(text) | Value::Json(text) => excerpt(text),
            other => other.scalar().spelling().unwrap_or_default().into_owned(),
        };
        let values = Vec::from_iter(self.values.iter().map(show)).join(", ");
        let [one, other] = self.ids;
        let index = excerpt(&self.index);
        write!(
            formatter,
            "records {one} and {other} cannot both have {values} as {index}, which is unique"
        )
    }
}

/// The part of a [`Query`](crate::Query) or a [`Pairing`](crate::Pairing) that an error is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum QueryOption {
    /// The place that distances are measured from.
    Center,
    /// The number of nearest neighbours.
    Nearest,
    /// The greatest distance.
    Radius,
    /// How planar distances are measured.
    Metric,
    /// By how much neighbours may be approximate.
    Epsilon,
    /// The properties that rows are to have.
    Columns,
    /// How one side of a join must stand to the other.
    Relation,
}

impl QueryOption {
    pub(crate) fn refusal(self, problem: impl Into<String>) -> Error {
        Error::Query { option: self, problem: problem.into() }
    }
}

impl fmt::Display for QueryOption {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Center => "a centre",
            Self::Nearest => "a number of neighbours",
            Self::Radius => "a radius",
            Self::Metric => "the metric",
            Self::Epsilon => "an epsilon",
            Self::Columns => "the choice of columns",
            Self::Relation => "a relation",
        })
    }
}

impl Error {
    /// Whether the error means that an entry, a query or a filter was refused, and nothing changed.
    pub fn is_refusal(&self) -> bool {
        matches!(
            self,
            Self::Input(_)
                | Self::Filter(_)
                | Self::UnknownProperty { .. }
                | Self::Query { .. }
                | Self::Payload { .. }
                | Self::Duplicate(_)
                | Self::NoKey { .. }
                | Self::CrsMismatch { .. }
        )
    }

    /// Whether the error means that the file or its log is damaged, or the log is missing.
    pub fn is_damage(&self) -> bool {
        use StorageError::{
            Checksum, FreeList, HeaderDamaged, LogDamaged, LogMissing, OutOfRange, Truncated,
        };
        matches!(
            self,
            Self::Corrupt { .. }
                | Self::Storage(
                    Checksum { .. }
                        | FreeList { .. }
                        | HeaderDamaged { .. }
                        | LogDamaged { .. }
                        | LogMissing { .. }
                        | OutOfRange { .. }
                        | Truncated { .. }
                )
        )
    }
}

#[doc(hidden)]
impl From<orthant_trees::Error> for Error {
    #[cold]
    fn from(error: orthant_trees::Error) -> Self {
        match error {
            orthant_trees::Error::Pager(error) => Self::Storage(error),
            orthant_trees::Error::Corrupt { page, reason } => Self::Corrupt { page, reason },
            orthant_trees::Error::NodeTooLarge { page } => Self::NodeTooLarge { page },
            orthant_trees::Error::TempFile(error) => Self::TempFile(error),
            orthant_trees::Error::Input(error) => Self::Input(error),
        }
    }
}

#[doc(hidden)]
impl From<orthant_records::Error> for Error {
    #[cold]
    fn from(error: orthant_records::Error) -> Self {
        orthant_trees::Error::from(error).into()
    }
}
