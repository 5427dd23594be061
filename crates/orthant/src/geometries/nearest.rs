//! Shapes in order of their true distance.
//!
//! The index gives boxes in order of their distance from the query. No shape is nearer than its box, so one is
//! handed out once every box that could hold a nearer one has been measured.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::iter::FusedIterator;

use orthant_trees::search::FromShape;
use orthant_trees::shapes::Candidates;

use super::feature::{Feature, test_entry};
use crate::index::Searcher;
use crate::{Entry, Geometry, GeometryQuery, Index, Nearest, Neighbor, Neighbors, Region, Result};

const BOXES_BETWEEN_INTERRUPTS: usize = 64;

/// The entries of any two-dimensional index, nearest to a geometry first.
#[derive(Debug)]
pub(crate) struct NearestEntries<'a> {
    index: &'a Index<'a>,
    from: Geometry,
    query: GeometryQuery,
    boxes: Boxes<'a>,
    /// No shape that the index has yet to give is nearer than this. `None` once there is none.
    horizon: Option<f64>,
    /// The bits of a distance, whether it is the true one or only the least possible, the id, and
    /// the place in `entries`.
    waiting: BinaryHeap<Reverse<(u64, bool, u64, usize)>>,
    entries: Vec<Entry>,
    pages_read: u64,
}

#[derive(Debug)]
#[expect(
    clippy::large_enum_variant,
    reason = "there is one for each query, and boxing it costs an allocation"
)]
enum Boxes<'a> {
    /// A point has kernels that measure 16 boxes at once.
    FromPoint(Neighbors<'a>),
    FromShape(FromShape<'a>),
}

impl Boxes<'_> {
    /// The next box, with a distance that neither its shape nor a later one falls short of.
    fn next(&mut self) -> Result<Option<(f64, Neighbor)>> {
        Ok(match self {
            // The margin covers the rounding of two different formulas.
            Self::FromPoint(boxes) => {
                boxes.next().transpose()?.map(|it| (it.distance * (1.0 - 1e-9), it))
            }
            Self::FromShape(boxes) => boxes.next_neighbor()?.map(|it| (it.distance, it)),
        })
    }

    fn pages_read(&self) -> u64 {
        match self {
            Self::FromPoint(boxes) => boxes.pages_read(),
            Self::FromShape(boxes) => boxes.pages_read(),
        }
    }
}

impl<'a> NearestEntries<'a> {
    pub fn new(index: &'a Index<'a>, from: &Geometry, query: GeometryQuery) -> Result<Self> {
        Self::inside(&Searcher::of(index)?, from, query, None)
    }

    /// Only among what `searcher` finds, and the points or boxes in any `region`.
    pub fn inside(
        searcher: &Searcher<'a>,
        from: &Geometry,
        query: GeometryQuery,
        region: Option<Box<dyn Region>>,
    ) -> Result<Self> {
        let index = searcher.index;
        let region: Option<Box<dyn Region>> = match (query.is_empty(), region) {
            (true, region) => region,
            (false, None) => Some(Box::new(Candidates::new(&query))),
            (false, Some(region)) => Some(Box::new(Candidates::new(&query).and(region))),
        };
        let boxes = match (from.as_point(), region) {
            (Some(point), None) => Boxes::FromPoint(searcher.neighbors(Nearest::to(point))?),
            (Some(point), Some(region)) => {
                Boxes::FromPoint(searcher.neighbors(Nearest::to(point).inside(region))?)
            }
            (None, region) => Boxes::FromShape(searcher.outward_from(from, region)?),
        };
        Ok(Self {
            index,
            from: from.clone(),
            query,
            boxes,
            horizon: Some(0.0),
            waiting: BinaryHeap::new(),
            entries: Vec::new(),
            pages_read: 0,
        })
    }

    pub fn next_entry(&mut self) -> Result<Option<(f64, &Entry)>> {
        let space = self.index.schema().space();
        loop {
            let is_due =
                |bits: u64| self.horizon.is_none_or(|horizon| f64::from_bits(bits) < horizon);
            match self.waiting.peek().map(|next| next.0).filter(|next| is_due(next.0)) {
                Some((bits, true, _, place)) => {
                    self.waiting.pop();
                    return Ok(Some((f64::from_bits(bits), &self.entries[place])));
                }
                Some((least, false, id, place)) => {
                    self.waiting.pop();
                    let distance = test_entry(
                        self.index,
                        id,
                        &self.entries[place].point,
                        Some(&mut self.pages_read),
                        |shape| {
                            let measure =
                                || shape.distance(&self.from.view(), space, f64::INFINITY);
                            self.query.admits(shape, space)?.then(measure).transpose()
                        },
                    )?;
                    self.waiting.extend(
                        distance.map(|distance| {
                            Reverse((distance.to_bits().max(least), true, id, place))
                        }),
                    );
                }
                None if self.horizon.is_none() => return Ok(None),
                None => self.take_box()?,
            }
        }
    }

    /// The pages read so far: those of the index, one for each record, and those of the shapes.
    pub fn pages_read(&self) -> u64 {
        self.boxes.pages_read() + self.pages_read
    }

    fn take_box(&mut self) -> Result<()> {
        if self.entries.len() % BOXES_BETWEEN_INTERRUPTS == BOXES_BETWEEN_INTERRUPTS - 1 {
            orthant_pager::check_interrupt()?;
        }
        let Some((horizon, neighbor)) = self.boxes.next()? else {
            self.horizon = None;
            return Ok(());
        };
        self.waiting.push(Reverse((horizon.to_bits(), false, neighbor.id, self.entries.len())));
        self.entries.push(neighbor.into());
        self.horizon = Some(horizon);
        Ok(())
    }
}

/// Features, each after its distance, in order of (distance, id). It ends after its first error.
#[derive(Debug)]
#[must_use = "a query reads nothing until it is iterated"]
pub struct NearestFeatures<'a> {
    entries: NearestEntries<'a>,
    has_failed: bool,
}

impl<'a> NearestFeatures<'a> {
    pub(super) fn new(index: &'a Index<'a>, from: &Geometry, query: GeometryQuery) -> Result<Self> {
        Ok(Self { entries: NearestEntries::new(index, from, query)?, has_failed: false })
    }

    /// The pages read so far: those of the index, one for each record, and those of the shapes.
    pub fn pages_read(&self) -> u64 {
        self.entries.pages_read()
    }
}

impl<'a> Iterator for NearestFeatures<'a> {
    type Item = Result<(f64, Feature<'a>)>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_failed {
            return None;
        }
        let index = self.entries.index;
        let read = |(distance, entry): (f64, &Entry)| {
            Ok((distance, Feature::at(index, entry.id, &entry.point)?))
        };
        Some(
            self.entries
                .next_entry()
                .transpose()?
                .and_then(read)
                .inspect_err(|_| self.has_failed = true),
        )
    }
}

impl FusedIterator for NearestFeatures<'_> {}
