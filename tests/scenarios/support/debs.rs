//! Makes what a scenario installs: the driver's Debian packages, and a kernel's headers.

use anyhow::Result;
use std::{
    fs,
    path::{Path, PathBuf},
};
use xshell::Shell;
use xtask::{
    supply::{
        kernel::{Kernel, DEFAULT_SERIES},
        toolbox::output,
    },
    verbs::{flags::Package, package},
};

/// Makes the modules package for the default kernel and the DKMS package in the folder `out`, and
/// returns their paths in that order.
pub fn packages(out: &Path) -> Result<[PathBuf; 2]> {
    package::build(&Package {
        kernel: DEFAULT_SERIES.into(),
        out: out.into(),
    })
}

/// Installs into `root` what `make bindeb-pkg` would put into the headers package of `kernel`. The
/// build's helper programs are compiled for the host.
pub fn install_own_headers(kernel: &Kernel, root: &Path) -> Result<()> {
    let (sh, build) = (
        Shell::new()?,
        root.join(format!("usr/lib/modules/{}/build", kernel.release)),
    );
    sh.change_dir(&kernel.tree);
    let script = "CC=$(HOSTCC) $(srctree)/scripts/package/install-extmod-build";
    let make = kernel.make(&sh, &kernel.tree).arg("run-command");
    output(make.arg(format!("KBUILD_RUN_COMMAND={script} '{}'", build.display())))?;
    Ok(fs::copy(kernel.tree.join(".config"), build.join(".config")).map(drop)?)
}
