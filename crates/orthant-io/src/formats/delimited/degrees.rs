//! Longitudes and latitudes that are not one plain number in a cell.

use crate::number;

/// Degrees, minutes and seconds, or a number with a hemisphere: `7°10'20.5"E`, `S 33 52.1`, `45.3N`.
/// `None` if `cell` is nothing of the kind. The error continues a sentence that opens with it.
pub fn parse(cell: &str, is_longitude: bool) -> Option<Result<f64, &'static str>> {
    let cell = cell.trim().to_uppercase().replace(',', ".").replace('\u{2212}', "-");
    let hemisphere =
        ['N', 'S', 'E', 'W'].into_iter().find(|&it| cell.starts_with(it) || cell.ends_with(it));
    let rest = hemisphere
        .map_or(&*cell, |it| cell.strip_prefix(it).or(cell.strip_suffix(it)).unwrap_or(&cell));
    let (is_negative, rest) =
        rest.trim().strip_prefix('-').map_or((false, rest), |rest| (true, rest));
    let marks = ['°', 'º', '˚', ':', '\'', '"', '′', '″', '’', '”'];
    let words: Vec<_> =
        rest.split(|it| marks.contains(&it) || it == ' ').filter(|it| !it.is_empty()).collect();
    let is_plain = |word: &&str| word.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let parts = words.iter().map(|word| word.parse().ok().filter(|_| is_plain(word)));
    let parts = parts.collect::<Option<Vec<f64>>>()?;
    let (_, leading) =
        parts.split_last().filter(|_| hemisphere.is_some() || rest.contains(&marks[..4]))?;
    Some(if hemisphere.is_some_and(|it| matches!(it, 'E' | 'W') != is_longitude) {
        Err("is in a hemisphere of the other axis; the order is longitude, latitude")
    } else if hemisphere.is_some() && is_negative {
        Err("has both a sign and a hemisphere")
    } else if parts.len() > 3
        || parts[1..].iter().any(|&it| it >= 60.0)
        || leading.iter().any(|it| it.fract() != 0.0)
    {
        Err("is not whole degrees, then minutes and seconds below 60")
    } else {
        let degrees = parts.iter().rev().fold(0.0, |finer, part| part + finer / 60.0);
        Ok(if is_negative || matches!(hemisphere, Some('S' | 'W')) { -degrees } else { degrees })
    })
}

/// Two numbers in one cell, as in `48.85, 2.35` or `(48.85 2.35)`.
pub fn pair(cell: &str) -> Option<[f64; 2]> {
    let cell = cell.trim().trim_start_matches(['(', '[']).trim_end_matches([')', ']']).trim();
    let (first, second) = cell.split_once([',', ';']).or(cell.split_once(' '))?;
    Some([number::parse(first).ok()?, number::parse(second).ok()?])
}
