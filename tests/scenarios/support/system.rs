//! Provides a Debian system on which a scenario installs the driver, as root, from a copy of the
//! checkout.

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

/// The files and folders that `make install` reads, besides the module's source.
const FOR_THE_PACKAGE: [&str; 5] = ["Cargo.toml", "dts", "lcdctl", "packaging", "python"];

/// An entry for dpkg's status file, which says that the toolbox's packages are installed. The
/// toolbox has only unpacked them, so dpkg does not know of them.
const TOOLBOX_STATUS: &str = "Package: toolbox
Status: install ok installed
Version: 1
Architecture: all
Maintainer: none
Description: what the toolbox has
Provides: dkms, kmod, passwd, udev, i2c-tools, rustc (= 1.85), rust-src (= 1.85), bindgen (= 0.71), gcc, \
libc6-dev, xz-utils, bzip2, ca-certificates, device-tree-compiler
";

/// The file of overrides that DKMS reads after the package's `dkms.conf`.
pub const DKMS_OVERRIDES: &str = "etc/dkms/hd44780-rs.conf";

pub struct System {
    /// The system's root folder, as the host sees it.
    pub root: PathBuf,
    /// A shell on the host, in the copy of the checkout. The system sees that copy under the same
    /// path.
    pub sh: Shell,
    /// The web server for the folder `served` in the copy of the checkout. The system uses this
    /// server in place of kernel.org.
    pub server: Server,
    toolbox: Toolbox,
    _dir: TempDir,
}

impl System {
    /// Returns a system that is a copy of `original`. Its running kernel has the release `0-none`,
    /// and it has plenty of free memory.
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

    /// Returns a copy of the toolbox whose apt knows only the packages in the folder `served`.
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

    /// Writes `text` to the system's file `path`. The old file is removed first, since it may be a
    /// hard link to a file of the original toolbox.
    pub fn write(&self, path: &str, text: &str) -> Result<()> {
        self.sh.remove_path(self.root.join(path))?;
        Ok(self.sh.write_file(self.root.join(path), text)?)
    }

    /// Replaces the system's program at `path` with the shell script `script`.
    pub fn fake_program(&self, path: &str, script: &str) -> Result<()> {
        self.write(path, &format!("#!/bin/sh\n{script}\n"))?;
        let executable = Permissions::from_mode(0o755);
        Ok(fs::set_permissions(self.root.join(path), executable)?)
    }

    /// Makes the system's `uname -r` print `release`.
    pub fn set_running_kernel(&self, release: &str) -> Result<()> {
        let uname =
            format!("case $1 in -r) echo {release} ;; -m) echo x86_64 ;; *) echo Linux ;; esac");
        self.fake_program("usr/bin/uname", &uname)
    }

    /// Makes the system report `free_mib` MiB of free memory, and the lines `swaps` in
    /// `/proc/swaps`.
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

    /// Adds a fake kernel's two packages to the archive. `words` are the arguments for
    /// `tests/data/fake-kernel`.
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
        // The arguments before `sh` are options for bubblewrap, which runs the system.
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

    /// Returns a line for each fake kernel that has the module, with the kernel's release and the
    /// version of the headers that the module was built with.
    pub fn modules(&self) -> Result<String> {
        self.run(
            "for module in $(find /lib/modules/ -name hd44780_rs.ko | sort); do
            echo $(echo $module | cut -d / -f 4) $(modinfo --field description $module); done",
        )
    }

    /// Makes DKMS keep each kernel's compiled crates in the cache, which saves minutes in later
    /// runs. The build then also fails if the trimmed crates do not compile.
    ///
    /// Returns the cache's folder for the crates, which gets a subfolder for each kernel release.
    pub fn keep_crates(&self) -> Result<PathBuf> {
        let dir = cache::root()?.join("dkms-crates");
        let more = format!("MAKE[0]+=\" TRIM=y CRATES={}/$kernelver\"\n", dir.display());
        self.write(DKMS_OVERRIDES, &more)?;
        Ok(dir)
    }
}
