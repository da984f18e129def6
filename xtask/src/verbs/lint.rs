//! Implements `cargo xtask lint`, which runs the formatters and linters on all of the project's
//! code.

mod scripts;

use crate::{
    in_parallel, project_root,
    supply::{
        kernel::{Kernel, DEFAULT_SERIES},
        modules,
        toolbox::{output, Toolbox},
    },
};
use anyhow::{anyhow, Result};
use std::sync::LazyLock;
use xshell::{cmd, Shell};

/// The manifests of the workspace and of the crates that are not members of it.
const MANIFESTS: [&str; 3] = [
    "Cargo.toml",
    "tests/fuzz/Cargo.toml",
    "tests/guest/lcdtool/Cargo.toml",
];

/// One of the checks of `cargo xtask lint`, which all run in parallel.
enum Job {
    /// Runs rustfmt and Clippy on the host's crates, and checks the generated character tables.
    HostCrates,
    /// Runs ruff and mypy on the Python files, and shellcheck on the shell scripts.
    Scripts,
    /// Checks the kernel module's formatting, with the rustfmt that goes with the kernel's
    /// compiler.
    ModuleFormat,
    /// Runs Clippy on the kernel module, built for a complete kernel of this series, such as `7.3`.
    Module(&'static str),
    /// Runs Clippy on the kernel module, built for a kernel of this series of which only the
    /// headers are prepared. That saves building the whole kernel.
    ModuleOnHeaders(&'static str),
}

/// Runs all checks. With `all` they include the module as it is built for older kernels.
///
/// The jobs run at once, since most of them keep only one core busy, or wait for a download.
pub fn run(all: bool) -> Result<()> {
    let mut jobs = vec![
        Job::HostCrates,
        Job::Scripts,
        Job::ModuleFormat,
        Job::Module(DEFAULT_SERIES),
    ];
    if all {
        // These kernels take the other branches of `src/abi/compat.rs`. They have no Rust, so the
        // module is built with its own copy of the kernel's crates.
        jobs.extend([Job::Module("6.18"), Job::ModuleOnHeaders("7.1")]);
    }
    // The first job that needs the compilers' root file system sets it up, and the others wait.
    // That may install packages on the host, which apt lets only one process do at a time.
    let toolbox = LazyLock::new(Toolbox::get);
    let toolbox = || toolbox.as_ref().map_err(|error| anyhow!("{error:#}"));

    let work = |job: &Job| {
        let sh = Shell::new()?;
        sh.change_dir(project_root());
        match *job {
            Job::HostCrates => check_host_crates(&sh),
            Job::Scripts => scripts::check(&sh, toolbox()?),
            Job::ModuleFormat => {
                let rustfmt = toolbox()?.cmd(&sh, "rustfmt");
                output(rustfmt.args(["--check", "src/driver.rs"])).map(drop)
            }
            Job::Module(series) => check_module(&Kernel::named(toolbox()?, series)?),
            Job::ModuleOnHeaders(series) => check_module(&Kernel::prepared(toolbox()?, series)?),
        }
    };
    in_parallel(&jobs, work).map(drop)
}

/// Runs rustfmt and Clippy on the host's crates, and checks that the generated tables are current.
/// `sh` has to be in the top folder.
fn check_host_crates(sh: &Shell) -> Result<()> {
    for manifest in MANIFESTS {
        cmd!(sh, "cargo fmt --all --check --manifest-path {manifest}").run()?;
        clippy(sh, manifest, "--all-targets")?;
    }
    // `--all-targets` leaves out a test that is not run by default, and makes cargo ignore `--test`.
    clippy(sh, MANIFESTS[0], "--test=scenarios")?;
    codegen::run(project_root(), true)
}

/// Runs Clippy on the targets that the flag `targets` selects in the workspace of `manifest`, and
/// fails on any warning.
fn clippy(sh: &Shell, manifest: &str, targets: &str) -> Result<()> {
    let flags = ["--quiet", "--locked", "--workspace", "--target-dir=target"];
    let clippy = cmd!(
        sh,
        "cargo clippy {flags...} --manifest-path {manifest} {targets} -- -Dwarnings"
    );
    // Clippy links nothing. Naming a library, which need not exist, keeps the build script of
    // libfuzzer-sys from compiling libFuzzer's C++.
    Ok(clippy
        .env("CUSTOM_LIBFUZZER_PATH", "unused/libfuzzer.a")
        .run()?)
}

/// Builds the module for `kernel` with Clippy, and fails on any warning.
fn check_module(kernel: &Kernel) -> Result<()> {
    eprintln!("Checking the module for Linux {} ...", kernel.release);
    modules::lint_driver(kernel)
}
