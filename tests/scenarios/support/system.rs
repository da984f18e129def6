//! A Debian system to install the driver on, as root, from a copy of the checkout.

mod server;

use crate::support::{fixture::Fixture, scratch::scratch};
use anyhow::{ensure, Result};
use server::Server;
use std::{
    fs::{self, Permissions},
    os::unix::fs::PermissionsExt,
    path::PathBuf,
};
use tempfile::TempDir;
use xshell::{cmd, Shell};
use xtask::{
    project_root,
    supply::{
        cache, checkout,
        toolbox::{output, Toolbox},
    },
};

/// What `make install` reads, besides the module's source.
const FOR_THE_PACKAGE: [&str; 5] = ["Cargo.toml", "dts", "lcdctl", "packaging", "python"];

/// Tells dpkg that the toolbox's programs are installed. It has only unpacked them.
const TOOLBOX_STATUS: &str = "Package: toolbox
Status: install ok installed
Version: 1
Architecture: all
Maintainer: none
Description: what the toolbox has
Provides: dkms, kmod, passwd, udev, i2c-tools, rustc (= 1.85), rust-src (= 1.85), bindgen (= 0.71), gcc, \
libc6-dev, xz-utils, bzip2, ca-certificates, device-tree-compiler
";

/// DKMS reads this after the package's `dkms.conf`.
pub const DKMS_OVERRIDES: &str = "etc/dkms/hd44780-rs.conf";

pub struct System {
    /// Its files, as the host sees them.
    pub root: PathBuf,
    /// Is in the copy of the checkout, which the system sees under the same path.
    pub sh: Shell,
    /// Serves that copy's folder `served`. The system takes it for kernel.org.
    pub server: Server,
    toolbox: Toolbox,
    _dir: TempDir,
}

impl System {
    /// A copy of `original`, whose kernel is called `0-none`, and which has memory to spare.
    pub fn like(original: &Toolbox) -> Result<Self> {
        let (dir, sh) = scratch()?;
        let root = dir.path().join("root");
        let toolbox = original.fork(&root)?;
        sh.change_dir(sh.create_dir("my clone")?);
        for (path, data) in checkout::sources()? {
            sh.write_file(path, data)?;
        }
        let paths = FOR_THE_PACKAGE.map(|path| project_root().join(path));
        output(cmd!(sh, "cp --recursive {paths...} ."))?;

        let system = Self {
            server: Server::start(sh.create_dir("served")?)?,
            root,
            sh,
            toolbox,
            _dir: dir,
        };
        system.set_memory(4000, "")?;
        system.set_running_kernel("0-none")?;
        system.fake_program("usr/sbin/policy-rc.d", "exit 101")?;
        system.write("etc/dpkg/dpkg.cfg.d/quick", "force-unsafe-io\n")?;
        // The server answers only one request on each connection.
        let direct = "Acquire::http { Proxy::127.0.0.1 \"DIRECT\"; Pipeline-Depth \"0\"; };\n";
        system.write("etc/apt/apt.conf.d/loopback", direct)?;
        Ok(system)
    }

    /// The toolbox, with an apt that knows only the packages in the folder `served`.
    pub fn with_fake_archive(fixture: &Fixture) -> Result<Self> {
        let system = Self::like(&fixture.rig.toolbox)?;
        let source = format!("deb [trusted=yes] {} ./\n", system.server.url());
        system.write("etc/apt/sources.list", &source)?;
        system.write("var/lib/dpkg/status", TOOLBOX_STATUS)?;
        system.fake_program("usr/sbin/groupadd", "")?;
        let script = project_root().join("tests/data/fake-kernel");
        system.sh.copy_file(script, ".")?;
        Ok(system)
    }

    /// Replaces one of its files. The old one may be a hard link to the original's.
    pub fn write(&self, path: &str, text: &str) -> Result<()> {
        self.sh.remove_path(self.root.join(path))?;
        Ok(self.sh.write_file(self.root.join(path), text)?)
    }

