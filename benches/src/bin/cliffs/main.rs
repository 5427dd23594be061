//! Looks for cliffs: the same queries on the same points, stored in less favourable ways.

mod cases;

use clap::Parser;
use orthant::Tree;
use orthant_benches::{Result, near_stored, points, squares, take_turns};

use cases::Case;

const ROUNDS: usize = 7;

/// Times window100 and knn10 on each tree: bulk loaded, on the globe, shifted by 10^12, grown by
/// inserts in random and in sorted order, and after every point has moved.
#[derive(Debug, Parser)]
#[command(name = "cliffs")]
struct Arguments {
    /// A number of uniform points, or a CSV file with `lon` and `lat` columns
    data: String,
    /// Orthant's trees [default: all]
    #[arg(long, value_delimiter = ',', value_name = "TREE,...")]
    tree: Vec<Tree>,
}

fn main() -> Result<()> {
    let Arguments { data, tree: trees } = Arguments::parse();
    let points = points(&data)?;
    let on_globe = |[x, y]: [f64; 2]| [x.clamp(-180.0, 180.0), y.clamp(-90.0, 90.0)];
    let windows: Vec<_> = squares(&points, 10_000, 100)?
        .iter()
        .map(|square| [square.low(), square.high()].map(on_globe))
        .collect();
    let centres: Vec<_> = near_stored(&points, 20_000, 10).into_iter().map(on_globe).collect();

    println!(
        "tree  case        build ns/point  bytes/point  window100 ns (/ loaded)  knn10 ns (/ loaded)"
    );
    for tree in Tree::all().filter(|tree| trees.is_empty() || trees.contains(tree)) {
        let cases = cases::build(tree, &points)?;
        let window = take_turns(&cases, ROUNDS, |case| case.sum_windows(&windows))?;
        let nearest = take_turns(&cases, ROUNDS, |case| case.sum_tenth_distances(&centres))?;
        for (number, Case { name, stored, exact, .. }) in cases.iter().enumerate() {
            let (window, nearest) = ([window[number], window[0]], [nearest[number], nearest[0]]);
            if *exact && (window[0].1 != window[1].1 || nearest[0].1 != nearest[1].1) {
                return Err(
                    format!("{tree}, {name}: the answers differ from the loaded index's").into()
                );
            }
            println!(
                "{tree:<6}{name:<12}{:>14.0}{:>13.1}{:>16.0} ({:.2}x){:>13.0} ({:.2}x)",
                stored.build_time.as_nanos() as f64 / points.len() as f64,
                stored.file_bytes() as f64 / points.len() as f64,
                window[0].0 / windows.len() as f64,
                window[0].0 / window[1].0,
                nearest[0].0 / centres.len() as f64,
                nearest[0].0 / nearest[1].0,
            );
        }
    }
    Ok(())
}
