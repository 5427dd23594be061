//! A shape in memory.

use std::fmt;
use std::sync::Arc;

use super::index::{self, Target};
use super::outline::{Kind, Outline, Parts, vertex};
use super::view::View;
use super::{LARGEST_COORDINATE, Rect};
use crate::error::InputError;
use crate::geometry::{Bounds, Point};
use crate::node::Word;
use crate::region::Relation;
use crate::schema::{Space, check_geo_corner};

/// A point, a line, a polygon with holes, or any number of those, in two dimensions.
///
/// It is taken as it is. Rings may run either way round, repeat vertices or cross: a polygon's area
/// is what an odd number of its rings enclose, and a geometry is the union of its parts, boundary
/// included. Edges are straight in the coordinates, as in GeoJSON. A ring that is not closed gets its
/// first vertex again; otherwise every vertex comes back bit for bit. Clones share their vertices.
///
/// As a [`Region`](crate::Region) it matches the points and boxes that touch it.
///
/// ```
/// # use orthant_trees as orthant;
/// use orthant::{Geometry, Relation};
///
/// let bow_tie = Geometry::polygon([[[0.0, 0.0], [4.0, 4.0], [4.0, 0.0], [0.0, 4.0]]])?;
/// let path = Geometry::line_string([[0.0, 2.0], [4.0, 2.0]])?;
/// assert!(path.relates(Relation::Within, &bow_tie));
/// assert_eq!(Geometry::from_wkb(&path.to_wkb())?, path);
/// # Ok::<(), orthant::InputError>(())
/// ```
#[derive(Clone)]
pub struct Geometry {
    /// Coordinates, tokens and nodes, then the numbers of vertices and tokens, then the top link's target.
    words: Arc<Vec<Word>>,
    rect: Rect,
    lost_dimensions: bool,
}

impl Geometry {
    /// One point.
    pub fn point(at: [f64; 2]) -> Result<Self, InputError> {
        Self::build(|outline| outline.path(Kind::Point, [at]))
    }

    /// The line through `vertices`.
    pub fn line_string(vertices: impl IntoIterator<Item = [f64; 2]>) -> Result<Self, InputError> {
        Self::build(|outline| outline.path(Kind::Line, vertices))
    }

    /// The polygon of `rings`: as a rule its outline, and then its holes.
    pub fn polygon<R: IntoIterator<Item = [f64; 2]>>(
        rings: impl IntoIterator<Item = R>,
    ) -> Result<Self, InputError> {
        Self::build(|outline| outline.polygon(rings))
    }

    /// All of `members`: a multi-point, multi-line or multi-polygon if they are alike, and otherwise
    /// a geometry collection.
    pub fn multi(members: &[Self]) -> Result<Self, InputError> {
        let kinds =
            || members.iter().filter_map(|member| member.parts().next()).map(|part| part.kind);
        let multis = [Kind::MultiPoint, Kind::MultiLine, Kind::MultiPolygon];
        let kind = multis.into_iter().find(|multi| kinds().all(|kind| multi.may_hold(kind)));
        let mut joined = Outline::default();
        joined.open(kind.unwrap_or(Kind::Collection), members.len())?;
        for part in members.iter().flat_map(Self::parts) {
            match part.kind.is_path() {
                true => joined.path(part.kind, part.vertices.iter().map(vertex))?,
                false => joined.open(part.kind, part.count)?,
            }
        }
        if kind.is_none() {
            joined =
                Parts::new(&joined.coordinates, &joined.tokens).into_outline().ok_or(TOO_DEEP)?;
        }
        Self::new(Outline { lost_dimensions: members.iter().any(Self::lost_dimensions), ..joined })
    }

    /// What a point or a box of an index covers. A box whose west exceeds its east is taken to cross
    /// the antimeridian, and an open side to end at 1e150.
    #[doc(hidden)]
    pub fn of_entry(entry: &[f64]) -> Result<Self, InputError> {
        Self::of_rects(entry, |rect| Self::polygon([rect.ring()]))
    }

    /// As [`Self::of_entry`], but a box without an area is the line or the point that it covers, and so has
    /// the interior of one.
    #[doc(hidden)]
    pub fn covered_by_entry(entry: &[f64]) -> Result<Self, InputError> {
        Self::of_rects(entry, |rect| match [0, 1].map(|axis| rect.low[axis] == rect.high[axis]) {
            [false, false] => Self::polygon([rect.ring()]),
            [true, true] => Self::point(rect.low),
            _ => Self::line_string([rect.low, rect.high]),
        })
    }

