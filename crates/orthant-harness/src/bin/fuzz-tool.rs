//! What `fuzz/run` does without libFuzzer. It needs no special build.

use std::error::Error;
use std::fmt::Display;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use clap::builder::PossibleValuesParser;
use orthant_harness::crash::Spatial;
use orthant_harness::fuzz::{Finding, TARGETS, Target, minimise};
use orthant_pager::Flaw;

const SEEDS_PER_VARIANT: u64 = 4;

/// Run, explain and minimise the inputs of a fuzz target
#[derive(Parser)]
#[command(
    name = "fuzz/run",
    bin_name = "fuzz/run",
    after_help = "Exit status: 0 success, 1 an input fails, 2 wrong usage."
)]
struct Arguments {
    /// The target
    #[arg(value_parser = PossibleValuesParser::new(TARGETS.map(|target| target.name)))]
    target: String,

    #[command(flatten)]
    job: Job,

    /// Leave out some safeguards, to see the target find that
    #[arg(long, conflicts_with = "explain")]
    plant: bool,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Job {
    /// Run these inputs, and explain those that fail
    #[arg(long, value_name = "FILE", num_args = 1..)]
    replay: Vec<PathBuf>,

    /// Print an input's edits or script in words
    #[arg(long, value_name = "FILE")]
    explain: Option<PathBuf>,

    /// Write FILE.min, which fails in the same way with as few edits or steps as can be
    #[arg(long, alias = "minimize", value_name = "FILE")]
    minimise: Option<PathBuf>,

    /// Run so many random inputs, and save the first that fails under fuzz/artifacts
    #[arg(long, value_name = "COUNT")]
    random: Option<u64>,

    /// Write the inputs that a fuzzer starts from
    #[arg(long, value_name = "FOLDER", hide = true)]
    seeds: Option<PathBuf>,
}

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct Tool {
    target: &'static Target,
    flaws: &'static [Flaw],
}

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(code) => code,
        Err(error) => {
            let _ = writeln!(io::stderr(), "error: {error}");
            ExitCode::from(2)
        }
    }
}

fn run(Arguments { target, job, plant }: Arguments) -> Result<ExitCode> {
    let target = Target::named(&target).ok_or("there is no such target")?;
    if plant && target.flaws.is_empty() {
        return Err(
            format!("{} has a flaw planted only in its own crate's tests", target.name).into()
        );
    }
    let tool = Tool { target, flaws: if plant { target.flaws } else { &[] } };
    if let Some(path) = job.explain {
        tool.explain(&read(&path)?);
    } else if let Some(path) = job.minimise {
        tool.minimise(&path)?;
    } else if let Some(folder) = job.seeds {
        for seed in 0..SEEDS_PER_VARIANT * u64::from(Spatial::variants()) {
            write(&folder.join(format!("seed-{seed}")), &(target.input)(seed))?;
        }
    } else if let Some(count) = job.random {
        return tool.random(count);
    } else {
        return tool.replay(&job.replay);
    }
    Ok(ExitCode::SUCCESS)
}

impl Tool {
    fn explain(&self, input: &[u8]) {
        (self.target.explain)(input).iter().for_each(say);
    }

    /// Says what the input in the file at `path` comes to, and whether it passes.
    fn report(&self, path: &Path, input: &[u8]) -> bool {
        let Some(finding) = Finding::of(self.target, self.flaws, input) else {
            say(format_args!("{} passes", path.display()));
            return true;
        };
        say(format_args!("{} fails: {finding}", path.display()));
        self.explain(input);
        false
    }

    fn replay(&self, paths: &[PathBuf]) -> Result<ExitCode> {
        let mut all_pass = true;
        for path in paths {
            all_pass &= self.report(path, &read(path)?);
        }
        Ok(if all_pass { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }

    fn minimise(&self, path: &Path) -> Result<()> {
        let input = read(path)?;
        let shorter = quietly(|| minimise(self.target, self.flaws, &input))
            .ok_or_else(|| format!("{} passes, so there is nothing to minimise", path.display()))?;
        let mut name = path.as_os_str().to_owned();
        name.push(".min");
        write(name.as_ref(), &shorter)?;
        say(format_args!("{} of {} bytes are left", shorter.len(), input.len()));
        self.report(name.as_ref(), &shorter);
        Ok(())
    }

    fn random(&self, count: u64) -> Result<ExitCode> {
        let fails = |&seed: &u64| {
            Finding::of(self.target, self.flaws, &(self.target.input)(seed)).is_some()
        };
        let Some(seed) = quietly(|| (0..count).find(fails)) else {
            say(format_args!("{count} inputs pass"));
            return Ok(ExitCode::SUCCESS);
        };
        let repository =
            Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).ok_or("no repository")?;
        let folder = repository.join("fuzz/artifacts").join(self.target.name);
        fs::create_dir_all(&folder)?;
        let path = folder.join(format!("random-{seed}"));
        write(&path, &(self.target.input)(seed))?;
        self.replay(&[path])
    }
}

/// A closed pipe must not change the exit status.
fn say(line: impl Display) {
    let _ = writeln!(io::stdout(), "{line}");
}

/// Runs `search` without a message for each of its panics.
fn quietly<T>(search: impl FnOnce() -> T) -> T {
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| {}));
    let found = search();
    std::panic::set_hook(hook);
    found
}

fn read(path: &Path) -> Result<Vec<u8>> {
    Ok(fs::read(path).map_err(|error| format!("{}: {error}", path.display()))?)
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    Ok(fs::write(path, bytes).map_err(|error| format!("{}: {error}", path.display()))?)
}
