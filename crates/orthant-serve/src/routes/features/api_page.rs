//! The API's definition as a page for people.

use hyper::header::CONTENT_SECURITY_POLICY;
use serde_json::Value;

use crate::http::reply::{HTML, Reply};

const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>API · Orthant</title>
<style>
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif }
body { max-width: 52rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { font: 600 1rem ui-monospace, monospace; margin: 2rem 0 0 }
p { margin: .2rem 0 .5rem }
td { padding: .1rem 1rem .1rem 0; vertical-align: top }
td:first-child { font-family: ui-monospace, monospace; width: 8rem }
</style>
"#;

pub(super) fn page(definition: &Value) -> Reply {
    let mut page = format!("{HEAD}<h1>The API of {}</h1>\n", text(&definition["info"]["title"]));
    for (path, item) in definition["paths"].as_object().into_iter().flatten() {
        let operation = &item["get"];
        page += &format!("<h2>GET {}</h2>\n", escape(path));
        page += &format!("<p>{}</p>\n<table>\n", text(&operation["summary"]));
        for parameter in operation["parameters"].as_array().into_iter().flatten() {
            let [name, description] = ["name", "description"].map(|key| text(&parameter[key]));
            page += &format!("<tr><td>{name}<td>{description}\n");
        }
        page += "</table>\n";
    }
    let policy = "default-src 'none'; style-src 'unsafe-inline'";
    Reply::new(HTML, page).with_header(CONTENT_SECURITY_POLICY, policy)
}

fn text(value: &Value) -> String {
    escape(value.as_str().unwrap_or_default())
}

/// For the content of an element, and not for an attribute.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
