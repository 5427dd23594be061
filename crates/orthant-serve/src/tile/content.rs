//! The features of one tile, before their properties are read.

use orthant::DatasetRef;
use orthant_trees::search::Extent;

use super::TileOptions;
use super::cells::{Cells, Entry};
use super::frame::{Detail, EXTENT, Frame, PIXEL, Spot, is_within};
use super::gather::Gathered;
use super::pen::{Outline, TilePen};
use super::polygons::{Polygon, Validator};
use crate::Result;

/// More vertices than this would not fit in a tile.
const MAX_VERTICES: usize = 400_000;

#[derive(Debug)]
pub enum Figure {
    Point(Spot),
    Points(Vec<Spot>),
    Lines(Vec<Vec<Spot>>),
    Polygons(Vec<Polygon>),
}

#[derive(Clone, Copy, Debug)]
pub enum Subject {
    Record(Entry),
    /// The fields are those of a [`Cell`](super::cells::Cell). It shows the properties of any `sample`.
    Cell {
        count: u64,
        crossing_count: u64,
        sample: Option<Entry>,
    },
}

impl Subject {
    /// The record whose properties it has.
    pub fn record(self) -> Option<Entry> {
        match self {
            Self::Record(record) => Some(record),
            Self::Cell { sample, .. } => sample,
        }
    }
}

/// Shapes come first and in order of id, so that they overlap alike in every tile.
#[derive(Debug, Default)]
pub struct Content {
    pub features: Vec<(Subject, Figure)>,
    has_shapes: bool,
}

impl Content {
    /// `None` if there is too much to draw at this `detail`.
    pub fn of(
        dataset: DatasetRef<'_>,
        options: &TileOptions,
        frame: &Frame,
        detail: Detail,
    ) -> Result<Option<Self>> {
        let Some(gathered) = Gathered::of(dataset, options, frame, detail)? else {
            return Ok(None);
        };
        let Gathered { points, mut cells, mut shapes, .. } = gathered;
        let mut content = Self { features: Vec::new(), has_shapes: !shapes.is_empty() };

        shapes.sort_by_key(|&(id, _)| id);
        let pen = TilePen::new(frame, detail.snap(), MAX_VERTICES);
        let mut painter = Painter { dataset, frame, pen, validator: Validator::new() };
        for (id, extent) in shapes {
            let Some(figures) = painter.figures(id, extent, &mut cells)? else { return Ok(None) };
            content
                .features
                .extend(figures.into_iter().map(|figure| (Subject::Record((id, extent)), figure)));
        }

        for (spot, cell) in cells.iter() {
            let subject = match (cell.count, cell.crossing_count, cells.record_of(cell)) {
                (1, 0, Some(record)) if !detail.only_counts() => Subject::Record(record),
                (count, crossing_count, record) => {
                    let sample = record.filter(|_| options.samples_cells);
                    Subject::Cell { count, crossing_count, sample }
                }
            };
            content.features.push((subject, Figure::Point(spot)));
        }

        let points =
            points.into_iter().map(|(record, spot)| (Subject::Record(record), Figure::Point(spot)));
        content.features.extend(points);
        Ok(Some(content))
    }

    /// Whether less detail would make it smaller.
    pub fn has_shapes(&self) -> bool {
        self.has_shapes
    }
}

/// Turns shapes into figures.
struct Painter<'p> {
    dataset: DatasetRef<'p>,
    frame: &'p Frame,
    pen: TilePen<'p>,
    validator: Validator,
}

impl Painter<'_> {
    /// One figure for each kind of part that the shape has here. A shape that turns out to be too small is
    /// counted in `cells` instead. `None` if the pen has run out of vertices.
    fn figures(
        &mut self,
        id: u64,
        extent: Extent,
        cells: &mut Cells,
    ) -> Result<Option<Vec<Figure>>> {
        let Some(outline) = self.outline(id, extent, false)? else { return Ok(None) };
        let Some(polygons) = self.validator.union(&outline.polygons) else {
            return Ok(self.outline(id, extent, true)?.map(|it| figures_of(Vec::new(), it)));
        };
        let figures = figures_of(polygons, outline);
        if !figures.is_empty() {
            return Ok(Some(figures));
        }
        let area = self.frame.area(extent);
        if area.is_smaller_than(PIXEL) && self.frame.is_in_one_tile(&area) {
            cells.add(self.frame.spot(area.middle()), (id, extent));
            return Ok(Some(Vec::new()));
        }
        Ok(self.outline(id, extent, true)?.map(|outline| Vec::from_iter(self.remains(outline))))
    }

    fn outline(
        &mut self,
        id: u64,
        extent: Extent,
        rings_as_lines: bool,
    ) -> Result<Option<Outline>> {
        self.pen.draw_rings_as_lines(rings_as_lines);
        self.dataset.trace(id, extent, &mut self.pen)?;
        Ok(self.pen.take_outline())
    }

    /// What is left in the tile itself of a shape that snapping has flattened, so that no record is lost.
    fn remains(&self, outline: Outline) -> Option<Figure> {
        let may_reach_tile = |edge: &[Spot]| {
            (0..2).all(|axis| {
                edge[0][axis].max(edge[1][axis]) >= 0 && edge[0][axis].min(edge[1][axis]) <= EXTENT
            })
        };
        if outline.lines.iter().flat_map(|line| line.windows(2)).any(may_reach_tile) {
            return Some(Figure::Lines(outline.lines));
        }
        let specks = outline.specks.into_iter().map(|speck| self.frame.within_world(speck));
        points_of(specks.filter(|&speck| is_within(speck, 0)).collect())
    }
}

fn figures_of(polygons: Vec<Polygon>, Outline { points, lines, .. }: Outline) -> Vec<Figure> {
    let mut figures = Vec::new();
    if !polygons.is_empty() {
        figures.push(Figure::Polygons(polygons));
    }
    if !lines.is_empty() {
        figures.push(Figure::Lines(lines));
    }
    figures.extend(points_of(points));
    figures
}

fn points_of(mut spots: Vec<Spot>) -> Option<Figure> {
    spots.sort_unstable();
    spots.dedup();
    (!spots.is_empty()).then_some(Figure::Points(spots))
}
