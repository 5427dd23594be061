//! What one entry of a join pairs with.

use orthant_trees::shapes::{Candidates, View};

use super::feature::{geometry_of, test_entry};
use super::nearest::NearestEntries;
use super::search::Features;
use crate::{Entry, GeometryQuery, Index, Kind, Relation, Result, Window};

/// Up to this many boxes near its own, an entry's shape is tested where it lies. For more, it pays to read it
/// into memory and to search by its edges.
const FEW_CANDIDATES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pairing {
    Related(Relation),
    Within,
    Nearest(usize),
}

impl Pairing {
    /// The one that gives the same pairs if the two sides change places, if there is one.
    pub fn converse(self) -> Option<Self> {
        match self {
            Self::Related(relation) => Some(Self::Related(relation.converse())),
            Self::Within => Some(Self::Within),
            Self::Nearest(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Partners<'a> {
    /// The side whose entries are the queries, and the side that they are put to.
    pub asking: &'a Index<'a>,
    pub asked: &'a Index<'a>,
    /// How an entry that asks must stand to its partners.
    pub pairing: Pairing,
    /// The greatest distance.
    pub limit: f64,
}

impl Partners<'_> {
    /// Gives `add` the id and the distance of each partner of `entry`. One whose id is not wanted may be passed
    /// over, and does not count among the nearest.
    pub fn of(
        &self,
        entry: &Entry,
        is_wanted: impl Fn(u64) -> bool,
        mut add: impl FnMut(u64, f64) -> Result<()>,
    ) -> Result<()> {
        match self.pairing {
            Pairing::Nearest(k) => return self.nearest(entry, k, is_wanted, add),
            Pairing::Related(relation) if !has_shapes(self.asking) && !has_shapes(self.asked) => {
                let dims = self.asking.schema().dims();
                let window =
                    Window::new(&entry.point[..dims], &entry.point[entry.point.len() - dims..]);
                let mut ids = self.asked.search(window.with_relation(relation.converse()))?.ids();
                return ids.try_for_each(|id| add(id?, 0.0));
            }
            _ => {}
        }
        let window =
            Candidates::window_around(&entry.point, self.limit, self.asking.schema().space());
        let mut near: Vec<Entry> =
            self.asked.search(window)?.take(FEW_CANDIDATES + 1).collect::<Result<_>>()?;
        if near.len() > FEW_CANDIDATES {
            return self.search_by_edges(entry, add);
        }
        near.retain(|candidate| is_wanted(candidate.id));
        if near.is_empty() {
            return Ok(());
        }
        test_entry(self.asking, entry.id, &entry.point, None, |shape| {
            Ok(near.iter().try_for_each(|candidate| self.test(shape, candidate, &mut add)))
        })?
    }

    fn test(
        &self,
        shape: &View<'_>,
        candidate: &Entry,
        add: &mut impl FnMut(u64, f64) -> Result<()>,
    ) -> Result<()> {
        let distance = test_entry(self.asked, candidate.id, &candidate.point, None, |other| {
            Ok(match self.pairing {
                Pairing::Related(relation) => shape.relates(relation, other)?.then_some(0.0),
                _ => Some(shape.distance(other, self.asked.schema().space(), self.limit)?),
            })
        })?;
        match distance {
            Some(distance) if distance <= self.limit => add(candidate.id, distance),
            _ => Ok(()),
        }
    }

    fn search_by_edges(
        &self,
        entry: &Entry,
        mut add: impl FnMut(u64, f64) -> Result<()>,
    ) -> Result<()> {
        let geometry = geometry_of(self.asking, entry.id, &entry.point)?;
        let Pairing::Related(relation) = self.pairing else {
            let candidates = Candidates::new(&GeometryQuery::near(&geometry, self.limit));
            for (turn, candidate) in self.asked.search(candidates)?.enumerate() {
                if turn % 256 == 255 {
                    orthant_pager::check_interrupt()?;
                }
                self.test(&geometry.view(), &candidate?, &mut add)?;
            }
            return Ok(());
        };
        let query = GeometryQuery::new(relation.converse(), &geometry);
        let add = |id: Result<u64>| add(id?, 0.0);
        match has_shapes(self.asked) {
            true => Features::meeting(self.asked, query)?.ids().try_for_each(add),
            false => self.asked.search(query)?.ids().try_for_each(add),
        }
    }

    fn nearest(
        &self,
        entry: &Entry,
        mut k: usize,
        is_wanted: impl Fn(u64) -> bool,
        mut add: impl FnMut(u64, f64) -> Result<()>,
    ) -> Result<()> {
        let geometry = geometry_of(self.asking, entry.id, &entry.point)?;
        let query = match self.limit.is_finite() {
            true => GeometryQuery::near(&geometry, self.limit),
            false => GeometryQuery::default(),
        };
        let mut nearest = NearestEntries::new(self.asked, &geometry, query)?;
        while k > 0
            && let Some((distance, found)) = nearest.next_entry()?
        {
            k -= usize::from(is_wanted(found.id));
            add(found.id, distance)?;
        }
        Ok(())
    }
}

fn has_shapes(side: &Index<'_>) -> bool {
    side.descriptor.kind == Kind::Geometries
}
