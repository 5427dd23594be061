//! A server on threads of its own, which never take the GIL.

use std::path::PathBuf;

use orthant_serve::ServerOptions;
use parking_lot::Mutex;
use pyo3::prelude::*;

use crate::fault::{Fault, Result};
use crate::interrupt::without_gil;

/// The fields of `orthant._server._Options`.
#[derive(FromPyObject)]
pub struct Options {
    host: String,
    port: u16,
    public_url: Option<String>,
    cors: Vec<String>,
    basemap: Option<String>,
    memory_bytes: usize,
    mapped: Option<bool>,
}

#[pyclass(frozen)]
pub struct Server {
    running: Mutex<Option<orthant_serve::Server>>,
    #[pyo3(get)]
    url: String,
    #[pyo3(get)]
    is_on_loopback: bool,
    /// A child of a fork has none of the threads, and must not wait for them.
    process: u32,
}

#[pymethods]
impl Server {
    #[new]
    fn start(py: Python<'_>, path: PathBuf, options: Options) -> Result<Self> {
        let mut database = orthant::Options::new().memory_bytes(options.memory_bytes / 2);
        if let Some(mapped) = options.mapped {
            database = database.mapped(mapped);
        }
        let mut settings =
            ServerOptions::new().host(options.host).port(options.port).database(database);
        if let Some(url) = options.public_url {
            settings = settings.public_url(url);
        }
        for origin in options.cors {
            settings = settings.cors(origin);
        }
        if let Some(url) = options.basemap {
            settings = settings.basemap(url);
        }
        let server = without_gil(py, || Ok(settings.start(path)?))?;
        Ok(Self {
            url: server.url(),
            is_on_loopback: server.address().ip().is_loopback(),
            running: Mutex::new(Some(server)),
            process: std::process::id(),
        })
    }

    fn close(&self, py: Python<'_>) {
        if self.process == std::process::id() {
            py.detach(|| *self.running.lock() = None);
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            std::mem::forget(self.running.get_mut().take());
        }
    }
}

impl From<orthant_serve::Error> for Fault {
    fn from(error: orthant_serve::Error) -> Self {
        match error {
            orthant_serve::Error::Database(error) => error.into(),
            // The keywords have the names of the settings.
            orthant_serve::Error::Setting { .. } => Self::Input(error.to_string()),
            other => Self::Storage(other.to_string()),
        }
    }
}
