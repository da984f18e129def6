//! The command line, with a module for each subcommand ("verb").
//!
//! May use: `view`, `machine`, `board`, `supply`, `text`.

mod bench;
pub mod flags;
mod fuzz;
mod lint;
pub mod package;
mod replay;
mod run;
mod test;

use crate::{project_root, supply::checkout, text::printable, INSTALLED_ROOT};
use anyhow::Result;
use clap::Parser;
use flags::{Command, Installed};
use std::process::ExitCode;

/// Runs `cargo xtask` with the process's arguments, and returns its exit code.
pub fn main() -> ExitCode {
    exit_code(dispatch(Command::parse()))
}

/// Runs `lcd-rig` with the process's arguments, and returns its exit code. `files` has the path and
/// the contents of each file of the checkout that is embedded in that program.
pub fn installed(files: &[(&str, &[u8])]) -> ExitCode {
    exit_code(match Installed::parse() {
        Installed::Run(flags) => checkout::for_installed_rig(files).and_then(|root| {
            INSTALLED_ROOT.get_or_init(|| root);
            dispatch(Command::Run(flags))
        }),
        Installed::Replay(flags) => dispatch(Command::Replay(flags)),
    })
}

/// Returns the exit code for `outcome`, after printing its error if it has one.
fn exit_code(outcome: Result<ExitCode>) -> ExitCode {
    outcome.unwrap_or_else(|error| {
        let message = format!("error: {error:#}");
        for line in message.lines() {
            eprintln!("{}", printable(line));
        }
        ExitCode::FAILURE
    })
}

fn dispatch(verb: Command) -> Result<ExitCode> {
    match verb {
        Command::Run(flags) => return run::run(&flags).map(ExitCode::from),
        Command::Replay(flags) => replay::run(&flags)?,
        Command::Test(flags) => test::run(&flags)?,
        Command::Bench => bench::run()?,
        Command::Package(flags) => package::build_for(&flags.package, flags.processor.arch)?
            .iter()
            .for_each(|deb| println!("{}", deb.display())),
        Command::Lint { all } => lint::run(all)?,
        Command::Codegen { check } => codegen::run(project_root(), check)?,
        Command::Fuzz { seconds } => fuzz::run(seconds)?,
    }
    Ok(ExitCode::SUCCESS)
}
