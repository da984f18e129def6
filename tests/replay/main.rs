//! `replay` as a user runs it, on captures that these tests make.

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

/// What a run has printed.
#[derive(Debug)]
struct Run {
    succeeded: bool,
    out: String,
    err: String,
}

/// Replays a file with these contents. `flags` is split at its spaces.
fn replay(capture: impl AsRef<[u8]>, flags: &str) -> Run {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("capture"), capture).unwrap();
    replay_in(dir.path(), &format!("capture {flags}"))
}

/// With no cache and no program to be found, neither of which a replay needs.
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
    fn rows(&self) -> Vec<&str> {
        let rows = self.out.lines().filter_map(|line| line.split('│').nth(1));
        rows.map(str::trim_end).collect()
    }

    /// It has succeeded, and the screen has these rows.
    #[track_caller]
    fn shows(&self, rows: &[&str]) -> &Self {
        assert!(self.succeeded && self.rows() == rows, "{self:#?}");
        self
    }

    #[track_caller]
    fn says(&self, words: &str) -> &Self {
        assert!(self.err.contains(words), "no {words:?} in {self:#?}");
        self
    }

    #[track_caller]
    fn omits(&self, words: &str) -> &Self {
        assert!(!self.err.contains(words), "{words:?} in {self:#?}");
        self
    }

    /// It has shown a screen, and failed with these words.
    #[track_caller]
    fn finds(&self, words: &str) -> &Self {
        assert!(!self.succeeded && !self.rows().is_empty(), "{self:#?}");
        self.says(words)
    }

    /// It has failed with one line, which has these words.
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
