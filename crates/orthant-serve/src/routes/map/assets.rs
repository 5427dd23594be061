//! The files of the page.

use hyper::header::CONTENT_SECURITY_POLICY;

use crate::http::reply::{HTML, JSON, Reply};
use crate::http::request::Request;
use crate::routes::{Result, Site};

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../../page/", $name)))),*]
    };
}

const PAGE: &str = include_str!("../../../page/index.html");
const FILES: &[(&str, &str)] = files![
    "app.js",
    "backdrop.js",
    "colours.js",
    "countries.json",
    "details.js",
    "dom.js",
    "gestures.js",
    "icon.svg",
    "layer.js",
    "location.js",
    "map.js",
    "mvt.js",
    "paint.js",
    "panel.js",
    "server.js",
    "style.css",
    "tiles.js",
    "view.js",
];

/// Its policy lets it load nothing but its own files and any basemap, and run no script that stands in its text.
pub fn page(site: &Site, request: &Request) -> Result<Reply> {
    let images = site.basemap.as_ref().map_or("", |basemap| &basemap.origin);
    let policy =
        format!("default-src 'self'; img-src 'self' {images}; base-uri 'none'; form-action 'none'");
    Reply::unless_known(request, &version(&[PAGE, &policy]), || {
        Ok(Reply::new(HTML, PAGE).with_header(CONTENT_SECURITY_POLICY, &policy))
    })
}

/// `None` if there is no such file.
pub fn asset(request: &Request, name: &str) -> Option<Result<Reply>> {
    let &(_, content) = FILES.iter().find(|(known, _)| *known == name)?;
    let media_type = match name.rsplit_once('.') {
        Some((_, "js")) => "text/javascript; charset=utf-8",
        Some((_, "css")) => "text/css; charset=utf-8",
        Some((_, "svg")) => "image/svg+xml",
        _ => JSON,
    };
    Some(Reply::unless_known(request, &version(&[content]), || {
        request.parameters.allow_only(&[])?;
        Ok(Reply::new(media_type, content))
    }))
}

fn version(contents: &[&str]) -> String {
    let mut checksum = crc32fast::Hasher::new();
    for content in contents {
        checksum.update(content.as_bytes());
    }
    format!("{:08x}", checksum.finalize())
}
