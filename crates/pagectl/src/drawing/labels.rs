//! The ids and the page numbers of a small tree, as `pagectl tree` prints them.
//!
//! A page's number stands in a corner of its region, in the colour of its depth. Regions share corners,
//! so each number takes the first place that is still free.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use orthant::PageId;
use orthant::inspect::{Mark, MarkKind, TreePage};

use super::view::{Rectangle, View};
use super::{Dots, Layers, dots};

/// Page numbers are shown if there are no more pages in view than this.
const MAX_PAGES: usize = 64;

const FONT_SIZE: i32 = 12;
const CHARACTER_WIDTH: i32 = 7;
const LINE_HEIGHT: i32 = 14;
/// The space between a label and the edge of its region, or its dot.
const GAP: i32 = 5;
/// How many labels may stand one below the other in a corner.
const STACKED: i32 = 6;

/// Keeps a label legible on a line.
const HALO: &str = r##"stroke="#fff" stroke-width="3" paint-order="stroke""##;
const DAMAGE_COLOR: &str = "#d10000";

pub struct Labels<'a> {
    view: &'a View,
    deepest: usize,
    /// Each page's depth, and the parts of its region. It stops growing once there are too many.
    pages: BTreeMap<PageId, (usize, Vec<Rectangle>)>,
    damaged: Vec<(PageId, Rectangle)>,
}

impl<'a> Labels<'a> {
    pub fn new(view: &'a View, depth: Option<usize>) -> Self {
        let deepest = depth.unwrap_or(usize::MAX);
        Self { view, deepest, pages: BTreeMap::new(), damaged: Vec::new() }
    }

    pub fn add(&mut self, mark: &Mark) {
        let is_region = matches!(mark.kind, MarkKind::Region | MarkKind::Guard);
        if is_region && mark.depth <= self.deepest && self.pages.len() <= MAX_PAGES {
            let area = self.view.project(mark.bounds.low(), mark.bounds.high());
            self.pages.entry(mark.page).or_insert((mark.depth, Vec::new())).1.push(area);
        }
    }

    /// A page that its tree gives no region, such as a root, is labelled at the bounds of its entries.
    pub fn add_page(&mut self, page: &TreePage) {
        if let Some(bounds) = &page.bounds
            && page.depth <= self.deepest
            && self.pages.len() <= MAX_PAGES
        {
            let area = self.view.project(bounds.low(), bounds.high());
            let area = if page.depth == 0 { self.view.frame() } else { area };
            self.pages.entry(page.page).or_insert((page.depth, vec![area]));
        }
    }

    pub fn add_damage(&mut self, page: PageId, area: Rectangle) {
        // A tree with too many pages must not drop back within the limit.
        if self.pages.len() <= MAX_PAGES {
            self.pages.remove(&page);
        }
        if self.damaged.len() < MAX_PAGES {
            self.damaged.push((page, area));
        }
    }

    pub fn svg(&self, dots: &Dots, layers: &Layers) -> String {
        let mut sheet = Sheet { frame: self.view.frame(), taken: Vec::new(), svg: String::new() };
        let dot = |&(_, [x, y]): &(u64, [i32; 2])| Rectangle {
            left: x - 2,
            top: y - 2,
            right: x + 2,
            bottom: y + 2,
        };
        sheet.taken.extend(dots.named().iter().map(dot));
        for (id, pixel) in dots.named() {
            let text = id.to_string();
            sheet.write(&text, dots::COLOR, &around(*pixel, width_of(&text)));
        }
        for (page, area) in &self.damaged {
            let text = format!("page {page} DAMAGED");
            let places = [inside, outside].map(|places| places(&[*area], width_of(&text)));
            sheet.write(&text, DAMAGE_COLOR, &places.concat());
        }
        if self.pages.len() <= MAX_PAGES {
            self.write_pages(&mut sheet, layers);
        }
        match sheet.svg.is_empty() {
            true => String::new(),
            false => format!("<g font-size=\"{FONT_SIZE}\" {HALO}>\n{}</g>\n", sheet.svg),
        }
    }

