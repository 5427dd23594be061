//! Errors as the exceptions of `orthant._errors`.

use std::collections::TryReserveError;
use std::io;

use orthant::{Error, QueryOption, StorageError};
use orthant_io::ReadError;
use pyo3::PyErr;

use crate::interrupt;

mod raise {
    pyo3::import_exception!(orthant._errors, BusyError);
    pyo3::import_exception!(orthant._errors, ClosedError);
    pyo3::import_exception!(orthant._errors, CorruptError);
    pyo3::import_exception!(orthant._errors, DuplicateError);
    pyo3::import_exception!(orthant._errors, InputError);
    pyo3::import_exception!(orthant._errors, MissingFileError);
    pyo3::import_exception!(orthant._errors, NotFoundError);
    pyo3::import_exception!(orthant._errors, OutOfMemoryError);
    pyo3::import_exception!(orthant._errors, StorageError);
    pyo3::import_exception!(orthant._errors, TransactionError);
}

pub type Result<T> = std::result::Result<T, Fault>;

/// An exception and its message, which can be made without the GIL.
#[derive(Debug)]
pub enum Fault {
    Input(String),
    Duplicate(String),
    NotFound(String),
    Busy(String),
    Closed(&'static str),
    Transaction(String),
    Missing(String),
    Corrupt(String),
    Storage(String),
    Memory(String),
    /// A signal handler raised an exception, which [`interrupt`] holds.
    Interrupted,
    Python(PyErr),
}

impl Fault {
    /// Says which part of the input is at fault, if the input is.
    pub fn about(self, part: impl std::fmt::Display) -> Self {
        match self {
            Self::Input(problem) => Self::Input(format!("{part}: {problem}")),
            other => other,
        }
    }

    pub fn in_row(self, argument: &str, row: usize) -> Self {
        self.about(format_args!("{argument}, row {row}"))
    }

    pub fn message(&self) -> String {
        match self {
            Self::Input(text)
            | Self::Duplicate(text)
            | Self::NotFound(text)
            | Self::Busy(text)
            | Self::Transaction(text)
            | Self::Missing(text)
            | Self::Corrupt(text)
            | Self::Memory(text)
            | Self::Storage(text) => text.clone(),
            Self::Closed(text) => (*text).into(),
            Self::Interrupted => "interrupted".into(),
            Self::Python(_) => "a Python exception was raised".into(),
        }
    }

    fn of_io(error: &io::Error, message: String) -> Self {
        if error.kind() == io::ErrorKind::NotFound {
            Self::Missing(message)
        } else {
            Self::Storage(message)
        }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        match error {
            _ if error.is_damage() => Self::Corrupt(message),
            Error::Query { option, problem } => {
                Self::Input(format!("{} {problem}", keyword(option)))
            }
            Error::OutOfMemory => Self::Memory(message),
            Error::Duplicate(_) => Self::Duplicate(message),
            Error::WrongKind { .. } | Error::SchemaMismatch { .. } => Self::Input(message),
            _ if error.is_refusal() => Self::Input(message),
            Error::NotFound { .. } => Self::NotFound(message),
            Error::Storage(StorageError::Busy { .. } | StorageError::Locked { .. }) => {
                Self::Busy(message)
            }
            Error::Aborted { .. } | Error::AlreadyOpen { .. } => Self::Transaction(message),
            Error::Storage(StorageError::ReadOnly | StorageError::Forked { .. }) => {
                Self::Transaction(message)
            }
            Error::Storage(StorageError::Io { source, .. }) => Self::of_io(&source, message),
            _ => Self::Storage(message),
        }
    }
}

fn keyword(option: QueryOption) -> String {
    match option {
        QueryOption::Center => "near".into(),
        QueryOption::Nearest => "k".into(),
        QueryOption::Radius => "radius".into(),
        QueryOption::Metric => "metric".into(),
        QueryOption::Epsilon => "epsilon".into(),
        QueryOption::Columns => "columns".into(),
        QueryOption::Relation => "relation".into(),
        other => other.to_string(),
    }
}

impl From<orthant::InputError> for Fault {
    fn from(error: orthant::InputError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<orthant_io::Error> for Fault {
    fn from(error: orthant_io::Error) -> Self {
        let message = error.to_string();
        match error {
            orthant_io::Error::Database(error) => error.into(),
            orthant_io::Error::Cancelled => Self::Interrupted,
            orthant_io::Error::Output(error) | orthant_io::Error::Read(ReadError::Open(error)) => {
                Self::of_io(&error, message)
            }
            _ => Self::Input(message),
        }
    }
}

impl From<TryReserveError> for Fault {
    fn from(error: TryReserveError) -> Self {
        Error::from(error).into()
    }
}

impl From<PyErr> for Fault {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Fault> for PyErr {
    fn from(fault: Fault) -> Self {
        let message = fault.message();
        // An interrupt arrives as whichever error the interrupted code made of it.
        interrupt::take_exception().unwrap_or_else(|| match fault {
            Fault::Input(_) => raise::InputError::new_err(message),
            Fault::Duplicate(_) => raise::DuplicateError::new_err(message),
            Fault::NotFound(_) => raise::NotFoundError::new_err(message),
            Fault::Busy(_) => raise::BusyError::new_err(message),
            Fault::Closed(_) => raise::ClosedError::new_err(message),
            Fault::Transaction(_) | Fault::Interrupted => raise::TransactionError::new_err(message),
            Fault::Missing(_) => raise::MissingFileError::new_err(message),
            Fault::Corrupt(_) => raise::CorruptError::new_err(message),
            Fault::Storage(_) => raise::StorageError::new_err(message),
            Fault::Memory(_) => raise::OutOfMemoryError::new_err(message),
            Fault::Python(error) => error,
        })
    }
}
