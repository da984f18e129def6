//! Supplies the guest's user space: BusyBox, the init script and the tests' helper programs.

use super::{
    arch::Arch,
    cache,
    debian::Archive,
    toolbox::{output, Toolbox, SUITE},
};
use crate::{build_dir, project_root};
use anyhow::Result;
use std::{fs, path::PathBuf};
use xshell::{cmd, Shell};

/// A file for the guest: its path there, without the leading slash, and its contents.
pub type GuestFile = (String, Vec<u8>);

/// Returns a folder in the cache in which Debian's `packages` for `arch` are unpacked, without
/// their dependencies.
fn unpacked(toolbox: &Toolbox, arch: Arch, packages: &[&str]) -> Result<PathBuf> {
    let doing = format!(
        "Fetching {} for the {} guest",
        packages.join(" and "),
        arch.debian()
    );
    // The path of the compilers' root file system is part of the cache key, because Rust's standard
    // library has to match its compiler.
    let tools = toolbox.root().to_string_lossy();
    cache::entry("guest", &[SUITE, &tools, &doing], &doing, |dir| {
        Archive::open_for(toolbox, dir, arch)?.unpack(packages, dir)
    })
}

/// Returns the files that every arm64 guest needs. See [`base_for`].
pub fn base(toolbox: &Toolbox) -> Result<Vec<GuestFile>> {
    base_for(toolbox, Arch::Arm64)
}

/// Returns the tests' helper programs for an arm64 guest. See [`helpers_for`].
pub fn helpers(toolbox: &Toolbox) -> Result<Vec<GuestFile>> {
    helpers_for(toolbox, Arch::Arm64)
}

/// Returns the files that every guest needs: BusyBox, and the init script that runs the host's
/// commands.
pub fn base_for(toolbox: &Toolbox, arch: Arch) -> Result<Vec<GuestFile>> {
    let busybox = unpacked(toolbox, arch, &["busybox-static"])?.join("usr/bin/busybox");
    Ok(vec![
        ("bin/busybox".into(), fs::read(busybox)?),
        (
            "init".into(),
            fs::read(project_root().join("tests/guest/init"))?,
        ),
    ])
}

/// Builds the tests' helper programs in `tests/guest` for `arch`, statically linked, and returns
/// them.
pub fn helpers_for(toolbox: &Toolbox, arch: Arch) -> Result<Vec<GuestFile>> {
    let (sh, dir) = (Shell::new()?, build_dir().join("guest"));
    sh.create_dir(&dir)?;
    let _lock = cache::lock(&dir)?;
    sh.change_dir(&dir);
    let lcdtool = build_lcdtool(toolbox, &sh, arch)?;
    let bad_pointer = build_bad_pointer(toolbox, &sh, arch)?;
    Ok(vec![
        ("bin/lcdtool".into(), lcdtool),
        ("bin/bad-pointer".into(), bad_pointer),
    ])
}

/// Builds the Rust program `tests/guest/lcdtool` in `sh`'s current folder, and returns the binary.
fn build_lcdtool(toolbox: &Toolbox, sh: &Shell, arch: Arch) -> Result<Vec<u8>> {
    let (target, gcc) = (arch.rust_target(), arch.tool("gcc"));
    let sysroot = unpacked(toolbox, arch, &["libstd-rust-dev"])?.join("usr");

    // The host's cargo downloads the crates, since it is set up for that. The toolbox's cargo
    // builds them, since it has the cross compiler.
    let manifest = project_root().join("tests/guest/lcdtool/Cargo.toml");
    let crates = sh.current_dir().join("vendor");
    let vendor = cmd!(
        sh,
        "cargo vendor --locked --respect-source-config --manifest-path {manifest} {crates}"
    );
    sh.write_file("vendor.toml", output(vendor)?)?;
    let flags = format!(
        "target.{target}.rustflags = ['--sysroot={}', '-Clinker={gcc}', \
        '-Ctarget-feature=+crt-static']",
        sysroot.display()
    );
    let build = [
        "build",
        "--release",
        "--frozen",
        "--target-dir=.",
        "--target",
        target,
    ];
    let cargo =
        toolbox
            .cmd(sh, "cargo")
            .args(build)
            .args(["--config", "vendor.toml", "--config", &flags]);
    output(cargo.arg("--manifest-path").arg(manifest))?;
    Ok(sh.read_binary_file(format!("{target}/release/lcdtool"))?)
}

/// Builds the C program `tests/guest/bad-pointer.c` in `sh`'s current folder, and returns the
/// binary.
fn build_bad_pointer(toolbox: &Toolbox, sh: &Shell, arch: Arch) -> Result<Vec<u8>> {
    let flags = [
        "-static",
        "-s",
        "-Wall",
        "-Wextra",
        "-Werror",
        "-o",
        "bad-pointer",
    ];
    let cc = toolbox.cmd(sh, &arch.tool("gcc")).args(flags);
    output(cc.arg(project_root().join("tests/guest/bad-pointer.c")))?;
    Ok(sh.read_binary_file("bad-pointer")?)
}
