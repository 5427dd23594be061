//! The regions of a tree that reach into the view, down to some depth.

use std::collections::BTreeMap;

use orthant::inspect::{self, MarkKind};
use orthant::{Bounds, Shape};
use orthant_trees::search::Extent;
use serde_json::{Value, json};

use super::shown_box;
use crate::http::reply::{JSON, Problem, Reply};
use crate::routes::{Context, Result};

/// The deepest levels are left out until there are no more than this.
const MAX_REGIONS: usize = 20_000;
/// A region is too small to see if the view is this many times as large.
const TOO_SMALL: f64 = 2_000.0;

struct Regions {
    view: Extent,
    axes: [usize; 2],
    /// The shallowest depth that is left out.
    end_depth: usize,
    deepest: usize,
    by_depth: BTreeMap<usize, Vec<(&'static str, Extent)>>,
    len: usize,
}

pub fn regions(context: &Context<'_>, name: &str) -> Result<Reply> {
    context.parameters.allow_only(&["box", "axes", "depth"])?;
    let dataset = context.dataset(name)?;
    let (view, viewport) = shown_box(context, dataset.view())?;
    let depth = context.parameters.list::<usize, 1>("depth", "a whole number")?;
    let [depth] = depth.ok_or_else(|| Problem::invalid("depth", "is missing"))?;
    let mut regions = Regions {
        view,
        axes: viewport.axes,
        end_depth: depth.saturating_add(1),
        deepest: 0,
        by_depth: BTreeMap::new(),
        len: 0,
    };

    let index = dataset.view().index();
    if dataset.schema().shape() == Shape::Point {
        inspect::survey(index, |mark| match mark.kind {
            MarkKind::Region => regions.add("region", mark.depth, &mark.bounds),
            MarkKind::Hole => regions.add("hole", mark.depth, &mark.bounds),
            MarkKind::Guard => regions.add("guard", mark.depth, &mark.bounds),
            // It is the border between two of its node's children, unless it lies on an axis that is not shown.
            MarkKind::Split if regions.is_flat(&mark.bounds) => {
                regions.add("region", mark.depth + 1, &mark.bounds);
            }
            _ => {}
        })?;
    } else {
        // A tree keeps a box as a point of twice the dimensions, so its regions do not lie on the map.
        inspect::walk(index, |page| {
            if let Some(bounds) = &page.bounds {
                regions.add("region", page.depth, bounds);
            }
        })?;
    }

    let mut list = Vec::<Value>::new();
    for (depth, level) in &regions.by_depth {
        list.extend(level.iter().map(|(kind, extent)| json!([depth, kind, extent])));
    }
    let answer = json!({ "deepest": regions.deepest, "isAbridged": regions.end_depth <= depth, "regions": list });
    Ok(Reply::json(JSON, &answer))
}

impl Regions {
    fn is_flat(&self, bounds: &Bounds) -> bool {
        self.axes.iter().any(|&axis| bounds.low()[axis] == bounds.high()[axis])
    }

    fn add(&mut self, kind: &'static str, depth: usize, bounds: &Bounds) {
        self.deepest = self.deepest.max(depth);
        let mut extent = self.view;
        let sides = if self.axes[0] == self.axes[1] { 1 } else { 2 };
        for (side, &axis) in self.axes.iter().enumerate().take(sides) {
            extent[side] = bounds.low()[axis].max(self.view[side]);
            extent[2 + side] = bounds.high()[axis].min(self.view[2 + side]);
        }
        let length = |extent: &Extent, side: usize| extent[2 + side] - extent[side];
        let is_in_view = (0..2).all(|side| length(&extent, side) >= 0.0);
        let is_visible =
            (0..2).any(|side| length(&extent, side) * TOO_SMALL > length(&self.view, side));
        if depth >= self.end_depth || !is_in_view || !is_visible {
            return;
        }
        self.by_depth.entry(depth).or_default().push((kind, extent));
        self.len += 1;
        if self.len > MAX_REGIONS
            && let Some((depth, level)) = self.by_depth.pop_last()
        {
            self.len -= level.len();
            self.end_depth = depth;
        }
    }
}
