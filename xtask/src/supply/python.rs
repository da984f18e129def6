//! Supplies the Python packages that the tests, the benchmark and the lint need: pinned ones from
//! the package index, and the checkout's own `devlcd`.

use super::{
    cache,
    debian::Archive,
    packages::compile_python,
    toolbox::{output, Toolbox},
    userland::GuestFile,
};
use crate::project_root;
use anyhow::{Context, Result};
use std::{
    env,
    path::{Path, PathBuf},
};
use xshell::Shell;

/// The folder in which Debian's Python finds libraries, relative to the root of the file system.
pub const LIBRARIES: &str = "usr/lib/python3/dist-packages";

/// pip's requirements for the display library RPLCD and for smbus2, through which it uses I2C. Both
/// are pure Python, so they run on any guest.
const RPLCD: &str = "\
RPLCD==1.4.0 --hash=sha256:cea57fa96130bced88f6001acdb6169538c29409b2e3bb344c2c30cbb1cb192c
smbus2==0.5.0 --hash=sha256:1a15c3b9fa69357beb038cc0b5d37939702f8bfde1ddc89ca9f17d8461dbe949
";

/// pip's requirements for Adafruit's two display libraries, with which the tests compare `devlcd`.
/// The older one has no wheel, so pip runs its `setup.py`.
const ADAFRUIT: &str = "\
--no-binary Adafruit-CharLCD
Adafruit-CharLCD==1.1.1 \
    --hash=sha256:c02ce1ac07d2adf746284bd2188407dd9d65af73329b1adde201848628c5f300
adafruit-circuitpython-charlcd==3.5.7 \
    --hash=sha256:5395bce5b48f5a53e7de6afb4c56db15c0629f784a07c91cd021314c911385f5
";

/// pip's requirement for setuptools, the build backend of Adafruit's older library.
const SETUPTOOLS: &str = "\
setuptools==80.9.0 --hash=sha256:062d34222ad13e0cc312a4c02d73f059e86a4acbfbdea8f8f76b28c99f306922
";

/// pip's requirement for flit_core, the build backend of `devlcd`.
const FLIT: &str = "\
flit_core==4.2.0 --hash=sha256:2bee22dc8ba89c2e35b4e1ad575e596aac945c85672dd8f3cad21b629036e044
";

/// pip's requirement for the linter ruff, which Debian trixie does not have. The hash is that of
/// the wheel for x86-64.
const RUFF: &str = "\
ruff==0.17.8 --hash=sha256:c7bd5ecaa7d7546b337e0219be60a935b1bb9ef390fa337c7879b691bc022824
";

/// The file with the certificates that the host trusts. pip needs a copy, since the Debian root
/// file system in which it runs has none.
const HOST_CERTIFICATES: &str = "/etc/ssl/certs/ca-certificates.crt";

/// A Python script that runs pip from the wheel that is its first argument, and makes it trust the
/// file `certificates.crt` in the current folder.
///
/// pip's `--cert` would not do: Debian's pip opens the system's own file before it reads its
/// options.
const RUN_PIP: &str = "\
import runpy, sys
sys.path.insert(0, sys.argv.pop(1))
from pip._vendor import certifi
certifi.where = lambda: 'certificates.crt'
runpy.run_module('pip', run_name='__main__')
";

/// Returns a folder to lay over the guest's root file system, with RPLCD and smbus2 in
/// [`LIBRARIES`].
pub fn rplcd(toolbox: &Toolbox) -> Result<PathBuf> {
    let doing = "Fetching RPLCD and smbus2 for the guest";
    let dir = cache::entry("python", &[RPLCD], doing, |dir| {
        let target = format!("--target=root/{LIBRARIES}");
        pip(toolbox, dir, RPLCD, &["install", "--no-compile", &target])?;
        let sh = Shell::new()?;
        sh.change_dir(dir.join("root"));
        compile_python(toolbox, &sh)
    })?;
    Ok(dir.join("root"))
}

