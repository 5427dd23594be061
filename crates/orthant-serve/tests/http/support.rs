//! A served database, and the least of an HTTP client.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::time::Duration;

use orthant::{Database, Schema};
use orthant_serve::{Server, ServerOptions};
use serde_json::Value;
use tempfile::TempDir;

pub const CITIES: [(u64, [f64; 2], &str); 5] = [
    (
        1,
        [2.35, 48.85],
        r#"{"name":"Paris","people":2138551,"zip":"75001","coast":false,"seen":"2024-03-01T12:00:00Z"}"#,
    ),
    (
        2,
        [-0.13, 51.51],
        r#"{"name":"London","people":8961989,"zip":"N1","coast":false,"seen":"2024-06-01T00:00:00Z"}"#,
    ),
    (
        3,
        [-73.05, 40.82],
        r#"{"name":"O'Holt \"x\"","people":19714,"zip":"00501","coast":true,"seen":null}"#,
    ),
    (
        4,
        [178.43, -18.14],
        r#"{"name":"Suva","people":77366,"coast":true,"seen":"2023-01-01T00:00:00Z","odd":1}"#,
    ),
    (
        5,
        [-171.77, -13.83],
        r#"{"name":"Apia","people":40407,"coast":true,"seen":"2025-01-01T00:00:00Z","odd":"x"}"#,
    ),
];

pub struct Site {
    pub server: Server,
    /// The writer, which has a handle of its own as another process would.
    pub db: Database,
    pub folder: TempDir,
}

impl Site {
    pub fn empty(options: ServerOptions) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let db = Database::create(folder.path().join("test.db")).unwrap();
        Self { server: options.start(db.path()).unwrap(), db, folder }
    }

    /// It has the collection `cities`.
    pub fn with(options: ServerOptions) -> Self {
        let site = Self::empty(options);
        fill(&site.db, "cities", Schema::geo(), CITIES);
        site
    }

    pub fn new() -> Self {
        Self::with(ServerOptions::new())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn get(&self, target: &str) -> Response {
        get(&self.server, target, &[])
    }

    pub fn get_with(&self, target: &str, headers: &[&str]) -> Response {
        get(&self.server, target, headers)
    }

    #[track_caller]
    pub fn json(&self, target: &str) -> Value {
        self.get(target).expect(200).json()
    }

    /// The ids on one page of features.
    #[track_caller]
    pub fn ids(&self, target: &str) -> Vec<u64> {
        ids_of(&self.json(target))
    }
}

pub fn fill<P: AsRef<[u8]>>(
    db: &Database,
    name: &str,
    schema: Schema,
    records: impl IntoIterator<Item = (u64, [f64; 2], P)>,
) {
    db.write(|tx| {
        let mut dataset = tx.open_dataset(name, schema)?;
        for (id, place, payload) in records {
            dataset.insert_bytes(id, place, payload)?;
        }
        Ok(())
    })
    .unwrap();
}

pub fn ids_of(page: &Value) -> Vec<u64> {
    page["features"]
        .as_array()
        .unwrap()
        .iter()
        .map(|feature| feature["id"].as_u64().unwrap())
        .collect()
}

pub fn link<'d>(document: &'d Value, relation: &str) -> Option<&'d str> {
    document["links"].as_array()?.iter().find(|link| link["rel"] == relation)?["href"].as_str()
}

/// `text` as a value in a query.
pub fn escaped(text: &str) -> String {
    text.bytes().map(|byte| format!("%{byte:02X}")).collect()
}

/// `target` may be a whole URL of the server.
pub fn get(server: &Server, target: &str, headers: &[&str]) -> Response {
    let target = target.strip_prefix(&server.url()).unwrap_or(target);
    Response::read(send(server, &format!("GET {target}"), headers))
}

/// It adds the server's own `Host` unless `headers` have one.
pub fn send(server: &Server, method_and_target: &str, headers: &[&str]) -> TcpStream {
    let address = server.url().replace("http://", "");
    let mut head = format!("{method_and_target} HTTP/1.1\r\nConnection: close\r\n");
    if !headers.iter().any(|header| header.starts_with("Host:")) {
        head += &format!("Host: {address}\r\n");
    }
    for header in headers {
        head += &format!("{header}\r\n");
    }
    let mut stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
    stream.write_all(format!("{head}\r\n").as_bytes()).unwrap();
    stream
}

#[derive(Debug)]
pub struct Response {
    pub status: u16,
    head: String,
    pub body: Vec<u8>,
}

impl Response {
    pub fn read(mut stream: TcpStream) -> Self {
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes).unwrap();
        let end = bytes.windows(4).position(|four| four == b"\r\n\r\n").unwrap();
        let head = String::from_utf8(bytes[..end].to_vec()).unwrap();
        Self { status: head[9..12].parse().unwrap(), head, body: bytes[end + 4..].to_vec() }
    }

    /// `name` is in lower case.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.head.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }

    #[track_caller]
    pub fn expect(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.text());
        self
    }

    /// It is an error in JSON with this status, whose description has these `words`.
    #[track_caller]
    pub fn expect_problem(self, status: u16, words: &str) -> Self {
        assert_eq!(self.header("content-type"), Some("application/json"), "{self:?}");
        let problem = self.json();
        assert!(problem["code"].is_string());
        assert!(problem["description"].as_str().unwrap().contains(words), "{problem}");
        self.expect(status)
    }
}
