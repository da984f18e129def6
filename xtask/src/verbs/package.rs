//! `cargo xtask package`: builds two Debian packages, one with the module compiled for one kernel,
//! and one with its source for DKMS.
//!
//! The script `packaging/make-deb` makes both, as it does for `make deb`. This module supplies the
//! files that go into them.

use super::flags::Package;
use crate::{
    project_root,
    supply::{
        arch::Arch,
        cache,
        debian::series,
        kernel::Kernel,
        modules,
        tarball::Tarball,
        toolbox::{output, Toolbox},
    },
};
use anyhow::{ensure, Result};
use std::{
    collections::BTreeSet,
    env,
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
};
use xshell::Shell;

/// The project's version, which the packages have too.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The kernel series for which the DKMS package carries the source of the kernel's Rust crates,
/// fetched from Debian. Any other series of which the user has put a tarball into the cache is
/// added.
pub const SERIES: [&str; 4] = ["6.18", "7.1", "7.2", "7.3"];

/// Builds the packages for arm64. See [`build_for`].
pub fn build(flags: &Package) -> Result<[PathBuf; 2]> {
    build_for(flags, Arch::Arm64)
}

/// Builds both packages for `arch`. Returns the path of the one with the compiled module, and then
/// that of the one for DKMS.
pub fn build_for(flags: &Package, arch: Arch) -> Result<[PathBuf; 2]> {
    let name = &flags.kernel;
    ensure!(
        Kernel::is_stock(name),
        "{name:?} is not one of Debian's kernels: leave out --kernel, and use the DKMS package"
    );
    fs::create_dir_all(&flags.out)?;
    let out = flags.out.canonicalize()?;
    let toolbox = &Toolbox::get()?.sharing(&out);
    let kernel = Kernel::named_for(toolbox, name, arch)?;
    let inputs = tempfile::tempdir_in(cache::root()?)?;

    let module = inputs.path().join("module");
    fs::write(&module, modules::driver(toolbox, &kernel)?.1)?;
    let with_the_module = [
        module.into(),
        kernel.release.into(),
        kernel.arch.debian().into(),
    ];
    let crates = gather_crates(toolbox, inputs.path())?;
    Ok([
        make_deb(toolbox, &out, "modules", &with_the_module)?,
        make_deb(toolbox, &out, "dkms", &crates)?,
    ])
}

/// Puts one tarball for each kernel series into `dir`, with the source of that kernel's Rust
/// crates. Returns their paths.
fn gather_crates(toolbox: &Toolbox, dir: &Path) -> Result<Vec<OsString>> {
    let users = Tarball::supplied_by_user()?.into_iter();
    let users = users.map(|(version, _)| series(&version));
    let all: BTreeSet<_> = users.chain(SERIES.map(String::from)).collect();
    let gather = |series: &String| {
        let path = dir.join(format!("linux-{series}.tar.xz"));
        fs::copy(Tarball::named(toolbox, series)?.crates(toolbox)?, &path)?;
        Ok(path.into())
    };
    all.iter().map(gather).collect()
}

/// Runs `packaging/make-deb` to make the package of this `kind`, `modules` or `dkms`, from `inputs`
/// in the folder `out`. Returns the package's path.
fn make_deb(toolbox: &Toolbox, out: &Path, kind: &str, inputs: &[OsString]) -> Result<PathBuf> {
    let sh = Shell::new()?;
    sh.change_dir(project_root());
    let maintainer = ["DEBFULLNAME", "DEBEMAIL"].into_iter();
    let maintainer = maintainer.filter_map(|name| Some(format!("{name}={}", env::var(name).ok()?)));
    let script = toolbox.cmd(&sh, "env").args(maintainer);
    let script = script.args(["sh", "packaging/make-deb"]).arg(out);
    let printed = output(script.arg(kind).args(inputs))?;
    Ok(printed.trim_end_matches('\n').into())
}
