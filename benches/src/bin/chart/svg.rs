//! The few shapes that the charts are made of.

pub const WIDTH: f64 = 860.0;
/// The room above a chart for its title.
pub const TOP: f64 = 44.0;
pub const GREY: &str = "#ddd";
/// Told apart with any kind of colour vision (Okabe and Ito).
pub const COLOURS: [&str; 8] =
    ["#000", "#999", "#e69f00", "#0072b2", "#56b4e9", "#009e73", "#cc79a7", "#d55e00"];

#[derive(Default)]
pub struct Svg {
    shapes: Vec<String>,
    pub height: f64,
}

impl Svg {
    /// Text whose `anchor` (start, middle or end) is at the point.
    pub fn text(&mut self, (x, y): (f64, f64), anchor: &str, text: &str) {
        self.shapes.push(format!(
            r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}">{}</text>"#,
            escape(text)
        ));
    }

    pub fn line(&mut self, points: &[(f64, f64)], colour: &str, width: f64) {
        let points: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        let points = points.join(" ");
        self.shapes.push(format!(
            r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"/>"#
        ));
    }

    pub fn finish(self, title: &str) -> String {
        let (height, title, shapes) = (self.height, escape(title), self.shapes.join("\n"));
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="#fff"/>
<text x="12" y="24" font-size="16" font-weight="bold">{title}</text>
{shapes}
</svg>
"##
        )
    }
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}

/// Maps values to positions by their logarithms.
pub struct LogScale {
    pub values: (f64, f64),
    pub positions: (f64, f64),
}

impl LogScale {
    pub fn at(&self, value: f64) -> f64 {
        let part = (value / self.values.0).ln() / (self.values.1 / self.values.0).ln();
        self.positions.0 + part * (self.positions.1 - self.positions.0)
    }
}

/// The least and the greatest of `values`.
pub fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, 0.0), |(low, high), value| (low.min(value), high.max(value)))
}
