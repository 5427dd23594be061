//! The words for longitude and latitude inside longer names, in the common languages.

use crate::read::{NamedOption, Spelling};
use crate::text::excerpt;

/// For each axis, in lower case.
const WORDS: [&[&str]; 2] = [
    &[
        "longitudine",
        "longitude",
        "longitud",
        "längengrad",
        "laengengrad",
        "lengtegraad",
        "lengdegrad",
        "længdegrad",
        "pituusaste",
        "długość",
        "boylam",
        "долгота",
        "经度",
        "經度",
        "経度",
        "경도",
        "long",
        "lng",
        "lon",
    ],
    &[
        "latitudine",
        "latitude",
        "latitud",
        "breitengrad",
        "breedtegraad",
        "breddegrad",
        "leveysaste",
        "szerokość",
        "enlem",
        "широта",
        "纬度",
        "緯度",
        "위도",
        "lat",
    ],
];

/// `name` with a star for the word of `axis`, so that `stop_lon` and `stop_lat` come out the same.
fn stem(name: &str, axis: usize) -> Option<String> {
    let name = name.trim().to_lowercase();
    let (before, after) = WORDS[axis].iter().find_map(|word| name.rsplit_once(word))?;
    Some(format!("{before}*{after}"))
}

/// Whether the two name a longitude and a latitude, in that order.
pub fn are_pair(longitude: &str, latitude: &str) -> bool {
    stem(longitude, 0).is_some_and(|it| Some(it) == stem(latitude, 1))
        || has_whole_word(longitude, 0, false) && has_whole_word(latitude, 1, false)
}

/// The same for two columns that are known to be coordinates, where `long` means nothing else.
pub fn name_degrees(longitude: &str, latitude: &str) -> bool {
    are_pair(longitude, latitude)
        || has_whole_word(longitude, 0, true) && has_whole_word(latitude, 1, true)
}

fn has_whole_word(name: &str, axis: usize, counts_long: bool) -> bool {
    let name = name.to_lowercase();
    name.split(|it: char| !it.is_alphabetic())
        .any(|word| (counts_long || word != "long") && WORDS[axis].contains(&word))
}

/// The one pair of columns that are a longitude and a latitude.
pub fn find_pair(names: &[&str], spelling: Spelling) -> Result<Option<[usize; 2]>, String> {
    let [longitudes, latitudes] = [0, 1].map(|axis| {
        let stems = names.iter().enumerate().filter_map(|(at, name)| Some((at, stem(name, axis)?)));
        stems.take(64).collect::<Vec<_>>()
    });
    let all = || {
        longitudes
            .iter()
            .flat_map(|a| latitudes.iter().map(move |b| (a, b)))
            .filter(|(a, b)| a.0 != b.0)
    };
    let mut pairs: Vec<_> = all().filter(|(a, b)| a.1 == b.1).map(|(a, b)| [a.0, b.0]).collect();
    if pairs.is_empty() {
        pairs.extend(all().map(|(a, b)| [a.0, b.0]).filter(|&[a, b]| are_pair(names[a], names[b])));
    }
    if pairs.len() > 1 {
        let listed =
            pairs.iter().take(8).map(|pair| excerpt(&pair.map(|at| names[at].trim()).join(",")));
        return Err(format!(
            "the coordinates may be {}; choose with {} and {}",
            listed.collect::<Vec<_>>().join(" or "),
            spelling.of(NamedOption::Coords),
            spelling.of(NamedOption::SpaceGeo)
        ));
    }
    Ok(pairs.pop())
}