    /// The smallest regions come first, since they have the least choice.
    fn write_pages(&self, sheet: &mut Sheet, layers: &Layers) {
        let size = |areas: &[Rectangle]| areas.iter().map(|area| area.area()).max().unwrap_or(0);
        let mut pages: Vec<_> = self.pages.iter().collect();
        pages.sort_by_key(|(_, (depth, areas))| (size(areas), Reverse(depth)));
        let bands = layers.bands();
        for (position, (page, (depth, areas))) in pages.iter().enumerate() {
            let text = format!("page {page}");
            let mut places = inside(areas, width_of(&text));
            // Within a smaller region, the number would seem to be that region's.
            let smaller = || pages[..position].iter().flat_map(|(_, (_, areas))| areas);
            places.sort_by_key(|&place| smaller().any(|area| area.overlaps(place)));
            places.extend(outside(areas, width_of(&text)));
            let band = bands.iter().find(|band| band.depths.contains(depth));
            sheet.write(&text, band.map_or(dots::COLOR, |band| band.color), &places);
        }
    }
}

/// The labels so far, and the room that they take.
struct Sheet {
    frame: Rectangle,
    taken: Vec<Rectangle>,
    svg: String,
}

impl Sheet {
    /// Writes `text` in the first of `places` that is free, or else in the very first.
    fn write(&mut self, text: &str, color: &str, places: &[Rectangle]) {
        let is_free = |place: &&Rectangle| {
            self.frame.contains(**place) && !self.taken.iter().any(|taken| taken.overlaps(**place))
        };
        let Some(&place) = places.iter().find(is_free).or(places.first()) else { return };
        self.taken.push(place);
        let descent = LINE_HEIGHT - FONT_SIZE + 1;
        let is_upright = place.bottom - place.top > LINE_HEIGHT;
        let position = match is_upright {
            true => format!(
                "transform=\"translate({} {}) rotate(-90)\"",
                place.right - descent,
                place.bottom
            ),
            false => format!("x=\"{}\" y=\"{}\"", place.left, place.bottom - descent),
        };
        self.svg += &format!("<text {position} fill=\"{color}\">{text}</text>\n");
    }
}

fn width_of(text: &str) -> i32 {
    CHARACTER_WIDTH * text.len() as i32
}

fn place(left: i32, top: i32, width: i32) -> Rectangle {
    Rectangle { left, top, right: left + width, bottom: top + LINE_HEIGHT }
}

/// The places for a label beside a dot.
fn around([x, y]: [i32; 2], width: i32) -> Vec<Rectangle> {
    let tops = [y - LINE_HEIGHT / 2, y - LINE_HEIGHT - 2, y + 2];
    let lefts = [x + GAP, x - GAP - width];
    tops.iter().flat_map(|&top| lefts.map(|left| place(left, top, width))).collect()
}

/// The places for a label in the corners of `areas`, and then upright ones, for an area that is narrow.
fn inside(areas: &[Rectangle], width: i32) -> Vec<Rectangle> {
    let mut places = Vec::new();
    for step in (0..STACKED).map(|line| GAP + line * LINE_HEIGHT) {
        for area in areas {
            for top in [area.top + step, area.bottom - step - LINE_HEIGHT] {
                let both =
                    [area.left + GAP, area.right - GAP - width].map(|left| place(left, top, width));
                places.extend(both.into_iter().filter(|place| area.contains(*place)));
            }
        }
    }
    for area in areas {
        let left = area.left.midpoint(area.right) - LINE_HEIGHT / 2;
        let tops =
            [area.top + GAP, area.top.midpoint(area.bottom) - width / 2, area.bottom - GAP - width];
        let upright =
            tops.map(|top| Rectangle { left, top, right: left + LINE_HEIGHT, bottom: top + width });
        places.extend(upright.into_iter().filter(|place| area.contains(*place)));
    }
    places
}

/// The places for a label just above and below `areas`, which may be too small to hold it.
fn outside(areas: &[Rectangle], width: i32) -> Vec<Rectangle> {
    let mut places = Vec::new();
    for area in areas {
        for top in [area.top - LINE_HEIGHT, area.bottom] {
            places.extend([area.left, area.right - width].map(|left| place(left, top, width)));
        }
    }
    places
}
