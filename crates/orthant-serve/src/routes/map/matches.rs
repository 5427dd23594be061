//! How many records meet a filter, and where they lie, so that the page can show them all.

use orthant::{DatasetRef, Filter, Space, Window};
use orthant_trees::search::{Extent, Overview, Viewport};
use serde_json::{Value, json};

use crate::http::reply::{JSON, Reply};
use crate::routes::{Context, Result, tiles};
use crate::tile::axes_of;

/// Data that is wider than this around the antimeridian is as well shown with the whole world.
const WIDEST_WRAPPED_DEGREES: f64 = 300.0;

/// The lowest and the highest of some numbers.
#[derive(Clone, Copy)]
struct Range([f64; 2]);

impl Range {
    const EMPTY: Self = Self([f64::INFINITY, f64::NEG_INFINITY]);

    fn widen(&mut self, [low, high]: [f64; 2]) {
        self.0 = [self.0[0].min(low), self.0[1].max(high)];
    }

    fn holds(self, [low, high]: [f64; 2]) -> bool {
        self.0[0] <= low && high <= self.0[1]
    }
}

/// It reads only the subtrees that would widen a range.
struct Matches {
    is_geo: bool,
    count: u64,
    across: Range,
    up: Range,
    /// The longitudes, counted from 0 to 360.
    wrapped: Range,
}

impl Matches {
    fn needs_wrapped(&self) -> bool {
        let [west, east] = self.wrapped.0;
        self.is_geo && east - west < WIDEST_WRAPPED_DEGREES
    }
}

fn wrapped(west: f64, east: f64) -> [f64; 2] {
    let sides = [west, east].map(|at| if at < 0.0 { at + 360.0 } else { at });
    let crosses_greenwich = sides[0] > sides[1];
    if crosses_greenwich { [0.0, 360.0] } else { sides }
}

impl Overview for Matches {
    fn takes_group(&mut self, [left, bottom, right, top]: Extent, count: u64) -> bool {
        let is_taken = self.across.holds([left, right])
            && self.up.holds([bottom, top])
            && (!self.needs_wrapped() || self.wrapped.holds(wrapped(left, right)));
        if is_taken {
            self.count += count;
        }
        is_taken
    }

    fn take_entry(&mut self, _: u64, [left, bottom, right, top]: Extent) {
        self.count += 1;
        self.across.widen(if left > right { [-180.0, 180.0] } else { [left, right] });
        self.up.widen([bottom, top]);
        self.wrapped.widen(wrapped(left, right));
    }
}

/// Its `count`, and unless that is 0 its range `across` and `up`. Geo data that is narrow enough also has the range
/// of its longitudes `wrapped` around the antimeridian.
pub(super) fn describe(
    dataset: DatasetRef<'_>,
    filters: &[Filter],
    axes: [usize; 2],
) -> Result<Value> {
    let schema = dataset.schema();
    let mut matches = Matches {
        is_geo: schema.space() == Space::Geo,
        count: 0,
        across: Range::EMPTY,
        up: Range::EMPTY,
        wrapped: Range::EMPTY,
    };
    let everything = Viewport { window: Window::everything(schema.dims()), axes };
    dataset.overview(filters, &everything, &mut matches)?;
    if matches.count == 0 {
        return Ok(json!({ "count": 0 }));
    }
    Ok(json!({
        "count": matches.count,
        "across": matches.across.0,
        "up": if schema.dims() == 1 { [0.0; 2] } else { matches.up.0 },
        "wrapped": matches.needs_wrapped().then_some(matches.wrapped.0),
    }))
}

pub fn matches(context: &Context<'_>, name: &str) -> Result<Reply> {
    context.parameters.allow_only(&["filter", "axes"])?;
    let dataset = context.dataset(name)?;
    let axes = axes_of(dataset.view(), tiles::axes(context.parameters)?)?;
    let filters = Vec::from_iter(context.parameters.filter()?);
    Ok(Reply::json(JSON, &describe(dataset.view(), &filters, axes)?))
}
