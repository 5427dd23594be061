//! An index and its queries.

mod batch;
mod mutable;
mod results;
mod searcher;

use std::fmt;

use orthant_pager::PageSource;
use orthant_trees::{SpatialTree, search};

pub use batch::{Batch, Matches, NearestPairs};
pub(crate) use batch::{Part, by_place, next_round_len, restore, share_out, share_out_slow};
pub use mutable::IndexMut;
pub use results::{Hits, Ids, Neighbors, Pairs};
pub(crate) use searcher::Searcher;

use crate::catalog::Descriptor;
use crate::{
    Ball, Bounds, Error, Join, Metric, Nearest, Neighbor, Point, Region, Result, Schema, Window,
};

/// A set of entries, each an id and coordinates, to query.
///
/// This is the fast path, which knows no properties. Most programs want a [`Dataset`](crate::Dataset).
///
/// Queries check their arguments at once, and then read pages only as their results are taken.
/// Results borrow the index, so give it a binding of its own.
///
/// ```
/// use orthant::{Ball, Database, Region, Schema, Window};
///
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::create(folder.path().join("grid.db"))?;
/// let tx = db.begin_write()?;
/// let mut grid = tx.open_index("grid", Schema::planar(2))?;
/// grid.load((0..100_u32).map(|i| (i.into(), [f64::from(i % 10), f64::from(i / 10)])))?;
///
/// let ids: Vec<u64> = grid.at([3.0, 4.0])?.ids().collect::<Result<_, _>>()?;
/// assert_eq!(ids, [43]);
///
/// let square = Window::new([2.0, 2.0], [4.0, 4.0]);
/// assert_eq!(grid.count(&square)?, 9);
/// assert_eq!(grid.count(square.and(Ball::new([3.0, 3.0], 1.0).not()))?, 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Index<'t> {
    pub(crate) pages: &'t dyn PageSource,
    pub(crate) descriptor: Descriptor,
    /// Whether a change failed part-way, so that the trees cannot be trusted.
    pub(crate) torn: bool,
}

impl<'t> Index<'t> {
    pub(crate) fn new(pages: &'t dyn PageSource, descriptor: Descriptor) -> Self {
        Self { pages, descriptor, torn: false }
    }

    #[inline]
    pub(crate) fn whole(&self) -> Result<&Descriptor> {
        if self.torn {
            return Err(Error::Aborted { cause: format!("a change to {:?} failed", self.name()) });
        }
        Ok(&self.descriptor)
    }

    #[inline]
    fn tree(&self) -> Result<&SpatialTree> {
        Ok(&self.whole()?.tree)
    }

    /// The name in the database.
    pub fn name(&self) -> &str {
        &self.descriptor.name
    }

    /// What the index holds and how.
    pub fn schema(&self) -> &Schema {
        self.descriptor.tree.schema()
    }

    /// The number of entries.
    pub fn len(&self) -> u64 {
        self.descriptor.tree.root.len
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// What [`WriteTransaction::annotate`](crate::WriteTransaction::annotate) last said of it; at first empty.
    pub fn annotation(&self) -> Result<String> {
        self.whole()?.annotation(self.pages)
    }

    /// The smallest box that holds every entry, unless there are none. Reads one page.
    ///
    /// It spans all longitudes if any stored box crosses the antimeridian.
    pub fn bounds(&self) -> Result<Option<Bounds>> {
        Ok(self.tree()?.bounds(self.pages)?)
    }

    /// The entries in `region`, in no particular order.
    #[inline]
    pub fn search<'a>(&'a self, region: impl Region + 'a) -> Result<Hits<'a>> {
        Ok(Hits(search::Hits::new(self.tree()?, self.pages, region)?, self))
    }

    /// The number of entries in `region`. Reads only the nodes on its boundary.
    pub fn count(&self, region: impl Region) -> Result<u64> {
        self.search(region)?.count_remaining()
    }

    /// Every entry, in no particular order.
    pub fn entries(&self) -> Result<Hits<'_>> {
        self.search(Window::everything(self.schema().dims()))
    }

