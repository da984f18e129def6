//! The toolbox: a Debian root file system with the kernel's compilers and QEMU, in which commands
//! are run through bubblewrap.
//!
//! Its packages are only unpacked, never installed, so making it takes no privileges.

use super::cache;
use crate::project_root;
use anyhow::{bail, ensure, Context, Result};
use std::{
    env,
    ffi::OsString,
    fs,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
    process::Command,
};
use xshell::{cmd, Cmd, Shell};

/// The Debian release from which the rig takes its compilers, QEMU and the guest's packages. It is
/// the one whose rustc builds Debian's kernels.
pub const SUITE: &str = "trixie";

/// The Debian packages in the standard [`Toolbox`], the root file system in which the rig runs its
/// tools. The list is part of its cache key, so a change rebuilds the toolbox and every kernel.
const PACKAGES: &str = "apt,debian-archive-keyring,mawk,xz-utils,zstd,kmod,make,flex,bison,bc,\
    rustc,cargo,rust-src,rust-clippy,rustfmt,bindgen,pahole,python3-minimal,\
    gcc,libc6-dev,libelf-dev,libssl-dev,libdw-dev,gcc-aarch64-linux-gnu,libc6-dev-arm64-cross,\
    gcc-arm-linux-gnueabihf,libc6-dev-armhf-cross,\
    clang,lld,llvm,device-tree-compiler,qemu-system-arm,sigrok-cli,dkms,udev,\
    python3-jsonschema,python3-libfdt,python3-rfc3987,python3-ruamel.yaml";

/// The links in `/usr/bin` that the packages' install scripts would have made, as name and target.
const ALTERNATIVES: [(&str, &str); 3] = [
    ("awk", "mawk"),
    ("cc", "gcc"),
    ("which", "which.debianutils"),
];

/// The programs that the host must have, each with the Debian package that contains it.
const HOST_TOOLS: [(&str, &str); 2] = [("mmdebstrap", "mmdebstrap"), ("bwrap", "bubblewrap")];

/// A Debian root file system with build tools, and the settings for running commands inside it.
#[derive(Clone)]
pub struct Toolbox {
    root: PathBuf,
    /// The host's folders that commands in the sandbox can read and write, at the same paths as on
    /// the host.
    shared: Vec<PathBuf>,
    /// Whether commands in the sandbox run as the root user and may change its root file system.
    writable: bool,
}

impl Toolbox {
    /// Returns the standard toolbox with the compilers and QEMU, and makes it unless the cache has
    /// it.
    pub fn get() -> Result<Self> {
        Self::of(
            PACKAGES,
            "the toolbox: compilers and QEMU from Debian (about a minute)",
        )
    }

    /// Returns a toolbox with the comma-separated `packages` instead of the standard ones. `what`
    /// names it in the progress message.
    pub fn of(packages: &str, what: &str) -> Result<Self> {
        Self::cached("toolbox", packages, what, |sh, mmdebstrap, root| {
            let flags = "--mode=chrootless --skip=check/chrootless --variant=extract";
            let mmdebstrap = mmdebstrap
                .args(flags.split(' '))
                .arg("--include=?essential");
            output(mmdebstrap.arg(SUITE).arg(root))?;
            for (name, target) in ALTERNATIVES {
                symlink(target, root.join("usr/bin").join(name))?;
            }
            symlink("debian", root.join("etc/dpkg/origins/default"))?;
            Ok(sh.write_file(root.join("etc/hosts"), "")?)
        })
    }

    /// Returns a minimal Debian in which dpkg has really installed `packages`, which may come from
    /// the backports. Unlike in an unpacked toolbox, apt can install more in a [fork](Self::fork)
    /// of it.
    ///
    /// Making it takes root, or a range in `/etc/subuid`.
    pub fn installed(packages: &str, what: &str) -> Result<Self> {
        let sources = Self::get()?.sources_with_backports()?;
        Self::cached("debian", packages, what, |sh, mmdebstrap, root| {
            // Going through an archive makes the files belong to the user, even if mmdebstrap has
            // used a range of other user IDs.
            let archive = root.with_extension("tar");
            let mmdebstrap = mmdebstrap.args(["--variant=apt", "--skip=output/dev", SUITE]);
            output(mmdebstrap.arg(&archive).arg("-").stdin(sources))?;
            sh.create_dir(root)?;
            output(cmd!(
                sh,
                "tar --extract --no-same-owner --file {archive} -C {root}"
            ))?;
            sh.write_file(root.join("etc/hosts"), "")?;
            Ok(sh.remove_path(archive)?)
        })
    }

