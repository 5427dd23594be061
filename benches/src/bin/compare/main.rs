//! Orthant against SQLite's R*Tree, rstar, geo-index and kiddo, on the same points and queries.

mod boxes;
mod contenders;
mod race;
mod records;
mod referee;
mod report;
mod rounds;
mod workload;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use orthant::Tree;
use orthant_benches::{Result, points};

use boxes::BoxRace;
use contenders::Peer;
use race::Race;
use records::RecordRace;
use workload::Workload;

/// Times Orthant against other spatial indexes, and checks that their answers agree.
///
/// Databases go in the temporary directory; set TMPDIR to choose the disk.
#[derive(Debug, Parser)]
#[command(name = "compare")]
struct Arguments {
    /// A number of uniform points, or a CSV file with `lon` and `lat` columns
    data: String,
    /// Orthant's trees, or `all`; several are reported as orthant-TREE
    #[arg(long, value_delimiter = ',', value_name = "TREE,...")]
    tree: Vec<String>,
    /// Run only these workloads
    #[arg(long, value_delimiter = ',', value_name = "WORKLOAD,...")]
    only: Vec<Workload>,
    /// Run only these contenders beside Orthant
    #[arg(long, value_delimiter = ',', value_name = "CONTENDER,...")]
    against: Vec<Peer>,
    /// Print only `workload<TAB>contender<TAB>value` lines, in ns or bytes
    #[arg(long)]
    tsv: bool,
}

impl Arguments {
    fn trees(&self) -> Result<Vec<Tree>> {
        match self.tree.as_slice() {
            [] => Ok(vec![Tree::default()]),
            [all] if all == "all" => Ok(Tree::all().collect()),
            names => names.iter().map(|name| Ok(name.parse()?)).collect(),
        }
    }
}

/// The chosen values in their declared order, or all if none was chosen.
fn selection<T: ValueEnum + PartialEq>(chosen: &[T]) -> Vec<T> {
    let wanted = |value: &&T| chosen.is_empty() || chosen.contains(value);
    T::value_variants().iter().filter(wanted).cloned().collect()
}

fn run(arguments: &Arguments) -> Result<()> {
    let (trees, points) = (arguments.trees()?, points(&arguments.data)?);
    let directory = tempfile::tempdir()?;
    let peers = selection(&arguments.against);
    let mut race = Race::new(&points, contenders::field(&trees, &peers, directory.path()));
    let mut records = RecordRace::new(&points, &trees, &peers, directory.path());
    let mut boxes = BoxRace::new(&points, &trees, &peers);
    let mut out = io::stdout().lock();
    if !arguments.tsv {
        writeln!(out, "{} points. A ratio above 1 is in Orthant's favour.", points.len())?;
    }
    for workload in selection(&arguments.only) {
        let scores = match workload {
            _ if workload.has_records() => records.run(workload)?,
            _ if workload.has_boxes() => boxes.run(workload)?,
            _ => race.run(workload)?,
        };
        let print = if arguments.tsv { report::tsv } else { report::table };
        print(&mut out, workload, &scores)?;
    }
    Ok(())
}

fn main() -> ExitCode {
    let Err(error) = run(&Arguments::parse()) else { return ExitCode::SUCCESS };
    if error.downcast_ref().is_some_and(|e: &io::Error| e.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    eprintln!("compare: {error}");
    ExitCode::FAILURE
}
