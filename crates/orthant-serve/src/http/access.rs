//! Who may ask, and who may read the answer.
//!
//! A page of any site can have a browser send requests to this machine. It cannot read the replies without a CORS
//! header, unless it points its own name here. Then its requests have that name as their `Host`, and so a name is
//! accepted only if it was given. No site can point an address elsewhere.

use std::net::{IpAddr, SocketAddr};

use hyper::header::{HOST, HeaderMap, HeaderValue, ORIGIN};
use hyper::{StatusCode, Uri};
use orthant_properties::text::excerpt;

use super::ServerOptions;
use super::reply::Problem;
use super::url::{WebUrl, split_authority};
use crate::{Result, Setting};

const EVERY_ORIGIN: &str = "*";

#[derive(Debug)]
pub struct Access {
    names: Vec<String>,
    accepts_any_address: bool,
    /// Without a slash at its end.
    public_url: Option<String>,
    cors_origins: Vec<String>,
}

impl Access {
    pub fn new(options: &ServerOptions) -> Result<Self> {
        let mut names = vec!["localhost".to_owned(), options.host.to_ascii_lowercase()];
        let mut public_url = None;
        if let Some(text) = &options.public_url {
            let url = WebUrl::parse(text).filter(|url| !url.rest.contains(['?', '{', '}', '"']));
            let url = url.ok_or_else(|| {
                Setting::PublicUrl
                    .refusal("takes a URL without a query, such as https://maps.example/shops")
            })?;
            public_url = Some(format!("{}{}", url.origin, url.rest.trim_end_matches('/')));
            names.push(url.host);
        }
        let cors_origins = options.cors_origins.iter().map(|origin| checked_origin(origin));
        let cors_origins = cors_origins.collect::<Result<_>>()?;
        Ok(Self { names, accepts_any_address: false, public_url, cors_origins })
    }

    pub fn listening_on(self, address: SocketAddr) -> Self {
        Self { accepts_any_address: !address.ip().is_loopback(), ..self }
    }

    /// What the links in the reply start with, unless the request names a foreign host.
    pub fn base_url(&self, uri: &Uri, headers: &HeaderMap) -> Result<String, Problem> {
        let mut hosts = headers.get_all(HOST).iter();
        let header = match (hosts.next(), hosts.next()) {
            (Some(only), None) => String::from_utf8_lossy(only.as_bytes()),
            _ => return Err(Problem::bad_request("a request needs one Host header")),
        };
        // A request may also name its host before its path, and that one then counts.
        let authority = uri.authority().map_or(&*header, |authority| authority.as_str());
        for named in [&header, authority] {
            if !split_authority(named).is_some_and(|(host, _)| self.accepts(&host)) {
                let problem = format!(
                    "this server does not answer to the host {}; to reach it by that name, give the name \
                     in its public URL",
                    excerpt(named)
                );
                return Err(Problem::new(StatusCode::FORBIDDEN, "ForeignHost", problem));
            }
        }
        Ok(self.public_url.clone().unwrap_or_else(|| format!("http://{authority}")))
    }

    fn accepts(&self, host: &str) -> bool {
        let address = host.trim_start_matches('[').trim_end_matches(']').parse::<IpAddr>();
        address.is_ok_and(|address| address.is_loopback() || self.accepts_any_address)
            || self.names.iter().any(|name| name == host)
    }

    /// Whether a reply's headers depend on the origin of its request.
    pub fn allows_some_origin(&self) -> bool {
        !self.cors_origins.is_empty()
    }

    /// The value of `Access-Control-Allow-Origin`, if the request's origin may read the reply.
    pub fn allowed_origin(&self, headers: &HeaderMap) -> Option<HeaderValue> {
        if self.cors_origins.iter().any(|origin| origin == EVERY_ORIGIN) {
            return Some(HeaderValue::from_static(EVERY_ORIGIN));
        }
        let origin = headers.get(ORIGIN)?;
        self.cors_origins.iter().any(|allowed| origin == allowed).then(|| origin.clone())
    }
}

fn checked_origin(text: &str) -> Result<String> {
    match WebUrl::parse(text) {
        _ if text == EVERY_ORIGIN => Ok(text.into()),
        Some(url) if url.rest.is_empty() => Ok(url.origin),
        _ => Err(Setting::Cors.refusal(format!(
            "takes * or an origin without a path, such as http://localhost:5173, and not {}",
            excerpt(text)
        ))),
    }
}
