//! `cargo xtask`: one module for each verb.

mod bench;
mod fuzz;
mod lint;
mod live;
mod run;
mod test;

use anyhow::Result;
use clap::Parser;
use std::process::ExitCode;
use xtask::{flags::Verb, package, project_root};

fn main() -> ExitCode {
    dispatch(Verb::parse()).unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::FAILURE
    })
}

fn dispatch(verb: Verb) -> Result<ExitCode> {
    match verb {
        Verb::Run(flags) => return run::run(&flags).map(ExitCode::from),
        Verb::Test(flags) => test::run(&flags)?,
        Verb::Bench => bench::run()?,
        Verb::Package(flags) => package::build(&flags)?
            .iter()
            .for_each(|deb| println!("{}", deb.display())),
        Verb::Lint => lint::run()?,
        Verb::Codegen { check } => codegen::run(project_root(), check)?,
        Verb::Fuzz { seconds } => fuzz::run(seconds)?,
    }
    Ok(ExitCode::SUCCESS)
}
