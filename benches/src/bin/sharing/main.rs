//! What reading costs beside a writer. Handles share only what processes would, so one process does.

use clap::Parser;
use orthant::{Database, Schema};
use orthant_benches::{
    INDEX, Result, Square, build_file, near_stored, points, squares, take_turns,
};

const ROUNDS: usize = 9;
const SNAPSHOTS: usize = 100_000;

/// Times begin_read and window100 in the writer's own handle, in a reader beside it, and in a reader
/// of a file that has no writer.
#[derive(Debug, Parser)]
#[command(name = "sharing")]
struct Arguments {
    /// A number of uniform points, or a CSV file with `lon` and `lat` columns
    data: String,
}

fn sum_windows(database: &Database, squares: &[Square]) -> Result<u64> {
    let tx = database.begin_read()?;
    let (index, mut sum, mut failure) = (tx.index(INDEX)?, 0, Ok(()));
    for square in squares {
        index.window(square.low(), square.high())?.ids().for_each(|id| match id {
            Ok(id) => sum += id,
            Err(error) => failure = Err(error),
        });
    }
    Ok(failure.map(|()| sum)?)
}

fn main() -> Result<()> {
    let points = points(&Arguments::parse().data)?;
    let folder = tempfile::tempdir()?;
    let [live, closed] = ["live.db", "closed.db"].map(|name| folder.path().join(name));
    build_file(&live, Schema::planar(2), |index| index.load((0..).zip(&points)).map(drop))?;
    let writer = Database::open(&live)?;
    // These stay in the log, which the reader has to follow.
    for (id, point) in (points.len() as u64..).zip(near_stored(&points, 200, 1)) {
        let tx = writer.begin_write()?;
        tx.index(INDEX)?.insert(id, point)?;
        tx.commit()?;
    }
    writer.backup(&closed)?;
    let handles = [writer, Database::open_read_only(live)?, Database::open_read_only(closed)?];

    let squares = squares(&points, 10_000, 100)?;
    let begin = take_turns(&handles, ROUNDS, |database| {
        Ok((0..SNAPSHOTS).try_for_each(|_| database.begin_read().map(drop))?)
    })?;
    let window = take_turns(&handles, ROUNDS, |database| sum_windows(database, &squares))?;
    if window.iter().any(|(_, sum)| *sum != window[0].1) {
        return Err("the handles' answers differ".into());
    }
    println!("handle             begin_read ns  window100 ns");
    for (number, name) in ["the writer", "a reader beside it", "a reader alone"].iter().enumerate()
    {
        let begin = begin[number].0 / SNAPSHOTS as f64;
        println!("{name:<19}{begin:>13.0}{:>14.0}", window[number].0 / squares.len() as f64);
    }
    Ok(())
}
