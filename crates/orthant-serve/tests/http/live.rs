//! The server follows the file: its commits, its entity tags, and its replacement.

use std::fs;

use orthant::{Database, Schema};
use orthant_serve::ServerOptions;

use crate::support::{CITIES, Site, fill, get, ids_of};

const TARGETS: [&str; 5] = [
    "/collections",
    "/collections/cities/items",
    "/records/cities/1",
    "/tiles/cities.json",
    "/tiles/cities/0/0/0.mvt",
];

#[test]
fn a_tag_holds_until_the_next_commit_and_for_no_other_request() {
    let site = Site::new();
    let tags = TARGETS.map(|target| {
        let response = site.get(target).expect(200);
        assert_eq!(response.header("cache-control"), Some("no-cache"));
        response.header("etag").unwrap().to_owned()
    });
    for (target, tag) in TARGETS.iter().zip(&tags) {
        let response =
            site.get_with(target, &[&format!("If-None-Match: \"x\", W/{tag}")]).expect(304);
        assert_eq!((response.header("etag"), response.body.len()), (Some(&**tag), 0));
        site.get_with("/collections/none", &[&format!("If-None-Match: {tag}, *")]).expect(404);
    }
    fill(&site.db, "cities", Schema::geo(), [(9, [9.0, 9.0], "")]);
    for (target, tag) in TARGETS.iter().zip(&tags) {
        site.get_with(target, &[&format!("If-None-Match: {tag}")]).expect(200);
    }
    assert_eq!(site.ids("/collections/cities/items"), [1, 2, 3, 4, 5, 9]);
}

#[test]
fn two_servers_agree_on_a_tag_though_one_has_seen_more_commits() {
    let site = Site::new();
    let tag =
        |server| get(server, TARGETS[1], &["Host: localhost"]).header("etag").unwrap().to_owned();
    let before = tag(&site.server);
    fill(&site.db, "cities", Schema::geo(), [(9, [9.0, 9.0], "")]);
    let later = ServerOptions::new().start(site.db.path()).unwrap();
    assert_eq!(tag(&later), tag(&site.server));
    assert_ne!(tag(&later), before);
}

#[test]
fn collections_come_and_go() {
    let site = Site::empty(ServerOptions::new());
    site.get("/tiles/cities.json").expect_problem(404, "cities");
    fill(&site.db, "cities", Schema::geo(), CITIES);
    site.get("/tiles/cities.json").expect(200);
    site.db.write(|tx| tx.delete("cities")).unwrap();
    site.get("/collections/cities").expect_problem(404, "cities");
}

#[cfg(unix)]
#[test]
fn a_file_that_is_replaced_or_removed_is_opened_again() {
    let folder = tempfile::tempdir().unwrap();
    let [served, other] = ["served.db", "other.db"].map(|name| folder.path().join(name));
    let create = |path, id| {
        fill(&Database::create(path).unwrap(), "cities", Schema::geo(), [(id, [0.0; 2], "")])
    };
    create(&served, 1);
    let server = ServerOptions::new().start(&served).unwrap();
    let items = || get(&server, TARGETS[1], &[]);
    let mut tags = vec![items().header("etag").unwrap().to_owned()];
    let mut expect = |ids: &[u64]| {
        let response = items().expect(200);
        assert_eq!(ids_of(&response.json()), ids);
        let tag = response.header("etag").unwrap().to_owned();
        assert!(!tags.contains(&tag));
        tags.push(tag);
    };

    create(&other, 2);
    fs::rename(&other, &served).unwrap();
    expect(&[2]);

    create(&other, 3);
    fs::copy(&other, &served).unwrap();
    expect(&[3]);

    fs::remove_file(&served).unwrap();
    items().expect_problem(503, "served.db");
    get(&server, "/?f=html", &[]).expect(200);
    create(&served, 5);
    expect(&[5]);
}

#[test]
fn a_server_at_rest_lets_a_writer_remove_its_log() {
    let site = Site::new();
    let log = site.path("test.db-wal");
    let mut writer = site.db;
    // On a busy machine the server may need more than one try to come to rest.
    for id in 10..100 {
        fill(&writer, "cities", Schema::geo(), [(id, [0.0; 2], "")]);
        get(&site.server, &format!("/records/cities/{id}"), &[]).expect(200);
        assert!(log.exists());
        std::thread::sleep(std::time::Duration::from_millis(200));
        let path = writer.path().to_owned();
        writer.close().unwrap();
        if !log.exists() {
            return;
        }
        writer = Database::open(path).unwrap();
    }
    panic!("the server keeps the log open");
}

#[test]
fn serving_changes_no_file_and_damage_is_an_error_of_its_own_request() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("test.db");
    let db = Database::create(&path).unwrap();
    fill(&db, "cities", Schema::geo(), CITIES);
    let mut root = None;
    orthant::inspect::walk(db.dataset("cities").unwrap().view().index(), |page| {
        root = Some(page.page)
    })
    .unwrap();
    db.close().unwrap();
    let mut bytes = fs::read(&path).unwrap();
    bytes[root.unwrap().0 as usize * orthant::inspect::PAGE_SIZE + 100] ^= 1;
    fs::write(&path, &bytes).unwrap();

    let server = ServerOptions::new().start(&path).unwrap();
    get(&server, TARGETS[4], &[]).expect_problem(500, "pagectl check");
    get(&server, TARGETS[2], &[]).expect(200);
    let address = server.address();
    drop(server);
    assert_eq!(
        (fs::read(&path).unwrap() == bytes, fs::read_dir(&folder).unwrap().count()),
        (true, 1)
    );
    assert!(std::net::TcpStream::connect(address).is_err());
}