    fn of_rects(
        entry: &[f64],
        of_rect: impl Fn(Rect) -> Result<Self, InputError>,
    ) -> Result<Self, InputError> {
        let rect = |low: [f64; 2], high: [f64; 2]| {
            let clamp = |corner: [f64; 2]| {
                corner.map(|at| at.clamp(-LARGEST_COORDINATE, LARGEST_COORDINATE))
            };
            of_rect(Rect { low: clamp(low), high: clamp(high) })
        };
        match *entry {
            [x, y] => Self::point([x, y]),
            [west, south, east, north] if west > east => Self::multi(&[
                rect([west.min(180.0), south], [180.0, north])?,
                rect([-180.0, south], [east.max(-180.0), north])?,
            ]),
            [west, south, east, north] => rect([west, south], [east, north]),
            _ => Err(InputError::Dimensions { expected: 2, found: entry.len() }),
        }
    }

    pub(crate) fn build(
        fill: impl FnOnce(&mut Outline) -> Result<(), InputError>,
    ) -> Result<Self, InputError> {
        let mut outline = Outline::default();
        fill(&mut outline)?;
        Self::new(outline)
    }

    fn new(
        Outline { coordinates: mut words, tokens, lost_dimensions }: Outline,
    ) -> Result<Self, InputError> {
        let (nodes, top) = index::build(&words, &tokens).ok_or(InputError::Geometry("is empty"))?;
        let counts = (tokens.len() as u64) << u32::BITS | (words.len() / 2) as u64;
        words.reserve_exact(tokens.len() + nodes.len() + 2);
        words.extend(tokens.into_iter().chain(nodes).chain([Word::new(counts), top.target.0]));
        Ok(Self { words: Arc::new(words), rect: top.rect(), lost_dimensions })
    }

    /// The geometry whose words are exactly `words`, if there is one.
    pub(super) fn from_words(words: &[Word]) -> Option<Self> {
        Self::new(parts_of(words)?.into_outline()?).ok().filter(|rebuilt| rebuilt.words() == words)
    }

    pub(super) fn words(&self) -> &[Word] {
        &self.words
    }

