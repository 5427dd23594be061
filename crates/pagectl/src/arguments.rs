//! Arguments that several commands share, and how they are parsed.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use orthant::{
    Database, Dataset, Destination, Layout, Listing, Metric, Options, Relation, Schema,
    StorageError, Tree,
};
use orthant_io::Source;
use orthant_io::support::{self, ID_RULE};

use crate::error::{Error, Result};
use crate::terminal;
use crate::text::{excerpt, listed, size};

/// Whether a command that writes has the file to itself.
#[derive(Clone, Copy, Debug, clap::Args)]
pub struct Sharing {
    /// Take turns with other writers that do so, waiting this long for each [default: be the only writer]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, allow_negative_numbers = true)]
    pub wait: Option<Duration>,
}

impl Sharing {
    /// Opens the database for writing.
    pub fn open(self, options: Options, path: &Path) -> Result<Database> {
        if let Some(timeout) = self.wait {
            return Ok(options.share_writes(timeout).open(path)?);
        }
        options.open(path).map_err(|error| match error {
            orthant::Error::Storage(StorageError::Locked { .. }) => Error::LockedWithoutWait(error),
            other => other.into(),
        })
    }
}

fn parse_seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds, 0 or more")
}

/// A database, and one collection or index in it.
#[derive(Debug, clap::Args)]
pub struct Target {
    /// The database file
    #[arg(value_name = "DB")]
    pub path: PathBuf,

    /// The collection or index [default: the file's only one, or "main" on import]
    #[arg(long, value_name = "NAME")]
    pub collection: Option<String>,
}

impl Target {
    pub fn choose(&self, listings: Vec<Listing>) -> Result<Listing> {
        match (&self.collection, &listings[..]) {
            (Some(name), _) => find(&self.path, &listings, name),
            (None, [only]) => Ok(only.clone()),
            (None, []) => Err(Error::in_file(&self.path, "there is no collection yet; import one")),
            (None, _) => Err(Error::Usage(format!(
                "{} holds {}; choose one with --collection",
                self.path.display(),
                names(&listings)
            ))),
        }
    }

    /// The one that is chosen, as of the latest commit.
    pub fn open(&self, database: &Database) -> Result<Dataset> {
        let snapshot = database.begin_read()?;
        Ok(snapshot.dataset(&self.choose(snapshot.list()?)?.name)?)
    }

    /// The one that is named, or else all.
    pub fn choose_all(&self, listings: Vec<Listing>) -> Result<Vec<Listing>> {
        match &self.collection {
            Some(name) => Ok(vec![find(&self.path, &listings, name)?]),
            None => Ok(listings),
        }
    }
}

pub fn find(path: &Path, listings: &[Listing], name: &str) -> Result<Listing> {
    listings.iter().find(|listing| listing.name == name).cloned().ok_or_else(|| {
        Error::in_file(
            path,
            format_args!("nothing is named {}; the file holds {}", excerpt(name), names(listings)),
        )
    })
}

fn names(listings: &[Listing]) -> String {
    let names: Vec<_> = listings.iter().map(|listing| &listing.name).collect();
    if names.is_empty() { "no collections".into() } else { listed(&names) }
}

/// A database, and where a copy of it goes.
#[derive(Debug, clap::Args)]
pub struct CopyPaths {
    /// The database file
    #[arg(value_name = "DB")]
    pub path: PathBuf,

    /// The copy, which appears whole or not at all
    out: PathBuf,

    /// Replace OUT if it exists
    #[arg(long)]
    force: bool,
}

impl CopyPaths {
    pub fn write<T>(&self, copy: impl FnOnce(Destination) -> orthant::Result<T>) -> Result<T> {
        if orthant_io::support::is_stream(&self.out) {
            return Err(Error::in_file(&self.out, "a database cannot be written to a stream"));
        }
        copy(Destination::new(&self.out).overwrite(self.force)).map_err(|error| match error {
            orthant::Error::OutputExists { path } => Error::Failed(format!(
                "{} already exists; choose another name, or replace it with --force",
                path.display()
            )),
            other => other.into(),
        })
    }

    pub fn announce(&self) {
        let written = self.out.metadata().map(|file| format!(" ({})", size(file.len())));
        terminal::say(format_args!("wrote {}{}", self.out.display(), written.unwrap_or_default()));
    }
}

