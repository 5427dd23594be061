//! What a route gives: a reply, or a problem that becomes one.

use std::fmt::Display;

use hyper::StatusCode;
use hyper::header::{CONTENT_ENCODING, CONTENT_TYPE, ETAG, HeaderMap, HeaderName, HeaderValue};
use orthant::StorageError;
use serde_json::{Value, json};

use super::request::Request;
use crate::tile::{Tile, gzip};

pub const JSON: &str = "application/json";
pub const GEOJSON: &str = "application/geo+json";
pub const JSON_SCHEMA: &str = "application/schema+json";
pub const OPENAPI: &str = "application/vnd.oai.openapi+json;version=3.0";
pub const VECTOR_TILE: &str = "application/vnd.mapbox-vector-tile";
pub const HTML: &str = "text/html; charset=utf-8";

/// Anything shorter fits one packet as it is.
const LEAST_GZIPPED_BYTES: usize = 1024;

#[derive(Debug)]
pub struct Reply {
    pub status: StatusCode,
    pub headers: HeaderMap,
    pub body: Body,
}

#[derive(Debug)]
pub enum Body {
    Bytes(Vec<u8>),
    /// It may have been compressed already, to see that it fits.
    Tile(Tile),
}

impl Body {
    pub fn into_bytes(self) -> Vec<u8> {
        match self {
            Self::Bytes(bytes) => bytes,
            Self::Tile(tile) => tile.bytes().to_vec(),
        }
    }
}

impl Reply {
    pub fn new(media_type: &str, bytes: impl Into<Vec<u8>>) -> Self {
        let reply = Self { body: Body::Bytes(bytes.into()), ..Self::empty(StatusCode::OK) };
        reply.with_header(CONTENT_TYPE, media_type)
    }

    pub fn json(media_type: &str, value: &Value) -> Self {
        Self::new(media_type, format!("{value}\n"))
    }

    pub fn tile(tile: Tile) -> Self {
        if tile.is_empty() {
            return Self::without_content();
        }
        Self { body: Body::Tile(tile), ..Self::new(VECTOR_TILE, []) }
    }

    pub fn without_content() -> Self {
        Self::empty(StatusCode::NO_CONTENT)
    }

    fn empty(status: StatusCode) -> Self {
        Self { status, headers: HeaderMap::new(), body: Body::Bytes(Vec::new()) }
    }

    /// What `make` gives, under an entity tag, unless the client has it already.
    ///
    /// `version` must change whenever the reply to this request would. The tag also tells the request, so a client
    /// that has it was given this very reply, and `make` need not run to see whether the request is sound.
    pub fn unless_known(
        request: &Request,
        version: &str,
        make: impl FnOnce() -> Result<Self, Problem>,
    ) -> Result<Self, Problem> {
        let Request { base_url, target, prefers_html, accepts_gzip, .. } = request;
        let release = env!("CARGO_PKG_VERSION");
        let variant = format!("{release} {base_url} {target} {prefers_html} {accepts_gzip}");
        let tag = format!("\"{version}-{:08x}\"", crc32fast::hash(variant.as_bytes()));
        let made = if request.knows(&tag) { None } else { Some(make()?) };
        if !request.takes(&tag) {
            let problem = "the reply has none of the tags in If-Match";
            return Err(Problem::new(
                StatusCode::PRECONDITION_FAILED,
                "PreconditionFailed",
                problem,
            ));
        }
        let reply = made.filter(|_| !request.knows("*"));
        Ok(reply.unwrap_or_else(|| Self::empty(StatusCode::NOT_MODIFIED)).with_header(ETAG, &tag))
    }

    /// Users' text must be escaped before it comes here. A value that no header can hold is left out.
    pub fn with_header(mut self, name: HeaderName, value: &str) -> Self {
        if let Ok(value) = HeaderValue::from_str(value) {
            self.headers.insert(name, value);
        }
        self
    }

    /// The same under gzip, if the client takes that and it pays.
    pub fn encoded_for(self, request: &Request) -> Self {
        let gzipped = match &self.body {
            _ if !request.accepts_gzip => return self,
            Body::Bytes(bytes) if bytes.len() < LEAST_GZIPPED_BYTES => return self,
            Body::Bytes(bytes) => gzip(bytes),
            Body::Tile(tile) => tile.gzipped().to_vec(),
        };
        Self { body: Body::Bytes(gzipped), ..self }.with_header(CONTENT_ENCODING, "gzip")
    }
}

/// Why a request has no answer. It is sent as an exception of OGC API: a `code` and a `description`.
#[derive(Debug)]
pub struct Problem {
    status: StatusCode,
    code: &'static str,
    description: String,
    /// For a filter, the number of bytes before its fault.
    offset: Option<usize>,
}

impl Problem {
    pub fn new(status: StatusCode, code: &'static str, description: impl Display) -> Self {
        Self { status, code, description: description.to_string(), offset: None }
    }

    pub fn bad_request(description: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "InvalidRequest", description)
    }

    /// `problem` continues a sentence that starts with the name of the parameter.
    pub fn invalid(parameter: &str, problem: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "InvalidParameter", format!("{parameter} {problem}"))
    }

    pub fn not_found(description: impl Display) -> Self {
        Self::new(StatusCode::NOT_FOUND, "NotFound", description)
    }

    pub fn internal(description: impl Display) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "ServerError", description)
    }

    /// The file cannot be opened now, but may be again soon.
    pub fn unavailable(error: &orthant::Error) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "DatabaseUnavailable", error)
    }
}

impl From<Problem> for Reply {
    fn from(Problem { status, code, description, offset }: Problem) -> Self {
        let mut exception = json!({ "code": code, "description": description });
        if let Some(offset) = offset {
            exception["offset"] = offset.into();
        }
        Self { status, ..Self::json(JSON, &exception) }
    }
}

impl From<orthant::Error> for Problem {
    fn from(error: orthant::Error) -> Self {
        use orthant::Error::{Filter, NotFound, Storage, UnknownProperty, WrongKind};
        let refusal = |code| Self::new(StatusCode::BAD_REQUEST, code, &error);
        match &error {
            Filter(fault) => Self { offset: Some(fault.offset()), ..refusal("InvalidFilter") },
            UnknownProperty { .. } => refusal("UnknownProperty"),
            _ if error.is_refusal() => refusal("InvalidParameter"),
            NotFound { .. } | WrongKind { .. } => Self::not_found(error),
            _ if error.is_damage() => Self { code: "DatabaseDamaged", ..Self::internal(error) },
            Storage(StorageError::Moved { .. }) => Self::unavailable(&error),
            _ => Self::internal(error),
        }
    }
}

impl From<crate::Error> for Problem {
    fn from(error: crate::Error) -> Self {
        match error {
            crate::Error::Database(error) => error.into(),
            crate::Error::NoSuchTile { .. } => Self::not_found(error),
            crate::Error::Setting { setting, problem } => {
                Self::invalid(&setting.to_string(), problem)
            }
            other => Self::internal(other),
        }
    }
}

impl From<orthant_io::Error> for Problem {
    fn from(error: orthant_io::Error) -> Self {
        match error {
            orthant_io::Error::Database(error) => error.into(),
            other => Self::internal(other),
        }
    }
}
