//! The entries, reduced to pixels so that a drawing's size does not grow with their number.

use std::collections::BTreeSet;

use orthant::Geometry;

use super::view::{Rectangle, View};

/// Boxes beyond this many appear as their low corners.
const MAX_OUTLINES: usize = 20_000;

/// Shapes appear as their first vertices once so many edges have been drawn.
const MAX_EDGES: usize = 400_000;

/// Ids are shown if there are no more entries than this.
const MAX_NAMED: usize = 100;

pub const COLOR: &str = "#1f2933";

pub struct Dots<'a> {
    view: &'a View,
    /// Row by row, whether an entry falls on each pixel.
    inked: Vec<bool>,
    outlines: BTreeSet<Rectangle>,
    /// The edges of shapes, as the data of SVG paths, and their number.
    paths: Vec<String>,
    edges: usize,
    count: u64,
    /// The first entries, each with its id and a pixel on it.
    named: Vec<(u64, [i32; 2])>,
}

impl<'a> Dots<'a> {
    pub fn new(view: &'a View) -> Self {
        let inked = vec![false; ((view.width + 1) * (view.height + 1)) as usize];
        Self {
            view,
            inked,
            outlines: BTreeSet::new(),
            paths: Vec::new(),
            edges: 0,
            count: 0,
            named: Vec::new(),
        }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// Each id with its pixel, or none if there are too many to show.
    pub fn named(&self) -> &[(u64, [i32; 2])] {
        if self.count <= MAX_NAMED as u64 { &self.named } else { &[] }
    }

    fn count_in(&mut self, id: u64, pixel: Option<[i32; 2]>) {
        self.count += 1;
        if self.named.len() < MAX_NAMED {
            self.named.extend(pixel.map(|pixel| (id, pixel)));
        }
    }

    /// Whether some boxes or shapes are drawn without their outlines.
    pub fn is_abridged(&self) -> bool {
        self.outlines.len() == MAX_OUTLINES || self.edges >= MAX_EDGES
    }

    pub fn add_shape(&mut self, id: u64, shape: &Geometry) {
        let mut first_pixel = None;
        for (_, _, vertices) in shape.walk().filter(|(_, _, vertices)| vertices.len() > 0) {
            let (mut path, mut pen) = (String::new(), None);
            let segments = vertices
                .clone()
                .zip(vertices.clone().skip(1))
                .filter_map(|(from, to)| self.view.clip(from, to));
            for [from, to] in segments.filter(|[from, to]| from != to).take(MAX_EDGES - self.edges)
            {
                first_pixel.get_or_insert(from);
                if pen.replace(to) != Some(from) {
                    path += &format!("M{} {}l", from[0], from[1]);
                }
                path += &format!(" {} {}", to[0] - from[0], to[1] - from[1]);
                self.edges += 1;
            }
            if !path.is_empty() {
                self.paths.push(path);
            } else if let Some([[x, y], _]) =
                vertices.take(1).find_map(|vertex| self.view.clip(vertex, vertex))
            {
                self.inked[(y * (self.view.width + 1) + x) as usize] = true;
                first_pixel.get_or_insert([x, y]);
            }
        }
        self.count_in(id, first_pixel);
    }

    pub fn add(&mut self, id: u64, low: &[f64], high: &[f64]) {
        let mut area = self.view.project(low, high);
        if self.view.up.is_none() {
            (area.top, area.bottom) = (self.view.height / 2, self.view.height / 2);
        }
        if area.left > area.right {
            self.outline(Rectangle { left: 0, ..area });
            area.right = self.view.width;
        }
        self.outline(area);
        self.inked[(area.bottom * (self.view.width + 1) + area.left) as usize] = true;
        self.count_in(id, Some([area.left, area.bottom]));
    }

    fn outline(&mut self, area: Rectangle) {
        if area.longer_side() > 2 && !self.is_abridged() {
            self.outlines.insert(area);
        }
    }

    pub fn svg(&self) -> String {
        let size = match self.count {
            0..1_000 => 4.0,
            1_000..30_000 => 2.0,
            _ => 1.0,
        };
        let opacity = if self.count < 30_000 { 0.7 } else { 0.35 };
        let outlines: String = self.outlines.iter().map(|area| area.path()).collect();
        let mut svg = format!(
            r#"<g stroke="{COLOR}" stroke-opacity="{opacity}" stroke-linecap="round" stroke-width="{size}">"#
        );
        if !outlines.is_empty() {
            svg += &format!("\n<path stroke-width=\".5\" d=\"{outlines}\"/>");
        }
        for paths in self.paths.chunks(64) {
            svg += &format!("\n<path stroke-width=\".7\" d=\"{}\"/>", paths.concat());
        }
        let rows: Vec<_> =
            (0..).zip(self.inked.chunks(self.view.width as usize + 1)).map(row_path).collect();
        // Some XML parsers refuse very long attributes.
        for band in rows.chunks(64).map(<[String]>::concat).filter(|band| !band.is_empty()) {
            svg += &format!("\n<path d=\"{band}\"/>");
        }
        svg + "\n</g>\n"
    }
}

/// A stroke for each run of inked pixels. One of no length is a dot.
fn row_path((y, row): (i32, &[bool])) -> String {
    let (mut path, mut x, mut pen) = (String::new(), 0, None);
    for run in row.chunk_by(|a, b| a == b) {
        if run[0] {
            let length = run.len() - 1;
            path += &match pen.replace(x + length) {
                None => format!("M{x} {y}h{length}"),
                Some(pen) => format!("m{} 0h{length}", x - pen),
            };
        }
        x += run.len();
    }
    path
}
