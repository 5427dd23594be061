//! The codes by which authorities name systems.

use std::fmt;

/// Such as `EPSG:3857`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code {
    /// In upper case.
    pub authority: String,
    /// Most often a number.
    pub value: String,
}

const AUTHORITIES: [&str; 8] = ["EPSG", "ESRI", "OGC", "SRID", "CRS", "IGNF", "IAU", "IAU_2015"];

impl Code {
    pub(crate) fn new(authority: &str, value: &str) -> Self {
        Self { authority: authority.trim().to_uppercase(), value: value.trim().to_uppercase() }
    }

    /// Reads `EPSG:3857`, `srid:3857`, and the OGC's URNs and URLs. Of a system that is joined with one
    /// for heights, as in `EPSG:25832+7837`, it gives the first.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_uppercase();
        if text.ends_with("CRS84") || matches!(&*text, "CRS:84" | "WGS84" | "WGS 84") {
            return Some(Self::new("OGC", "CRS84"));
        }
        text.split([',', '+']).find_map(|part| {
            let words: Vec<_> = part.split([':', '/']).collect();
            let (value, before) = words.split_last()?;
            let authority = before.iter().rfind(|word| AUTHORITIES.contains(word))?;
            let is_word = value.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
            (*authority != "CRS" && !value.is_empty() && is_word)
                .then(|| Self::new(&authority.replace("SRID", "EPSG"), value))
        })
    }

    /// The number of the same system in the EPSG registry, if this code says which that is.
    pub(crate) fn epsg(&self) -> Option<i32> {
        match (&*self.authority, &*self.value) {
            // Web Mercator had several codes before it got its present one.
            ("EPSG" | "ESRI", "900913" | "3785" | "102100" | "102113") => Some(3857),
            ("EPSG", number) => number.parse().ok(),
            (_, "CRS84") => Some(4326),
            ("OGC", "CRS84H") => Some(4979),
            ("OGC", "CRS83") => Some(4269),
            ("OGC", "CRS27") => Some(4267),
            _ => None,
        }
    }

    pub(crate) fn means(&self, other: &Self) -> bool {
        // A definition gives the edition of the IAU's list apart from its authority, and a bare code with it.
        let [own, others] =
            [self, other].map(|it| (it.authority.trim_end_matches("_2015"), &it.value));
        own == others || self.epsg().is_some_and(|number| Some(number) == other.epsg())
    }
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.authority, self.value)
    }
}
