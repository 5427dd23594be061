//! Points in stored polygons, beside rstar and `geo` in memory. `benches/shapes.py` runs it beside shapely.

mod peer;

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use clap::Parser;
use orthant::{Database, Geometry, GeometryJoin, Options, Relation, Schema};
use orthant_benches::{Point, Result, take_turns, timed};

use peer::Peer;

const ROUNDS: usize = 5;
const NEAREST_QUERIES: usize = 20_000;

/// Prints `work<TAB>ns<TAB>answer` lines, where an answer is a sum over the results. All runs on one thread.
#[derive(Debug, Parser)]
struct Arguments {
    /// Polygons in WKB, each after its length as a little-endian u32
    shapes: PathBuf,
    /// Points, as pairs of little-endian f64
    points: PathBuf,
}

fn each_wkb(path: &Path, mut visit: impl FnMut(u64, &[u8]) -> Result<()>) -> Result<()> {
    let (mut file, mut id) = (BufReader::new(File::open(path)?), 0);
    while !file.fill_buf()?.is_empty() {
        let mut len = [0; 4];
        file.read_exact(&mut len)?;
        let mut wkb = vec![0; u32::from_le_bytes(len) as usize];
        file.read_exact(&mut wkb)?;
        visit(id, &wkb)?;
        id += 1;
    }
    Ok(())
}

fn load(shapes: &Path, points: &[Point], path: &Path) -> Result<()> {
    let db = Options::new().create(true).load_threads(1).open(path)?;
    let tx = db.begin_write()?;
    let mut collection = tx.open_geometries("shapes", Schema::planar(2))?;
    let mut loader = collection.loader();
    each_wkb(shapes, |id, wkb| Ok(loader.push(id, &Geometry::from_wkb(wkb)?, "")?))?;
    loader.finish()?;
    drop(collection);
    tx.open_index("points", Schema::planar(2))?.load((0..).zip(points))?;
    tx.commit()?;
    Ok(db.close()?)
}

/// A name, the number of queries, and the work.
type Job<'a> = (&'static str, usize, &'a dyn Fn() -> Result<f64>);

fn main() -> Result<()> {
    let (Arguments { shapes: source, points }, folder) = (Arguments::parse(), tempfile::tempdir()?);
    let numbers: Vec<f64> =
        fs::read(points)?.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
    let (points, path) = (numbers.as_chunks::<2>().0, folder.path().join("shapes.db"));
    load(&source, points, &path)?;
    let (tx, peer) = (Database::open_read_only(&path)?.begin_read()?, Peer::read(&source)?);
    let (shapes, stored_points) = (tx.geometries("shapes")?, tx.index("points")?);
    // A pair counts as the product of the numbers of its point and its shape, each from 1.
    let weight = |point: u64, shape: u64| ((point + 1) * (shape + 1) % 1009) as f64;

    let batch = || {
        let found = shapes.batch().threads(1).at(points)?;
        Ok((0..points.len())
            .flat_map(|point| {
                found.ids[found.range(point)].iter().map(move |&id| weight(point as u64, id))
            })
            .sum())
    };
    let join = || {
        let pairs = stored_points
            .geometry_join(shapes.boxes(), GeometryJoin::related(Relation::Within).threads(1))?;
        pairs.map(|pair| Ok(pair.map(|pair| weight(pair.left, pair.right))?)).sum()
    };
    let one_by_one = || {
        let mut sum = 0.0;
        for (number, &point) in (0..).zip(points) {
            for id in shapes.at(point)?.ids() {
                sum += weight(number, id?);
            }
        }
        Ok(sum)
    };
    let in_memory = || {
        Ok((0..)
            .zip(points)
            .map(|(number, &point)| peer.sum_at(point, |id| weight(number, id)))
            .sum())
    };
    let nearest = || {
        let distance = |&point: &Point| {
            Ok(shapes.nearest(&Geometry::point(point)?)?.next().ok_or("no shape")??.0)
        };
        points.iter().take(NEAREST_QUERIES).map(distance).sum()
    };
    let held = points
        .iter()
        .copied()
        .find(|&point| peer.sum_at(point, |_| 1.0) > 0.0)
        .ok_or("no point is in a shape")?;
    let open = || {
        let tx = Database::open_read_only(&path)?.begin_read()?;
        tx.geometries("shapes")?.at(held)?.ids().map(|id| Ok(id? as f64)).sum()
    };
    let jobs: [Job<'_>; 6] = [
        ("batch", points.len(), &batch),
        ("join", points.len(), &join),
        ("one by one", points.len(), &one_by_one),
        ("one by one, rstar and geo", points.len(), &in_memory),
        ("nearest", NEAREST_QUERIES.min(points.len()), &nearest),
        ("open", 1, &open),
    ];
    for ((name, count, _), (nanos, answer)) in
        jobs.iter().zip(take_turns(&jobs, ROUNDS, |job| job.2())?)
    {
        println!("{name}\t{:.1}\t{answer}", nanos / *count as f64);
    }
    let (answer, elapsed) =
        timed(|| Peer::read(&source).map(|peer| (peer.sum_at(held, |id| id as f64), peer)))?;
    println!("open, rstar and geo\t{}\t{}", elapsed.as_nanos(), answer.0);
    Ok(())
}
