//! The indexes of boxes: Orthant's trees, rstar, and geo-index's packed R-trees.

use std::marker::PhantomData;
use std::ops::ControlFlow;
use std::time::Duration;

use geo_index::rtree::sort::{HilbertSort, STRSort, Sort};
use geo_index::rtree::{RTreeBuilder, RTreeIndex};
use orthant::{Schema, Tree};
use orthant_benches::{Result, Square, Stored, timed};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::Rect;
use crate::contenders::rstar::Nodes;
use crate::contenders::{Entrant, Name, Peer, Side, Tally, add_ids, loaded};

pub trait Boxes {
    fn is_built(&self) -> bool;

    /// Builds afresh, and returns the time that took.
    fn build(&mut self, rects: &[Rect]) -> Result<Duration>;

    fn sums(&self, windows: &[Square]) -> Result<Vec<Tally>>;
}

/// Every entrant that can be bulk loaded, or else `grown` box by box.
pub fn field(trees: &[Tree], peers: &[Peer], grown: bool) -> Vec<Entrant<dyn Boxes>> {
    let entrant = |side, name: &str, variant, contender: Box<dyn Boxes>| Entrant {
        name: Name { side, contender: name.into(), variant },
        contender,
    };
    let ours = trees.iter().map(|&tree| {
        let name = if trees.len() > 1 { &format!("orthant-{tree}") } else { "orthant" };
        entrant(Side::Orthant, name, tree.name(), Box::new(Orthant { tree, grown, stored: None }))
    });
    let theirs = peers.iter().flat_map(|peer| match peer {
        Peer::Rstar => vec![
            entrant(
                Side::Rival,
                "rstar",
                "default nodes",
                Box::new(Rstar::<6> { grown, tree: None }),
            ),
            entrant(
                Side::Rival,
                "rstar",
                "nodes of 16",
                Box::new(Rstar::<16> { grown, tree: None }),
            ),
        ],
        Peer::GeoIndex if !grown => vec![
            entrant(
                Side::Rival,
                "geo-index",
                "Hilbert R-tree",
                Box::new(Packed::<HilbertSort>(None, PhantomData)),
            ),
            entrant(
                Side::Rival,
                "geo-index",
                "STR R-tree",
                Box::new(Packed::<STRSort>(None, PhantomData)),
            ),
        ],
        _ => Vec::new(),
    });
    ours.chain(theirs).collect()
}

struct Orthant {
    tree: Tree,
    grown: bool,
    stored: Option<Stored>,
}

impl Boxes for Orthant {
    fn is_built(&self) -> bool {
        self.stored.is_some()
    }

    fn build(&mut self, rects: &[Rect]) -> Result<Duration> {
        let build = if self.grown { Stored::inserted } else { Stored::loaded };
        Ok(self
            .stored
            .insert(build(Schema::planar(2).boxes().with_tree(self.tree), rects)?)
            .build_time)
    }

    fn sums(&self, windows: &[Square]) -> Result<Vec<Tally>> {
        loaded(self.stored.as_ref())?.read(|index| {
            let sum = |window: &Square| {
                add_ids(Tally::default(), index.window(window.low(), window.high())?)
            };
            Ok(windows.iter().map(sum).collect())
        })?
    }
}

type Item = GeomWithData<Rectangle<[f64; 2]>, u64>;

struct Rstar<const MAX: usize> {
    grown: bool,
    tree: Option<RTree<Item, Nodes<MAX>>>,
}

impl<const MAX: usize> Boxes for Rstar<MAX> {
    fn is_built(&self) -> bool {
        self.tree.is_some()
    }

    fn build(&mut self, rects: &[Rect]) -> Result<Duration> {
        let item = |(id, rect): (u64, &Rect)| {
            Item::new(Rectangle::from_corners([rect[0], rect[1]], [rect[2], rect[3]]), id)
        };
        let items = (0..).zip(rects).map(item);
        let (tree, elapsed) = timed(|| {
            if !self.grown {
                return Ok(RTree::bulk_load_with_params(items.collect()));
            }
            let mut tree = RTree::new_with_params();
            items.for_each(|item| tree.insert(item));
            Ok(tree)
        })?;
        self.tree = Some(tree);
        Ok(elapsed)
    }

    fn sums(&self, windows: &[Square]) -> Result<Vec<Tally>> {
        let tree = loaded(self.tree.as_ref())?;
        let sum = |window: &Square| {
            let mut tally = Tally::default();
            let add = |item: &Item| {
                tally = tally.add(item.data);
                ControlFlow::<()>::Continue(())
            };
            let _ = match window.half_side {
                0.0 => tree.locate_all_at_point_int(window.centre, add),
                _ => tree.locate_in_envelope_intersecting_int(
                    AABB::from_corners(window.low(), window.high()),
                    add,
                ),
            };
            tally
        };
        Ok(windows.iter().map(sum).collect())
    }
}

struct Packed<S>(Option<geo_index::rtree::RTree<f64>>, PhantomData<S>);

impl<S: Sort<f64>> Boxes for Packed<S> {
    fn is_built(&self) -> bool {
        self.0.is_some()
    }

    fn build(&mut self, rects: &[Rect]) -> Result<Duration> {
        let (tree, elapsed) = timed(|| {
            let mut builder = RTreeBuilder::new(rects.len().try_into()?);
            for &[west, south, east, north] in rects {
                builder.add(west, south, east, north);
            }
            Ok(builder.finish::<S>())
        })?;
        self.0 = Some(tree);
        Ok(elapsed)
    }

    fn sums(&self, windows: &[Square]) -> Result<Vec<Tally>> {
        let tree = loaded(self.0.as_ref())?;
        let sum = |window: &Square| {
            let ([west, south], [east, north]) = (window.low(), window.high());
            tree.search(west, south, east, north).into_iter().fold(Tally::default(), Tally::add)
        };
        Ok(windows.iter().map(sum).collect())
    }
}
