//! Builds small kernels from source, for the versions and configurations that Debian does not have.

use super::{
    cross_make, image_in, missing_options, stock::Packages, Kernel, DEFAULT_SERIES, REQUIRED,
};
use crate::supply::{
    arch::Arch,
    cache, checkout,
    tarball::Tarball,
    toolbox::{output, Toolbox},
};
use anyhow::{ensure, Result};
use std::{
    fs,
    path::{Path, PathBuf},
};
use xshell::{cmd, Shell};

/// The Kconfig options of the debug kernel: the sanitizers and the lock checkers.
const CHECKERS: &str = include_str!("../../../../tests/kernel/debug.config");
/// The Kconfig options of a kernel as most boards have it, without Rust.
const PLAIN: &str = include_str!("../../../../tests/kernel/plain.config");
/// The Kconfig options that keep a bootable kernel small and quick to build. It is no error if a
/// version of the kernel refuses some of them.
const SMALL: &str = include_str!("../../../../tests/kernel/small.config");
/// The Kconfig options for 32-bit arm, with the kernel in Thumb-2 code.
const THUMB2: &str = include_str!("../../../../tests/kernel/thumb2.config");
const WITH_RUST: &str = "CONFIG_RUST=y\n";
/// The Kconfig options of the smallest kernel that can have the driver built in.
const MINIMAL: &str = include_str!("../../../../tests/kernel/minimal.config");

/// The files in `drivers/auxdisplay`, each with the line that `docs/install.md` tells users to
/// append to it in order to build the driver in the kernel's tree.
const IN_TREE_LINES: [(&str, &str); 2] = [
    (
        "Kconfig",
        "source \"drivers/auxdisplay/hd44780_rs/Kconfig\"\n",
    ),
    ("Makefile", "obj-$(CONFIG_HD44780_RS) += hd44780_rs/\n"),
];

/// The options to build a kernel with, in `.config` syntax. All others are switched off.
struct Options<'a> {
    /// The Kconfig options that the kernel must have. The build fails if Kconfig drops one.
    required: &'a str,
    /// The Kconfig options that are set only if this version of the kernel allows it.
    optional: &'a str,
}

impl<'a> Options<'a> {
    fn only(required: &'a str) -> Self {
        Self {
            required,
            optional: "",
        }
    }
}

/// Returns the make targets for a complete kernel: a bootable image and the list of exported
/// symbols.
fn complete_targets(arch: Arch) -> [&'static str; 2] {
    [arch.image(), "modules"]
}

/// Makes `targets` in the build `tree`, with the architecture and compiler that its `wanted.config`
/// calls for.
///
/// A kernel with Rust is built by Clang, the only compiler with which Rust and KASAN go together.
/// One without is built by gcc, as most are.
fn make(toolbox: &Toolbox, source: &Path, tree: &Path, targets: &[&str]) -> Result<()> {
    let sh = Shell::new()?;
    sh.change_dir(tree);
    let wanted = sh.read_file("wanted.config")?;
    let arch = match wanted.contains(THUMB2) {
        true => Arch::Arm,
        false => Arch::Arm64,
    };
    let llvm = wanted.contains(WITH_RUST);
    let make = cross_make(toolbox.cmd(&sh, "make"), source, arch, llvm);
    output(make.arg(format!("O={}", tree.display())).args(targets)).map(drop)
}

/// Configures the kernel from `source` in the build `tree`, and makes `targets`. Fails if Kconfig
/// drops one of the required `options`.
fn build(
    toolbox: &Toolbox,
    source: &Path,
    tree: &Path,
    options: Options,
    targets: &[&str],
) -> Result<()> {
    let wanted = [options.optional, options.required].concat();
    fs::write(tree.join("wanted.config"), wanted)?;
    make(
        toolbox,
        source,
        tree,
        &["KCONFIG_ALLCONFIG=wanted.config", "allnoconfig"],
    )?;
    let lacking = missing_options(&fs::read_to_string(tree.join(".config"))?, options.required);
    ensure!(lacking.is_empty(), "Kconfig refused {}", lacking.join(" "));
    make(toolbox, source, tree, targets)
}

