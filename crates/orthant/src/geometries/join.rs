//! Exact joins between geometries, points and boxes: the entries of one side as queries on the other.

use std::iter::FusedIterator;

use orthant_trees::search::pair;
use orthant_trees::shapes::Candidates;

use super::GeometryBatch;
use super::feature::{geometry_of, test_entry};
use super::nearest::NearestEntries;
use super::search::Features;
use crate::{Entry, GeometryQuery, Hits, Index, Join, Kind, Pair, Relation, Result, Shape, Window};

/// The points that are located in one batch.
const POINTS_AT_ONCE: usize = 1 << 15;

/// Which pairs [`Index::geometry_join`] finds.
#[derive(Clone, Copy, Debug)]
pub struct GeometryJoin {
    pairing: Pairing,
    max_distance: f64,
    is_distinct: bool,
    threads: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Pairing {
    Related(Relation),
    Within,
    Nearest(usize),
}

impl GeometryJoin {
    /// The pairs whose left side stands in `relation` to the right. Their distance is 0.
    pub fn related(relation: Relation) -> Self {
        Self {
            pairing: Pairing::Related(relation),
            max_distance: 0.0,
            is_distinct: false,
            threads: 0,
        }
    }

    /// The pairs at most `distance` apart.
    pub fn within(distance: f64) -> Self {
        Self {
            pairing: Pairing::Within,
            max_distance: distance,
            ..Self::related(Relation::Intersects)
        }
    }

    /// Each on the left with its `k` nearest on the right that are at most `max_distance` away, which
    /// may be infinite, in order of (distance, id).
    pub fn nearest(k: usize, max_distance: f64) -> Self {
        Self { pairing: Pairing::Nearest(k), ..Self::within(max_distance) }
    }

    /// For a join of an index with itself: pairs no id with itself, and where the two sides could
    /// change places, gives the pair once, with the lower id on the left.
    #[must_use]
    pub fn distinct(self) -> Self {
        Self { is_distinct: true, ..self }
    }

    /// Locates points on at most this many threads. The default, and 0, mean one for each core.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    fn keeps(&self, left: u64, right: u64) -> bool {
        let is_symmetric =
            matches!(self.pairing, Pairing::Within | Pairing::Related(Relation::Intersects));
        !self.is_distinct || left < right || (left > right && !is_symmetric)
    }
}

/// The pairs that [`Index::geometry_join`] finds. It ends after its first error.
#[derive(Debug)]
#[must_use = "a query reads nothing until it is iterated"]
pub struct GeometryPairs<'a> {
    /// The side whose entries are the queries, and the side that they are put to.
    sides: [&'a Index<'a>; 2],
    /// Whether those are the right side and the left.
    is_swapped: bool,
    join: GeometryJoin,
    /// `None` after an error.
    entries: Option<Hits<'a>>,
    ready: std::vec::IntoIter<Pair>,
}

impl Index<'_> {
    /// The pairs of an entry here and one in `other` that `join` asks for, going by the stored shapes
    /// of any side that is the [`boxes`](crate::Geometries::boxes) of geometries.
    ///
    /// The other side may hold geometries, points or boxes. Distances need two dimensions.
    ///
    /// ```
    /// use orthant::{Database, Geometry, GeometryJoin, Relation, Schema};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::create(folder.path().join("farm.db"))?;
    /// # let tx = db.begin_write()?;
    /// let mut fields = tx.open_geometries("fields", Schema::planar(2))?;
    /// let mut sheep = tx.open_index("sheep", Schema::planar(2))?;
    /// fields.insert(7, &Geometry::polygon([[[0.0, 0.0], [4.0, 0.0], [0.0, 4.0]]])?, "")?;
    /// sheep.load([(1, [1.0, 1.0]), (2, [3.0, 3.0])])?;
    ///
    /// let pairs = sheep.geometry_join(fields.boxes(), GeometryJoin::related(Relation::Within))?;
    /// let pairs = pairs.collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!((pairs.len(), pairs[0].left, pairs[0].right), (1, 1, 7));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn geometry_join<'a>(
        &'a self,
        other: &'a Index<'_>,
        mut join: GeometryJoin,
    ) -> Result<GeometryPairs<'a>> {
        // This join reads nothing yet, but checks that the two can be measured against each other.
        drop(self.join(other, Join::within(join.max_distance))?);
        if !matches!(join.pairing, Pairing::Related(_)) {
            self.whole()?.tree.accept_place(&[0.0; 2])?;
        }
        let is_swapped = self.schema().shape() == Shape::Geometry
            && other.schema().shape() == Shape::Point
            && matches!(join.pairing, Pairing::Related(_));
        let sides = if is_swapped { [other, self] } else { [self, other] };
        if let Pairing::Related(relation) = &mut join.pairing
            && is_swapped
        {
            *relation = converse(*relation);
        }
        Ok(GeometryPairs {
            sides,
            is_swapped,
            join,
            entries: Some(sides[0].entries()?),
            ready: Vec::new().into_iter(),
        })
    }
}

