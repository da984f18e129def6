//! Downloads and unpacks Debian packages for the guest: its kernel, that kernel's source, and
//! programs.

use super::{
    arch::Arch,
    toolbox::{host_apt_options, output, Toolbox, SUITE},
};
use anyhow::{ensure, Context, Result};
use std::{
    fs,
    path::{Path, PathBuf},
};
use tempfile::TempDir;
use xshell::{Cmd, Shell};

/// Access to Debian's package archive, through a private apt state with freshly fetched package
/// lists. The lists cover the Debian release [`SUITE`] and its backports, for the guest's and the
/// host's architecture.
pub struct Archive<'a> {
    toolbox: &'a Toolbox,
    sh: Shell,
    /// The temporary folder for apt's configuration, lists and downloads.
    state: TempDir,
    arch: Arch,
}

/// One of Debian's kernel builds.
pub struct Release {
    /// The kernel's `uname -r` without the flavour at its end, such as `7.3.4+deb13`.
    pub abi: String,
    /// The Debian version of the kernel's packages.
    pub version: String,
}

impl Release {
    /// Returns the kernel's series: the first two numbers of its version, such as `7.3`.
    pub fn series(&self) -> String {
        series(&self.abi)
    }
}

impl<'a> Archive<'a> {
    /// Opens the archive for an arm64 guest. See [`Self::open_for`].
    pub fn open(toolbox: &'a Toolbox, dir: &Path) -> Result<Self> {
        Self::open_for(toolbox, dir, Arch::Arm64)
    }

    /// Fetches the package lists for `arch` from the mirror that the toolbox was made from, into a
    /// temporary folder under `dir`.
    pub fn open_for(toolbox: &'a Toolbox, dir: &Path, arch: Arch) -> Result<Self> {
        let (sh, state) = (Shell::new()?, tempfile::tempdir_in(dir)?);
        sh.change_dir(state.path());
        let binaries = toolbox.sources_with_backports()?;
        let backports = binaries.lines().last().unwrap_or_default();
        let sources = backports.replacen("deb ", "deb-src ", 1);
        sh.write_file("sources.list", format!("{binaries}{sources}\n"))?;
        sh.write_file("status", "")?;
        sh.create_dir("lists/partial")?;
        let (here, guest) = (state.path().display(), arch.debian());
        let config = format!(
            r#"Dir {{ State "{here}"; State::status "{here}/status"; Cache "{here}"; }};
            Dir::Etc::sourcelist "{here}/sources.list";
            APT {{ Architecture "{guest}"; Architectures {{ "{guest}"; "amd64"; }}; }};
            APT::Sandbox::User "root";
            Acquire {{ Languages "none"; Retries "3"; }};
            "#
        );
        sh.write_file(
            "apt.conf",
            config + &host_apt_options(&sh)?.join("\n") + "\n",
        )?;
        let archive = Self {
            toolbox,
            sh,
            state,
            arch,
        };
        output(archive.apt("apt-get").args(["update", "--error-on=any"]))?;
        Ok(archive)
    }

