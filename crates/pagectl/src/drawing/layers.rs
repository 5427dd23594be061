//! A tree's regions, splits, holes and guards by depth, and its damaged pages.
//!
//! What is too small to see is left out, and so are the deepest levels of a tree too large to draw.

use std::collections::{BTreeMap, BTreeSet};

use orthant::inspect::{Mark, MarkKind};

use super::view::{Rectangle, View};

const MAX_SHAPES: usize = 40_000;

/// Depths share a colour once there are more of them than this.
const MAX_BANDS: usize = 8;

/// From the root down. No colour is near the red of guards and holes.
const COLORS: [&str; MAX_BANDS] =
    ["#3b1f8f", "#2748c9", "#1579d6", "#0aa0b8", "#14a86f", "#6db31f", "#c9ae00", "#f29a1f"];

/// A guard or an external page is drawn just inside its region, whose edges it shares with other regions.
const GUARD_INSET: i32 = 4;

pub const GUARD_STYLE: &str =
    r##"fill="none" stroke="#e0115f" stroke-width="2" stroke-dasharray="6 3""##;
pub const HOLE_STYLE: &str = r#"fill="url(#hatch)""#;
pub const EXTERNAL_STYLE: &str = r##"fill="#e0115f" fill-opacity=".06" stroke="#e0115f" stroke-width="1.5" stroke-dasharray="2 3""##;
pub const SHARED_STYLE: &str = r##"fill="#f2c41f" fill-opacity=".4""##;
pub const DAMAGE_STYLE: &str =
    r##"fill="#d10000" fill-opacity=".25" stroke="#d10000" stroke-width="3""##;
pub const HATCH: &str = r##"<pattern id="hatch" width="7" height="7"
  patternUnits="userSpaceOnUse" patternTransform="rotate(45)">
<path d="M1 0V7" stroke="#e0115f" stroke-opacity=".35"/></pattern>"##;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Hole,
    Outline,
    Guard,
    External,
    Shared,
}

pub struct Layers<'a> {
    view: &'a View,
    levels: BTreeMap<usize, BTreeSet<(Kind, Rectangle)>>,
    shapes: usize,
    /// The shallowest depth that is not drawn.
    end_depth: usize,
    /// Whether `end_depth` was lowered for the drawing's size.
    is_abridged: bool,
    damaged: BTreeSet<Rectangle>,
}

/// A range of depths that are drawn alike.
pub struct Band {
    pub depths: Vec<usize>,
    pub color: &'static str,
    pub style: String,
}

impl<'a> Layers<'a> {
    pub fn new(view: &'a View, depth: Option<usize>) -> Self {
        let end_depth = depth.map_or(usize::MAX, |depth| depth.saturating_add(1));
        Self {
            view,
            levels: BTreeMap::new(),
            shapes: 0,
            end_depth,
            is_abridged: false,
            damaged: BTreeSet::new(),
        }
    }

    /// Marks where the entries of a damaged page lie, at whatever depth.
    pub fn add_damage(&mut self, area: Rectangle) {
        self.damaged.insert(area);
    }

    pub fn has_damage(&self) -> bool {
        !self.damaged.is_empty()
    }

    pub fn add(&mut self, mark: &Mark) {
        let area = self.view.project(mark.bounds.low(), mark.bounds.high());
        let is_flat = area.left == area.right || area.top == area.bottom;
        let (kind, depth) = match mark.kind {
            MarkKind::Guard => (Kind::Guard, mark.depth),
            MarkKind::External => (Kind::External, mark.depth),
            MarkKind::Shared => (Kind::Shared, mark.depth),
            MarkKind::Hole => (Kind::Hole, mark.depth),
            // A split is the border between two of its node's children.
            MarkKind::Split if is_flat => (Kind::Outline, mark.depth + 1),
            // One on an axis that is not drawn faces the viewer.
            MarkKind::Split => return,
            _ => (Kind::Outline, mark.depth),
        };
        let is_frame = kind == Kind::Outline && area == self.view.frame();
        if depth >= self.end_depth || area.longer_side() < 2 || is_frame {
            return;
        }
        self.shapes += usize::from(self.levels.entry(depth).or_default().insert((kind, area)));
        if self.shapes > MAX_SHAPES
            && let Some((depth, dropped)) = self.levels.pop_last()
        {
            (self.shapes, self.end_depth, self.is_abridged) =
                (self.shapes - dropped.len(), depth, true);
        }
    }

    /// The depth from which levels were left out to keep the drawing small.
    pub fn abridged_from(&self) -> Option<usize> {
        self.is_abridged.then_some(self.end_depth)
    }

    fn areas(&self, kind: Kind, depth: usize) -> impl Iterator<Item = Rectangle> {
        self.levels[&depth].iter().filter(move |shape| shape.0 == kind).map(|shape| shape.1)
    }

    fn all(&self, kind: Kind) -> impl Iterator<Item = Rectangle> {
        self.levels.keys().flat_map(move |&depth| self.areas(kind, depth))
    }

    pub fn has(&self, kind: Kind) -> bool {
        self.all(kind).next().is_some()
    }

    /// From the root down: thick and dark to thin and light.
    pub fn bands(&self) -> Vec<Band> {
        let is_drawn = |depth: &usize| self.areas(Kind::Outline, *depth).next().is_some();
        let depths: Vec<_> = self.levels.keys().copied().filter(is_drawn).collect();
        let groups = depths.chunks(depths.len().div_ceil(MAX_BANDS).max(1));
        let last = (groups.len().max(2) - 1) as f64;
        let band = |(position, depths): (usize, &[usize])| {
            let share = position as f64 / last;
            let color = COLORS[(share * (MAX_BANDS - 1) as f64).round() as usize];
            let width = 3.0 * 0.3_f64.powf(share);
            Band {
                depths: depths.to_vec(),
                color,
                style: format!(r#"stroke="{color}" stroke-width="{width:.2}""#),
            }
        };
        groups.enumerate().map(band).collect()
    }

    /// Shallow levels go on top, as their edges are also those of the levels below.
    pub fn svg(&self) -> String {
        let path = |style: &str, data: String| match data.is_empty() {
            true => data,
            false => format!("<path {style} d=\"{data}\"/>\n"),
        };
        let mut svg = path(HOLE_STYLE, self.all(Kind::Hole).map(Rectangle::path).collect());
        svg += &path(SHARED_STYLE, self.all(Kind::Shared).map(Rectangle::path).collect());
        for band in self.bands().iter().rev() {
            let areas = band.depths.iter().flat_map(|&depth| self.areas(Kind::Outline, depth));
            svg += &path(&band.style, areas.map(Rectangle::path).collect());
        }
        for (kind, style) in [(Kind::External, EXTERNAL_STYLE), (Kind::Guard, GUARD_STYLE)] {
            svg +=
                &path(style, self.all(kind).map(|area| area.inset(GUARD_INSET).path()).collect());
        }
        svg + &path(DAMAGE_STYLE, self.damaged.iter().map(|area| area.path()).collect())
    }
}
