//! The URLs that a server is given, and those that it writes.

use std::fmt::Display;

use hyper::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::{Result, Setting};

/// All but what RFC 3986 calls unreserved.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// `text` as one segment of a path, or as one name or value of a query.
pub fn escape(text: &str) -> impl Display {
    utf8_percent_encode(text, ESCAPED)
}

/// A URL that starts with `http://` or `https://`, and whose host is fit to stand in a header.
#[derive(Clone, Debug)]
pub struct WebUrl {
    /// In lower case, and without a port that goes without saying, as a browser writes it.
    pub origin: String,
    pub host: String,
    /// The path and the query, or nothing in place of a lone slash.
    pub rest: String,
}

impl WebUrl {
    pub fn parse(text: &str) -> Option<Self> {
        let uri: Uri = text.parse().ok().filter(|_| text.is_ascii() && !text.contains('#'))?;
        let scheme = uri.scheme_str()?.to_ascii_lowercase();
        let usual_port = match scheme.as_str() {
            "http" => 80,
            "https" => 443,
            _ => return None,
        };
        let (host, port) = split_authority(uri.authority()?.as_str())?;
        let origin = match port.filter(|&port| port != usual_port) {
            Some(port) => format!("{scheme}://{host}:{port}"),
            None => format!("{scheme}://{host}"),
        };
        let rest = uri.path_and_query().map_or("", |rest| rest.as_str());
        Some(Self { origin, host, rest: if rest == "/" { String::new() } else { rest.into() } })
    }
}

/// The host in lower case and any port, unless `authority` holds anything else, such as a user's name.
pub fn split_authority(authority: &str) -> Option<(String, Option<u16>)> {
    let (host, port) = match authority.rsplit_once(':') {
        Some((host, port)) if port.bytes().all(|byte| byte.is_ascii_digit()) => {
            (host, Some(port.parse().ok()?))
        }
        _ => (authority, None),
    };
    let is_plain = match host.strip_prefix('[').and_then(|it| it.strip_suffix(']')) {
        Some(address) => address.parse::<std::net::Ipv6Addr>().is_ok(),
        None => host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte)),
    };
    (is_plain && !host.is_empty()).then(|| (host.to_ascii_lowercase(), port))
}

/// A template for raster tiles.
#[derive(Clone, Debug)]
pub struct Basemap {
    pub template: String,
    pub origin: String,
}

pub fn checked_basemap(template: &str) -> Result<Basemap> {
    let placeholders = ["{z}", "{x}", "{y}"];
    let filled = placeholders.iter().fold(template.to_owned(), |url, it| url.replace(it, "0"));
    let is_complete = placeholders.iter().all(|it| template.contains(it));
    match WebUrl::parse(&filled) {
        Some(url) if is_complete && !filled.contains(['{', '}']) => {
            Ok(Basemap { template: template.into(), origin: url.origin })
        }
        _ => Err(Setting::Basemap.refusal(
            "takes a URL with {z}, {x}, {y} and no other braces, such as https://tiles.example/{z}/{x}/{y}.png",
        )),
    }
}