    /// Returns a command that runs one of apt's programs in the [`Toolbox`], with this archive's
    /// own configuration and package lists instead of the host's.
    fn apt(&self, program: &str) -> Cmd<'_> {
        self.toolbox.cmd(&self.sh, program).args(["-c", "apt.conf"])
    }

    /// Returns Debian's newest kernel that matches `name`, which is a series or a full release.
    pub fn kernel(&self, name: &str) -> Result<Release> {
        Ok(self.kernels(name)?.remove(0))
    }

    /// Returns all of Debian's kernels that match `name`, a series or a full release, the newest
    /// first. Fails if there is none.
    pub fn kernels(&self, name: &str) -> Result<Vec<Release>> {
        let flavour = format!("-{}", self.arch.flavour());
        let name = name.strip_suffix(&flavour).unwrap_or(name);
        let names = output(self.apt("apt-cache").args(["pkgnames", "linux-base-"]))?;
        let mut abis: Vec<_> = names
            .lines()
            .filter_map(|line| line.strip_prefix("linux-base-")?.strip_suffix(&flavour))
            .filter(|abi| abi.starts_with(|c: char| c.is_ascii_digit()) && !abi.contains('-'))
            .collect();
        abis.sort_by_key(|abi| version_numbers(abi));
        let release = |abi: &&str| {
            let package = format!("linux-base-{abi}{flavour}");
            let record = output(self.apt("apt-cache").args(["show", &package]))?;
            let version = versions(&record).next();
            Ok(Release {
                abi: abi.to_string(),
                version: version.context("a package without a version")?.to_owned(),
            })
        };
        let named: Vec<_> = abis
            .iter()
            .rev()
            .filter(|abi| version_matches(abi, name))
            .collect();
        ensure!(
            !named.is_empty(),
            "Debian has no kernel {name:?}, only {}",
            abis.join(", ")
        );
        named.into_iter().map(release).collect()
    }

    /// Downloads the source tarball of the newest Linux that matches `name`, a series or a version.
    /// Returns its path, which is valid until the archive is dropped.
    pub fn source_tarball(&self, name: &str) -> Result<PathBuf> {
        let records = output(
            self.apt("apt-cache")
                .args(["showsrc", "--only-source", "linux"]),
        )?;
        let mut named: Vec<_> = versions(&records)
            .filter(|v| version_matches(v, name))
            .collect();
        named.sort_by_key(|version| version_numbers(version));
        for version in named.into_iter().rev() {
            let source = self
                .apt("apt-get")
                .args(["source", "--download-only", "--tar-only"]);
            // apt also asks for Debian's patches, which may be gone from the mirror, so its failure
            // is ignored. It renames a corrupt download, so a tarball that exists is a good one.
            output(source.arg("--only-source").arg(format!("linux={version}"))).ok();
            let upstream = version.split('-').next().unwrap_or(version);
            let file = self
                .state
                .path()
                .join(format!("linux_{upstream}.orig.tar.xz"));
            if file.exists() {
                return Ok(file);
            }
        }
        // For the newest series, the only source may be the package that has Debian's patches
        // applied.
        let (package, dir) = (
            format!("linux-source-{name}"),
            self.state.path().join("source"),
        );
        let unpacked = self.unpack(&[&package], &dir).ok();
        unpacked.context("Debian does not deliver it")?;
        Ok(dir.join(format!("usr/src/{package}.tar.xz")))
    }

    /// Downloads `packages`, without their dependencies, and unpacks them into `dir`. Lists their
    /// files' names in `packages.txt` there.
    pub fn unpack(&self, packages: &[impl AsRef<str>], dir: &Path) -> Result<()> {
        let packages = packages.iter().map(AsRef::as_ref);
        // Remove what an earlier, failed download has left, so that it is not unpacked too.
        self.downloads()?.iter().try_for_each(fs::remove_file)?;
        output(self.apt("apt-get").arg("download").args(packages))?;
        self.extract(dir, dir, |_| ())
    }

    /// Downloads `packages` with all their dependencies, unpacks them into `root`, and lists them
    /// in `packages.txt` in `dir`. Returns the text of all their `postinst` scripts, which are not
    /// run.
    pub(super) fn unpack_all(&self, packages: &[&str], dir: &Path, root: &Path) -> Result<String> {
        let for_guest = |package| format!("{package}:{}", self.arch.debian());
        // Without this option, apt takes a name that it does not know for a regular expression.
        let exact = ["-o", "APT::Cmd::Pattern-Only=true"];
        for package in packages {
            let show = self.apt("apt-cache").args(exact).arg("show");
            let record = output(show.arg(for_guest(package))).unwrap_or_default();
            ensure!(
                record.lines().any(|l| l == format!("Package: {package}")),
                "Debian {SUITE} has no package {package:?} for {}",
                self.arch.debian()
            );
        }
        let install = self.apt("apt-get").args(exact).args([
            "install",
            "--yes",
            "--download-only",
            "--no-install-recommends",
            "--option=Dir::Cache::archives=.",
        ]);
        self.sh.create_dir("partial")?;
        output(install.args(packages.iter().map(for_guest)))?;

        let mut scripts = String::new();
        self.extract(dir, root, |deb| {
            let info = self.toolbox.cmd(&self.sh, "dpkg-deb").arg("--info");
            // This fails for a package without a `postinst`, which is most of them.
            scripts += &output(info.arg(deb).arg("postinst")).unwrap_or_default();
        })?;
        Ok(scripts)
    }

    /// Unpacks each downloaded package into `root`, calls `inspect` with its file, and deletes
    /// that. Lists the packages in `packages.txt` in `dir`.
    fn extract(&self, dir: &Path, root: &Path, mut inspect: impl FnMut(&Path)) -> Result<()> {
        fs::create_dir_all(root)?;
        let mut used = String::new();
        for deb in self.downloads()? {
            let unpack = self.toolbox.cmd(&self.sh, "dpkg-deb").arg("--extract");
            output(unpack.arg(&deb).arg(root))?;
            inspect(&deb);
            used += &format!(
                "{}\n",
                deb.file_name().unwrap_or_default().to_string_lossy()
            );
            fs::remove_file(deb)?;
        }
        Ok(fs::write(dir.join("packages.txt"), used)?)
    }

    /// Returns the paths of the packages that are downloaded and not yet unpacked.
    fn downloads(&self) -> Result<Vec<PathBuf>> {
        let mut files = self.sh.read_dir(self.state.path())?;
        files.retain(|file| file.extension().is_some_and(|e| e == "deb"));
        Ok(files)
    }
}

/// Returns the value of each `Version` field in the package `records` that apt has printed.
fn versions(records: &str) -> impl Iterator<Item = &str> {
    records
        .lines()
        .filter_map(|line| line.strip_prefix("Version: "))
}

/// Returns the series of a kernel version: its first two numbers, such as `7.3`.
pub fn series(version: &str) -> String {
    let numbers: Vec<_> = version.split(['.', '+', '-']).take(2).collect();
    numbers.join(".")
}

/// Returns the numbers at the start of a version, as a key to sort versions by.
pub(super) fn version_numbers(version: &str) -> Vec<u32> {
    version
        .split(['.', '+', '-'])
        .map_while(|n| n.parse().ok())
        .collect()
}

/// Returns whether `name` is the whole `version` or a leading part of it, such as its series. `7.1`
/// matches `7.1.4`, but not `7.10`.
pub(super) fn version_matches(version: &str, name: &str) -> bool {
    let rest = version.strip_prefix(name);
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '+', '-']))
}
