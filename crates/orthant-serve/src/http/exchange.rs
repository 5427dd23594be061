//! One request, from its head to the headers of its reply.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use http_body_util::Full;
use hyper::body::{Body as _, Bytes, Incoming};
use hyper::header::{self, HeaderValue};
use hyper::http::request::Parts;
use hyper::{Method, Response, StatusCode};

use super::Service;
use super::reply::{Problem, Reply};
use super::request::Request;

const METHODS: &str = "GET, HEAD, OPTIONS";
/// Room for a filter with a polygon of some hundred vertices.
const MAX_URL_BYTES: usize = 32 << 10;

/// Tells a worker to stop, once nobody waits for its reply.
#[derive(Default)]
struct Interest(Arc<AtomicBool>);

impl Drop for Interest {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

pub(super) async fn respond(
    service: Arc<Service>,
    request: hyper::Request<Incoming>,
) -> Response<Full<Bytes>> {
    let (head, body) = request.into_parts();
    let outcome = match admit(&service, &head, !body.is_end_stream()) {
        Ok(_) if head.method == Method::OPTIONS => Ok(Reply::without_content()),
        Ok(request) => answer_in_time(Arc::clone(&service), request).await,
        Err(problem) => Err(problem),
    };
    with_headers(&service, &head, outcome.unwrap_or_else(Reply::from))
}

fn admit(service: &Service, head: &Parts, has_body: bool) -> Result<Request, Problem> {
    let base_url = service.access.base_url(&head.uri, &head.headers)?;
    if ![Method::GET, Method::HEAD, Method::OPTIONS].contains(&head.method) {
        let problem = format!("this server only reads, and takes {METHODS}");
        return Err(Problem::new(StatusCode::METHOD_NOT_ALLOWED, "MethodNotAllowed", problem));
    }
    if has_body {
        let problem = "this server takes no request with a body";
        return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "ContentTooLarge", problem));
    }
    if head.uri.path_and_query().is_some_and(|url| url.as_str().len() > MAX_URL_BYTES) {
        let problem = format!("a URL may have up to {MAX_URL_BYTES} bytes");
        return Err(Problem::new(StatusCode::URI_TOO_LONG, "UrlTooLong", problem));
    }
    Request::read(head, base_url)
}

async fn answer_in_time(service: Arc<Service>, request: Request) -> Result<Reply, Problem> {
    let time_limit = service.time_limit;
    let interest = Interest::default();
    let is_lost = Arc::clone(&interest.0);
    let worker = tokio::task::spawn_blocking(move || {
        let is_interrupted = || is_lost.load(Ordering::Relaxed);
        // The client may have left while this waited for a worker.
        if is_interrupted() {
            return Ok(Reply::without_content());
        }
        let reply = orthant::interruptible(is_interrupted, || service.site.answer(&request));
        tokio::spawn(async move { service.site.file.close_at_rest().await });
        Ok(reply?.encoded_for(&request))
    });
    match tokio::time::timeout(time_limit, worker).await {
        Ok(Ok(outcome)) => outcome,
        Ok(Err(_)) => Err(Problem::internal("the server has a fault, and could not answer")),
        Err(_) => {
            let problem = format!(
                "no answer within {time_limit:?}; ask for less, or index the properties in the filter"
            );
            Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, "TimeLimit", problem))
        }
    }
}

fn with_headers(service: &Service, head: &Parts, reply: Reply) -> Response<Full<Bytes>> {
    let Reply { status, headers, body } = reply;
    let mut response = Response::new(Full::new(Bytes::from(body.into_bytes())));
    *response.status_mut() = status;
    *response.headers_mut() = headers;
    let mut set =
        |name, value| response.headers_mut().insert(name, HeaderValue::from_static(value));

    set(header::CACHE_CONTROL, "no-cache");
    set(header::X_CONTENT_TYPE_OPTIONS, "nosniff");
    if service.access.allows_some_origin() {
        set(header::VARY, "Accept, Accept-Encoding, Origin");
    } else {
        set(header::VARY, "Accept, Accept-Encoding");
    }
    if head.method == Method::OPTIONS || status == StatusCode::METHOD_NOT_ALLOWED {
        set(header::ALLOW, METHODS);
    }
    if let Some(origin) = service.access.allowed_origin(&head.headers) {
        if head.method == Method::OPTIONS {
            set(header::ACCESS_CONTROL_ALLOW_METHODS, METHODS);
            // The star does not stand for a login, which a proxy in front may ask for.
            set(header::ACCESS_CONTROL_ALLOW_HEADERS, "*, Authorization");
        }
        set(header::ACCESS_CONTROL_EXPOSE_HEADERS, "ETag, Link");
        response.headers_mut().insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
    }
    response
}