    /// Returns the toolbox with `packages` from the cache. If it is not there, calls `make` with an
    /// mmdebstrap command that includes those packages, and with the root folder to fill.
    fn cached(
        name: &str,
        packages: &str,
        what: &str,
        make: impl FnOnce(&Shell, Cmd<'_>, &Path) -> Result<()>,
    ) -> Result<Self> {
        install_host_tools()?;
        let doing = format!("Unpacking {what}");
        let dir = cache::entry(name, &[SUITE, packages], &doing, |dir| {
            let sh = Shell::new()?;
            let options = host_apt_options(&sh)?.into_iter();
            let options = options.map(|option| format!("--aptopt={option}"));
            let mmdebstrap = cmd!(sh, "mmdebstrap {options...} --include={packages}");
            make(&sh, mmdebstrap, &dir.join("root"))
        })?;
        Ok(Self {
            root: dir.join("root"),
            shared: vec![cache::root()?, project_root().to_owned()],
            writable: false,
        })
    }

    /// Returns the path of the toolbox's root folder on the host.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Returns the text of the toolbox's `sources.list`, with a last line added for the backports
    /// on the same mirror.
    pub(super) fn sources_with_backports(&self) -> Result<String> {
        let own = fs::read_to_string(self.root.join("etc/apt/sources.list"))?;
        let suite = format!(" {SUITE} ");
        let main = own.lines().find(|line| line.contains(&suite));
        let backports = main
            .context("the toolbox has no package source")?
            .replace(&suite, &format!(" {SUITE}-backports "));
        Ok(format!("{own}\n{backports}\n"))
    }

    /// Returns the same toolbox, in which commands can also read and write the host's `dir`.
    pub fn sharing(&self, dir: &Path) -> Self {
        let mut toolbox = self.clone();
        toolbox.shared.push(dir.to_owned());
        toolbox
    }

    /// Makes a writable copy of the toolbox in `root`, a new folder in the cache, for testing the
    /// installation of packages.
    ///
    /// `/usr` is copied as hard links, which is safe because dpkg replaces files there and never
    /// changes them in place. `/etc` and `/var` are real copies.
    pub fn fork(&self, root: &Path) -> Result<Self> {
        let (sh, from) = (Shell::new()?, &self.root);
        for folder in ["usr", "usr/src"] {
            let copies = sh.create_dir(root.join(folder))?;
            for part in sh.read_dir(from.join(folder))? {
                let name = part.file_name().unwrap_or_default();
                // Rust's own source is most of the toolbox's files, and is only ever read.
                if name.to_string_lossy().starts_with("rustc-") {
                    symlink(&part, copies.join(name))?;
                } else if name != "src" {
                    output(cmd!(sh, "cp --archive --link {part} {copies}"))?;
                }
            }
        }
        output(cmd!(sh, "cp --archive {from}/etc {from}/var {root}"))?;
        if !root.join("etc/passwd").exists() {
            sh.write_file(root.join("etc/passwd"), "root:x:0:0::/:/bin/sh\n")?;
            sh.write_file(root.join("etc/group"), "root:x:0:\n")?;
        }
        Ok(Self {
            root: root.to_owned(),
            shared: self.shared.clone(),
            writable: true,
        })
    }

    /// Returns a command that runs `program` in the toolbox, in `sh`'s current folder, with the
    /// host's network and the shared folders.
    pub fn cmd<'a>(&self, sh: &'a Shell, program: &str) -> Cmd<'a> {
        let mut cmd = cmd!(sh, "bwrap").args(self.sandbox()).arg("--share-net");
        for file in ["/etc/resolv.conf", "/etc/hosts"] {
            cmd = cmd.args(["--ro-bind-try", file, file]);
        }
        for name in ["http_proxy", "https_proxy", "no_proxy"] {
            if let Some(value) = env::var_os(name) {
                cmd = cmd.args(["--setenv", name]).arg(value);
            }
        }
        for dir in &self.shared {
            cmd = cmd.arg("--bind").args([dir, dir]);
        }
        cmd.arg(program).quiet()
    }

    /// Returns a command that runs `program` in the toolbox with no network, and with none of the
    /// host's files except the file or folder `readable` and the folder `writable`.
    pub fn confined(&self, program: &str, readable: &Path, writable: &Path) -> Command {
        let mut command = Command::new("bwrap");
        command.args(self.sandbox()).args(["--cap-drop", "ALL"]);
        command.arg("--ro-bind").args([readable, readable]);
        command.arg("--bind").args([writable, writable]);
        command.arg("--chdir").arg(writable).arg(program);
        command
    }

    /// Returns the arguments for bubblewrap that all commands in the toolbox have.
    fn sandbox(&self) -> Vec<OsString> {
        // The process namespace makes every process in it die with bubblewrap, and
        // `--die-with-parent` makes bubblewrap die with the rig.
        let fixed = "--unshare-net --unshare-pid --unshare-ipc --die-with-parent --new-session \
            --dev /dev --proc /proc --tmpfs /tmp \
            --symlink usr/bin /bin --symlink usr/sbin /sbin \
            --symlink usr/lib /lib --symlink usr/lib64 /lib64 \
            --clearenv --setenv PATH /usr/bin:/usr/sbin --setenv HOME /tmp --setenv LANG C.UTF-8 \
            --setenv KBUILD_BUILD_USER rig --setenv KBUILD_BUILD_HOST rig";
        let mut args: Vec<OsString> = fixed.split_whitespace().map(Into::into).collect();
        let (bind, folders) = match self.writable {
            true => ("--bind", &["usr", "etc", "var"][..]),
            false => ("--ro-bind", &["usr", "etc"][..]),
        };
        for dir in folders {
            args.extend([
                bind.into(),
                self.root.join(dir).into(),
                format!("/{dir}").into(),
            ]);
        }
        if self.writable && !rustix::process::geteuid().is_root() {
            args.extend(["--uid", "0", "--gid", "0"].map(Into::into));
        }
        args
    }
}

