//! The rows in a picture, in groups wherever the tree's counts can stand for them.
//!
//! | The plan has | The picture gets |
//! | --- | --- |
//! | No filter, or one that an index settles | Whole subtrees and strips, if it takes them |
//! | One that an index settles but for some entries | The same, and each of those that passes |
//! | Anything else | Each row |

use std::sync::Arc;

use orthant_trees::search::{Extent, Overview, Viewport};

use super::candidate::Located;
use super::choose::{BoxedSource, with_records};
use super::route::Route;
use super::streams::Listed;
use super::{PlanKind, Rows};
use crate::dataset::plan::{Columns, Condition, Plan, Reach};
use crate::{DatasetRef, Kind, Point, Result};

impl Plan {
    /// Shows `overview` the rows whose points or boxes reach into `viewport`. The plan has only filters.
    pub fn overview<'a>(
        &self,
        dataset: DatasetRef<'a>,
        viewport: &Viewport,
        overview: &mut dyn Overview,
    ) -> Result<()> {
        let mut in_window = self.clone();
        in_window.conditions.push(Condition::Window(viewport.window.clone()));
        let route = in_window.route(dataset, false)?;
        // Only the shapes themselves can tell whether they meet a condition on place.
        let needs_shapes = dataset.kind() == Kind::Geometries && !self.conditions.is_empty();
        let show_each_row = |route: &Route<'a, '_>, overview: &mut dyn Overview| {
            let source = match dataset.kind() {
                Kind::Geometries if route.placeless().is_none() => {
                    self.shapes_by_their_boxes(dataset, route, viewport)?
                }
                _ => match in_window.scan_of_window(dataset, route)? {
                    Some(scan) => Box::new(scan),
                    None => in_window.unordered_source(dataset, route, false)?.0,
                },
            };
            show_rows(dataset, source, viewport, overview)
        };

        if needs_shapes {
            return show_each_row(&route, overview);
        }
        if route.matcher.is_none() {
            return route.searcher.overview(viewport, self.region(), overview);
        }
        let Some(access) = route.access.filter(|access| access.has_place) else {
            return show_each_row(&route, overview);
        };
        let Reach::Partial { certain: Some(certain), doubtful, .. } = &access.candidates else {
            return show_each_row(&route, overview);
        };
        if let Some(searcher) = access.searcher(dataset.index(), certain)? {
            searcher.overview(viewport, self.region(), overview)?;
        }
        for mask in doubtful {
            let Some(searcher) = access.searcher(dataset.index(), mask)? else { continue };
            let matcher = self.matcher.clone();
            show_each_row(&Route { searcher, access: Some(access), matcher }, overview)?;
        }
        Ok(())
    }

    /// The geometries that meet the plan, and whose boxes reach into `viewport` even if they do not.
    fn shapes_by_their_boxes<'a>(
        &self,
        dataset: DatasetRef<'a>,
        route: &Route<'a, '_>,
        viewport: &Viewport,
    ) -> Result<BoxedSource<'a>> {
        let boxes = route.searcher.search(viewport.window.clone())?;
        let matcher = route.matcher.as_deref().cloned().unwrap_or_default();
        let matcher = matcher.with_places(dataset, self.conditions.iter())?;
        Ok(with_records(
            dataset,
            boxes,
            matcher.reads_payloads(),
            u64::MAX,
            Some(Arc::new(matcher)),
        ))
    }
}

/// The records of these entries of a dataset in two dimensions, in the same order.
pub(in crate::dataset) fn records_at(
    dataset: DatasetRef<'_>,
    entries: Vec<(u64, Extent)>,
    columns: Option<Columns>,
) -> Rows<'_> {
    let len = entries.len() as u64;
    let coordinates = dataset.schema().coordinates();
    let locate = move |(id, extent): (u64, Extent)| {
        Ok(Located { id, point: Point::from(&extent[..coordinates]), distance: None })
    };
    let source = with_records(dataset, Listed(entries.into_iter().map(locate), 0), true, len, None);
    Rows::new(dataset, source, PlanKind::Lookup, len).with_columns(columns.map(Arc::new))
}

fn show_rows(
    dataset: DatasetRef<'_>,
    mut source: BoxedSource<'_>,
    viewport: &Viewport,
    overview: &mut dyn Overview,
) -> Result<()> {
    let [across, up] = viewport.axes;
    let high = dataset.schema().coordinates() - dataset.schema().dims();
    while !overview.has_seen_enough()
        && let Some(row) = source.next_row()?
    {
        let extent = [across, up, high + across, high + up].map(|position| row.point[position]);
        overview.take_entry(row.id, extent);
    }
    Ok(())
}