/// Returns a complete kernel with the `wanted` options, and builds it unless the cache has it. The
/// cache key ignores comments in `wanted`, so editing them causes no rebuild.
fn cached(
    toolbox: &Toolbox,
    name: &str,
    arch: Arch,
    source: PathBuf,
    wanted: &str,
) -> Result<Kernel> {
    // An empty configuration misses every option, so this lists them all without the comments.
    let options = missing_options("", &[SMALL, wanted].concat()).concat();
    let inputs = format!("{source:?} {:?} {options}", toolbox.root());
    let doing = format!("Building the {name} kernel (five to ten minutes)");
    let tree = cache::entry(name, &[&inputs], &doing, |tree| {
        let options = Options {
            required: wanted,
            optional: SMALL,
        };
        build(toolbox, &source, tree, options, &complete_targets(arch))
    })?;
    Kernel::open(toolbox, image_in(&tree, arch), tree, source)
}

/// Returns a kernel from `tarball` that is configured as on most boards: without Rust, and with
/// versioned symbols.
pub(super) fn plain(toolbox: &Toolbox, tarball: &Tarball, arch: Arch) -> Result<Kernel> {
    let wanted = match arch {
        Arch::Arm64 => [REQUIRED, PLAIN].concat(),
        Arch::Arm => {
            let lines = PLAIN.split_inclusive('\n');
            let portable = lines.filter(|line| !line.starts_with("CONFIG_ARM64_"));
            [REQUIRED, &String::from_iter(portable), THUMB2].concat()
        }
    };
    cached(toolbox, "plain", arch, tarball.unpacked(toolbox)?, &wanted)
}

/// Returns an arm64 kernel that is configured like [`plain`], but built only as far as is needed to
/// compile modules against it.
pub(super) fn prepared(toolbox: &Toolbox, tarball: &Tarball) -> Result<Kernel> {
    let (source, wanted) = (tarball.unpacked(toolbox)?, [REQUIRED, PLAIN].concat());
    let inputs = format!("{source:?} {:?} {wanted}", toolbox.root());
    let tree = cache::entry(
        "prepared",
        &[&inputs],
        "Preparing a kernel's headers",
        |tree| {
            build(
                toolbox,
                &source,
                tree,
                Options::only(&wanted),
                &["modules_prepare"],
            )?;
            Ok(fs::write(tree.join("Module.symvers"), "")?)
        },
    )?;
    Kernel::open(toolbox, image_in(&tree, Arch::Arm64), tree, source)
}

/// Returns a kernel of the default series with the sanitizers and the lock checkers.
pub(super) fn debug(toolbox: &Toolbox) -> Result<Kernel> {
    let source = Packages::get(toolbox, DEFAULT_SERIES, Arch::Arm64)?.source();
    cached(
        toolbox,
        "debug",
        Arch::Arm64,
        source,
        &[REQUIRED, CHECKERS].concat(),
    )
}

/// Returns the smallest kernel that has the checkout's driver built in. A cached one is rebuilt if
/// the driver's source has changed.
pub(super) fn minimal(toolbox: &Toolbox) -> Result<Kernel> {
    let packages = Packages::get(toolbox, DEFAULT_SERIES, Arch::Arm64)?;
    let doing = "Building a minimal kernel with the driver in its tree (some minutes)";
    let tree = cache::entry(
        "minimal",
        &[&packages.key(toolbox), MINIMAL],
        doing,
        |tree| {
            let (sh, original, source) = (Shell::new()?, packages.source(), tree.join("linux"));
            output(cmd!(sh, "cp --archive --link {original} {source}"))?;
            for (name, line) in IN_TREE_LINES {
                let path = source.join("drivers/auxdisplay").join(name);
                let text = sh.read_file(&path)?;
                // The file is a hard link into Debian's source, which must not change. Replace it.
                sh.remove_path(&path)?;
                sh.write_file(path, text + line)?;
            }
            copy_driver(&source)?;
            build(
                toolbox,
                &source,
                tree,
                Options::only(MINIMAL),
                &complete_targets(Arch::Arm64),
            )
        },
    )?;

    let (source, _lock) = (tree.join("linux"), cache::lock(&tree)?);
    let image = image_in(&tree, Arch::Arm64);
    if copy_driver(&source)? || !image.exists() {
        // Remove the old image first, so that the next run tries again if this build fails.
        fs::remove_file(&image).ok();
        make(toolbox, &source, &tree, &complete_targets(Arch::Arm64))?;
    }
    Kernel::open(toolbox, image, tree, source)
}

/// Copies the driver into the kernel's `source`, and returns whether any file there changed.
fn copy_driver(source: &Path) -> Result<bool> {
    checkout::copy_to(&source.join("drivers/auxdisplay/hd44780_rs"))
}
