//! A shape's outline for a picture, without the runs of edges that the picture would not show.
//!
//! The pen says which boxes it can do without: those out of its view, and those within one of its pixels.
//! What lies in such a box is not read, and a path that stays within the box takes its place. So a ring
//! still encloses the same places everywhere else.

use smallvec::SmallVec;

use super::index::{Role, Target};
use super::outline::{Kind, vertex};
use super::view::{Fuel, View};
use super::{Rect, Vertex};
use crate::error::Result;
use crate::search::Extent;

/// A piece of an outline.
#[derive(Clone, Copy, Debug)]
pub enum Piece<'a> {
    /// One of the shape's points, or a place that stands for several.
    Point(Vertex),
    /// A stretch of a line. One vertex alone stands for parts that were left out.
    Line(&'a [Vertex]),
    /// The next vertices of a ring.
    Ring(&'a [Vertex]),
    /// The ring goes back to its first vertex.
    EndOfRing,
    /// The rings since the last of these are those of one polygon, in no particular order.
    EndOfPolygon,
}

/// What draws an outline.
pub trait Pen {
    /// Whether any path within `extent` would give the same picture as any other.
    fn can_skip(&self, extent: Extent) -> bool;

    /// Takes the next piece.
    fn draw(&mut self, piece: Piece<'_>);
}

struct Tracer<'t> {
    shape: &'t View<'t>,
    pen: &'t mut dyn Pen,
    /// Whether parts that are left out may be points.
    may_have_points: bool,
    /// Of the ring in hand: the box of its first stretch, and that of its latest if that was left out.
    first_stretch: Option<Rect>,
    skipped_stretch: Option<Rect>,
}

impl View<'_> {
    /// Has `pen` draw the shape.
    pub fn trace(&self, pen: &mut dyn Pen) -> Result<()> {
        let may_have_points = match self.top.role() {
            Role::Line => self.top.len() == 1,
            Role::Parts => !matches!(
                self.kind()?,
                Some(Kind::Line | Kind::MultiLine | Kind::Polygon | Kind::MultiPolygon)
            ),
            _ => false,
        };
        let mut tracer = Tracer {
            shape: self,
            pen,
            may_have_points,
            first_stretch: None,
            skipped_stretch: None,
        };
        tracer.parts(self.top, self.rect, &mut self.fuel())
    }
}

impl Tracer<'_> {
    fn parts(&mut self, target: Target, rect: Rect, fuel: &mut Fuel) -> Result<()> {
        match target.role() {
            Role::Line | Role::Parts if self.can_skip(rect) => {
                let is_point = match target.role() {
                    Role::Line => target.len() == 1,
                    _ => self.may_have_points,
                };
                let stand_in = [rect.low];
                self.pen.draw(if is_point {
                    Piece::Point(rect.low)
                } else {
                    Piece::Line(&stand_in)
                });
            }
            Role::Line => match self.read(target)?[..] {
                [point] => self.pen.draw(Piece::Point(point)),
                ref line => self.pen.draw(Piece::Line(line)),
            },
            Role::Parts => self.each_link(target, fuel, Self::parts)?,
            Role::Rings | Role::Stretches | Role::Ring => {
                self.rings(target, rect, fuel)?;
                self.pen.draw(Piece::EndOfPolygon);
            }
        }
        Ok(())
    }

    fn rings(&mut self, target: Target, rect: Rect, fuel: &mut Fuel) -> Result<()> {
        if target.role() == Role::Rings && !self.can_skip(rect) {
            return self.each_link(target, fuel, Self::rings);
        }
        self.stretches(target, rect, fuel)?;
        if let (Some(first), Some(last)) = (self.first_stretch.take(), self.skipped_stretch.take())
        {
            self.pen.draw(Piece::Ring(&[shared_corner(last, first)]));
        }
        self.pen.draw(Piece::EndOfRing);
        Ok(())
    }

    fn stretches(&mut self, target: Target, rect: Rect, fuel: &mut Fuel) -> Result<()> {
        if self.can_skip(rect) {
            // The path goes from one box into the next through a place that is in both.
            if let Some(previous) = self.skipped_stretch.replace(rect) {
                self.pen.draw(Piece::Ring(&[shared_corner(previous, rect)]));
            }
        } else if target.is_run() {
            self.skipped_stretch = None;
            let vertices = self.read(target)?;
            self.pen.draw(Piece::Ring(&vertices));
        } else {
            return self.each_link(target, fuel, Self::stretches);
        }
        self.first_stretch.get_or_insert(rect);
        Ok(())
    }

    fn can_skip(&self, Rect { low, high }: Rect) -> bool {
        self.pen.can_skip([low[0], low[1], high[0], high[1]])
    }

    fn read(&self, run: Target) -> Result<SmallVec<[Vertex; 17]>> {
        self.shape.vertices(run, |vertices| Ok(vertices.iter().map(vertex).collect()))
    }

    fn each_link(
        &mut self,
        node: Target,
        fuel: &mut Fuel,
        visit: fn(&mut Self, Target, Rect, &mut Fuel) -> Result<()>,
    ) -> Result<()> {
        orthant_pager::check_interrupt()?;
        let shape = self.shape;
        shape.links(node, fuel, |links, fuel| {
            links.iter().try_for_each(|link| visit(self, link.target, link.rect(), fuel))
        })
    }
}

/// A place in both boxes. Those of consecutive stretches have one, since the stretches share a vertex.
fn shared_corner(one: Rect, other: Rect) -> Vertex {
    [one.low[0].max(other.low[0]), one.low[1].max(other.low[1])]
}
