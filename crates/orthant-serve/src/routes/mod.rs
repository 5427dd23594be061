//! What each path gives.
//!
//! | Module | Paths |
//! | --- | --- |
//! | `tiles`, `grids` | `/tiles` |
//! | `features` | `/collections`, `/conformance`, `/api`, and `/` as JSON |
//! | `records` | `/records` |
//! | `map` | `/` in a browser, and what that page asks for under `/map` |
//! | `columns` | None: the properties of a collection, which several of them describe |

mod columns;
mod features;
mod grids;
mod map;
mod records;
mod tiles;

use orthant::{Dataset, ReadTransaction};
use orthant_properties::text::excerpt;

use crate::http::LiveFile;
use crate::http::parameters::Parameters;
use crate::http::reply::{Problem, Reply};
use crate::http::request::Request;
use crate::http::url::{Basemap, escape};
use grids::Grids;

type Result<T> = std::result::Result<T, Problem>;

/// All that routes know besides their request.
#[derive(Debug)]
pub struct Site {
    pub file: LiveFile,
    basemap: Option<Basemap>,
    grids: Grids,
}

/// One request, and the snapshot that answers it.
struct Context<'c> {
    site: &'c Site,
    request: &'c Request,
    parameters: &'c Parameters,
    snapshot: ReadTransaction,
}

impl Site {
    pub fn new(file: LiveFile, basemap: Option<Basemap>) -> Self {
        Self { file, basemap, grids: Grids::default() }
    }

    /// Its snapshot has ended when this returns.
    pub fn answer(&self, request: &Request) -> Result<Reply> {
        let path = Vec::from_iter(request.path.iter().map(String::as_str));
        // The page is there even while the file is not, and then says what is wrong.
        match path[..] {
            [] if wants_html(request)? => return map::page(self, request),
            ["map", file] if let Some(asset) = map::asset(request, file) => return asset,
            _ => {}
        }
        let snapshot = self.file.snapshot().map_err(|error| Problem::unavailable(&error))?;
        let context = &Context { site: self, request, parameters: &request.parameters, snapshot };
        match path[..] {
            ["tiles", name, zoom, x, file] if let Some(y) = file.strip_suffix(".mvt") => {
                tiles::tile(context, name, [zoom, x, y])
            }
            ["tiles", file] if let Some(name) = file.strip_suffix(".json") => {
                tiles::description(context, name)
            }
            _ => context.unless_known("", || answer_from_commit(context, &path)),
        }
    }
}

/// The routes whose replies depend on nothing but the commit.
fn answer_from_commit(context: &Context<'_>, path: &[&str]) -> Result<Reply> {
    match *path {
        [] => Ok(features::landing_page(context)),
        ["api"] => features::api(context),
        ["conformance"] => features::conformance(context),
        ["collections"] => features::collections(context),
        ["collections", name] => features::collection(context, name),
        ["collections", name, "queryables"] => features::queryables(context, name),
        ["collections", name, "schema"] => features::schema(context, name),
        ["collections", name, "items"] => features::items(context, name),
        ["collections", name, "items", id] => features::item(context, name, id),
        ["records", name, id] => records::record(context, name, id),
        ["map", "catalog"] => map::catalog(context),
        ["map", "matches", name] => map::matches(context, name),
        ["map", "pick", name] => map::pick(context, name),
        ["map", "regions", name] => map::regions(context, name),
        ["map", "values", name] => map::values(context, name),
        _ => Err(Problem::not_found(format!(
            "there is nothing at {}; /api lists the paths",
            excerpt(&format!("/{}", path.join("/")))
        ))),
    }
}

/// For a path that has both forms, and no parameter but `f` to choose between them.
fn wants_html(request: &Request) -> Result<bool> {
    request.parameters.allow_only(&["f"])?;
    let format = request.parameters.choice("f", &["json", "html"])?;
    Ok(format.map_or(request.prefers_html, |format| format == "html"))
}

impl Context<'_> {
    fn dataset(&self, name: &str) -> Result<Dataset> {
        Ok(self.snapshot.dataset(name)?)
    }

    /// The URL of a path, given by its segments.
    fn url(&self, segments: &[&str]) -> String {
        let path = segments.iter().map(|segment| escape(segment).to_string());
        format!("{}/{}", self.request.base_url, Vec::from_iter(path).join("/"))
    }

    /// What `make` gives, unless the client has it. That may depend on the commit, the settings and `state`.
    fn unless_known(&self, state: &str, make: impl FnOnce() -> Result<Reply>) -> Result<Reply> {
        let settings = format!("{} {:?} {state}", self.site.file.name(), self.site.basemap);
        let settings = crc32fast::hash(settings.as_bytes());
        let version = format!("{}-{settings:08x}", self.snapshot.commit_name());
        Reply::unless_known(self.request, &version, make)
    }
}