    pub(super) fn parts(&self) -> Parts<'_> {
        parts_of(&self.words).unwrap_or_else(|| Parts::new(&[], &[]))
    }

    /// Its parts, parents first: each with its type as WKB numbers it or 8 for a ring, the number of
    /// its members or vertices, and the vertices of a point, a line or a ring.
    #[doc(hidden)]
    pub fn walk(
        &self,
    ) -> impl Iterator<Item = (u32, usize, impl ExactSizeIterator<Item = [f64; 2]> + Clone)> {
        self.parts().map(|part| (part.kind as u32, part.count, part.vertices.iter().map(vertex)))
    }

    /// The same parts, with each vertex moved to where `to` says.
    pub fn map_vertices(
        &self,
        mut to: impl FnMut([f64; 2]) -> [f64; 2],
    ) -> Result<Self, InputError> {
        Self::build(|outline| {
            outline.lost_dimensions = self.lost_dimensions;
            self.parts().try_for_each(|part| match part.kind.is_path() {
                true => outline.path(part.kind, part.vertices.iter().map(vertex).map(&mut to)),
                false => outline.open(part.kind, part.count),
            })
        })
    }

    pub(crate) fn rect(&self) -> Rect {
        self.rect
    }

    pub(super) fn first_vertex(&self) -> [f64; 2] {
        [0, 1].map(|axis| f64::from_bits(self.words[axis].get()))
    }

    /// The shape, for tests on it.
    #[doc(hidden)]
    #[inline]
    pub fn view(&self) -> View<'_> {
        View::in_memory(&self.words, self.rect, Target(self.words[self.words.len() - 1]))
    }

    /// The number of vertices, with the last of each ring.
    pub fn vertex_count(&self) -> usize {
        self.words[self.words.len() - 2].get() as u32 as usize
    }

    /// Its kind as GeoJSON names it, such as `MultiPolygon`.
    pub fn type_name(&self) -> &'static str {
        match self.parts().next().map(|part| part.kind) {
            Some(Kind::Point) => "Point",
            Some(Kind::Line) => "LineString",
            Some(Kind::Polygon) => "Polygon",
            Some(Kind::MultiPoint) => "MultiPoint",
            Some(Kind::MultiLine) => "MultiLineString",
            Some(Kind::MultiPolygon) => "MultiPolygon",
            _ => "GeometryCollection",
        }
    }

    /// Its coordinates, if it is a single point.
    pub fn as_point(&self) -> Option<[f64; 2]> {
        self.parts().next().filter(|part| part.kind == Kind::Point).map(|_| self.first_vertex())
    }

    /// Whether it was made from coordinates with a Z or an M, which are left out.
    pub fn lost_dimensions(&self) -> bool {
        self.lost_dimensions
    }

    /// For a reader that has left them out itself.
    #[doc(hidden)]
    pub fn with_lost_dimensions(self, lost_dimensions: bool) -> Self {
        Self { lost_dimensions, ..self }
    }

    /// The lowest and the highest coordinate on each axis.
    pub fn bounds(&self) -> Bounds {
        Bounds::new(&self.rect.low, &self.rect.high)
    }

    /// The box that it is indexed by in `space`: west, south, east and north. On the globe that is
    /// the narrowest one, whose west exceeds its east if it crosses the antimeridian.
    ///
    /// # Errors
    ///
    /// If `space` is the globe, and a vertex is off it.
    pub fn envelope(&self, space: Space) -> Result<Point, InputError> {
        self.check_space(space)?;
        let Rect { low: [mut west, south], high: [mut east, north] } = self.rect;
        if space == Space::Geo && east - west > 180.0 {
            let span =
                |vertices: &[_]| vertices.iter().map(|at| Rect::at(vertex(at))).reduce(Rect::union);
            let mut spans: Vec<Rect> =
                self.parts().filter_map(|part| span(part.vertices)).collect();
            spans.sort_by(|a, b| a.low[0].total_cmp(&b.low[0]));
            let (mut widest_gap, mut reached) = (360.0 - (east - west), west);
            for Rect { low: [start, _], high: [end, _] } in spans {
                if start - reached > widest_gap {
                    (widest_gap, west, east) = (start - reached, start, reached);
                }
                reached = reached.max(end);
            }
        }
        Ok([west, south, east, north].map(|at| at + 0.0).into())
    }

    pub(crate) fn check_space(&self, space: Space) -> Result<(), InputError> {
        let corners = [self.rect.low, self.rect.high];
        corners
            .iter()
            .filter(|_| space == Space::Geo)
            .try_for_each(|corner| check_geo_corner(corner))
    }

    /// Whether it stands in `relation` to `other`. The answer is exact.
    pub fn relates(&self, relation: Relation, other: &Self) -> bool {
        if relation == Relation::Contains && orthant_pager::Flaw::ContainsWhatItMeets.is_planted() {
            return self.relates(Relation::Intersects, other);
        }
        // Only pages can fail to be read.
        self.view().relates(relation, &other.view()).unwrap_or(false)
    }

    /// Its DE-9IM matrix with `other`, from which every [`Relation`] follows. The answer is exact.
    ///
    /// The nine letters say what its interior, its boundary and its exterior each share with those three of
    /// `other`: `F` for nothing, `0` for points, `1` for a stretch and `2` for an area.
    ///
    /// ```
    /// # use orthant_trees::Geometry;
    /// let road = Geometry::line_string([[0.0, 1.0], [2.0, 1.0]])?;
    /// let river = Geometry::line_string([[1.0, 0.0], [1.0, 2.0]])?;
    /// assert_eq!(road.intersection_matrix(&river), "0F1FF0102");
    /// # Ok::<(), orthant_trees::InputError>(())
    /// ```
    pub fn intersection_matrix(&self, other: &Self) -> String {
        self.view().matrix(&other.view()).unwrap_or_default().to_string()
    }

    /// Its point that is nearest to `other`, at the distance that [`Self::distance`] gives. Where the two
    /// meet, that is a point of both.
    pub fn closest_point(&self, other: &Self, space: Space) -> [f64; 2] {
        self.view().closest_point(&other.view(), space).unwrap_or([f64::NAN; 2])
    }

    /// How far its nearest point is from that of `other`: in metres on the globe, to within a
    /// centimetre up to 10,000 km, and otherwise Euclidean.
    pub fn distance(&self, other: &Self, space: Space) -> f64 {
        self.view().distance(&other.view(), space, f64::INFINITY).unwrap_or(f64::NAN)
    }
}

pub(super) const TOO_DEEP: InputError =
    InputError::Geometry("has collections nested more than 32 deep");

fn parts_of(words: &[Word]) -> Option<Parts<'_>> {
    let (rest, [counts, _]) = words.split_last_chunk()?;
    let (coordinates, rest) =
        rest.split_at_checked((counts.get() as u32 as usize).checked_mul(2)?)?;
    Some(Parts::new(coordinates, rest.get(..(counts.get() >> u32::BITS) as usize)?))
}

/// The same parts, with the same vertices bit for bit.
impl PartialEq for Geometry {
    fn eq(&self, other: &Self) -> bool {
        self.words == other.words
    }
}

impl fmt::Debug for Geometry {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{} of {} vertices in {:?}",
            self.type_name(),
            self.vertex_count(),
            self.bounds()
        )
    }
}
