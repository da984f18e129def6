//! Tests the driver's own packages: an upgrade from the last release, and several packages
//! installed side by side.

use super::{install_kernel, pack_source, INSTALL};
use crate::{
    scenarios,
    support::{fixture::Fixture, system::System},
    Suite,
};
use anyhow::Result;
use xshell::cmd;
use xtask::{project_root, supply::toolbox::output, verbs::package::VERSION};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Slow: the_last_release_is_upgraded, python_finds_devlcd);
}

/// The commit of version 0.1.2.
const LAST_RELEASE: &str = "a05a788";

/// Unpacks the source of [`LAST_RELEASE`] into the folder `released`.
fn check_out_the_last_release(system: &System) -> Result<()> {
    let (sh, root) = (&system.sh, project_root());
    let archive = sh.current_dir().join("released.tar");
    let git = cmd!(sh, "git -C {root} archive --prefix=released/");
    output(git.arg("--output").arg(archive).arg(LAST_RELEASE))?;
    system.run("tar -xf released.tar").map(drop)
}

/// Returns a script that loads the installed lcdctl's functions and runs `call`, with which a test
/// saves or reads lcdctl's settings.
fn with_lcdctl(call: &str) -> String {
    format!("cd /usr/lib/hd44780-rs-dkms/lcdctl; for part in ./*.sh; do . $part; done; {call}")
}

fn the_last_release_is_upgraded(fixture: &Fixture) -> Result<()> {
    let system = System::with_fake_archive(fixture)?;
    system.set_running_kernel("6.18.5-board")?;
    install_kernel(&system, "debian 6.18.5-board board 1")?;
    install_kernel(&system, "debian 6.18.5-other other 1")?;
    check_out_the_last_release(&system)?;
    system.run(&pack_source(5, "kept", "source.tar.xz"))?;
    system.run(
        "make -C released install KERNELS='6.18.5-board 6.18.5-other' KSRC=../source.tar.xz",
    )?;
    system.run(&with_lcdctl("save_display i2c-1 0x27 20x4 a02 hd44780"))?;

    let stored =
        "cd /var/lib; cksum /etc/lcdctl.conf hd44780-rs-installed hd44780-rs-dkms/flavours \
        hd44780-rs-dkms/crates/linux-6.18.5.tar.xz";
    let versions = "modinfo --field version /lib/modules/*/updates/dkms/hd44780_rs.ko";
    let before = system.run(stored)?;
    assert_eq!(system.run(versions)?, "0.1.2\n0.1.2\n");

    system.server.take_requests();
    system.run(&format!("make deb; {INSTALL}"))?;
    assert_eq!(system.server.take_requests(), [""; 0]);
    assert_eq!(system.run(stored)?, before);
    assert_eq!(system.run(versions)?, format!("{VERSION}\n{VERSION}\n"));
    assert_eq!(
        system.run(&with_lcdctl("saved_displays"))?,
        "i2c-1 0x27 20x4 a02 hd44780\n"
    );
    let old = "find /usr/src /var/lib/dkms -name '*0.1.2'; dpkg --audit | grep hd44780 || :";
    assert_eq!(system.run(old)?, "");

    // Builds keep their results in a folder that only root can reach, until the driver is removed.
    let keep = "mkdir $CRATES/steps; stat --format '%n %a' $CRATES >/var/tmp/kept";
    system.write("var/tmp/on-build", keep)?;
    install_kernel(&system, "debian 6.18.6-board next 1")?;
    assert_eq!(
        system.run("cat /var/tmp/kept")?,
        "/var/lib/hd44780-rs-dkms/compiled 700\n"
    );
    system.run("make uninstall")?;
    assert_eq!(system.run("find /etc /var -name '*hd44780?rs*'")?, "");
    Ok(())
}

fn python_finds_devlcd(fixture: &Fixture) -> Result<()> {
    let system = System::with_fake_archive(fixture)?;
    check_out_the_last_release(&system)?;
    let install = |source: &str, release: &str| {
        install_kernel(&system, &format!("debian {release} {release} 1"))?;
        system.run(&format!(
            "cd {source}; dpkg --install $(sh packaging/make-deb /tmp modules /usr/bin/true {release} all)"
        ))
    };
    // The import runs outside the checkout, so that it finds the installed devlcd. It runs as root,
    // so Python writes a `__pycache__`, which the removal of the packages must delete too.
    let import = "cd /; python3 -c 'from devlcd import I2C_LCD_driver'; cd /usr/lib/python3/dist-packages/devlcd
        test -e py.typed; test -d __pycache__; pwd -P";
    let devlcd_of = |package| format!("/usr/share/hd44780-rs-{package}/python/devlcd\n");

    // The last release's package has no devlcd, and must not hide the devlcd of a newer package.
    install("released", "6.18.1-board")?;
    install(".", "6.18.2-board")?;
    system.run(&format!("make deb; HD44780_RS_BUILD_LATER=y {INSTALL}"))?;
    assert_eq!(system.run(import)?, devlcd_of("modules-6.18.2-board"));
    system.run("dpkg --remove hd44780-rs-modules-6.18.2-board")?;
    assert_eq!(system.run(import)?, devlcd_of("dkms"));
    let modules = "find . -name '*.py' | sort";
    assert_eq!(
        system.run(&format!("cd /usr/lib/python3/*/devlcd; {modules}"))?,
        system.run(&format!("cd python/devlcd; {modules}"))?
    );
    system.run("dpkg --purge hd44780-rs-dkms hd44780-rs-modules-6.18.1-board")?;
    let left =
        "find /etc /usr/lib/python3 /usr/share -maxdepth 2 -name '*hd44780?rs*' -o -name devlcd";
    assert_eq!(system.run(left)?, "");
    Ok(())
}