    /// The points exactly at `point`, or the boxes that hold it.
    pub fn at(&self, point: impl Into<Point>) -> Result<Hits<'_>> {
        let point = point.into();
        self.tree()?.accept_place(&point)?;
        self.search(Window::new(&point, &point))
    }

    /// The entries in the [`Window`] from `low` to `high`, boundary included.
    #[inline]
    pub fn window(&self, low: impl Into<Point>, high: impl Into<Point>) -> Result<Hits<'_>> {
        self.search(Window::new(low, high))
    }

    /// The entries at most `radius` from `center`, in no particular order.
    #[inline]
    pub fn within(&self, center: impl Into<Point>, radius: f64) -> Result<Hits<'_>> {
        self.search(Ball::new(center, radius))
    }

    /// Every entry, in order of (distance from `point`, id). Take as many as you need.
    #[inline]
    pub fn nearest(&self, point: impl Into<Point>) -> Result<Neighbors<'_>> {
        self.neighbors(Nearest::to(point))
    }

    /// As [`Self::nearest`], with another metric, a radius, a region or a filter.
    ///
    /// ```
    /// # use orthant::{Database, Nearest, Schema};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::create(folder.path().join("line.db"))?;
    /// # let tx = db.begin_write()?;
    /// let mut line = tx.open_index("line", Schema::planar(1))?;
    /// line.load((0..100_u32).map(|i| (i.into(), [f64::from(i)])))?;
    ///
    /// let odd = Nearest::to([50.2]).within(3.0).filter(|id, _| id % 2 == 1);
    /// let ids = line.neighbors(odd)?.map(|hit| Ok(hit?.id)).collect::<orthant::Result<Vec<_>>>()?;
    /// assert_eq!(ids, [51, 49, 53]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[inline]
    pub fn neighbors<'a>(&'a self, query: Nearest<'a>) -> Result<Neighbors<'a>> {
        Ok(Neighbors(search::Neighbors::new(self.tree()?, self.pages, query)?, self))
    }

    /// The `k` entries nearest to a point, or all if there are fewer, in order of (distance, id).
    ///
    /// They are those that [`Self::nearest`] or [`Self::neighbors`] would give first, found sooner.
    ///
    /// ```
    /// # use orthant::{Database, Nearest, Schema};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::create(folder.path().join("line.db"))?;
    /// # let tx = db.begin_write()?;
    /// let mut line = tx.open_index("line", Schema::planar(1))?;
    /// line.load((0..100_u32).map(|i| (i.into(), [f64::from(i)])))?;
    ///
    /// assert_eq!(line.k_nearest([50.2], 3)?[2].id, 49);
    /// assert_eq!(line.k_nearest(Nearest::to([50.2]).within(1.0), 3)?.len(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[inline]
    pub fn k_nearest<'a>(&self, query: impl Into<Nearest<'a>>, k: usize) -> Result<Vec<Neighbor>> {
        // Room that is there from the start costs less than a vector's first growth.
        let mut found = Vec::with_capacity(k.min(16));
        self.tree()?.k_nearest(self.pages, query.into(), k, &mut found)?;
        Ok(found)
    }

    /// Prepares to run many queries in one call, on all cores.
    pub fn batch(&self) -> Batch<'_> {
        Batch::new(self)
    }

    /// The pairs of an entry here and one in `other` that `join` asks for.
    ///
    /// The two may be different trees, and one may hold points and the other boxes, but they must
    /// share their space and its dimensions.
    ///
    /// ```
    /// # use orthant::{Database, Join, Schema};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::create(folder.path().join("town.db"))?;
    /// # let tx = db.begin_write()?;
    /// let mut homes = tx.open_index("homes", Schema::planar(2))?;
    /// let mut parks = tx.open_index("parks", Schema::planar(2).boxes())?;
    /// homes.load([(1, [0.0, 0.0]), (2, [9.0, 9.0])])?;
    /// parks.insert(7, [3.0, -1.0, 5.0, 1.0])?;
    ///
    /// let pairs = homes.join(&parks, Join::within(4.0))?.collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!((pairs.len(), pairs[0].left, pairs[0].right, pairs[0].distance), (1, 1, 7, 3.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn join<'a>(&'a self, other: &'a Index<'_>, join: Join) -> Result<Pairs<'a>> {
        let (left, right) = ((self.tree()?, self.pages), (other.tree()?, other.pages));
        Ok(Pairs(search::Pairs::new(left, Some(right), join)?))
    }

    /// The pairs of two different entries here that `join` asks for: each once, the lower id left.
    pub fn self_join(&self, join: Join) -> Result<Pairs<'_>> {
        Ok(Pairs(search::Pairs::new((self.tree()?, self.pages), None, join)?))
    }

    /// The distance from `point` to an entry with the coordinates `entry`, as queries measure it.
    ///
    /// Without a `metric` it is Euclidean, or great-circle on geo data.
    pub fn distance(&self, point: &[f64], entry: &[f64], metric: Option<Metric>) -> Result<f64> {
        Ok(self.descriptor.tree.distance(point, entry, metric)?)
    }
}

impl fmt::Debug for Index<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Index");
        fields
            .field("name", &self.name())
            .field("schema", self.schema())
            .field("len", &self.len())
            .finish()
    }
}