/// Runs `cmd` and returns its standard output. If it fails, the error quotes the command and the
/// end of its output.
pub fn output(cmd: Cmd<'_>) -> Result<String> {
    let command = cmd.to_string();
    let out = cmd.quiet().ignore_status().output()?;
    let stdout = String::from_utf8_lossy(&out.stdout).into_owned();
    if !out.status.success() {
        let all = stdout + &String::from_utf8_lossy(&out.stderr);
        let lines: Vec<_> = all.lines().collect();
        let tail = lines[lines.len().saturating_sub(200)..].join("\n");
        // Leave out bubblewrap's arguments: the command proper follows the last mount's two paths.
        let inner = command.rsplit_once(" --bind ");
        let command = inner
            .and_then(|(_, rest)| rest.splitn(3, ' ').nth(2))
            .unwrap_or(&command);
        bail!("`{command}` failed ({}):\n{tail}", out.status);
    }
    Ok(stdout)
}

/// Returns the host's apt settings for reaching a mirror, such as its proxy, as lines of
/// `apt.conf`.
pub(crate) fn host_apt_options(sh: &Shell) -> Result<Vec<String>> {
    let names =
        ["http::Proxy", "Check-Date", "Check-Valid-Until"].map(|name| format!("Acquire::{name}"));
    let dump = output(cmd!(sh, "apt-config dump --no-empty {names...}"))?;
    Ok(dump.lines().map(String::from).collect())
}

fn on_path(program: &str) -> bool {
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path).any(|dir| dir.join(program).is_file())
}

/// Installs those of the [`HOST_TOOLS`] that are missing. Without root or apt, fails with the
/// command for the user to run.
fn install_host_tools() -> Result<()> {
    let missing: Vec<_> = HOST_TOOLS
        .iter()
        .filter(|(program, _)| !on_path(program))
        .map(|(_, package)| *package)
        .collect();
    if missing.is_empty() {
        return Ok(());
    }
    let list = missing.join(" ");
    ensure!(
        rustix::process::geteuid().is_root() && on_path("apt-get"),
        "the rig needs these on the host: sudo apt-get install {list}"
    );
    eprintln!("Installing {list} ...");
    let sh = Shell::new()?;
    // An unrelated source that is out of reach must not stop the install.
    output(cmd!(sh, "apt-get update")).ok();
    let install = cmd!(
        sh,
        "apt-get install --yes --no-install-recommends {missing...}"
    );
    output(install.env("DEBIAN_FRONTEND", "noninteractive"))
        .with_context(|| format!("cannot install {list}"))?;
    Ok(())
}
