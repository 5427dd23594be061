//! Who may ask and who may read, and users' text in pages and headers.

use orthant::Schema;
use orthant_serve::{Error, ServerOptions, Setting};

use crate::support::{Response, Site, escaped, fill, link, send};

#[test]
fn it_listens_on_loopback_and_answers_only_to_its_own_names() {
    let site = Site::new();
    assert!(site.server.address().ip().is_loopback());
    for host in ["localhost", "LOCALHOST:9", "127.0.0.1:1", "[::1]:8080"] {
        let page = site.get_with("/", &[&format!("Host: {host}")]).expect(200).json();
        assert_eq!(link(&page, "data"), Some(&*format!("http://{host}/collections")));
    }
    for host in [
        "other.example",
        "localhost.other.example",
        "127.0.0.1.example",
        "192.0.2.1",
        "a@localhost",
        "localhost/x",
        "",
    ] {
        for target in ["/", "/map/app.js", "/tiles/cities/0/0/0.mvt"] {
            site.get_with(target, &[&format!("Host: {host}")]).expect_problem(403, "public URL");
        }
    }
    site.get("http://other.example/collections").expect_problem(403, "other.example");
    site.get_with("/", &["Host: localhost", "Host: localhost"]).expect_problem(400, "one Host");
}

#[test]
fn a_public_url_starts_every_link_and_lets_its_host_in() {
    let site = Site::with(ServerOptions::new().public_url("https://Maps.example:443/geo/"));
    for host in ["Host: maps.example", "Host: localhost"] {
        let page = site.get_with("/collections/cities/items?limit=1", &[host]).expect(200).json();
        let next = "https://maps.example/geo/collections/cities/items?limit=1&after=1";
        assert_eq!(link(&page, "next"), Some(next));
    }
    assert_eq!(
        site.json("/tiles/cities.json")["tiles"][0],
        "https://maps.example/geo/tiles/cities/{z}/{x}/{y}.mvt"
    );
    site.get_with("/", &["Host: other.example"]).expect(403);
}

#[test]
fn no_origin_may_read_unless_it_was_named() {
    let allowed = |site: &Site, method: &str, origin: &str| {
        let stream =
            send(&site.server, &format!("{method} /collections"), &[&format!("Origin: {origin}")]);
        Response::read(stream).header("access-control-allow-origin").map(String::from)
    };
    let closed = Site::new();
    let named =
        Site::with(ServerOptions::new().cors("http://localhost:5173/").cors("https://a.example"));
    let open = Site::with(ServerOptions::new().cors("*"));
    for method in ["GET", "OPTIONS"] {
        assert_eq!(allowed(&closed, method, "http://localhost:5173"), None);
        assert_eq!(
            allowed(&named, method, "http://localhost:5173").unwrap(),
            "http://localhost:5173"
        );
        assert_eq!(allowed(&named, method, "https://a.example.net"), None);
        assert_eq!(allowed(&open, method, "https://b.example").unwrap(), "*");
    }
    assert!(named.get("/").header("vary").unwrap().contains("Origin"));
}

#[test]
fn a_setting_that_makes_no_sense_is_refused_by_name() {
    let site = Site::new();
    let new = ServerOptions::new;
    for (options, expected) in [
        (new().cors("localhost:5173"), Setting::Cors),
        (new().cors("https://a.example/page"), Setting::Cors),
        (new().cors("null"), Setting::Cors),
        (new().public_url("maps.example"), Setting::PublicUrl),
        (new().public_url("https://maps.example/?a=1"), Setting::PublicUrl),
        (new().public_url("https://maps.example/\r\nX: 1"), Setting::PublicUrl),
        (new().basemap("https://tiles.example/{z}/{x}.png"), Setting::Basemap),
        (new().basemap("https://{s}.tiles.example/{z}/{x}/{y}.png"), Setting::Basemap),
        (new().basemap("javascript:{z}{x}{y}"), Setting::Basemap),
        (new().host(""), Setting::Host),
    ] {
        let refusal = options.start(site.db.path()).unwrap_err();
        assert!(
            matches!(refusal, Error::Setting { setting, .. } if setting == expected),
            "{refusal}"
        );
    }
    let taken = new().port(site.server.address().port()).start(site.db.path());
    assert!(matches!(taken, Err(Error::Listen { .. })));
    assert!(matches!(new().start(site.path("missing.db")), Err(Error::Database(_))));
    assert!(!site.path("missing.db").exists());
}

#[test]
fn it_only_reads() {
    let site = Site::new();
    for method in ["POST", "PUT", "PATCH", "DELETE"] {
        let stream = send(&site.server, &format!("{method} /collections/cities/items/1"), &[]);
        let response = Response::read(stream).expect_problem(405, "only reads");
        assert_eq!(response.header("allow"), Some("GET, HEAD, OPTIONS"));
    }
    let head = Response::read(send(&site.server, "HEAD /collections", &[])).expect(200);
    let length = site.get("/collections").body.len().to_string();
    assert_eq!((head.header("content-length"), head.body.len()), (Some(&*length), 0));
}

#[test]
fn a_name_stays_text_in_links_headers_and_pages() {
    let site = Site::empty(ServerOptions::new());
    let name = "a/b?<i>\"\r\nX-Own: 1 {z}%é.json";
    fill(&site.db, name, Schema::geo(), [(1, [0.0, 0.0], r#"{"<script>":"x"}"#)]);
    let collection = &site.json("/collections")["collections"][0];
    assert_eq!(collection["id"], name);
    let items = site.get(link(collection, "items").unwrap()).expect(200);
    assert_eq!(items.header("x-own"), None);
    let queryables = items.header("link").unwrap().split(['<', '>']).nth(1).unwrap();
    assert_eq!(site.json(queryables)["title"], name);
    let template = site.json(&format!("/tiles/{}.json", escaped(name)))["tiles"][0].clone();
    site.get(&template.as_str().unwrap().replace("{z}/{x}/{y}", "0/0/0")).expect(200);
    let page = site.get("/api?f=html").expect(200).text();
    assert!(page.contains("&lt;script&gt;") && !page.contains("<script>"));
}

#[test]
fn a_browser_gets_the_map_which_may_load_only_its_own_files_and_the_basemap() {
    let site =
        Site::with(ServerOptions::new().basemap("https://tiles.example/{z}/{x}/{y}.png?key=1"));
    let page =
        site.get_with("/", &["Accept: text/html,application/xml;q=0.9,*/*;q=0.8"]).expect(200);
    assert_eq!(page.header("content-type"), Some("text/html; charset=utf-8"));
    let policy = page.header("content-security-policy").unwrap();
    assert!(
        policy.starts_with("default-src 'self'; img-src 'self' https://tiles.example;"),
        "{policy}"
    );
    for accept in ["Accept: */*", "Accept: application/json, text/html;q=0.5"] {
        assert!(site.get_with("/", &[accept]).json()["links"].is_array());
    }
    site.get("/map/../Cargo.toml").expect_problem(404, "nothing at");
}
