//! `cargo xtask fuzz`: runs the fuzz target under libFuzzer, built with the stable compiler.

use crate::project_root;
use anyhow::{Context, Result};
use xshell::{cmd, Shell};

/// The rustc flags for libFuzzer's coverage instrumentation. They are those of `cargo fuzz` without
/// the sanitizers, which are not needed because the code under test has no `unsafe`.
const COVERAGE: &str = "-Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=3 \
    -Cllvm-args=-sanitizer-coverage-inline-8bit-counters -Cllvm-args=-sanitizer-coverage-pc-table";

/// Fuzzes for this many `seconds`. An input that fails is saved in `tests/data/fuzz`.
pub fn run(seconds: u32) -> Result<()> {
    let sh = Shell::new()?;
    sh.change_dir(project_root());
    sh.create_dir("target/fuzz/corpus")?;
    // With an explicit `--target`, cargo does not apply `RUSTFLAGS` to build scripts.
    let version = cmd!(sh, "rustc -vV").read()?;
    let host = version
        .lines()
        .find_map(|line| line.strip_prefix("host: "))
        .context("no host")?;
    let seconds = seconds.to_string();

    let fuzz = cmd!(
        sh,
        "cargo run --quiet --release --locked --manifest-path tests/fuzz/Cargo.toml
            --target {host} --target-dir target/fuzz --
            -dict=tests/fuzz/dictionary -max_len=400 -len_control=0 -max_total_time={seconds}
            -artifact_prefix=tests/data/fuzz/ target/fuzz/corpus tests/data/fuzz"
    );
    let found = "the fuzzer has failed; an input that it saved in tests/data/fuzz is now a test";
    fuzz.env("RUSTFLAGS", COVERAGE).quiet().run().context(found)
}
