//! `pagectl draw`: the entries and the tree's own structure, as one SVG file.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use orthant::inspect::Inspector;
use orthant::{Dataset, Shape, Space};
use orthant_io::support::Layout;

use crate::arguments::{self, Corners, Target};
use crate::context::Context;
use crate::damage::Damage;
use crate::drawing::{self, Caption, Picture, Subject, View};
use crate::error::{Error, Result};
use crate::text::{counted, excerpt};
use crate::{report, terminal};

/// Draw the entries and the tree's regions, by level, as SVG. Marks damage
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  pagectl draw places.db -o world.svg --depth 6
  pagectl draw places.db -o europe.svg --bbox -12,35,32,61")]
pub struct Arguments {
    #[command(flatten)]
    target: Target,

    /// The file to write, or - for standard output
    #[arg(long, short, value_name = "FILE.svg")]
    output: PathBuf,

    /// The axes to draw across and up, by name or by number from 0 [default: 0,1]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    axes: Vec<String>,

    /// The part of space to show, on the two axes drawn or on all; * is as far as the data goes
    #[arg(long, value_name = "LOW,HIGH")]
    #[arg(allow_hyphen_values = true, value_parser = arguments::parse_corners)]
    bbox: Option<Corners>,

    /// Stop N levels below the root
    #[arg(long, value_name = "N")]
    depth: Option<usize>,

    /// Replace the file even if it is not a drawing
    #[arg(long)]
    force: bool,
}

pub fn run(arguments: Arguments, context: &mut Context) -> Result<()> {
    let output = &arguments.output;
    if !arguments.force && holds_something_else(output) {
        return Err(Error::in_file(
            output,
            "the file exists and is not a drawing; --force replaces it",
        ));
    }
    let inspector = context.inspect(&arguments.target.path)?;
    let mut damage = Damage::new(&arguments.target.path, &inspector);
    let dataset = damage.open(&arguments.target, &inspector)?;
    let progress = terminal::spinner("drawing");
    let svg =
        draw(&dataset, &arguments, &inspector, &mut damage).map_err(Error::blame_arguments)?;
    drop(progress);
    let written = if output == "-" {
        context.out.write_all(svg.as_bytes()).map_err(Error::Output)
    } else {
        crate::output::write_file(output, |out| Ok(out.write_all(svg.as_bytes())?))
    };
    damage.verdict(written)
}

fn holds_something_else(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = |file: File| file.take(4).read_to_end(&mut start);
    path.is_file()
        && !orthant_io::support::is_stream(path)
        && !(File::open(path).and_then(read).is_ok() && matches!(&start[..], b"" | b"<svg"))
}

fn draw(
    dataset: &Dataset,
    arguments: &Arguments,
    inspector: &Inspector,
    damage: &mut Damage,
) -> Result<String> {
    let index = dataset.view().index();
    let layout = Layout::of(index.schema());
    let axes = choose_axes(&arguments.axes, layout)?;
    let window = window(arguments.bbox.as_ref(), axes, layout)?;
    // A damaged root is found again, and marked, by the walk.
    let bounds = index.bounds().unwrap_or_default();
    let data =
        |axis: usize| bounds.as_ref().map_or([0.0, 1.0], |it| [it.low()[axis], it.high()[axis]]);
    let sides =
        axes.map(|axis| axis.map(|axis| (axis, data(axis), [window.low[axis], window.high[axis]])));
    let view = View::new(sides, layout.space == Space::Geo);

    let subject = Subject { inspector, dataset, window: &window, depth: arguments.depth };
    let picture = Picture::of(&subject, &view, damage)?;

    let (tree, introduction) = report::introduce(index.schema().tree());
    let mut text = introduction.to_owned();
    if layout.shape != Shape::Point {
        text +=
            " The tree stores a box as a point, so its regions are drawn around the low corners.";
    }
    if damage.pages().next().is_some() {
        let pages: Vec<_> = damage.pages().take(10).map(|(page, _)| page.to_string()).collect();
        text += &format!(" DAMAGED pages, whose content is missing here: {}.", pages.join(", "));
    }
    let capacity =
        index.schema().node_capacity().map(|most| format!(", with a node capacity of {most}"));
    let caption = Caption {
        title: tree.to_owned(),
        subject: format!(
            "{} of {}{}",
            counted(picture.dots.count(), "entry"),
            excerpt(index.name()),
            capacity.unwrap_or_default()
        ),
        text,
        axis_names: axes.map(|axis| axis.map(|axis| layout.axis_name(axis))),
    };
    Ok(drawing::render(&caption, &picture))
}

/// The axis across and the axis up, which one-dimensional data lacks.
fn choose_axes(names: &[String], layout: Layout) -> Result<[Option<usize>; 2]> {
    let find = |name: &String| {
        (0..layout.dimensions)
            .find(|&axis| *name == axis.to_string() || *name == layout.axis_name(axis))
    };
    match names.iter().map(find).collect::<Vec<_>>()[..] {
        [] => Ok([Some(0), (layout.dimensions > 1).then_some(1)]),
        [Some(across), Some(up)] if across != up => Ok([Some(across), Some(up)]),
        _ => Err(Error::Usage(format!(
            "--axes takes two different axes, from 0 to {}",
            layout.dimensions - 1
        ))),
    }
}

/// `--bbox` on every axis of the data.
fn window(given: Option<&Corners>, axes: [Option<usize>; 2], layout: Layout) -> Result<Corners> {
    let side = |at: f64| vec![at; layout.dimensions];
    let mut window = Corners { low: side(f64::NEG_INFINITY), high: side(f64::INFINITY) };
    match (given, axes) {
        (None, _) => {}
        (Some(given), _) if given.low.len() == layout.dimensions => window = given.clone(),
        (Some(given), [Some(across), Some(up)]) if given.low.len() == 2 => {
            (window.low[across], window.low[up]) = (given.low[0], given.low[1]);
            (window.high[across], window.high[up]) = (given.high[0], given.high[1]);
        }
        _ => {
            return Err(Error::Usage(
                "--bbox takes two corners, on the axes drawn or on all axes".into(),
            ));
        }
    }
    if window.low.iter().zip(&window.high).any(|(low, high)| low > high) {
        return Err(Error::Usage(
            "--bbox has its low corner above its high one; a drawing cannot cross the antimeridian"
                .into(),
        ));
    }
    Ok(window)
}
