//! Implements `cargo xtask test`, which runs the host's tests and then the scenarios in a guest.

use super::flags::TestFlags;
use crate::project_root;
use anyhow::{ensure, Context, Result};
use cargo_metadata::Message;
use std::{
    env,
    fs::File,
    path::PathBuf,
    process::{Command, Stdio},
    time::Instant,
};

/// One of the workspace's test programs.
struct Program {
    path: PathBuf,
    /// The folder of the program's package, in which cargo would run it.
    dir: PathBuf,
}

/// Builds the test programs that `cargo test` selects with the arguments `words`, and returns them
/// sorted by path.
fn build(words: &[&str]) -> Result<Vec<Program>> {
    let mut cargo = Command::new("cargo");
    cargo
        .args(["test", "--quiet", "--locked", "--workspace", "--no-run"])
        .args(words);
    cargo
        .arg("--message-format=json-render-diagnostics")
        .current_dir(project_root());
    let built = cargo
        .stderr(Stdio::inherit())
        .output()
        .context("cannot run cargo")?;
    ensure!(built.status.success(), "the tests do not build");
    let program = |message| match message {
        Ok(Message::CompilerArtifact(artifact)) if artifact.profile.test => Some(Program {
            path: artifact.executable?.into(),
            dir: artifact.manifest_path.parent()?.into(),
        }),
        _ => None,
    };
    let mut programs: Vec<_> = Message::parse_stream(&built.stdout[..])
        .filter_map(program)
        .collect();
    programs.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(programs)
}

/// Runs a test program's `command` with `--list`, and returns the names of its tests.
fn listed(command: &mut Command) -> Result<Vec<String>> {
    let list = command.arg("--list").stderr(Stdio::inherit()).output()?;
    ensure!(list.status.success(), "cannot list the tests");
    let list = String::from_utf8(list.stdout)?;
    Ok(list
        .lines()
        .map(|line| line.trim_end_matches(": test").to_owned())
        .collect())
}

/// A test program that runs on the host, and the names of its tests that match the filters.
struct HostTests {
    program: Program,
    names: Vec<String>,
}

/// Builds the test programs that run on the host, and returns those with a test that matches
/// `filters`.
fn find_host_tests(filters: &[String]) -> Result<Vec<HostTests>> {
    let mut found = Vec::new();
    for program in build(&[])? {
        let mut command = Command::new(&program.path);
        let names = listed(command.arg("--format=terse").args(filters))?;
        if !names.is_empty() {
            found.push(HostTests { program, names });
        }
    }
    Ok(found)
}

/// Runs the tests in `host` that match `filters`, and prints how long they took. Stops at the first
/// program that fails.
fn run_host_tests(host: &[HostTests], filters: &[String]) -> Result<()> {
    let start = Instant::now();
    for HostTests { program, .. } in host {
        let status = Command::new(&program.path)
            .arg("--quiet")
            .args(filters)
            .current_dir(&program.dir)
            .status()?;
        ensure!(status.success(), "host tests have failed");
    }
    if !host.is_empty() {
        println!("The host tests took {} s.", start.elapsed().as_secs());
    }
    Ok(())
}

/// Runs or lists the tests that `flags` select. Fails before it runs any if a report cannot be
/// written, or if a filter matches no test.
pub fn run(flags: &TestFlags) -> Result<()> {
    let filters = &flags.test.filters;
    for path in [&flags.test.ktap, &flags.test.junit].into_iter().flatten() {
        let file = File::options().create(true).append(true).open(path);
        file.with_context(|| format!("cannot write {}", path.display()))?;
    }

    let host = if flags.is_standard_run() {
        find_host_tests(filters)?
    } else {
        Vec::new()
    };
    // The program with the scenarios takes the same flags as this verb, so they are passed on.
    let program = build(&["--test", "scenarios"])?
        .pop()
        .context("no scenarios were built")?;
    let scenarios = || {
        let mut command = Command::new(&program.path);
        command.args(env::args_os().skip(2).filter(|word| word != "--list"));
        command
    };

    let mut names: Vec<_> = host.iter().flat_map(|tests| tests.names.clone()).collect();
    names.extend(listed(&mut scenarios())?);
    for filter in filters {
        let found = names.iter().any(|name| name.contains(filter));
        ensure!(
            found,
            "no test has {filter:?} in its name and applies to this guest: \
            see `cargo xtask test --all --list`"
        );
    }
    if flags.test.list {
        println!("{}", names.join("\n"));
        return Ok(());
    }

    run_host_tests(&host, filters)?;
    ensure!(scenarios().status()?.success(), "scenarios have failed");
    Ok(())
}
