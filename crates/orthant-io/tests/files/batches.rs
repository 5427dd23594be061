//! Arrow batches that are kept from the first pass, read again, or taken by id.

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, TimestampMillisecondType, UInt64Type};
use orthant::{Options, Query, Schema};
use orthant_io::{ArrowColumns, Batches};

use crate::support::Scratch;

const ROWS: u64 = 20_000;

/// `n` turns out to be a float, and `late` to exist, only in the last row. The collection keeps no columns.
fn scratch() -> Scratch {
    let scratch = Scratch::new();
    let fill = scratch.db.write(|tx| {
        tx.open_collection("main", Schema::planar(2))?;
        let mut records = tx.dataset("main")?;
        let mut loader = records.loader();
        for id in 0..ROWS - 1 {
            let payload = format!(
                r#"{{"n":{id},"s":"\"{id}","t":"1969-12-31T23:59:59.5-01:00","list":[{id}]}}"#
            );
            loader.push_bytes(id, [id as f64, 0.0], payload)?;
        }
        loader.push_bytes(ROWS - 1, [0.0, 0.0], r#"{"late":true,"n":0.5}"#)?;
        loader.finish()?;
        drop(records);
        tx.annotate("main", r#"{"types":{"t":"timestamp 3 UTC"}}"#)
    });
    fill.unwrap();
    scratch
}

#[test]
fn the_batches_are_the_same_whether_or_not_they_fit_in_memory() {
    let scratch = scratch();
    let batches = |sort_bytes: usize| {
        let options = Options::new().read_only(true).sort_memory_bytes(sort_bytes);
        let dataset = options.open(scratch.db.path()).unwrap().dataset("main").unwrap();
        let batches = Batches::select(&dataset, Query::all(), ArrowColumns::Geometry).unwrap();
        drop(dataset);
        (batches.reads_again(), batches.map(Result::unwrap).collect::<Vec<RecordBatch>>())
    };
    let (kept, again) = (batches(64 << 20), batches(1 << 20));
    assert_eq!((kept.0, again.0), (false, true));
    assert_eq!(kept.1, again.1);

    let first = &kept.1[0];
    assert_eq!(kept.1.iter().map(RecordBatch::num_rows).sum::<usize>() as u64, ROWS);
    assert_eq!(first["n"].as_primitive::<Float64Type>().value(7), 7.0);
    assert_eq!(first["s"].as_string::<i32>().value(7), "\"7");
    assert_eq!(first["t"].as_primitive::<TimestampMillisecondType>().value(7), 3_599_500);
    assert_eq!(first["list"].as_list::<i32>().value_length(7), 1);
    assert_eq!(first["late"].null_count(), first.num_rows());
}

#[test]
fn an_absent_id_is_a_row_of_nulls_and_a_chosen_column_is_always_there() {
    let scratch = scratch();
    let dataset = scratch.db.dataset("main").unwrap();
    let ids = [Some(3), None, Some(ROWS), Some(3)];
    let mut batches =
        Batches::take(dataset.view(), &ids, Some(&["late", "s"]), ArrowColumns::Coordinates)
            .unwrap();
    let batch = batches.next().unwrap().unwrap();
    let names: Vec<_> =
        batch.schema_ref().fields().iter().map(|field| field.name().as_str()).collect();
    assert_eq!(names, ["id", "x", "y", "late", "s"]);
    assert!(batch["id"].as_primitive::<UInt64Type>().iter().eq([Some(3), None, None, Some(3)]));
    assert!(batch["s"].as_string::<i32>().iter().eq([Some("\"3"), None, None, Some("\"3")]));
}
