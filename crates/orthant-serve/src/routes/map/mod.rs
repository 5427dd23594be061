//! The map page, and the routes under `/map` that only it uses. Those may change with any release.
//!
//! | Module | Gives |
//! | --- | --- |
//! | `assets` | The files of the folder `page`, which are built in |
//! | `catalog` | The collections |
//! | `matches` | The count of a filter, and where its records lie |
//! | `pick` | The record that was clicked, and its neighbours |
//! | `regions` | A tree's regions in the view |
//! | `values` | A sample of one property, for a legend |

mod assets;
mod catalog;
mod matches;
mod pick;
mod regions;
mod values;

use orthant::DatasetRef;
use orthant_trees::search::{Extent, Viewport};

use super::{Context, Result, tiles};
use crate::http::reply::Problem;
use crate::tile::axes_of;
pub(super) use assets::{asset, page};
pub(super) use catalog::catalog;
pub(super) use matches::matches;
pub(super) use pick::pick;
pub(super) use regions::regions;
pub(super) use values::values;

/// The parameter `box`, on the two axes that the page shows.
fn shown_box(context: &Context<'_>, dataset: DatasetRef<'_>) -> Result<(Extent, Viewport)> {
    let axes = axes_of(dataset, tiles::axes(context.parameters)?)?;
    let extent: Option<Extent> = context.parameters.list("box", "LEFT,BOTTOM,RIGHT,TOP")?;
    let extent = extent.ok_or_else(|| Problem::invalid("box", "is missing"))?;
    let dims = dataset.schema().dims();
    let mut low = vec![f64::NEG_INFINITY; dims];
    let mut high = vec![f64::INFINITY; dims];
    // Data with one axis has that twice, and then the one across counts.
    for side in [1, 0] {
        low[axes[side]] = extent[side];
        high[axes[side]] = extent[2 + side];
    }
    Ok((extent, Viewport { window: orthant::Window::new(&low[..], &high[..]), axes }))
}
