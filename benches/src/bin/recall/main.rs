//! Speed against recall: approximate neighbours in 16 and 32 dimensions, beside a scan of an array.

use fastrand::Rng;
use orthant::{Nearest, Schema};
use orthant_benches::{Result, Stored, scan_nearest, take_turns};

const POINTS: usize = 100_000;
const QUERIES: usize = 200;
const NEIGHBORS: usize = 10;
const ROUNDS: usize = 5;

/// An index and an epsilon, or else the scan.
type Contender<'a> = Option<(&'static str, &'a Stored, f64)>;

fn run<const D: usize>() -> Result<()> {
    let mut rng = Rng::with_seed(1);
    let mut uniform = |count| Vec::from_iter((0..count).map(|_| [(); D].map(|()| rng.f64())));
    let (points, centres) = (uniform(POINTS), uniform(QUERIES));
    let loaded = Stored::loaded(Schema::planar(D), &points)?;
    let grown = Stored::inserted(Schema::planar(D), &points)?;
    let mut contenders: Vec<Contender<'_>> = vec![None, Some(("inserted", &grown, 0.0))];
    contenders
        .extend([0.0, 0.5, 1.0, 2.0, 3.0, 5.0].map(|epsilon| Some(("loaded", &loaded, epsilon))));

    let distances = |contender: &Contender<'_>| {
        let Some((_, stored, epsilon)) = *contender else {
            let squares =
                centres.iter().flat_map(|centre| scan_nearest(&points, centre, NEIGHBORS));
            return Ok(squares.map(f64::sqrt).collect());
        };
        stored.read(|index| {
            let mut distances = Vec::new();
            for centre in &centres {
                let found = index.k_nearest(Nearest::to(centre).approximate(epsilon), NEIGHBORS)?;
                distances.extend(found.iter().map(|neighbor| neighbor.distance));
            }
            Ok(distances)
        })
    };
    let results = take_turns(&contenders, ROUNDS, distances)?;
    let (scan_nanos, exact) = &results[0];
    for (contender, (nanos, found)) in contenders.iter().zip(&results) {
        let (name, epsilon) = contender.map_or(("scan", 0.0), |(name, _, epsilon)| (name, epsilon));
        let worst = found.iter().zip(exact).map(|(found, exact)| found / exact).fold(1.0, f64::max);
        if found.len() != exact.len() || worst > 1.0 + epsilon + 1e-12 {
            return Err(
                format!("with epsilon {epsilon}, a neighbour is {worst} times too far").into()
            );
        }
        let among = |(found, exact): (&[f64], &[f64])| {
            found
                .iter()
                .filter(|&&distance| distance <= exact[NEIGHBORS - 1] * (1.0 + 1e-12))
                .count()
        };
        let right: usize = found.chunks(NEIGHBORS).zip(exact.chunks(NEIGHBORS)).map(among).sum();
        let (micros, recall) = (nanos / 1e3 / QUERIES as f64, right as f64 / exact.len() as f64);
        println!(
            "{D}\t{name}\t{epsilon}\t{micros:.0}\t{:.2}\t{recall:.3}\t{worst:.2}",
            scan_nanos / nanos
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    println!("dims\tindex\tepsilon\tus\tagainst scan\trecall\tworst factor");
    run::<16>()?;
    run::<32>()
}
