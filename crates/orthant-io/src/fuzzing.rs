//! The property that the fuzzer and the tests hold the readers and printers to.

use crate::layout::{Layout, Shape};
use crate::metadata::Metadata;
use crate::read::{Notes, Row};
use crate::write::{Output, Rows};
use crate::{Format, ImportOptions, Result, Source, properties};

/// Keeps a small compressed input from becoming a long run.
const MAX_ROWS: usize = 1000;

/// Reads `bytes` as `import --skip-bad` would, as points, as boxes and as geometries, and returns
/// how many rows were good.
///
/// # Panics
///
/// If those rows, exported in any format of text and read again, are not the same rows.
pub fn read_and_round_trip(bytes: &[u8]) -> usize {
    let mut count = 0;
    for shape in [None, Some(Shape::Box), Some(Shape::Geometry)] {
        if let Some((layout, rows)) =
            read(bytes, &ImportOptions { shape, ..ImportOptions::default() })
        {
            for format in
                [Format::Csv, Format::Tsv, Format::Jsonl, Format::GeoJson, Format::GeoJsonLines]
            {
                assert_round_trip(layout, &rows, format);
            }
            count = count.max(rows.len());
        }
    }
    count
}

/// The good rows up to the end or to a fatal error, if there are any.
fn read(bytes: &[u8], options: &ImportOptions) -> Option<(Layout, Vec<Row>)> {
    let mut source = Source::stream(bytes);
    source.settle(options).ok()?;
    source.stop_recording();
    let (mut reader, mut rows) = (source.open(options, &Notes::default()).ok()?, Vec::new());
    for _ in 0..MAX_ROWS {
        match reader.next_row() {
            Ok(Some(row)) => rows.push(row),
            Err(error) if error.is_skippable() => {}
            Ok(None) | Err(_) => break,
        }
    }
    (!rows.is_empty()).then(|| (reader.rules().layout(), rows))
}

fn assert_round_trip(layout: Layout, rows: &[Row], format: Format) {
    let record = |Row { id, coords, geometry, payload, .. }: &Row| {
        let coords =
            geometry.as_ref().map_or(Ok(coords[..].into()), |it| it.envelope(layout.space))?;
        Ok(orthant::Row::from_parts(id.unwrap_or(0), coords, payload.clone(), geometry.clone()))
    };
    let records = &|| -> Result<Rows> { Ok(Box::new(rows.iter().map(record))) };
    let (name, metadata) = (String::new(), Metadata::default());
    let output = Output {
        name,
        layout,
        metadata,
        has_distances: false,
        is_lossless: true,
        raw: false,
        chosen: None,
        memory_bytes: 0,
        notes: Notes::default(),
        rows: records,
    };
    let mut exported = Vec::new();
    format.write(&output, &mut exported).expect("rows print");

    // Where a part has been left out, a note says so.
    let mut is_whole = true;
    output.notes.deliver(&mut |note| is_whole &= !note.contains("empty points"));

    let mut options = ImportOptions::default();
    if layout.shape == Shape::Geometry || !matches!(format, Format::Csv | Format::Tsv) {
        (options.space, options.shape) = (Some(layout.space), Some(layout.shape));
    }
    let text = String::from_utf8_lossy(&exported);
    let (layout_again, again) =
        read(&exported, &options).unwrap_or_else(|| panic!("no rows in {text}"));
    assert_eq!((layout_again, again.len()), (layout, rows.len()), "{text}");
    for (before, after) in rows.iter().zip(&again) {
        assert_eq!((before.id.or(Some(0)), &before.coords), (after.id, &after.coords), "{text}");
        if is_whole {
            assert_eq!(before.geometry, after.geometry, "{text}");
        }
        assert_eq!(meaning(&before.payload), meaning(&after.payload), "{text}");
    }
}

/// The properties, apart from their order and from how their strings are escaped.
fn meaning(payload: &[u8]) -> Vec<(String, Result<String, String>)> {
    let mut properties: Vec<_> = (properties::decode(payload).iter())
        .map(|property| {
            let value = property.text().map(String::from).ok_or_else(|| property.json.to_string());
            (property.name.to_string(), value)
        })
        .collect();
    properties.sort();
    properties
}

#[cfg(test)]
pub(crate) mod tests {
    use std::cell::Cell;

    use super::*;

    thread_local! {
        /// A planted flaw: an import keeps the apostrophe that an export has put before a formula.
        pub static KEEPS_GUARDS: Cell<bool> = const { Cell::new(false) };
    }

    #[test]
    fn a_reader_that_does_not_undo_what_the_writer_did_is_found() {
        KEEPS_GUARDS.set(true);
        let seeds = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/seeds")).unwrap();
        let mut seeds = seeds.map(|entry| std::fs::read(entry.unwrap().path()).unwrap());
        assert!(seeds.any(|seed| std::panic::catch_unwind(|| read_and_round_trip(&seed)).is_err()));
    }

    /// `ORTHANT_MUTATIONS` sets how many mutants of each seed are tried.
    #[test]
    fn the_seeds_and_their_mutants_round_trip() {
        const PIECES: [&str; 16] = [
            ",", ";", "\"", "\n", "\r", "'", "=", " ", "\\", ":json", "{", "]", "-", "\u{feff}",
            "x", "id",
        ];
        let mutations =
            std::env::var("ORTHANT_MUTATIONS").map_or(500, |count| count.parse().unwrap());
        for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/seeds")).unwrap()
        {
            let seed = std::fs::read(entry.unwrap().path()).unwrap();
            assert!(read_and_round_trip(&seed) > 0, "{}", String::from_utf8_lossy(&seed));
            let mut random = fastrand::Rng::with_seed(seed.len() as u64);
            for _ in 0..mutations {
                let mut mutant = seed.clone();
                for _ in 0..random.u8(1..4) {
                    let start = random.usize(..mutant.len());
                    let end = mutant.len().min(start + random.usize(..3));
                    mutant.splice(start..end, PIECES[random.usize(..PIECES.len())].bytes());
                }
                read_and_round_trip(&mutant);
            }
        }
    }
}
