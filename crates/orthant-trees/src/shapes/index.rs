//! The index of a shape: nodes of up to 16 links, each a box and what lies in it.
//!
//! Neighbours along a ring are neighbours in space, so its runs are grouped as they come. Rings and
//! parts are first put in k-d order. Children are written before their parents, which leaves the top
//! of the index in the shape's last words.

use zerocopy::little_endian::F64;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::Rect;
use super::outline::{Kind, Part, Parts, StoredVertex, vertex};
use crate::node::Word;

/// The edges in a full run.
const RUN: usize = 16;
const FANOUT: usize = 16;
pub(super) const LINK_WORDS: usize = size_of::<Link>() / size_of::<Word>();

/// What a link leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// A run of a line, or one point.
    Line,
    /// A run of a ring.
    Ring,
    /// Consecutive stretches of one ring.
    Stretches,
    /// Whole rings of one polygon.
    Rings,
    /// Whole polygons, and any lines and points.
    Parts,
}

/// A role, the number of vertices or links, and the word at which they start.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned,
)]
#[repr(transparent)]
pub(super) struct Target(pub Word);

impl Target {
    fn new(role: Role, len: usize, start: usize) -> Self {
        Self(Word::new((start as u64) << 16 | (len as u64) << 8 | role as u64))
    }

    /// The one item, a vertex or a word, that starts at the word `start`.
    pub fn single(start: usize) -> Self {
        Self::new(Role::Line, 1, start)
    }

    #[inline(always)]
    pub fn role(self) -> Role {
        match self.0.get() as u8 {
            0 => Role::Line,
            1 => Role::Ring,
            2 => Role::Stretches,
            3 => Role::Rings,
            _ => Role::Parts,
        }
    }

    #[inline(always)]
    pub fn is_run(self) -> bool {
        matches!(self.role(), Role::Line | Role::Ring)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        usize::from((self.0.get() >> 8) as u8)
    }

    #[inline(always)]
    pub fn start(self) -> usize {
        (self.0.get() >> 16) as u32 as usize
    }
}

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct Link {
    low: StoredVertex,
    high: StoredVertex,
    /// The y of the first vertex below it. With that of the next stretch, it tells how often a
    /// ray from the left crosses this one.
    pub first_y: F64,
    pub target: Target,
}

impl Link {
    fn new(Rect { low, high }: Rect, first_y: F64, target: Target) -> Self {
        Self { low: low.map(F64::new), high: high.map(F64::new), first_y, target }
    }

    #[inline(always)]
    pub fn rect(&self) -> Rect {
        Rect { low: vertex(&self.low), high: vertex(&self.high) }
    }
}

/// The nodes of a shape, which start at word `start`.
struct Nodes {
    start: usize,
    words: Vec<Word>,
}

/// The nodes that go after `coordinates` and `tokens`, and the link to the top one. `None` if the
/// shape has no vertex.
pub(super) fn build(coordinates: &[Word], tokens: &[Word]) -> Option<(Vec<Word>, Link)> {
    let mut nodes = Nodes { start: coordinates.len() + tokens.len(), words: Vec::new() };
    let (mut parts, mut links) = (Parts::new(coordinates, tokens), Vec::new());
    while let Some(part) = parts.next() {
        if part.kind == Kind::Polygon {
            let rings =
                parts.by_ref().take(part.count).filter_map(|ring| nodes.path(ring)).collect();
            links.extend(nodes.group(Role::Rings, rings));
        } else {
            links.extend(nodes.path(part));
        }
    }
    let top = nodes.group(Role::Parts, links)?;
    Some((nodes.words, top))
}

impl Nodes {
    fn path(&mut self, Part { kind, first, vertices, .. }: Part<'_>) -> Option<Link> {
        let edges = vertices.len().checked_sub(1)?;
        let (role, above) = if kind == Kind::Ring {
            (Role::Ring, Role::Stretches)
        } else {
            (Role::Line, Role::Parts)
        };
        let run = |start: usize| {
            let run = &vertices[start..=edges.min(start + RUN)];
            let rect = run.iter().map(|at| Rect::at(vertex(at))).fold(Rect::NOTHING, Rect::union);
            Link::new(rect, run[0][1], Target::new(role, run.len(), 2 * (first + start)))
        };
        if edges <= RUN {
            return Some(run(0));
        }
        self.stack(above, (0..edges).step_by(RUN).map(run).collect())
    }

    fn group(&mut self, role: Role, mut links: Vec<Link>) -> Option<Link> {
        arrange(&mut links);
        self.stack(role, links)
    }

    /// Puts nodes above `links`, as they come, until one link is left.
    fn stack(&mut self, role: Role, mut links: Vec<Link>) -> Option<Link> {
        while links.len() > 1 {
            links = links.chunks(FANOUT).map(|links| self.node(role, links)).collect();
        }
        links.pop()
    }

    fn node(&mut self, role: Role, links: &[Link]) -> Link {
        if let [only] = links {
            return *only;
        }
        let target = Target::new(role, links.len(), self.start + self.words.len());
        for link in links {
            let words: [Word; LINK_WORDS] = zerocopy::transmute!(*link);
            self.words.extend(words);
        }
        Link::new(around(links), links[0].first_y, target)
    }
}

fn around(links: &[Link]) -> Rect {
    links.iter().map(Link::rect).fold(Rect::NOTHING, Rect::union)
}

/// Puts `links` in k-d order, with every cut between two nodes.
fn arrange(links: &mut [Link]) {
    if links.len() <= FANOUT {
        return;
    }
    let Rect { low, high } = around(links);
    let axis = usize::from(high[1] - low[1] > high[0] - low[0]);
    let centre = |link: &Link| link.low[axis].get() + link.high[axis].get();
    links.sort_by(|a, b| centre(a).total_cmp(&centre(b)));
    let unit = FANOUT.pow((links.len() - 1).ilog(FANOUT));
    let (first, second) = links.split_at_mut(links.len().div_ceil(unit) / 2 * unit);
    arrange(first);
    arrange(second);
}
