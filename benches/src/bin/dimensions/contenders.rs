//! The trees, built by inserts as in the paper; rstar; and a scan of an array.
//!
//! rstar enters in two variants, built by inserts and bulk loaded, and the faster one counts.

use std::time::Duration;

use orthant::{Schema, Tree};
use orthant_benches::{Result, Stored, scan_nearest, squared_distance, timed};
use rstar::RTree;
use rstar::primitives::GeomWithData;

const NEIGHBORS: usize = 10;
const INSERT: &str = "insert, ns a point";
const LOAD: &str = "load, ns a point";

pub struct Query<const D: usize> {
    pub centre: [f64; D],
    pub radius: f64,
}

/// What a batch of queries came to.
#[derive(Clone, Copy, Debug)]
pub struct Answer {
    /// The sum of the neighbours' distances, or of the ids in range.
    pub total: f64,
    pub pages: Option<u64>,
}

pub trait Contender<const D: usize> {
    fn name(&self) -> &'static str;

    /// Each way of building it, and the time that it took.
    fn builds(&self) -> Vec<(&'static str, Duration)>;

    fn nearest(&self, queries: &[Query<D>]) -> Result<Answer>;

    /// The pages that could hold a neighbour, which are those that the incremental search reads.
    fn nearest_pages(&self, _queries: &[Query<D>]) -> Result<Option<u64>> {
        Ok(None)
    }

    fn range(&self, queries: &[Query<D>]) -> Result<Answer>;
}

/// Every contender, the scan first, with each one's variants adjacent.
pub fn entrants<const D: usize>(points: &[[f64; D]]) -> Result<Vec<Box<dyn Contender<D> + '_>>> {
    let [inserted, loaded] = Rstar::variants(points)?;
    let mut entrants: Vec<Box<dyn Contender<D>>> =
        vec![Box::new(Scan(points)), Box::new(inserted), Box::new(loaded)];
    for tree in Tree::all() {
        let schema = Schema::planar(D).with_tree(tree);
        let load_time = Stored::loaded(schema.clone(), points)?.build_time;
        entrants.push(Box::new(Orthant {
            tree,
            stored: Stored::inserted(schema, points)?,
            load_time,
        }));
    }
    Ok(entrants)
}

fn in_memory(total: f64) -> Result<Answer> {
    Ok(Answer { total, pages: None })
}

struct Orthant {
    tree: Tree,
    stored: Stored,
    load_time: Duration,
}

impl<const D: usize> Contender<D> for Orthant {
    fn name(&self) -> &'static str {
        if self.tree.name() == "rstar" { "R*" } else { self.tree.name() }
    }

    fn builds(&self) -> Vec<(&'static str, Duration)> {
        vec![(INSERT, self.stored.build_time), (LOAD, self.load_time)]
    }

    fn nearest(&self, queries: &[Query<D>]) -> Result<Answer> {
        self.stored.read(|index| {
            let mut total = 0.0;
            for query in queries {
                total += index
                    .k_nearest(query.centre, NEIGHBORS)?
                    .iter()
                    .map(|found| found.distance)
                    .sum::<f64>();
            }
            Ok(Answer { total, pages: None })
        })
    }

    fn nearest_pages(&self, queries: &[Query<D>]) -> Result<Option<u64>> {
        self.stored.read(|index| {
            let mut pages = 0;
            for query in queries {
                let mut neighbors = index.nearest(query.centre)?;
                neighbors.by_ref().take(NEIGHBORS).try_for_each(|neighbor| neighbor.map(drop))?;
                pages += neighbors.pages_read();
            }
            Ok(Some(pages))
        })
    }

    fn range(&self, queries: &[Query<D>]) -> Result<Answer> {
        self.stored.read(|index| {
            let (mut total, mut pages) = (0.0, 0);
            for query in queries {
                let mut ids = index.within(query.centre, query.radius)?.ids();
                for id in &mut ids {
                    total += id? as f64;
                }
                pages += ids.pages_read();
            }
            Ok(Answer { total, pages: Some(pages) })
        })
    }
}

struct Rstar<const D: usize> {
    tree: RTree<GeomWithData<[f64; D], u32>>,
    build: (&'static str, Duration),
}

impl<const D: usize> Rstar<D> {
    /// Built by inserts, and bulk loaded.
    fn variants(points: &[[f64; D]]) -> Result<[Self; 2]> {
        let entries = || points.iter().zip(0..).map(|(&point, id)| GeomWithData::new(point, id));
        let (loaded, load_time) = timed(|| Ok(RTree::bulk_load(entries().collect())))?;
        let (inserted, insert_time) = timed(|| {
            let mut tree = RTree::new();
            entries().for_each(|entry| tree.insert(entry));
            Ok(tree)
        })?;
        Ok([
            Self { tree: inserted, build: (INSERT, insert_time) },
            Self { tree: loaded, build: (LOAD, load_time) },
        ])
    }
}

impl<const D: usize> Contender<D> for Rstar<D> {
    fn name(&self) -> &'static str {
        "rstar"
    }

    fn builds(&self) -> Vec<(&'static str, Duration)> {
        vec![self.build]
    }

    fn nearest(&self, queries: &[Query<D>]) -> Result<Answer> {
        let neighbors = |query: &Query<D>| {
            self.tree.nearest_neighbor_iter_with_distance_2(query.centre).take(NEIGHBORS)
        };
        in_memory(queries.iter().flat_map(neighbors).map(|(_, squared)| squared.sqrt()).sum())
    }

    fn range(&self, queries: &[Query<D>]) -> Result<Answer> {
        let hits =
            |query: &Query<D>| self.tree.locate_within_distance(query.centre, query.radius.powi(2));
        in_memory(queries.iter().flat_map(hits).map(|hit| f64::from(hit.data)).sum())
    }
}

struct Scan<'a, const D: usize>(&'a [[f64; D]]);

impl<const D: usize> Contender<D> for Scan<'_, D> {
    fn name(&self) -> &'static str {
        "scan"
    }

    fn builds(&self) -> Vec<(&'static str, Duration)> {
        Vec::new()
    }

    fn nearest(&self, queries: &[Query<D>]) -> Result<Answer> {
        in_memory(
            queries
                .iter()
                .flat_map(|query| scan_nearest(self.0, &query.centre, NEIGHBORS))
                .map(f64::sqrt)
                .sum(),
        )
    }

    fn range(&self, queries: &[Query<D>]) -> Result<Answer> {
        let sum = |query: &Query<D>| {
            let hits = self.0.iter().zip(0_u32..).filter(|(point, _)| {
                squared_distance(point, &query.centre) <= query.radius.powi(2)
            });
            hits.map(|(_, id)| f64::from(id)).sum::<f64>()
        };
        in_memory(queries.iter().map(sum).sum())
    }
}
