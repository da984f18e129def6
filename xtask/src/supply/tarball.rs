//! Finds and unpacks a kernel's source tarball: the user's own, or else one from Debian's archive.

use super::{
    cache,
    debian::{version_matches, version_numbers, Archive},
    toolbox::{output, Toolbox},
};
use anyhow::{anyhow, ensure, Context, Result};
use std::{
    fs,
    path::{Path, PathBuf},
};
use xshell::Shell;

/// The parts of a kernel's source from which the module's build compiles the kernel's Rust crates,
/// if the kernel itself has no Rust. `build-system/self-contained/find-source` has the same list.
const CRATES: [&str; 4] = [
    "Makefile",
    "init/Kconfig",
    "rust",
    "scripts/generate_rust_target.rs",
];

/// A tarball with a kernel's source.
pub struct Tarball(PathBuf);

impl Tarball {
    /// Returns the tarball at `path`. Fails if there is no such file.
    pub fn at(path: &Path) -> Result<Self> {
        let found = path.canonicalize().ok().filter(|path| path.is_file());
        found
            .map(Self)
            .with_context(|| format!("there is no kernel tarball {path:?}"))
    }

    /// Returns the newest tarball that matches `name`, a series or a version. One that the user has
    /// put into the cache is preferred; otherwise it is fetched from Debian.
    pub fn named(toolbox: &Toolbox, name: &str) -> Result<Self> {
        if let Some((_, path)) = Self::supplied_by_user()?
            .into_iter()
            .rfind(|(v, _)| version_matches(v, name))
        {
            return Self::at(&path);
        }
        let doing = format!("Fetching the source of Linux {name} (160 MB)");
        let dir = cache::entry("tarball", &[name], &doing, |dir| {
            let archive = Archive::open(toolbox, dir)?;
            Ok(fs::rename(
                archive.source_tarball(name)?,
                dir.join("linux.tar.xz"),
            )?)
        });
        let folder = Self::users_folder()?;
        let dir = dir.map_err(|error| {
            anyhow!(
                "cannot fetch the source of Linux {name} ({}): put kernel.org's tarball into {}",
                error.root_cause(),
                folder.display()
            )
        })?;
        Self::at(&dir.join("linux.tar.xz"))
    }

    /// Returns the folder in the cache where the user can put tarballs from kernel.org.
    fn users_folder() -> Result<PathBuf> {
        Ok(cache::root()?.join("tarballs"))
    }

    /// Returns the version and the path of each `linux-VERSION.tar*` that the user has put into the
    /// cache, the oldest version first.
    pub fn supplied_by_user() -> Result<Vec<(String, PathBuf)>> {
        let sh = Shell::new()?;
        let files = sh.read_dir(sh.create_dir(Self::users_folder()?)?)?;
        let versioned = |path: PathBuf| {
            let name = path.file_name()?.to_str()?.strip_prefix("linux-")?;
            Some((name.split_once(".tar")?.0.to_owned(), path))
        };
        let mut found: Vec<_> = files.into_iter().filter_map(versioned).collect();
        found.sort_by_key(|(version, _)| version_numbers(version));
        Ok(found)
    }

    /// Returns a cache key that changes when the tarball's file does.
    fn key(&self) -> Result<String> {
        let file = fs::metadata(&self.0)?;
        Ok(format!(
            "{:?} {} {:?}",
            self.0,
            file.len(),
            file.modified()?
        ))
    }

    /// Unpacks the paths `members` of the source into `dir`, or all of it if `members` is empty.
    fn extract(&self, toolbox: &Toolbox, members: &[&str], dir: &Path) -> Result<()> {
        let sh = Shell::new()?;
        sh.change_dir(sh.create_dir(dir)?);
        let tar = toolbox
            .sharing(&self.0)
            .cmd(&sh, "tar")
            .arg("-xf")
            .arg(&self.0);
        let flags = "--strip-components=1 --no-same-owner --wildcards --no-wildcards-match-slash";
        let members = members.iter().map(|member| format!("*/{member}"));
        let unpacked = output(tar.args(flags.split(' ')).args(members));
        ensure!(
            dir.join("rust/kernel").exists(),
            "{} is not a tarball of a recent Linux",
            self.0.display()
        );
        unpacked.map(drop)
    }

    /// Returns a folder in the cache with the whole source unpacked.
    pub fn unpacked(&self, toolbox: &Toolbox) -> Result<PathBuf> {
        let doing = "Unpacking the kernel's source";
        cache::entry("source", &[&self.key()?], doing, |dir| {
            self.extract(toolbox, &[], dir)
        })
    }

    /// Returns the path of a small tarball in the cache, which has only the parts of the source
    /// that are needed to build the kernel's Rust crates.
    pub fn crates(&self, toolbox: &Toolbox) -> Result<PathBuf> {
        let doing = "Taking the Rust crates from a kernel's source";
        let dir = cache::entry(
            "crates-source",
            &[&self.key()?, &CRATES.concat()],
            doing,
            |dir| {
                self.extract(toolbox, &CRATES, &dir.join("linux"))?;
                let sh = Shell::new()?;
                sh.change_dir(dir);
                let flags =
                    "-cJf linux.tar.xz --sort=name --owner=0 --group=0 --remove-files linux";
                output(toolbox.cmd(&sh, "tar").args(flags.split(' '))).map(drop)
            },
        )?;
        Ok(dir.join("linux.tar.xz"))
    }
}
