//! An import begins again when a late row proves its guess wrong.

use std::ops::ControlFlow;

use orthant::Shape;
use orthant_io::{Error, Import, Progress};

use crate::support::{Scratch, text};

/// More than a stream keeps in memory, and then `last`.
fn rows(last: &str) -> String {
    (1..60_000).fold("id,wkt\n".to_owned(), |text, id| text + &format!("{id},POINT ({id} 1)\n"))
        + last
}

#[test]
fn a_late_line_makes_geometries_and_a_late_name_numbers_the_rows() {
    let (scratch, late) = (Scratch::new(), rows("0,\"LINESTRING (0 0, 1 1)\"\nA7,POINT (5 5)\n"));
    let (summary, notes) = scratch.import("all", text(&late), |_| {}).unwrap();
    assert_eq!((summary.schema.shape(), summary.imported), (Shape::Geometry, 60_001));
    assert!(notes.starts_with("the rows are numbered"));
    assert!(scratch.lines("all").ends_with("\"properties\":{\"id\":\"A7\"}}\n"));

    let (summary, _) = scratch.import("good", text(&late), |it| it.skip_bad = true).unwrap();
    assert_eq!((summary.schema.shape(), summary.skipped), (Shape::Point, 2));
    let refusal = scratch
        .import("steps", text(&late), |it| it.commit_every = 50_000.try_into().ok())
        .unwrap_err();
    assert!(refusal.to_string().contains("--shape geometry"), "{refusal}");
    // Numbered, the earlier rows would be stored a second time.
    let refusal = scratch.import("good", text(&rows("A7,POINT (5 5)\n")), |_| {}).unwrap_err();
    assert!(refusal.to_string().contains("--no-id"), "{refusal}");
}

#[test]
fn skipping_bad_rows_keeps_points_only_if_there_are_any() {
    let (scratch, line) = (Scratch::new(), "wkt\n\"LINESTRING (0 0, 1 1)\"\nnonsense\n");
    for (name, text, shape, skipped) in [
        ("a", text(line), Shape::Geometry, 1),
        ("b", text(&format!("{line}POINT (1 2)\n")), Shape::Point, 2),
    ] {
        let (summary, _) = scratch.import(name, text, |it| it.skip_bad = true).unwrap();
        assert_eq!(
            (summary.schema.shape(), summary.imported, summary.skipped),
            (shape, 1, skipped)
        );
    }
}

#[test]
fn every_row_that_a_bad_one_takes_along_is_counted() {
    let rows = "x,y,n\n1,1,a\n2,2,\"b\n3,3,c\n4,4,d\"e\n5,5,f\n";
    let (summary, _) = Scratch::new().import("a", text(rows), |it| it.skip_bad = true).unwrap();
    assert_eq!((summary.imported, summary.skipped), (2, 3));
}

#[test]
fn what_may_not_be_meant_gets_a_note() {
    let scratch = Scratch::new();
    let notes = |name, rows| scratch.import(name, text(rows), |_| {}).unwrap().1;
    assert!(notes("degrees", "geom\nPOINT (-73.5 40.25)\n").contains("--space geo"));
    assert_eq!(notes("metres", "x,y\n-73.5,40.25\n500,1\n"), "");
    assert!(notes("zeros", "id,x,y\n01001,1,1\n").contains("--no-id"));
}

#[test]
fn a_failed_or_cancelled_import_leaves_its_transaction_as_it_was() {
    let scratch = Scratch::new();
    let tx = scratch.db.begin_write().unwrap();
    assert!(Import::new("a").run_in(&tx, text("lon,lat\n1,2\n3,x\n")).is_err());
    let stop = |progress| {
        if progress == Progress::Building {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let outcome = Import::new("a").on_progress(stop).run_in(&tx, text("lon,lat\n1,2\n"));
    assert!(matches!(outcome, Err(Error::Cancelled)));
    assert_eq!(tx.list().unwrap(), []);
    Import::new("a").run_in(&tx, text("wkt\nPOINT (1 2)\nMULTIPOINT (1 2)\n")).unwrap();
    assert_eq!(tx.geometries("a").unwrap().len(), 2);
}