/// Opens a file, or standard input for `-`.
pub fn open_input(path: &Path) -> Result<Source<'static>> {
    if path == "-" {
        return Ok(Source::stream(io::stdin()));
    }
    Source::file(path).map_err(|error| match path.is_dir() {
        true => Error::Failed(error.to_string()),
        false => Error::in_file(path, error),
    })
}

/// The same for any number of files and folders.
pub fn open_inputs(paths: &[PathBuf]) -> Result<Source<'static>> {
    match paths {
        [only] => open_input(only),
        _ if paths.iter().any(|path| path == "-") => {
            Err(Error::Usage("standard input cannot be one of several files".into()))
        }
        _ => Source::files(paths).map_err(|error| Error::Failed(error.to_string())),
    }
}

type Parsed<T> = std::result::Result<T, String>;

pub fn parse_id(text: &str) -> Parsed<u64> {
    support::parse_id(text).ok_or_else(|| format!("{} is not {ID_RULE}", excerpt(text)))
}

fn parse_number(text: &str) -> Parsed<f64> {
    support::parse_number(text).map_err(|why| format!("{} {why}", excerpt(text)))
}

/// Numbers with commas between them.
#[derive(Clone, Debug)]
pub struct Coordinates(pub Vec<f64>);

pub fn parse_point(text: &str) -> Parsed<Coordinates> {
    text.split(',').map(parse_number).collect::<Parsed<_>>().map(Coordinates)
}

/// A low and a high corner, infinite where a side is open.
#[derive(Clone, Debug)]
pub struct Corners {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

pub fn parse_corners(text: &str) -> Parsed<Corners> {
    let sides: Vec<_> = text.split(',').collect();
    if !sides.len().is_multiple_of(2) {
        return Err("expected the low corner and then the high one, such as 2,48,3,49".into());
    }
    let corner = |sides: &[&str], open: f64| {
        let side = |text: &&str| if text.trim() == "*" { Ok(open) } else { parse_number(text) };
        sides.iter().map(side).collect::<Parsed<_>>()
    };
    let (low, high) = sides.split_at(sides.len() / 2);
    Ok(Corners { low: corner(low, f64::NEG_INFINITY)?, high: corner(high, f64::INFINITY)? })
}

#[derive(Clone, Copy, Debug)]
pub struct Distance {
    value: f64,
    has_unit: bool,
}

impl Distance {
    /// The distance in metres on geo data, and in the coordinates' own unit otherwise.
    pub fn resolve(self, schema: &Schema) -> Result<f64> {
        if self.has_unit && schema.space() != orthant::Space::Geo {
            return Err(Error::Usage(
                "planar data has no metres; give the distance as a plain number, or import \
                 longitude and latitude with --space geo"
                    .into(),
            ));
        }
        Ok(self.value)
    }
}

pub fn parse_distance(text: &str) -> Parsed<Distance> {
    let value = match text.strip_suffix("km") {
        // Moving the decimal point is exact, where multiplying would round twice.
        Some(count) => parse_number(&format!("{}e3", count.trim()))
            .or_else(|_| Parsed::Ok(parse_number(count)? * 1e3))?,
        None => parse_number(text.strip_suffix('m').unwrap_or(text))?,
    };
    if value < 0.0 {
        return Err("a distance must be zero or more".into());
    }
    Ok(Distance { value, has_unit: text.ends_with('m') })
}

pub fn tree_parser() -> impl TypedValueParser<Value = Tree> {
    PossibleValuesParser::new(Tree::all().map(|tree| tree.name()))
        .try_map(|name| name.parse::<Tree>())
}

/// A parser of one of the names in `choices`.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|(name, _)| *name)).try_map(|name| {
        choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or("unknown name")
    })
}

pub fn layout_parser() -> impl TypedValueParser<Value = Layout> {
    one_of(&[("clustered", Layout::Clustered), ("by-id", Layout::ById)])
}

pub fn metric_parser() -> impl TypedValueParser<Value = Metric> {
    one_of(&[
        ("euclidean", Metric::Euclidean),
        ("manhattan", Metric::Manhattan),
        ("chebyshev", Metric::Chebyshev),
    ])
}

pub fn relation_parser() -> impl TypedValueParser<Value = Relation> {
    one_of(Relation::NAMES)
}
