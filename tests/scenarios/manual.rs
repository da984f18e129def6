//! Runs the examples in the README and in `docs/`, with one test for each page.
//!
//! In a `console` block, a line that begins with `guest# ` runs in the guest, on the default board,
//! in BusyBox, dash and bash. A line that begins with `$ ` runs on the host. The lines below a
//! command are what it has to print. After a guest's command, a drawing of the panel is what the
//! panel has to show.
//!
//! An `sh` block is not run, since its commands are slow or need a real board. But the rig has to
//! accept the arguments of each `cargo xtask` line in it.
//!
//! A script that has its path in a comment below `#!` is installed in the page's guests. An `ini`
//! block begins with the path of a systemd unit, and systemd has to accept it.

mod shells;

use crate::{
    support::{command::XTASK, example_setup, fixture::Fixture, scratch::scratch},
    Scope, Suite,
};
use anyhow::{Context, Result};
use clap::Parser;
use std::{
    fs::{self, Permissions},
    os::unix::fs::PermissionsExt,
    path::Path,
};
use xshell::Shell;
use xtask::{project_root, supply::toolbox::output, verbs::flags::Command};

pub fn add(suite: &mut Suite) {
    let docs = Shell::new()
        .unwrap()
        .read_dir(project_root().join("docs"))
        .unwrap();
    for page in docs.into_iter().chain([project_root().join("README.md")]) {
        let text = fs::read_to_string(&page).unwrap_or_default();
        if text.contains("```console") || text.contains("```sh") {
            let name = format!("manual::{}", page.file_stem().unwrap().display()).to_lowercase();
            suite.add(&name, Scope::Project, move |fixture| {
                check(fixture, &page, &text)
            });
        }
    }
}

/// Returns each command of a `console` block, with its prompt, and the output that follows it.
fn exchanges(block: &str) -> Vec<(&str, String)> {
    let mut exchanges: Vec<(&str, String)> = Vec::new();
    for line in block.lines() {
        match exchanges.last_mut() {
            Some((_, output)) if !line.starts_with("$ ") && !line.starts_with("guest# ") => {
                *output += &format!("{line}\n")
            }
            _ => exchanges.push((line, String::new())),
        }
    }
    exchanges
}

fn trimmed(text: &str) -> Vec<&str> {
    text.lines().map(str::trim_end).collect()
}

/// Checks all code blocks in `text`, which is the content of `page`.
fn check(fixture: &Fixture, page: &Path, text: &str) -> Result<()> {
    // The host's commands all run in one scratch folder. A `dts` block whose first comment names a
    // file is saved in that folder.
    let (_dir, sh) = scratch()?;
    let (mut scripts, mut guest_blocks) = (Vec::new(), Vec::new());
    for (language, block) in text
        .split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.split_once('\n'))
    {
        example_setup::prepare(fixture, &sh, language, block)?;
        match language {
            "dts" => {
                if let Some(name) = block
                    .lines()
                    .next()
                    .and_then(|line| line.strip_prefix("// "))
                {
                    sh.write_file(name, block)?;
                }
            }
            "sh" if block.starts_with("#!") => scripts.push((path_of(block)?, block)),
            "ini" => verify_unit(fixture, &sh, block, &scripts)?,
            "sh" => {
                for line in block
                    .lines()
                    .filter_map(|line| line.strip_prefix("cargo xtask "))
                {
                    let words = line.split(" #").next().unwrap().split_whitespace();
                    Command::try_parse_from(["xtask"].into_iter().chain(words))
                        .context(line.to_owned())?;
                }
            }
            "console" if block.starts_with("$ ") => {
                for (command, wanted) in exchanges(block) {
                    let script = command[2..].replace("cargo xtask", &xtask::quote(XTASK));
                    let printed = sh
                        .cmd("sh")
                        .args(["-c", &script])
                        .ignore_stderr()
                        .quiet()
                        .read()?;
                    assert_eq!(
                        trimmed(&printed),
                        trimmed(&wanted),
                        "{}: {command}",
                        page.display()
                    );
                }
            }
            "console" => guest_blocks.push(block),
            _ => (),
        }
    }
    if !guest_blocks.is_empty() {
        shells::check(fixture, &guest_blocks, &scripts)
            .with_context(|| page.display().to_string())?;
    }
    Ok(())
}

/// Returns the path that the first comment in an example `file` says to save it under.
fn path_of(file: &str) -> Result<&Path> {
    let comment = file.lines().find_map(|line| line.strip_prefix("# "));
    let path = comment.and_then(|comment| comment.split(' ').next());
    Ok(Path::new(path.context("a file without a path")?))
}

/// Fails unless `systemd-analyze verify` accepts `unit`. That needs the unit's program to exist, so
/// the page's `scripts` are saved beside the unit.
fn verify_unit(fixture: &Fixture, sh: &Shell, unit: &str, scripts: &[(&Path, &str)]) -> Result<()> {
    let here = |path: &Path| sh.current_dir().join(path.file_name().unwrap());
    let (file, mut unit) = (here(path_of(unit)?), unit.to_owned());
    for &(path, script) in scripts {
        sh.write_file(here(path), script)?;
        fs::set_permissions(here(path), Permissions::from_mode(0o755))?;
        unit = unit.replace(
            &format!("={}\n", path.display()),
            &format!("={}\n", here(path).display()),
        );
    }
    sh.write_file(&file, unit)?;
    let verify = "mkdir /run && systemd-analyze verify --recursive-errors=no \"$0\"";
    output(
        fixture
            .rig
            .toolbox
            .cmd(sh, "sh")
            .args(["-c", verify])
            .arg(file),
    )
    .map(drop)
}
