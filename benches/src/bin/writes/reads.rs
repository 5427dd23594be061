//! What the segments that appends leave cost a query.

use std::hint::black_box;
use std::path::Path;
use std::time::Duration;

use orthant::{Database, Schema};
use orthant_benches::{INDEX, Point, Result, Square, squares, timed};

use crate::against_sqlite::{BATCH, BATCHES, STORED};
use crate::meter::Cost;
use crate::records::{Record, START, Tally, scattered};

const WINDOWS: usize = 10_000;
const ROUNDS: usize = 3;

/// Makes the same appends to a dataset, which packs them into segments, and to a collection of format 2,
/// which cannot. After each append, both read the records in the same windows of about 100.
pub fn reads_after_appends(folder: &Path) -> Result<()> {
    println!("{WINDOWS} windows with their records, after each of {BATCHES} appends");
    let in_segments = Database::create(folder.join("segments.db"))?;
    let in_place = Database::create(folder.join("in-place.db"))?;
    in_segments.write(|tx| tx.open_dataset(INDEX, Schema::planar(2)).map(drop))?;
    in_place.write(|tx| tx.open_collection(INDEX, Schema::planar(2)).map(drop))?;
    let databases = [&in_segments, &in_place];

    let stored = scattered(0, STORED, START);
    databases.iter().try_for_each(|db| append(db, &stored))?;
    let mut points: Vec<Point> = stored.iter().map(|record| record.point).collect();
    let mut writing = [Cost::default(); 2];
    let mut reading = [Duration::ZERO; 2];
    let mut worst = 0.0_f64;
    for _ in 0..BATCHES {
        let records = scattered(points.len() as u64, BATCH, START);
        points.extend(records.iter().map(|record| record.point));
        for (db, cost) in databases.iter().zip(&mut writing) {
            *cost += Cost::of(|| append(db, &records))?.1;
        }
        let best = best_times(databases, &squares(&points, WINDOWS, 100)?)?;
        reading = [reading[0] + best[0], reading[1] + best[1]];
        worst = worst.max(best[0].div_duration_f64(best[1]));
    }
    for (position, name) in ["segments", "in place"].into_iter().enumerate() {
        let window = reading[position] / (BATCHES * WINDOWS) as u32;
        println!("  {name:10} a window takes {window:.1?}; the appends took {}", writing[position]);
    }
    let mean = reading[0].div_duration_f64(reading[1]);
    println!("  With segments a window takes {mean:.2} times as long, and {worst:.2} at worst");
    Ok(())
}

fn append(db: &Database, records: &[Record]) -> Result<()> {
    db.write(|tx| {
        let mut collection = tx.collection(INDEX)?;
        let mut loader = collection.loader();
        for record in records {
            loader.push(record.id, record.point, &record.payload)?;
        }
        loader.finish()
    })?;
    Ok(db.checkpoint().map(drop)?)
}

/// The shortest time in which each database answers all of `squares`, in turns.
fn best_times(databases: [&Database; 2], squares: &[Square]) -> Result<[Duration; 2]> {
    let expected = read(databases[1], squares)?;
    let mut best = [Duration::MAX; 2];
    for _ in 0..ROUNDS {
        for (db, best) in databases.iter().zip(&mut best) {
            let (tally, time) = timed(|| read(db, squares))?;
            if tally != expected {
                return Err("the two collections give different records".into());
            }
            *best = time.min(*best);
        }
    }
    Ok(best)
}

fn read(db: &Database, squares: &[Square]) -> Result<Tally> {
    let snapshot = db.begin_read()?;
    let collection = snapshot.collection(INDEX)?;
    let mut tally = Tally::default();
    for square in squares {
        for record in collection.window(square.low(), square.high())?.records()? {
            let record = record?;
            black_box(record.payload.iter().fold(0, |all, byte| all ^ byte));
            tally.count += 1;
            tally.id_sum += record.id;
        }
    }
    Ok(tally)
}
