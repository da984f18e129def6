//! `cargo xtask test`.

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
    /// Its package's folder.
    dir: PathBuf,
}

/// Builds the test programs that these words of cargo's select.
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

/// The names that a test program prints, one to a line.
fn listed(command: &mut Command) -> Result<Vec<String>> {
    let list = command.arg("--list").stderr(Stdio::inherit()).output()?;
    ensure!(list.status.success(), "cannot list the tests");
    let list = String::from_utf8(list.stdout)?;
    Ok(list
        .lines()
        .map(|line| line.trim_end_matches(": test").to_owned())
        .collect())
}

pub fn run(flags: &TestFlags) -> Result<()> {
    let filters = &flags.test.filters;
    for path in [&flags.test.ktap, &flags.test.junit].into_iter().flatten() {
        let file = File::options().create(true).append(true).open(path);
        file.with_context(|| format!("cannot write {}", path.display()))?;
    }

    let mut host = Vec::new();
    for program in if flags.is_standard_run() {
        build(&[])?
    } else {
        Vec::new()
    } {
        let mut command = Command::new(&program.path);
        let names = listed(command.arg("--format=terse").args(filters))?;
        host.extend((!names.is_empty()).then_some((program, names)));
    }
    // The scenarios take the same flags.
    let program = build(&["--test", "scenarios"])?
        .pop()
        .context("no scenarios were built")?;
    let scenarios = || {
        let mut command = Command::new(&program.path);
        command.args(env::args_os().skip(2).filter(|word| word != "--list"));
        command
    };

    let mut names: Vec<_> = host.iter().flat_map(|(_, names)| names.clone()).collect();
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

    let start = Instant::now();
    for (Program { path, dir }, _) in &host {
        let status = Command::new(path)
            .arg("--quiet")
            .args(filters)
            .current_dir(dir)
            .status()?;
        ensure!(status.success(), "host tests have failed");
    }
    if !host.is_empty() {
        println!("The host tests took {} s.", start.elapsed().as_secs());
    }
    ensure!(scenarios().status()?.success(), "scenarios have failed");
    Ok(())
}
