//! Accepting clients, and the limits on each connection.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;

use super::stall::SocketWithTimeout;
use super::{Service, exchange};

/// Any more wait to be accepted. It is half of the files that a process may usually have open.
const MAX_CONNECTIONS: usize = 512;
/// The most that a request's line and headers may take.
const MAX_HEAD_BYTES: usize = 128 << 10;
/// How long a client may take to send the head of a request, or to take any byte of a reply.
const CLIENT_TIMEOUT: Duration = Duration::from_secs(15);
/// The system may be out of files or buffers for a while.
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(50);

pub(super) async fn accept_all(listener: TcpListener, service: Arc<Service>) {
    let places = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    while let Ok(place) = Arc::clone(&places).acquire_owned().await {
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(PAUSE_AFTER_FAILURE).await;
            continue;
        };
        let service = Arc::clone(&service);
        tokio::spawn(async move {
            // Whatever went wrong was between this client and its socket, and nobody is left to tell.
            let _ = serve(stream, service).await;
            drop(place);
        });
    }
}

/// If the client leaves, the answer that it was waiting for is dropped, which interrupts its worker.
async fn serve(stream: TcpStream, service: Arc<Service>) -> hyper::Result<()> {
    // Without this, the end of a reply would wait for the acknowledgement of its start.
    let _ = stream.set_nodelay(true);
    let answer = service_fn(|request| {
        let service = Arc::clone(&service);
        async move { Ok::<_, Infallible>(exchange::respond(service, request).await) }
    });
    http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(CLIENT_TIMEOUT)
        .max_buf_size(MAX_HEAD_BYTES)
        .serve_connection(TokioIo::new(SocketWithTimeout::new(stream, CLIENT_TIMEOUT)), answer)
        .await
}