/// How the second stands to the first.
pub(crate) fn converse(relation: Relation) -> Relation {
    match relation {
        Relation::Within => Relation::Contains,
        Relation::Contains => Relation::Within,
        other => other,
    }
}

impl GeometryPairs<'_> {
    /// The pairs of the next of `entries`, unless there are no more of those.
    fn next_pairs(&self, entries: &mut Hits<'_>) -> Result<Option<Vec<Pair>>> {
        orthant_pager::check_interrupt()?;
        let mut pairs = Vec::new();
        let mut room = Ok(());
        let mut add = |asked: u64, found: u64, distance: f64| {
            let (left, right) = if self.is_swapped { (found, asked) } else { (asked, found) };
            match pairs.try_reserve(1) {
                Ok(()) => {
                    pairs.extend(self.join.keeps(left, right).then(|| pair(left, right, distance)))
                }
                Err(error) => room = Err(error),
            }
        };
        let locates = self.sides.map(|side| side.schema().shape())
            == [Shape::Point, Shape::Geometry]
            && matches!(
                self.join.pairing,
                Pairing::Related(Relation::Intersects | Relation::Within)
            );
        let asked: Vec<Entry> =
            entries.take(if locates { POINTS_AT_ONCE } else { 1 }).collect::<Result<_>>()?;
        let Some(first) = asked.first() else { return Ok(None) };
        if locates {
            let points: Vec<_> =
                asked.iter().map(|entry| [entry.point[0], entry.point[1]]).collect();
            let found = GeometryBatch::new(self.sides[1]).threads(self.join.threads).at(&points)?;
            for (query, entry) in asked.iter().enumerate() {
                found.ids[found.range(query)].iter().for_each(|&id| add(entry.id, id, 0.0));
            }
        } else {
            self.ask(first, |id, distance| add(first.id, id, distance))?;
        }
        room?;
        Ok(Some(pairs))
    }

    fn ask(&self, entry: &Entry, mut add: impl FnMut(u64, f64)) -> Result<()> {
        let ([own, other], limit) = (self.sides, self.join.max_distance);
        let has_shapes = |side: &Index<'_>| side.descriptor.kind == Kind::Geometries;
        if let Pairing::Related(relation) = self.join.pairing
            && !has_shapes(own)
            && !has_shapes(other)
        {
            let dims = own.schema().dims();
            let window =
                Window::new(&entry.point[..dims], &entry.point[entry.point.len() - dims..]);
            return other
                .search(window.with_relation(converse(relation)))?
                .ids()
                .try_for_each(|id| id.map(|id| add(id, 0.0)));
        }
        let (geometry, space) = (geometry_of(own, entry.id, &entry.point)?, own.schema().space());
        match self.join.pairing {
            Pairing::Related(relation) => {
                let query = GeometryQuery::new(converse(relation), &geometry);
                let add = |id: Result<u64>| id.map(|id| add(id, 0.0));
                match has_shapes(other) {
                    true => Features::meeting(other, query)?.ids().try_for_each(add),
                    false => other.search(query)?.ids().try_for_each(add),
                }
            }
            Pairing::Within => other
                .search(Candidates::new(&GeometryQuery::near(&geometry, limit)))?
                .try_for_each(|found| {
                    let found = found?;
                    let distance = test_entry(other, found.id, &found.point, None, |shape| {
                        shape.distance(&geometry.view(), space, limit)
                    })?;
                    if distance <= limit {
                        add(found.id, distance);
                    }
                    Ok(())
                }),
            Pairing::Nearest(mut k) => {
                let query = if limit.is_finite() {
                    GeometryQuery::near(&geometry, limit)
                } else {
                    GeometryQuery::default()
                };
                let mut nearest = NearestEntries::new(other, &geometry, query)?;
                while k > 0
                    && let Some((distance, found)) = nearest.next_entry()?
                {
                    k -= usize::from(self.join.keeps(entry.id, found.id));
                    add(found.id, distance);
                }
                Ok(())
            }
        }
    }
}

impl Iterator for GeometryPairs<'_> {
    type Item = Result<Pair>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(pair) = self.ready.next() {
                return Some(Ok(pair));
            }
            let mut entries = self.entries.take()?;
            match self.next_pairs(&mut entries).transpose()? {
                Ok(pairs) => (self.ready, self.entries) = (pairs.into_iter(), Some(entries)),
                Err(error) => return Some(Err(error)),
            }
        }
    }
}

impl FusedIterator for GeometryPairs<'_> {}
