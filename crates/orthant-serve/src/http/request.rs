//! A request as routes see it.

use hyper::header::{ACCEPT, ACCEPT_ENCODING, HeaderMap, HeaderName, IF_MATCH, IF_NONE_MATCH};
use hyper::http::request::Parts;
use percent_encoding::percent_decode_str;

use super::parameters::Parameters;
use super::reply::Problem;

#[derive(Debug)]
pub struct Request {
    /// What links start with. It has no slash at its end.
    pub base_url: String,
    /// The path and the query, as they came.
    pub target: String,
    /// The segments of the path, each decoded.
    pub path: Vec<String>,
    pub parameters: Parameters,
    pub prefers_html: bool,
    pub accepts_gzip: bool,
    /// The entity tags of the replies that the client has.
    known_tags: Vec<String>,
    /// If there are any, the client wants no reply but one with such a tag.
    required_tags: Vec<String>,
}

impl Request {
    pub fn read(head: &Parts, base_url: String) -> Result<Self, Problem> {
        let path = head.uri.path().trim_start_matches('/');
        let headers = &head.headers;
        let known_tags =
            items(headers, IF_NONE_MATCH).map(|tag| tag.trim_start_matches("W/").into());
        let html = quality(headers, ACCEPT, "text/html");
        Ok(Self {
            base_url,
            target: head.uri.path_and_query().map(ToString::to_string).unwrap_or_default(),
            path: path.split_terminator('/').map(decode).collect::<Result<_, _>>()?,
            parameters: Parameters::parse(head.uri.query().unwrap_or_default())?,
            prefers_html: html > 0.0 && html >= quality(headers, ACCEPT, "application/json"),
            accepts_gzip: quality(headers, ACCEPT_ENCODING, "gzip") > 0.0,
            known_tags: known_tags.collect(),
            required_tags: items(headers, IF_MATCH).map(String::from).collect(),
        })
    }

    /// Whether the client takes a reply with this entity tag.
    pub fn takes(&self, tag: &str) -> bool {
        self.required_tags.is_empty() || self.required_tags.iter().any(|it| it == tag || it == "*")
    }

    /// Whether the client says that it has the reply with this entity tag. `*` stands for any.
    pub fn knows(&self, tag: &str) -> bool {
        self.known_tags.iter().any(|known| known == tag)
    }
}

pub fn decode(escaped: &str) -> Result<String, Problem> {
    match percent_decode_str(escaped).decode_utf8() {
        Ok(text) => Ok(text.into_owned()),
        Err(_) => Err(Problem::bad_request("the URL has escapes that are not UTF-8")),
    }
}

/// What stands between the commas of every header called `name`.
fn items(headers: &HeaderMap, name: HeaderName) -> impl Iterator<Item = &str> {
    let values = headers.get_all(name).into_iter().filter_map(|value| value.to_str().ok());
    values.flat_map(|value| value.split(',')).map(str::trim)
}

/// How much a header such as `Accept` wants `choice` by name, from 0 to 1.
fn quality(headers: &HeaderMap, name: HeaderName, choice: &str) -> f32 {
    for item in items(headers, name) {
        let mut parts = item.split(';').map(str::trim);
        if parts.next().is_some_and(|named| named.eq_ignore_ascii_case(choice)) {
            let weight = parts.find_map(|part| part.strip_prefix("q="));
            return weight.map_or(1.0, |weight| weight.parse().unwrap_or(0.0));
        }
    }
    0.0
}
