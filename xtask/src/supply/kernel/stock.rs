//! Fetches Debian's ready-made kernel. Its headers lack the Rust metadata that a module needs, so
//! the rig prepares a build tree from its source.

use super::{cross_make, Kernel};
use crate::supply::{
    arch::Arch,
    cache,
    debian::{Archive, Release},
    toolbox::{output, Toolbox},
};
use anyhow::Result;
use std::{fs, path::PathBuf};
use xshell::Shell;

/// The unpacked Debian packages of one kernel release: its image, headers and source.
pub(super) struct Packages {
    root: PathBuf,
    release: String,
}

impl Packages {
    /// Fetches the packages of the newest kernel that matches `name`, unless they are in the cache.
    pub(super) fn get(toolbox: &Toolbox, name: &str, arch: Arch) -> Result<Self> {
        let doing = format!(
            "Fetching Debian's {} kernel {name} and its source (200 MB)",
            arch.debian()
        );
        let inputs = match arch {
            Arch::Arm64 => vec![name],
            _ => vec![name, arch.debian()],
        };
        let root = cache::entry("debian-kernel", &inputs, &doing, |dir| {
            let archive = Archive::open_for(toolbox, dir, arch)?;
            let fetch = |kernel: &Release| {
                let (release, series) = (
                    format!("{}-{}", kernel.abi, arch.flavour()),
                    kernel.series(),
                );
                let packages = [
                    format!("linux-base-{release}"),
                    format!("linux-binary-{release}"),
                    format!("linux-headers-{release}"),
                    format!("linux-source-{series}={}", kernel.version),
                ];
                archive.unpack(&packages, dir).map(|()| (release, series))
            };
            // A mirror can list a release before it has the files, so older ones are tried too.
            let kernels = archive.kernels(name)?;
            let (release, series) = fetch(&kernels[0]).or_else(|error| {
                kernels[1..]
                    .iter()
                    .find_map(|older| fetch(older).ok())
                    .ok_or(error)
            })?;

            let sh = Shell::new()?;
            sh.change_dir(dir);
            let tarball = format!("usr/src/linux-source-{series}.tar.xz");
            sh.create_dir("source")?;
            let tar = toolbox
                .cmd(&sh, "tar")
                .args(["-xf", &tarball, "-C", "source"]);
            output(tar.args(["--strip-components=1", "--no-same-owner"]))?;
            sh.remove_path(tarball)?;
            Ok(sh.write_file("release", release)?)
        })?;
        let release = fs::read_to_string(root.join("release"))?;
        Ok(Self { root, release })
    }

    pub(super) fn source(&self) -> PathBuf {
        self.root.join("source")
    }

    /// Returns the cache key for a tree that is built from these packages with this `toolbox`.
    pub(super) fn key(&self, toolbox: &Toolbox) -> String {
        let (packages, tools) = (self.root.display(), toolbox.root().display());
        format!("{} {packages} {tools}", self.release)
    }
}

/// Returns Debian's kernel that matches `name`, with a tree that is prepared for building modules.
pub(super) fn get(toolbox: &Toolbox, name: &str, arch: Arch) -> Result<Kernel> {
    let packages = Packages::get(toolbox, name, arch)?;
    let (release, source) = (&packages.release, packages.source());
    let doing = format!("Preparing the Rust metadata of Linux {release} (about a minute)");
    let tree = cache::entry("tree", &[&packages.key(toolbox)], &doing, |tree| {
        let sh = Shell::new()?;
        sh.change_dir(tree);
        let headers = packages
            .root
            .join(format!("usr/src/linux-headers-{release}"));
        sh.copy_file(headers.join(".config"), tree)?;
        let make = cross_make(toolbox.cmd(&sh, "make"), &source, arch, false)
            .arg(format!("O={}", tree.display()))
            .arg(format!("KERNELRELEASE={release}"));
        output(make.args(["olddefconfig", "modules_prepare"]))?;
        Ok(sh.copy_file(headers.join("Module.symvers"), tree)?)
    })?;
    let image = packages
        .root
        .join(format!("usr/lib/modules/{release}/vmlinuz"));
    Kernel::open(toolbox, image, tree, source)
}
