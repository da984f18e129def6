//! Tests the command `replay` as a user runs it, on captures that the tests make themselves.

mod answers;
mod backpack;
mod controllers;
mod csv;
mod files;
mod hosts;
mod names;
mod outputs;
mod parallel;
mod recording;
mod rules;
mod start;

use std::{fs, path::Path, process::Command};

/// The result of one run of `replay`: whether it succeeded, and what it printed.
#[derive(Debug)]
struct Run {
    succeeded: bool,
    out: String,
    err: String,
}

/// Runs `replay` on a file that holds `capture`. `flags` is split into arguments at its spaces.
fn replay(capture: impl AsRef<[u8]>, flags: &str) -> Run {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("capture"), capture).unwrap();
    replay_in(dir.path(), &format!("capture {flags}"))
}

/// Runs `replay` in `dir` with `arguments`. The run has no usable cache or `PATH`, which checks
/// that `replay` needs neither.
fn replay_in(dir: &Path, arguments: &str) -> Run {
    let done = Command::new(env!("CARGO_BIN_EXE_xtask"))
        .arg("replay")
        .args(arguments.split_whitespace())
        .current_dir(dir)
        .env_clear()
        .env("PATH", "/nonexistent")
        .env("HD44780_RS_CACHE", "/dev/null/cache")
        .output()
        .unwrap();
    Run {
        succeeded: done.status.success(),
        out: String::from_utf8(done.stdout).unwrap(),
        err: String::from_utf8(done.stderr).unwrap(),
    }
}

impl Run {
    /// Returns the rows of the screen that the run has printed, without trailing spaces.
    fn rows(&self) -> Vec<&str> {
        let rows = self.out.lines().filter_map(|line| line.split('│').nth(1));
        rows.map(str::trim_end).collect()
    }

    /// Asserts that the run has succeeded, and that its screen has `rows`.
    #[track_caller]
    fn shows(&self, rows: &[&str]) -> &Self {
        assert!(self.succeeded && self.rows() == rows, "{self:#?}");
        self
    }

    /// Asserts that the run's standard error contains `words`.
    #[track_caller]
    fn says(&self, words: &str) -> &Self {
        assert!(self.err.contains(words), "no {words:?} in {self:#?}");
        self
    }

    /// Asserts that the run's standard error does not contain `words`.
    #[track_caller]
    fn omits(&self, words: &str) -> &Self {
        assert!(!self.err.contains(words), "{words:?} in {self:#?}");
        self
    }

    /// Asserts that the run has printed a screen, and has failed with `words` in its standard
    /// error.
    #[track_caller]
    fn finds(&self, words: &str) -> &Self {
        assert!(!self.succeeded && !self.rows().is_empty(), "{self:#?}");
        self.says(words)
    }

    /// Asserts that the run has failed, and has printed only one line of error, which contains
    /// `words`.
    #[track_caller]
    fn refuses(&self, words: &str) {
        let is_one_line = self.err.starts_with("error: ") && self.err.lines().count() == 1;
        assert!(
            !self.succeeded && is_one_line && self.out.is_empty(),
            "{self:#?}"
        );
        self.says(words);
    }
}