/// Returns the modules of Adafruit's two display libraries, with their paths in the guest. What
/// they need to reach a board's pins is left out.
pub fn adafruit(toolbox: &Toolbox) -> Result<Vec<GuestFile>> {
    let doing = "Fetching Adafruit's libraries for the guest";
    let dir = cache::entry("adafruit", &[ADAFRUIT, SETUPTOOLS], doing, |dir| {
        pip(toolbox, dir, SETUPTOOLS, &["install", "--target=backend"])?;
        let install = ["install", "--no-deps", "--no-build-isolation", "--target=."];
        pip(toolbox, dir, ADAFRUIT, &install)
    })?;
    let mut files = package_in(&dir, "Adafruit_CharLCD")?;
    files.extend(package_in(&dir, "adafruit_character_lcd")?);
    Ok(files)
}

/// Returns the files of the checkout's Python library `devlcd`, with their paths in the guest.
pub fn devlcd() -> Result<Vec<GuestFile>> {
    package_in(&project_root().join("python"), "devlcd")
}

/// Returns the files of the Python `package` in `dir`, with their paths in the guest.
fn package_in(dir: &Path, package: &str) -> Result<Vec<GuestFile>> {
    let (sh, mut files) = (Shell::new()?, Vec::new());
    for path in sh.read_dir(dir.join(package))? {
        if let (true, Some(name)) = (path.is_file(), path.file_name()) {
            let in_guest = format!("{LIBRARIES}/{package}/{}", name.to_string_lossy());
            files.push((in_guest, sh.read_binary_file(&path)?));
        }
    }
    Ok(files)
}

/// Returns a folder with the wheels that pip needs to install `devlcd` without a network.
pub fn wheels_for_devlcd(toolbox: &Toolbox) -> Result<PathBuf> {
    let (requirements, doing) = ([RPLCD, FLIT].concat(), "Fetching what devlcd depends on");
    let dir = cache::entry("wheels", &[&requirements], doing, |dir| {
        pip(toolbox, dir, &requirements, &["download", "--dest=wheels"])
    })?;
    Ok(dir.join("wheels"))
}

/// Returns the path of the Python linter `ruff` for the host, and fetches it if necessary.
pub(crate) fn ruff(toolbox: &Toolbox) -> Result<PathBuf> {
    let dir = cache::entry("ruff", &[RUFF], "Fetching ruff", |dir| {
        pip(toolbox, dir, RUFF, &["install", "--target=ruff"])
    })?;
    Ok(dir.join("ruff/bin/ruff"))
}

/// Runs pip's `command` in `dir`, on the packages that `requirements` pins. One that has no wheel
/// is built with what the folder `backend` in `dir` holds.
fn pip(toolbox: &Toolbox, dir: &Path, requirements: &str, command: &[&str]) -> Result<()> {
    let sh = Shell::new()?;
    sh.change_dir(dir);
    // The host may have no pip, so Debian's is run from its wheel.
    Archive::open(toolbox, dir)?.unpack(&["python3-pip-whl"], &dir.join("pip"))?;
    let wheel = sh.read_dir("pip/usr/share/python-wheels")?.pop();
    let wheel = wheel.context("Debian's pip has no wheel")?;
    let certificates = env::var_os("PIP_CERT").unwrap_or(HOST_CERTIFICATES.into());
    sh.copy_file(certificates, "certificates.crt")?;
    sh.write_file("requirements.txt", requirements)?;

    let mirror = env::var("PIP_INDEX_URL").map(|url| format!("--index-url={url}"));
    let backend = format!("PYTHONPATH={}/backend", dir.display());
    let pip = toolbox.cmd(&sh, "env").args([&backend, "python3"]);
    let pip = pip.args(["-c", RUN_PIP]).arg(wheel);
    output(pip.args(command).args(mirror).args([
        "--requirement=requirements.txt",
        "--require-hashes",
        "--only-binary=:all:",
        "--disable-pip-version-check",
    ]))
    .map(drop)
}
