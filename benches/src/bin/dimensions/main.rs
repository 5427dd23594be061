//! The experiments of the PK-tree paper's section 8, on every tree, rstar and a plain scan.

mod contenders;

use std::path::PathBuf;

use clap::Parser;
use fastrand::Rng;
use orthant_benches::{Result, read_csv, scan_nearest, take_turns};

use contenders::{Contender, Query, entrants};

const ROUNDS: usize = 3;
const QUERIES: usize = 300;

/// Prints `experiment measure<TAB>contender<TAB>x<TAB>value` lines, in ns or in pages a query.
///
/// The experiments are 100,000 uniform points by dimensions, 4 dimensions by size, and real data.
#[derive(Debug, Parser)]
#[command(name = "dimensions")]
struct Arguments {
    /// Skewed real data: a CSV file with `lon` and `lat` columns
    real: Option<PathBuf>,
}

fn uniform<const D: usize>(count: usize, seed: u64) -> Vec<[f64; D]> {
    let mut rng = Rng::with_seed(seed);
    (0..count).map(|_| [(); D].map(|()| rng.f64())).collect()
}

/// A query at each centre, its radius halfway between the nth neighbour and the next, n from 6 to 10.
fn queries<const D: usize>(points: &[[f64; D]], centres: Vec<[f64; D]>) -> Vec<Query<D>> {
    let query = |(centre, hits): ([f64; D], usize)| {
        let nearest = scan_nearest(points, &centre, hits + 1);
        Query {
            centre,
            radius: nearest[hits - 1].sqrt().midpoint(nearest[hits].sqrt()) * (1.0 + 1e-9),
        }
    };
    centres.into_iter().zip((6..=10).cycle()).map(query).collect()
}

fn run<const D: usize>(
    experiment: &str,
    x: usize,
    points: &[[f64; D]],
    centres: Vec<[f64; D]>,
) -> Result<()> {
    let (queries, entrants) = (queries(points, centres), entrants(points)?);
    let print = |measure: &str, entrant: &dyn Contender<D>, value: f64| {
        println!("{experiment}: {measure}\t{}\t{x}\t{value:.1}", entrant.name());
    };
    for entrant in &entrants {
        for (measure, time) in entrant.builds() {
            print(measure, &**entrant, time.as_nanos() as f64 / points.len() as f64);
        }
    }
    let nearest = take_turns(&entrants, ROUNDS, |entrant| entrant.nearest(&queries))?;
    let range = take_turns(&entrants, ROUNDS, |entrant| entrant.range(&queries))?;
    for (measure, results) in [("10 nearest", nearest), ("range", range)] {
        let scores: Vec<_> = entrants.iter().zip(&results).collect();
        for (entrant, (_, answer)) in &scores {
            if (answer.total / results[0].1.total - 1.0).abs() > 1e-9 {
                let name = entrant.name();
                return Err(format!("{experiment}, {x}: {name} disagrees on {measure}").into());
            }
        }
        let fastest = scores
            .chunk_by(|(one, _), (next, _)| one.name() == next.name())
            .filter_map(|variants| variants.iter().min_by(|(_, a), (_, b)| a.0.total_cmp(&b.0)));
        for &(entrant, (nanos, answer)) in fastest {
            print(&format!("{measure}, ns"), &**entrant, nanos / queries.len() as f64);
            if let Some(pages) = answer
                .pages
                .map_or_else(|| entrant.nearest_pages(&queries), |pages| Ok(Some(pages)))?
            {
                print(
                    &format!("{measure}, pages"),
                    &**entrant,
                    pages as f64 / queries.len() as f64,
                );
            }
        }
    }
    Ok(())
}

fn by_dimensions<const D: usize>() -> Result<()> {
    run::<D>("dimensions", D, &uniform(100_000, 1), uniform(QUERIES, 2))
}

fn main() -> Result<()> {
    let Arguments { real } = Arguments::parse();
    let real = real.map(|path| read_csv(&path)).transpose()?;
    for experiment in [
        by_dimensions::<2>,
        by_dimensions::<4>,
        by_dimensions::<8>,
        by_dimensions::<16>,
        by_dimensions::<32>,
    ] {
        experiment()?;
    }
    for size in [1_000, 10_000, 100_000, 1_000_000] {
        run::<4>("size", size, &uniform(size, 1), uniform(QUERIES, 2))?;
    }
    match real {
        Some(points) if points.len() > 10 => {
            run("real", points.len(), &points, orthant_benches::near_stored(&points, QUERIES, 2))
        }
        Some(_) => Err("the real data needs more than ten points".into()),
        None => Ok(()),
    }
}
