//! The points and queries that the benchmarks share. All of them come from fixed seeds.

mod scan;
mod sqlite;
mod stored;
mod turns;

use std::num::NonZero;
use std::path::Path;

use fastrand::Rng;
use kiddo::{Chebyshev, ImmutableKdTree};

pub use scan::{scan_nearest, squared_distance};
pub use sqlite::{SQLITE_SETTINGS, sort_along_z_curve};
pub use stored::{INDEX, Stored, build_file};
pub use turns::{median, take_turns, timed};

/// A benchmark stops at its first error, of whatever kind.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A planar point. Its id is its position in the data.
pub type Point = [f64; 2];

/// How far a query's centre may lie from a stored point, on each axis.
const JITTER: f64 = 0.01;

/// `count` points spread evenly over the range of longitude and latitude.
pub fn uniform(count: usize) -> Vec<Point> {
    let mut rng = Rng::with_seed(1);
    (0..count).map(|_| [rng.f64() * 360.0 - 180.0, rng.f64() * 180.0 - 90.0]).collect()
}

/// The `lon` and `lat` columns of a CSV file, shuffled.
pub fn read_csv(path: &Path) -> Result<Vec<Point>> {
    let mut reader = csv::Reader::from_path(path)?;
    let header = reader.headers()?;
    let column = |name| {
        header.iter().position(|title| title == name).ok_or(format!("no column is named {name}"))
    };
    let columns = [column("lon")?, column("lat")?];
    let mut points = Vec::new();
    for (line, row) in (2..).zip(reader.records()) {
        let row = row?;
        let [x, y] = columns.map(|column| {
            let number = row[column].parse().ok().filter(|number: &f64| number.is_finite());
            number.ok_or_else(|| format!("line {line}: {:?} is not a coordinate", &row[column]))
        });
        points.push([x?, y?]);
    }
    Rng::with_seed(2).shuffle(&mut points);
    Ok(points)
}

/// The points that a benchmark's `DATA` argument names: a number of uniform ones, or a CSV file.
pub fn points(data: &str) -> Result<Vec<Point>> {
    let points = match data.parse() {
        Ok(count) => uniform(count),
        Err(_) => read_csv(Path::new(data)).map_err(|error| format!("{data}: {error}"))?,
    };
    if points.is_empty() { Err("there are no points to index".into()) } else { Ok(points) }
}

/// `count` stored points, each moved slightly, so that queries go where the data is.
pub fn near_stored(points: &[Point], count: usize, seed: u64) -> Vec<Point> {
    let mut rng = Rng::with_seed(seed);
    (0..count).map(|_| nudged(points[rng.usize(..points.len())], &mut rng)).collect()
}

/// `point`, moved slightly.
pub fn nudged(point: Point, rng: &mut Rng) -> Point {
    point.map(|x| x + JITTER * (2.0 * rng.f64() - 1.0))
}

/// A square window.
#[derive(Clone, Copy, Debug)]
pub struct Square {
    /// Its middle.
    pub centre: Point,
    /// The distance from there to each edge.
    pub half_side: f64,
}

impl Square {
    /// The low corner.
    pub fn low(&self) -> Point {
        self.centre.map(|x| x - self.half_side)
    }

    /// The high corner.
    pub fn high(&self) -> Point {
        self.centre.map(|x| x + self.half_side)
    }
}

/// `count` windows that each hold about `hits` of the shuffled `points`, however skewed those are.
pub fn squares(points: &[Point], count: usize, hits: usize) -> Result<Vec<Square>> {
    // A window is sized to hold this many of a sample, which is thinned to match.
    const SAMPLE_HITS: NonZero<usize> = NonZero::new(100).expect("not zero");
    let sample_len = (points.len() * SAMPLE_HITS.get() / hits).clamp(1, points.len());
    let sample = ImmutableKdTree::<f64, 2>::new_from_slice(&points[..sample_len])?;
    let square = |centre| {
        let nearest = sample.query(&centre).nearest_n::<Chebyshev<f64>>(SAMPLE_HITS).execute();
        // The margin keeps the farthest point off the edge, where contenders may round apart.
        Square { centre, half_side: nearest.last().map_or(0.0, |last| last.distance * 1.001) }
    };
    Ok(near_stored(points, count, hits as u64).into_iter().map(square).collect())
}
