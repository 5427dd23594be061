//! Orthant's crash harness, its simulation of processes, and the bodies of its fuzz targets.
//!
//! They live in a library so that `cargo test` and the fuzzers run the same code.

pub mod crash;
pub mod fuzz;
pub mod processes;

use std::any::Any;
use std::path::Path;
use std::process::Command;

/// A command that runs this test program again, as [`program`] does.
pub fn this_program() -> Command {
    program(&std::env::current_exe().expect("a test knows its program"))
}

/// A command that runs a program of this build, under the emulator that `ORTHANT_EMULATOR` names, if any.
pub fn program(program: &Path) -> Command {
    let Some(emulator) = std::env::var_os("ORTHANT_EMULATOR") else { return Command::new(program) };
    let mut command = Command::new(emulator);
    command.arg(program);
    command
}

/// The message of a panic that was caught.
fn panic_message(panic: Box<dyn Any + Send>) -> String {
    let text = panic.downcast_ref::<&str>().map(|text| text.to_string());
    text.or_else(|| panic.downcast_ref::<String>().cloned()).unwrap_or_default()
}

/// The Rust in the README and the manual, which `cargo test` compiles.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
#[doc = include_str!("../../../docs/geometries.md")]
struct Manual;
