//! Finds or builds the kernel that the rig boots, with the tree that modules for it are built
//! against.

mod built;
mod own;
mod stock;

use super::{arch::Arch, debian::version_numbers, tarball::Tarball, toolbox::Toolbox};
use anyhow::{ensure, Context, Result};
use std::{
    fs,
    path::{Path, PathBuf},
    thread,
};
use xshell::{Cmd, Shell};

/// The series of Debian's kernel that is used when none is named.
pub const DEFAULT_SERIES: &str = "7.3";

/// The series of Debian's kernel that is used on 32-bit arm when none is named. Debian has no newer
/// one for that architecture.
pub const DEFAULT_ARM_SERIES: &str = "7.2";

/// The oldest kernel series for which Debian has a kernel with headers. The rig builds older ones
/// from upstream's source.
const FIRST_STOCK_SERIES: [u32; 2] = [7, 2];

/// The kernel options that the test scenarios need, in `.config` syntax.
const REQUIRED: &str = include_str!("../../../tests/kernel/required.config");

/// A bootable kernel, with the build tree that modules for it are compiled against.
#[derive(Clone)]
pub struct Kernel {
    /// The kernel image that QEMU boots.
    pub image: PathBuf,
    /// The kernel's build tree, prepared for building modules. This is make's `KDIR`.
    pub tree: PathBuf,
    /// The kernel's source tree.
    pub source: PathBuf,
    /// The kernel's release, as `uname -r` prints it.
    pub release: String,
    pub arch: Arch,
    /// The text of the kernel's `.config`.
    config: String,
    /// The Debian root file system whose compilers built the kernel, or `None` if the host's own
    /// compilers did.
    toolbox: Option<Toolbox>,
}

impl Kernel {
    /// Returns the arm64 kernel that `name` stands for. See [`Self::named_for`].
    pub fn named(toolbox: &Toolbox, name: &str) -> Result<Self> {
        Self::named_for(toolbox, name, Arch::Arm64)
    }

    /// Returns the kernel that `name` stands for, and fetches or builds it if the cache does not
    /// have it.
    ///
    /// The name is `debug`, the path of a source tarball, a series such as `7.3`, or a release such
    /// as `7.3.4+deb13-arm64`.
    pub fn named_for(toolbox: &Toolbox, name: &str, arch: Arch) -> Result<Self> {
        if Self::is_stock(name) {
            return stock::get(toolbox, name, arch);
        }
        match name {
            "debug" => {
                ensure!(arch == Arch::Arm64, "the debug kernel is for arm64 only");
                built::debug(toolbox)
            }
            _ if name.contains(".tar") => built::plain(toolbox, &Tarball::at(name.as_ref())?, arch),
            _ => built::plain(toolbox, &Tarball::named(toolbox, name)?, arch),
        }
    }

    /// Returns whether `name` stands for one of Debian's ready-made kernels, rather than one that
    /// the rig has to build.
    pub fn is_stock(name: &str) -> bool {
        let numbers = version_numbers(name);
        let old = numbers.len() > 1 && numbers[..] < FIRST_STOCK_SERIES[..];
        name != "debug" && !name.contains(".tar") && !old
    }

    /// Returns a kernel of this `series` that modules can be compiled against, but that has no
    /// image to boot and no list of exported symbols. Leaving those out saves minutes of building.
    pub fn prepared(toolbox: &Toolbox, series: &str) -> Result<Self> {
        built::prepared(toolbox, &Tarball::named(toolbox, series)?)
    }

    /// Returns the smallest kernel that can contain the driver, with the driver built in from
    /// `drivers/auxdisplay`.
    pub fn minimal(toolbox: &Toolbox) -> Result<Self> {
        built::minimal(toolbox)
    }

    /// Returns the kernel that a developer has built in `tree`. Fails if the rig cannot use it.
    pub fn at(toolbox: &Toolbox, tree: &Path) -> Result<Self> {
        own::get(toolbox, tree)
    }

    /// Describes a kernel whose files exist already, reading its release and configuration from
    /// `tree`.
    fn open(toolbox: &Toolbox, image: PathBuf, tree: PathBuf, source: PathBuf) -> Result<Self> {
        let read = |name| {
            let path = tree.join(name);
            fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))
        };
        let release = read("include/generated/utsrelease.h")?;
        let config = read(".config")?;
        Ok(Self {
            release: release.split('"').nth(1).unwrap_or_default().to_owned(),
            arch: arch_of(&config),
            config,
            toolbox: Some(toolbox.clone()),
            image,
            tree,
            source,
        })
    }

    /// Returns a text that changes whenever the kernel is rebuilt, for use in cache keys.
    pub(crate) fn build_id(&self) -> Result<String> {
        let built = fs::metadata(self.tree.join("Module.symvers"))?.modified()?;
        Ok(format!(
            "{:?} {built:?} {:?}",
            self.tree,
            fs::metadata(&self.image)?.modified()?
        ))
    }

    /// Returns the value of the kernel's `CONFIG_<name>`, or `None` if it is not set.
    pub fn option(&self, name: &str) -> Option<&str> {
        option(&self.config, name)
    }

    /// Returns a command that runs `make` in `dir`, with the compilers and variables that built
    /// this kernel.
    pub fn make<'a>(&self, sh: &'a Shell, dir: &Path) -> Cmd<'a> {
        let make = match &self.toolbox {
            Some(toolbox) => toolbox.cmd(sh, "make"),
            None => sh.cmd("make").quiet(),
        };
        cross_make(make, dir, self.arch, self.option("CC_IS_CLANG").is_some())
    }
}

/// Adds the arguments to `make` for a quiet, parallel cross build for `arch` in `dir`. `llvm`
/// selects Clang instead of gcc.
fn cross_make<'a>(make: Cmd<'a>, dir: &Path, arch: Arch, llvm: bool) -> Cmd<'a> {
    let jobs = thread::available_parallelism().map_or(1, usize::from);
    let compiler = match llvm {
        true => "LLVM=1".to_owned(),
        false => format!("CROSS_COMPILE={}", arch.tool("")),
    };
    make.args([
        "--silent",
        &format!("--jobs={jobs}"),
        &format!("ARCH={}", arch.linux()),
        &compiler,
    ])
    .arg("-C")
    .arg(dir)
}

/// Returns the path at which Kbuild puts the bootable image in the build `tree`.
fn image_in(tree: &Path, arch: Arch) -> PathBuf {
    tree.join(format!("arch/{}/boot/{}", arch.linux(), arch.image()))
}

fn arch_of(config: &str) -> Arch {
    option(config, "ARM").map_or(Arch::Arm64, |_| Arch::Arm)
}

/// Returns the value of `CONFIG_<name>` in the text of a `.config`, if it is set.
fn option<'a>(config: &'a str, name: &str) -> Option<&'a str> {
    options(config).find_map(|(n, value)| (n == name).then_some(value))
}

/// Returns the name, without `CONFIG_`, and the value of each option that is set in `config`.
fn options(config: &str) -> impl Iterator<Item = (&str, &str)> {
    let lines = config.lines();
    lines.filter_map(|line| line.strip_prefix("CONFIG_")?.split_once('='))
}

/// Returns the settings in `wanted` that `config` does not have, as `CONFIG_NAME=value` lines.
fn missing_options(config: &str, wanted: &str) -> Vec<String> {
    options(wanted)
        .filter(|&(name, value)| option(config, name) != Some(value))
        .map(|(name, value)| format!("CONFIG_{name}={value}"))
        .collect()
}
