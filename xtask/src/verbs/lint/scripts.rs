//! Checks the project's Python with ruff and mypy, and its shell scripts with shellcheck.

use crate::{
    board::dt_schema,
    build_dir, project_root,
    supply::{
        python::{self, LIBRARIES},
        toolbox::{output, Toolbox},
    },
};
use anyhow::{ensure, Context, Result};
use std::path::Path;
use xshell::{cmd, Shell};

/// The file with the settings of ruff and mypy, which apply to all of the project's Python.
const PYTHON_SETTINGS: &str = "python/pyproject.toml";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Language {
    Python,
    Shell,
}

/// Returns the language of the file with this `path` and `text`, or `None` if it is not a script. A
/// script is recognised by its name, its `#!` line, or a shellcheck directive in its opening
/// comment.
fn language_of(path: &str, text: &str) -> Option<Language> {
    let interpreter = text.lines().next().and_then(|line| line.strip_prefix("#!"));
    let words = || interpreter.unwrap_or_default().split([' ', '\t', '/']);
    let mut opening_comment = text
        .lines()
        .take_while(|line| line.is_empty() || line.starts_with('#'));

    if path.ends_with(".py") || words().any(|word| word.starts_with("python")) {
        Some(Language::Python)
    } else if words().any(|word| ["sh", "ash", "bash", "dash", "ksh"].contains(&word))
        || opening_comment.any(|line| line.starts_with("# shellcheck shell="))
    {
        Some(Language::Shell)
    } else {
        None
    }
}

/// Returns the paths, from the top folder, of the scripts in `language` that git tracks or does not
/// ignore. Fails if there are none.
fn find(sh: &Shell, language: Language) -> Result<Vec<String>> {
    let list = cmd!(sh, "git ls-files -z --cached --others --exclude-standard");
    let list = output(list).context("cannot list the checkout's files")?;
    let mut found = Vec::new();
    for path in list.split_terminator('\0') {
        // Git still lists a file that has been deleted.
        if project_root().join(path).is_file() {
            let contents = sh.read_binary_file(path)?;
            if language_of(path, &String::from_utf8_lossy(&contents)) == Some(language) {
                found.push(path.to_owned());
            }
        }
    }
    ensure!(!found.is_empty(), "git lists no {language:?} files");
    Ok(found)
}

/// Checks all Python and shell scripts. `sh` has to be in the top folder.
pub(super) fn check(sh: &Shell, toolbox: &Toolbox) -> Result<()> {
    let checkers = Toolbox::of("mypy,shellcheck", "mypy and shellcheck")?;
    check_python(sh, toolbox, &checkers)?;

    let scripts = find(sh, Language::Shell)?;
    eprintln!("Checking {} shell scripts ...", scripts.len());
    let shellcheck = checkers.cmd(sh, "shellcheck").args(["-x", "--"]);
    output(shellcheck.args(scripts)).map(drop)
}

/// Runs ruff on all Python files, and mypy on those that are not tests. `checkers` is the Debian
/// root file system that has mypy.
fn check_python(sh: &Shell, toolbox: &Toolbox, checkers: &Toolbox) -> Result<()> {
    let files = find(sh, Language::Python)?;
    eprintln!("Checking {} Python files ...", files.len());
    let ruff = python::ruff(toolbox)?;
    for verb in [&["check"][..], &["format", "--diff"]] {
        let ruff = sh.cmd(&ruff).args(verb).arg("--no-cache");
        output(ruff.args(["--config", PYTHON_SETTINGS, "--"]).args(&files))?;
    }

    let is_test = |file: &&String| Path::new(file).iter().any(|folder| folder == "tests");
    let imports = format!(
        "PYTHONPATH={}/{LIBRARIES}:{}/{LIBRARIES}",
        python::rplcd(toolbox)?.display(),
        dt_schema(toolbox)?.display()
    );
    let mypy = checkers.cmd(sh, "env").args([&imports, "mypy"]);
    let mypy = mypy.args(["--config-file", PYTHON_SETTINGS, "--cache-dir"]);
    let mypy = mypy.arg(build_dir().join("mypy")).arg("--");
    output(mypy.args(files.iter().filter(|file| !is_test(file)))).map(drop)
}

#[cfg(test)]
mod tests {
    use super::{language_of, Language::*};

    #[test]
    fn scripts_are_told_from_other_files() {
        for (path, text, language) in [
            ("a", "#!/bin/sh\n", Some(Shell)),
            ("a", "#! /bin/sh -e\n", Some(Shell)),
            ("a", "#!/usr/bin/env bash\n", Some(Shell)),
            ("a", "#!/bin/busybox sh\n", Some(Shell)),
            ("a", "# Licence\n\n# shellcheck shell=sh\n", Some(Shell)),
            ("a.py", "", Some(Python)),
            ("a", "#!/usr/bin/env python3\n", Some(Python)),
            ("a", "#!/usr/bin/make -f\n", None),
            ("a.rs", "#![no_std]\n", None),
            (
                "a.md",
                "# Title\nSo:\n#!/bin/sh\n# shellcheck shell=sh",
                None,
            ),
        ] {
            assert_eq!(language_of(path, text), language, "{text}");
        }
    }
}
