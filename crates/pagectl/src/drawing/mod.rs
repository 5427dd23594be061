//! A self-contained SVG: a caption, the plot with its axes, and a legend.

mod dots;
mod labels;
mod layers;
mod picture;
mod view;

pub use picture::{Picture, Subject};
pub use view::View;

use crate::text::{harmless, wrap};
use dots::Dots;
use labels::Labels;
use layers::{Kind, Layers};
use orthant_io::support::Exact;
use view::Scale;

const PAGE_WIDTH: i32 = 1200;
const MARGIN: i32 = 20;
const PLOT_LEFT: i32 = 60;
const LINE_HEIGHT: i32 = 21;
const LINE_CHARACTERS: usize = 140;

/// A generous width for one character, as the viewer chooses the font.
const CHARACTER_WIDTH: i32 = 8;

pub struct Caption {
    pub title: String,
    pub subject: String,
    pub text: String,
    /// Across, and up.
    pub axis_names: [Option<String>; 2],
}

pub fn render(caption: &Caption, picture: &Picture) -> String {
    let Picture { view, dots, layers, labels } = picture;
    let (title, subject) = (escape(&caption.title), escape(&caption.subject));
    let mut body = format!(
        "<text x=\"{MARGIN}\" y=\"36\"><tspan font-size=\"24\" font-weight=\"bold\">{title}</tspan> \
         <tspan dx=\"10\" fill=\"#616e7c\">{subject}</tspan></text>\n"
    );
    let mut y = 42;
    for line in wrap(&(caption.text.clone() + &omissions(dots, layers)), LINE_CHARACTERS) {
        y += LINE_HEIGHT;
        body += &format!("<text x=\"{MARGIN}\" y=\"{y}\">{}</text>\n", escape(&line));
    }
    let (width, height, top) = (view.width, view.height, y + 24);
    body += &format!(
        "<g transform=\"translate({PLOT_LEFT}.5 {top}.5)\">\n{}<g fill=\"none\">\n\
         <rect width=\"{width}\" height=\"{height}\" stroke=\"#9aa5b1\"/>\n{}{}</g>\n{}</g>\n",
        axes(view, caption),
        dots.svg(),
        layers.svg(),
        labels.svg(dots, layers),
    );
    let (legend, bottom) = legend(layers, top + height + 52);
    let height = bottom + MARGIN;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{PAGE_WIDTH}\" height=\"{height}\" \
         viewBox=\"0 0 {PAGE_WIDTH} {height}\" \
         font-family=\"Helvetica, Arial, sans-serif\" font-size=\"15\" fill=\"{}\">\n\
         <title>{title}: {subject}</title>\n<defs>{}</defs>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}{legend}</svg>\n",
        dots::COLOR,
        layers::HATCH,
    )
}

fn omissions(dots: &Dots, layers: &Layers) -> String {
    let levels = layers
        .abridged_from()
        .map(|depth| format!(" Depths from {depth} on are left out; --bbox shows a part in full."));
    levels.unwrap_or_default()
        + if dots.is_abridged() { " Many entries appear only as one of their corners." } else { "" }
}

fn escape(text: &str) -> String {
    let text = harmless(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn axes(view: &View, caption: &Caption) -> String {
    let [across, up] = caption.axis_names.clone().map(Option::unwrap_or_default);
    let (width, height, below) = (f64::from(view.width), f64::from(view.height), view.height + 17);
    let mut svg = String::from("<g font-size=\"12\" fill=\"#616e7c\" text-anchor=\"middle\">\n");
    for (share, label) in view.across.into_iter().flat_map(|scale| ticks(scale, width)) {
        svg += &format!("<text x=\"{:.0}\" y=\"{below}\">{label}</text>\n", share * width);
    }
    for (share, label) in view.up.into_iter().flat_map(|scale| ticks(scale, height)) {
        svg += &format!(
            "<text transform=\"translate(-8 {:.0}) rotate(-90)\">{label}</text>\n",
            (1.0 - share) * height
        );
    }
    svg + &format!(
        "<text x=\"{:.0}\" y=\"{}\">{across}</text>\n\
         <text transform=\"translate(-26 {:.0}) rotate(-90)\">{up}</text>\n</g>\n",
        width / 2.0,
        below + 15,
        height / 2.0,
    )
}

/// Round numbers about a hundred pixels apart, each with its share of the axis.
fn ticks(scale: Scale, length_pixels: f64) -> impl Iterator<Item = (f64, String)> {
    let least = scale.half_extent() / length_pixels * 200.0;
    let exponent = least.log10().floor() as i32;
    // Parsing a decimal gives the round number itself, where a product would be an ulp off.
    let decimal = move |digits: f64| format!("{digits}e{exponent}").parse().unwrap_or(f64::NAN);
    let digits =
        [1.0, 2.0, 5.0].into_iter().find(|&digits| decimal(digits) >= least).unwrap_or(10.0);
    let first = (scale.low / decimal(digits)).ceil();
    (0..16)
        .map(move |step| decimal((first + f64::from(step)) * digits))
        .filter(move |at| (scale.low..=scale.high).contains(at))
        .map(move |at| (scale.share(at), Exact(at).to_string()))
}

/// The legend, in as many rows from `top` as it needs, and where it ends.
fn legend(layers: &Layers, top: i32) -> (String, i32) {
    let mut items = vec![("<circle cx=\"16\" cy=\"-5\" r=\"2\"/>".to_owned(), "entry".to_owned())];
    for band in layers.bands() {
        let label = match band.depths[..] {
            [first, .., last] => format!("depths {first}-{last}"),
            _ => format!("depth {}", band.depths[0]),
        };
        items.push((format!("<path {} d=\"M0-5h24\"/>", band.style), label));
    }
    for (is_drawn, style, label) in [
        (layers.has(Kind::Hole), layers::HOLE_STYLE, "hole in an index node's brick"),
        (layers.has(Kind::Shared), layers::SHARED_STYLE, "child with several parents"),
        (layers.has(Kind::Guard), layers::GUARD_STYLE, "guard"),
        (layers.has(Kind::External), layers::EXTERNAL_STYLE, "external directory page"),
        (layers.has_damage(), layers::DAMAGE_STYLE, "entries of a damaged page"),
    ] {
        if is_drawn {
            items.push((format!("<path {style} d=\"M0-13h24v16H0z\"/>"), label.to_owned()));
        }
    }
    let (mut svg, mut x, mut y) = (String::new(), PLOT_LEFT, top + 8);
    for (sample, label) in items {
        let width = 48 + CHARACTER_WIDTH * label.len() as i32;
        if x + width > PAGE_WIDTH {
            (x, y) = (PLOT_LEFT, y + LINE_HEIGHT);
        }
        svg += &format!(
            "<g transform=\"translate({x} {y})\">{sample}<text x=\"31\">{label}</text></g>\n"
        );
        x += width;
    }
    (svg, y)
}
