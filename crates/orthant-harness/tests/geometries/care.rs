//! Copies of shapes, and what becomes of damaged ones.

use std::fs;
use std::path::Path;

use orthant::inspect::Inspector;
use orthant::{Database, Geometry, Layout, Options, PageId, Rstar, Schema};
use orthant_pager::Page;

use crate::{shapes, stored};

fn sample() -> Vec<Geometry> {
    (0..)
        .zip([5, 400, 15_000, 60])
        .map(|(at, len)| shapes::wobbly([f64::from(at), 0.0], 0.4, len))
        .collect()
}

fn contents(path: &Path) -> orthant::Result<Vec<(Geometry, String)>> {
    let tx = Database::open_read_only(path)?.begin_read()?;
    let shapes = tx.geometries("shapes")?;
    let read = |feature: orthant::Feature<'_>| {
        Ok((feature.geometry()?, String::from_utf8_lossy(feature.payload()).into()))
    };
    shapes.features_from(0)?.map(|feature| read(feature?)).collect()
}

#[test]
fn every_kind_of_copy_holds_the_same_shapes() {
    for (layout, other) in [(Layout::Clustered, Layout::ById), (Layout::ById, Layout::ById)] {
        let (db, folder) = stored(Schema::planar(2), layout, &sample());
        let [backup, compacted, salvaged] = ["a", "b", "c"].map(|name| folder.path().join(name));
        db.backup(&backup).unwrap();
        db.compact_with(&compacted, Some(Rstar::default().into()), Some(other)).unwrap();
        assert!(Options::new().salvage(&backup, &salvaged).unwrap().is_complete());
        for copy in [backup, compacted, salvaged] {
            assert!(
                contents(&copy)
                    .unwrap()
                    .into_iter()
                    .eq(sample().into_iter().zip((0..4).map(|id| id.to_string())))
            );
            assert_eq!(Options::new().check(&copy).unwrap().problems, []);
        }
    }
}

#[test]
fn a_fault_in_any_page_of_a_shape_is_found_and_costs_that_shape_alone() {
    let (db, folder) = stored(Schema::planar(2), Layout::Clustered, &sample());
    let (path, damaged, saved) =
        (db.path().to_owned(), folder.path().join("damaged"), folder.path().join("saved"));
    db.close().unwrap();
    let (inspector, sound) =
        (Inspector::open(&path, &Options::new()).unwrap(), fs::read(&path).unwrap());
    let pages: Vec<_> = inspector
        .pages()
        .map(Result::unwrap)
        .filter(|page| page.role.starts_with("shape"))
        .collect();
    assert!(pages.iter().any(|page| page.role == "shape table"));
    // In turn: the record that it names, its place, and a vertex or a link, each under a good checksum.
    for (info, offset) in
        pages.iter().rev().step_by(5).chain(pages.last()).zip([0, 12, 17, 41].into_iter().cycle())
    {
        let (mut page, mut bytes, PageId(number)) =
            (Page::from_bytes(info.bytes()), sound.clone(), info.page);
        page.body_mut()[offset] ^= 1;
        page.seal(info.page);
        bytes[number as usize * 4096..][..4096].copy_from_slice(page.bytes());
        fs::write(&damaged, bytes).unwrap();
        assert!(!Options::new().check(&damaged).unwrap().is_sound());
        assert!(contents(&damaged).unwrap_err().is_damage());

        let report = Options::new()
            .salvage(&damaged, orthant::Destination::new(&saved).overwrite(true))
            .unwrap();
        let lost: u64 = info.fields[0].1.parse().unwrap();
        assert!(!report.is_complete() && report.indexes[0].ids_without_shape == [lost], "{report}");
        for ((id, shape), (found, payload)) in (0..).zip(sample()).zip(contents(&saved).unwrap()) {
            assert_eq!(
                (found == shape, found.bounds(), payload),
                (id != lost, shape.bounds(), id.to_string())
            );
        }
    }
}
