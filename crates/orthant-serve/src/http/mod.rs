//! The HTTP server: everything between a socket and a route.
//!
//! | Module | Job |
//! | --- | --- |
//! | `options`, `url` | What a program sets, and its checks |
//! | `connection`, `stall` | Accepting clients, and dropping those that stop talking |
//! | `exchange` | One request: who may ask, the worker that answers, and the headers of the reply |
//! | `access` | The `Host` that a request may name, and the origins that may read |
//! | `request`, `parameters`, `reply` | What routes are given, and what they give |
//! | `file` | The open database, and opening it again once it has been replaced |
//!
//! One thread does all the talking. A route runs on a worker, makes its whole reply from one snapshot, and ends
//! that snapshot before a byte is sent. So no client, however slow, holds up a checkpoint.

mod access;
mod connection;
mod exchange;
mod file;
mod options;
pub(crate) mod parameters;
pub(crate) mod reply;
pub(crate) mod request;
mod stall;
pub(crate) mod url;

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, ToSocketAddrs};
use std::path::Path;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};
use tokio::sync::Notify;

use crate::routes::Site;
use crate::{Error, Result, Setting};
use access::Access;
pub(crate) use file::LiveFile;
pub use options::ServerOptions;

/// Enough that a few slow requests do not keep quick ones waiting.
const LEAST_WORKERS: usize = 8;

/// What every connection shares.
struct Service {
    access: Access,
    site: Site,
    time_limit: Duration,
}

/// A running server, from [`ServerOptions::start`]. Dropping it stops it.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("places.db");
/// # orthant::Database::create(&path)?;
/// let server = orthant_serve::ServerOptions::new().start(path)?;
/// assert!(server.url().starts_with("http://127.0.0.1:"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[must_use = "dropping a server stops it"]
pub struct Server {
    address: SocketAddr,
    stop: Arc<Notify>,
    thread: Option<JoinHandle<()>>,
}

impl Server {
    fn start(options: &ServerOptions, path: &Path) -> Result<Self> {
        let access = Access::new(options)?;
        let basemap = options.basemap.as_deref().map(url::checked_basemap).transpose()?;
        let site = Site::new(LiveFile::new(path, options.database.clone())?, basemap);

        let failed = |source| Error::Listen {
            address: format!("{} port {}", options.host, options.port),
            source,
        };
        let listener = TcpListener::bind(&addresses(options)?[..]).map_err(failed)?;
        let address = listener.local_addr().map_err(failed)?;
        let access = access.listening_on(address);
        let service = Arc::new(Service { access, site, time_limit: options.time_limit });

        let stop = Arc::new(Notify::new());
        let runtime = runtime(listener, service).map_err(failed)?;
        if options.stops_on_ctrl_c {
            notify_on_signals(&runtime, &stop).map_err(failed)?;
        }
        let stopped = Arc::clone(&stop).notified_owned();
        // Dropping the runtime closes the connections, which interrupts the workers, and waits for those.
        let thread = thread::Builder::new().name("orthant-serve".into());
        let thread = thread.spawn(move || runtime.block_on(stopped)).map_err(failed)?;
        Ok(Self { address, stop, thread: Some(thread) })
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The URL by which this machine reaches it, without a slash at the end.
    pub fn url(&self) -> String {
        let mut address = self.address;
        match address {
            _ if !address.ip().is_unspecified() => {}
            SocketAddr::V4(_) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
            SocketAddr::V6(_) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
        }
        format!("http://{address}")
    }

    /// Serves until the process ends, or until Ctrl-C after [`ServerOptions::stop_on_ctrl_c`].
    pub fn wait(mut self) {
        self.join();
    }

    fn join(&mut self) {
        // A panic on that thread has been reported there.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// Returns once the port and the file are closed.
impl Drop for Server {
    fn drop(&mut self) {
        self.stop.notify_one();
        self.join();
    }
}

fn addresses(options: &ServerOptions) -> Result<Vec<SocketAddr>> {
    let host = options.host.trim_start_matches('[').trim_end_matches(']');
    match (host, options.port).to_socket_addrs() {
        Ok(addresses) if !host.is_empty() => Ok(addresses.collect()),
        _ => {
            Err(Setting::Host.refusal("takes an address or a name of this machine, without a port"))
        }
    }
}

/// A runtime that will serve `listener` once it is run.
fn runtime(listener: TcpListener, service: Arc<Service>) -> io::Result<Runtime> {
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let workers = LEAST_WORKERS.max(2 * cores);
    let runtime =
        Builder::new_current_thread().enable_all().max_blocking_threads(workers).build()?;
    listener.set_nonblocking(true)?;
    let listener = {
        let _context = runtime.enter();
        tokio::net::TcpListener::from_std(listener)?
    };
    runtime.spawn(connection::accept_all(listener, service));
    Ok(runtime)
}

/// The handlers are in place when this returns, so a signal cannot come too early.
fn notify_on_signals(runtime: &Runtime, stop: &Arc<Notify>) -> io::Result<()> {
    let _context = runtime.enter();
    #[cfg(unix)]
    let signals = {
        use tokio::signal::unix::{SignalKind, signal};
        [signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]
    };
    #[cfg(windows)]
    let signals = [tokio::signal::windows::ctrl_c()?];
    for mut signal in signals {
        let stop = Arc::clone(stop);
        runtime.spawn(async move {
            signal.recv().await;
            stop.notify_one();
        });
    }
    Ok(())
}
