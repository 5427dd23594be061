//! `pagectl serve`: a map, tiles and features over HTTP.

use std::io::ErrorKind;
use std::path::PathBuf;

use orthant_serve::{ServerOptions, Setting};

use crate::context::Context;
use crate::error::{Error, Result};
use crate::terminal;

/// Serve a live map, vector tiles and OGC API Features, until Ctrl-C
#[derive(Debug, clap::Args)]
#[command(
    after_help = "It only reads, and shows each commit of any other process. Its first line of output is its URL.

Examples:
  pagectl serve places.db
  pagectl serve places.db --port 0 --cors http://localhost:5173"
)]
pub struct Arguments {
    /// The database file
    #[arg(value_name = "DB")]
    path: PathBuf,

    /// The port to listen on; 0 picks a free one
    #[arg(long, value_name = "N", default_value_t = 8080)]
    port: u16,

    /// The address to listen on. There is no login: whoever can reach it can read the whole database
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1")]
    host: String,

    /// The URL by which clients reach the server, through a proxy or by a name
    #[arg(long, value_name = "URL")]
    public_url: Option<String>,

    /// Let the pages of this origin read the replies, or * for all; repeatable
    #[arg(long, value_name = "ORIGIN")]
    cors: Vec<String>,

    /// Raster tiles to show behind geo data, as a URL with {z}, {x} and {y}
    #[arg(long, value_name = "URL")]
    basemap: Option<String>,
}

pub fn run(arguments: Arguments, context: &mut Context) -> Result<()> {
    let mut options = ServerOptions::new()
        .host(arguments.host)
        .port(arguments.port)
        .database(context.memory.options())
        .stop_on_ctrl_c(true);
    if let Some(url) = &arguments.public_url {
        options = options.public_url(url);
    }
    for origin in arguments.cors {
        options = options.cors(origin);
    }
    if let Some(url) = arguments.basemap {
        options = options.basemap(url);
    }

    let server = options.start(&arguments.path)?;
    writeln!(context.out, "{}", server.url())?;
    context.out.flush()?;
    if !server.address().ip().is_loopback() {
        terminal::say(format_args!(
            "warning: there is no login, so whoever can reach {} can read all of {}",
            server.address(),
            arguments.path.display()
        ));
    }
    terminal::note("open that URL for the map; Ctrl-C stops the server");
    server.wait();
    Ok(())
}

impl From<orthant_serve::Error> for Error {
    fn from(error: orthant_serve::Error) -> Self {
        use orthant_serve::Error::{Database, Listen, Setting};
        match error {
            Database(error) => error.into(),
            Setting { setting, problem } => Self::Usage(format!("{} {problem}", flag(setting))),
            Listen { ref source, .. } if source.kind() == ErrorKind::AddrInUse => {
                Self::Failed(format!("{error}; choose another with --port, or any with --port 0"))
            }
            other => Self::Failed(other.to_string()),
        }
    }
}

fn flag(setting: Setting) -> String {
    format!("--{}", setting.to_string().replace('_', "-"))
}
