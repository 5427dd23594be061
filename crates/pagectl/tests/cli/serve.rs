//! `pagectl serve`: its flags, its first line, and its end. The routes are tested in `orthant-serve`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Child;

use crate::support::{CITIES, Folder};

struct Serving {
    child: Child,
    address: String,
}

impl Serving {
    fn start(folder: &Folder, options: &str) -> Self {
        let mut child = folder.command(&format!("serve db --port 0 {options}")).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let port: u16 = line.trim_end().strip_prefix("http://127.0.0.1:").unwrap().parse().unwrap();
        Self { child, address: format!("127.0.0.1:{port}") }
    }

    /// The whole response.
    fn get(&self, target: &str, headers: &str) -> String {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        write!(stream, "GET {target} HTTP/1.1\r\nConnection: close\r\n{headers}\r\n\r\n").unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response
    }

    /// Its exit status and its messages, after a signal.
    #[cfg(unix)]
    fn stop(&mut self, signal: &str) -> (Option<i32>, String) {
        let kill = format!("kill -{signal} {}", self.child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let mut messages = String::new();
        self.child.stderr.take().unwrap().read_to_string(&mut messages).unwrap();
        (self.child.wait().unwrap().code(), messages)
    }
}

impl Drop for Serving {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn an_import_by_another_process_shows_at_once() {
    let folder = Folder::with(CITIES, "");
    let serving = Serving::start(&folder, "");
    assert!(serving.get("/records/main/9", "Host: localhost").starts_with("HTTP/1.1 404"));
    folder.import("db", "id,name,lon,lat\n9,Lima,-77.03,-12.04\n");
    let line = folder.ok("get db 9 --format jsonl");
    assert!(
        serving.get("/records/main/9", "Host: localhost").ends_with(&format!("\r\n\r\n{line}"))
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_it_cleanly_with_a_client_still_connected() {
    let folder = Folder::with(CITIES, "");
    let files = folder.files();
    for signal in ["INT", "TERM"] {
        let mut serving = Serving::start(&folder, "");
        let _idle = TcpStream::connect(&serving.address).unwrap();
        let (status, messages) = serving.stop(signal);
        assert_eq!(status, Some(0), "{messages}");
        assert!(!messages.contains("login"), "{messages}");
    }
    assert!(folder.files() == files);
}

#[cfg(unix)]
#[test]
fn another_host_says_that_there_is_no_login() {
    let folder = Folder::with(CITIES, "");
    let mut serving = Serving::start(&folder, "--host 0.0.0.0");
    assert!(serving.get("/", "Host: 192.0.2.1").starts_with("HTTP/1.1 200"));
    assert!(serving.get("/", "Host: other.example").starts_with("HTTP/1.1 403"));
    assert!(serving.stop("INT").1.contains("warning: there is no login"));
}

#[test]
fn each_flag_reaches_the_server_or_is_refused_by_name() {
    let folder = Folder::with(CITIES, "");
    let flags = "--public-url https://maps.example/a --cors https://a.example --cors https://b.example \
                 --basemap https://tiles.example/{z}/{x}/{y}.png";
    let serving = Serving::start(&folder, flags);
    let landing = serving.get("/", "Host: maps.example\r\nOrigin: https://b.example");
    assert!(landing.contains("access-control-allow-origin: https://b.example"), "{landing}");
    assert!(landing.contains("https://maps.example/a/collections"), "{landing}");
    assert!(
        serving.get("/?f=html", "Host: localhost").contains("img-src 'self' https://tiles.example")
    );

    for flag in ["--public-url", "--cors", "--basemap"] {
        folder.fails(&format!("serve db --port 0 {flag} nonsense"), 2, &format!("{flag} takes"));
    }
    let port = serving.address.rsplit(':').next().unwrap();
    folder.fails(&format!("serve db --port {port}"), 1, "choose another with --port");
    folder.fails("serve missing.db --port 0", 1, "missing.db");
}
