//! What can go wrong in making a tile or in starting a server.

use std::{fmt, io};

/// The result of making a tile or of starting a server.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A tile that could not be made, or a server that could not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The database failed, or refused a filter or the name of a property.
    #[error(transparent)]
    Database(#[from] orthant::Error),

    /// The zoom is too deep, or has no such column or row.
    #[error("there is no tile {zoom}/{x}/{y}")]
    NoSuchTile {
        /// The zoom that was asked for.
        zoom: u32,
        /// The column.
        x: u32,
        /// The row.
        y: u32,
    },

    /// A setting has a value that cannot be used.
    #[error("{setting} {problem}")]
    Setting {
        /// The setting at fault, for a front end to spell in its own way.
        setting: Setting,
        /// What is wrong with it. It continues a sentence that starts with the setting.
        problem: String,
    },

    /// The system refused the address, or a thread to serve it.
    #[error("cannot listen on {address}: {source}")]
    Listen {
        /// The host and the port.
        address: String,
        /// The system's reason.
        source: io::Error,
    },
}

/// The option of a tile or of a server that an error is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Setting {
    /// The two axes of planar data that a tile shows.
    Axes,
    /// The square that the tiles of planar data divide.
    Grid,
    /// The address to listen on.
    Host,
    /// The URL by which others reach the server.
    PublicUrl,
    /// An origin whose pages may read the replies.
    Cors,
    /// The raster tiles behind the map.
    Basemap,
}

impl Setting {
    pub(crate) fn refusal(self, problem: impl Into<String>) -> Error {
        Error::Setting { setting: self, problem: problem.into() }
    }
}

/// As the method that sets it is named.
impl fmt::Display for Setting {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Axes => "axes",
            Self::Grid => "grid",
            Self::Host => "host",
            Self::PublicUrl => "public_url",
            Self::Cors => "cors",
            Self::Basemap => "basemap",
        })
    }
}
