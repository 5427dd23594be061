//! Limits of size and time, and clients that leave or do not read.
//!
//! A snapshot shows itself by putting off a checkpoint, once there is a later commit.

use std::io::Read;
use std::time::Duration;

use orthant::Schema;
use orthant_serve::ServerOptions;

use crate::support::{Response, Site, escaped, fill, send};

/// Far longer than stopping takes, and far shorter than the slow request does.
const TIMEOUT: Duration = Duration::from_secs(20);

/// A site, and a request to it that would take several minutes.
fn slow(options: ServerOptions) -> (Site, String) {
    let site = Site::empty(options);
    let payload = format!(r#"{{"text":"{}"}}"#, "a".repeat(400));
    fill(
        &site.db,
        "slow",
        Schema::geo(),
        (0..60_000).map(|id| (id, [id as f64 / 1e3, 0.0], &payload)),
    );
    let filter = vec![format!("text LIKE '%{}b%'", "a_".repeat(100)); 20].join(" OR ");
    (site, format!("/tiles/slow/0/0/0.mvt?filter={}", escaped(&filter)))
}

fn commit(site: &Site) {
    fill(&site.db, "other", Schema::geo(), [(fastrand::u64(..), [0.0; 2], "")]);
}

/// Returns once the server holds a snapshot.
fn await_snapshot(site: &Site) {
    for _ in 0..2_000 {
        commit(site);
        if !site.db.checkpoint().unwrap() {
            return;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    panic!("the request never began");
}

#[test]
fn work_stops_when_its_client_leaves_and_others_are_answered_meanwhile() {
    let (site, target) = slow(ServerOptions::new().time_limit(Duration::from_secs(3_600)));
    let client = send(&site.server, &format!("GET {target}"), &[]);
    await_snapshot(&site);
    site.get("/collections").expect(200);
    assert!(!site.db.checkpoint().unwrap());
    drop(client);
    assert!(site.db.checkpoint_within(TIMEOUT).unwrap());
}

#[test]
fn work_stops_at_the_time_limit() {
    let (site, target) = slow(ServerOptions::new().time_limit(Duration::from_millis(300)));
    site.get(&target).expect_problem(503, "no answer within");
    commit(&site);
    assert!(site.db.checkpoint_within(TIMEOUT).unwrap());
}

#[test]
fn work_stops_with_the_server() {
    let (site, target) = slow(ServerOptions::new().time_limit(Duration::from_secs(3_600)));
    let _client = send(&site.server, &format!("GET {target}"), &[]);
    await_snapshot(&site);
    drop(site.server);
    assert!(site.db.checkpoint().unwrap());
}

#[test]
fn a_client_that_does_not_read_holds_no_snapshot() {
    let site = Site::empty(ServerOptions::new());
    // It is more than the sockets of both sides hold.
    let payload = format!(r#"{{"text":"{}"}}"#, "x".repeat(15 << 20));
    fill(&site.db, "large", Schema::geo(), [(1, [0.0; 2], payload)]);
    let mut client = send(&site.server, "GET /collections/large/items", &[]);
    client.read_exact(&mut [0; 12]).unwrap();
    commit(&site);
    assert!(site.db.checkpoint().unwrap());
}

#[test]
fn a_request_that_is_too_large_is_refused() {
    let site = Site::new();
    site.get(&format!("/collections/cities/items?filter={}", "x".repeat(40_000)))
        .expect_problem(414, "32768 bytes");
    Response::read(send(&site.server, "GET /", &["Content-Length: 1000000000"]))
        .expect_problem(413, "body");
    let nested = format!("{}TRUE{}", "(".repeat(5_000), ")".repeat(5_000));
    site.get(&format!("/collections/cities/items?filter={nested}")).expect_problem(400, "filter");
}
