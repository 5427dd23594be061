//! The choices made when starting a server.

use std::path::Path;
use std::time::Duration;

use super::Server;
use crate::Result;

/// How to serve a database. The defaults let only this machine in.
#[derive(Clone, Debug)]
#[must_use]
pub struct ServerOptions {
    pub(super) host: String,
    pub(super) port: u16,
    pub(super) public_url: Option<String>,
    pub(super) cors_origins: Vec<String>,
    pub(super) basemap: Option<String>,
    pub(super) time_limit: Duration,
    pub(super) stops_on_ctrl_c: bool,
    pub(super) database: orthant::Options,
}

impl Default for ServerOptions {
    fn default() -> Self {
        Self {
            host: "127.0.0.1".into(),
            port: 0,
            public_url: None,
            cors_origins: Vec::new(),
            basemap: None,
            time_limit: Duration::from_secs(30),
            stops_on_ctrl_c: false,
            database: orthant::Options::new(),
        }
    }
}

impl ServerOptions {
    /// The defaults: any free port on 127.0.0.1.
    pub fn new() -> Self {
        Self::default()
    }

    /// The address to listen on. There is no login, so whoever can reach it can read the whole database.
    pub fn host(self, host: impl Into<String>) -> Self {
        Self { host: host.into(), ..self }
    }

    /// The port to listen on, or 0 for any that is free.
    pub fn port(self, port: u16) -> Self {
        Self { port, ..self }
    }

    /// The URL by which clients reach the server, through a proxy or by a name. Links start with it, and
    /// requests may name its host.
    pub fn public_url(self, url: impl Into<String>) -> Self {
        Self { public_url: Some(url.into()), ..self }
    }

    /// Lets the pages of `origin` read the replies, beside those of any origin given before. `*` is every origin.
    pub fn cors(mut self, origin: impl Into<String>) -> Self {
        self.cors_origins.push(origin.into());
        self
    }

    /// Raster tiles for the map page to show behind geo data, as a URL with `{z}`, `{x}` and `{y}`. The browser
    /// fetches them, and the server does not.
    pub fn basemap(self, url: impl Into<String>) -> Self {
        Self { basemap: Some(url.into()), ..self }
    }

    /// How long a reply may take to make. The default is 30 seconds.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Whether Ctrl-C and `SIGTERM` stop the server, and from then on no longer end the process.
    pub fn stop_on_ctrl_c(self, stops_on_ctrl_c: bool) -> Self {
        Self { stops_on_ctrl_c, ..self }
    }

    /// How to open the file. It is opened read-only whatever these say.
    pub fn database(self, database: orthant::Options) -> Self {
        Self { database, ..self }
    }

    /// Opens the database at `path`, and serves it on threads of its own.
    ///
    /// # Errors
    ///
    /// If an option is refused, the file cannot be opened, or the port is taken.
    pub fn start(&self, path: impl AsRef<Path>) -> Result<Server> {
        Server::start(self, path.as_ref())
    }
}
