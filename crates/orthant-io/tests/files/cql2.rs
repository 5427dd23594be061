//! The filters of CQL2's abstract test suite, where a copy of it is at hand.

use std::path::PathBuf;

use orthant::{Filter, Query};
use orthant_io::Source;

use crate::support::Scratch;

/// The folder holds `ne110m4cql2.gpkg`, and `cases.tsv` with a class, a layer, a filter and a count a line.
#[test]
#[ignore = "needs the folder that ORTHANT_CQL2_CASES names"]
fn each_case_gives_its_count() {
    let folder = PathBuf::from(std::env::var_os("ORTHANT_CQL2_CASES").unwrap());
    let scratch = Scratch::new();
    let mut answered = 0;
    for case in std::fs::read_to_string(folder.join("cases.tsv")).unwrap().lines().skip(1) {
        let [_, layer, text, count] = case.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{case}")
        };
        if scratch.db.dataset(layer).is_err() {
            let source = Source::file(folder.join("ne110m4cql2.gpkg")).unwrap();
            scratch.import(layer, source, |options| options.layer = Some(layer.into())).unwrap();
        }
        let query = Query::all().filter(Filter::parse(text).unwrap());
        let found = scratch.db.dataset(layer).unwrap().count(query).unwrap();
        assert_eq!(found.to_string(), count, "{text}");
        answered += 1;
    }
    println!("{answered} answered");
    assert!(answered > 0);
}