    pub fn fake_program(&self, path: &str, script: &str) -> Result<()> {
        self.write(path, &format!("#!/bin/sh\n{script}\n"))?;
        let executable = Permissions::from_mode(0o755);
        Ok(fs::set_permissions(self.root.join(path), executable)?)
    }

    pub fn set_running_kernel(&self, release: &str) -> Result<()> {
        let uname =
            format!("case $1 in -r) echo {release} ;; -m) echo x86_64 ;; *) echo Linux ;; esac");
        self.fake_program("usr/bin/uname", &uname)
    }

    /// Sets the free memory, and the lines of `/proc/swaps`.
    pub fn set_memory(&self, free_mib: u32, swaps: &str) -> Result<()> {
        self.write(
            "meminfo",
            &format!("MemAvailable: {} kB\n", free_mib * 1024),
        )?;
        self.write(
            "swaps",
            &format!("Filename Type Size Used Priority\n{swaps}"),
        )
    }

    /// Adds a kernel's two packages to the archive. `words` are those of `tests/data/fake-kernel`.
    pub fn publish_kernel(&self, words: &str) -> Result<()> {
        self.run(&format!("sh fake-kernel {words}"))?;
        self.renew_lists()
    }

    /// Makes the archive's index anew, and has apt read it.
    pub fn renew_lists(&self) -> Result<()> {
        self.run("(cd served && dpkg-scanpackages --multiversion . >Packages) && apt-get update")?;
        self.server.take_requests();
        Ok(())
    }

    /// Runs a script, and returns whether it succeeded and all that it printed.
    fn attempt(&self, script: &str) -> Result<(bool, String)> {
        // What comes before the program's name is for bubblewrap.
        let shell = self.toolbox.cmd(&self.sh, "--ro-bind");
        let shell = shell.arg(self.root.join("meminfo")).arg("/proc/meminfo");
        let shell = shell.arg("--ro-bind").arg(self.root.join("swaps"));
        let shell = shell.args(["/proc/swaps", "--dir", "/run/lock", "sh", "-ec"]);
        let mirror = self.server.url();
        let script = format!("exec 2>&1; chmod 1777 /tmp; export KERNEL_MIRROR={mirror}; {script}");
        let done = shell.arg(script).ignore_status().output()?;
        let said = [done.stdout, done.stderr].concat();
        Ok((done.status.success(), String::from_utf8_lossy(&said).into()))
    }

    /// Runs a script that must succeed, and returns all that it printed.
    pub fn run(&self, script: &str) -> Result<String> {
        let (succeeded, said) = self.attempt(script)?;
        ensure!(succeeded, "`{script}` has failed:\n{said}");
        Ok(said)
    }

    /// Runs a script that must fail and print `complaint`, and returns all that it printed.
    pub fn fails(&self, script: &str, complaint: &str) -> Result<String> {
        let (succeeded, said) = self.attempt(script)?;
        ensure!(
            !succeeded && said.contains(complaint),
            "`{script}` was to fail with {complaint:?}:\n{said}"
        );
        Ok(said)
    }

    /// A line for each fake kernel that has the module: its release, and its headers' version.
    pub fn modules(&self) -> Result<String> {
        self.run(
            "for module in $(find /lib/modules/ -name hd44780_rs.ko | sort); do
            echo $(echo $module | cut -d / -f 4) $(modinfo --field description $module); done",
        )
    }

    /// Has DKMS keep each kernel's compiled crates in the cache, which saves minutes in later runs.
    /// The crates must compile trimmed.
    ///
    /// Returns the folder, which gets one for each release.
    pub fn keep_crates(&self) -> Result<PathBuf> {
        let dir = cache::root()?.join("dkms-crates");
        let more = format!("MAKE[0]+=\" TRIM=y CRATES={}/$kernelver\"\n", dir.display());
        self.write(DKMS_OVERRIDES, &more)?;
        Ok(dir)
    }
}
