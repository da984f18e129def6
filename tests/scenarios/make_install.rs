//! Tests `make install` and `make uninstall`.

mod x86;

use crate::{
    scenarios,
    support::{
        fixture::Fixture,
        system::{System, DKMS_OVERRIDES},
    },
    Suite,
};
use anyhow::Result;
use xtask::supply::toolbox::Toolbox;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Slow: on_a_fresh_debian, can_be_interrupted_and_repeated);
    scenarios!(suite, Project: refuses_before_it_fetches);
}

/// The packages that every real Debian system has and a minimal one lacks. apt never regards them
/// as unneeded, so they may stay after `make uninstall`.
const BASE_SYSTEM: &str =
    "adduser libbsd0 libsemanage-common libsemanage2 libsepol2 login.defs mount passwd";

/// Installs, loads and uninstalls the driver on a minimal Debian, with Debian's real archive,
/// compilers and headers. The system is for x86-64, like the host, so the build needs no emulator.
fn on_a_fresh_debian(fixture: &Fixture) -> Result<()> {
    let release = fixture.rig.kernel.release.replace("-arm64", "-amd64");
    let packages = format!("make,linux-headers-{release}");
    let debian = Toolbox::installed(&packages, "a Debian with make and a kernel's headers")?;
    let system = System::like(&debian)?;
    system.set_running_kernel(&release)?;
    let installed = "dpkg-query --show --showformat '${Package}\\n'";
    let before = system.run(installed)?;
    let programs = "for name in cargo rustc dkms dtc; do command -v $name || :; done";
    assert_eq!(system.run(programs)?, "");

    system.keep_crates()?;
    let said = system.run("make install")?;
    system.run(&format!("rm /{DKMS_OVERRIDES}"))?;
    let figures = said.lines().find(|line| line.starts_with("apt fetches"));
    let download_mb = figures.and_then(|line| line.split(' ').nth(4)?.parse::<u32>().ok());
    assert!(
        download_mb.is_some_and(|mb| (100..260).contains(&mb)),
        "{said}"
    );
    assert!(!system.run(programs)?.contains("cargo"));
    system.run(&format!(
        "lcdctl --help; tput -T hd44780-rs clear; grep ^lcd: /etc/group
        cat /var/lib/hd44780-rs-dkms/crates/* >/tmp/crates; test $(wc -c </tmp/crates) -lt 2000000
        xz -dcf /lib/modules/{release}/updates/dkms/hd44780_rs.ko* >built.ko"
    ))?;
    let module = system.sh.read_binary_file("built.ko")?;
    x86::shows_text(&fixture.rig.toolbox, &release, module)?;

    system.run("make uninstall")?;
    let after = system.run(installed)?;
    let was_there = |name: &&str| {
        before
            .lines()
            .chain(BASE_SYSTEM.split(' '))
            .any(|known| known == *name)
    };
    let stayed: Vec<_> = after.lines().filter(|name| !was_there(name)).collect();
    assert_eq!(stayed, [""; 0]);
    assert!(before
        .lines()
        .all(|name| after.lines().any(|left| left == name)));
    let left =
        "grep ^lcd: /etc/group || :; find /etc /usr /var -name '*hd44780?rs*' -o -name '*lcdctl*'";
    assert_eq!(system.run(left)?, "");
    Ok(())
}

fn can_be_interrupted_and_repeated(fixture: &Fixture) -> Result<()> {
    let system = System::with_fake_archive(fixture)?;
    system.set_running_kernel("6.18.5-current-sunxi")?;
    system.publish_kernel("armbian 6.18.5-current-sunxi current-sunxi 1")?;
    system.publish_kernel("debian 6.18.5-other 6.18.5-other 1")?;
    system.publish_kernel("debian 6.18.6-current-sunxi waiting 1")?;
    system.run(
        "apt-get install --yes linux-image-current-sunxi linux-image-6.18.5-other \
        linux-image-waiting linux-headers-waiting",
    )?;

    // `make install` fetches the missing headers. It fails if the build fails or is killed, and
    // leaves no package half installed.
    system.write("var/tmp/on-build", "false")?;
    system.fails("make install", "Linux 6.18.5-current-sunxi has no driver")?;
    system.write("var/tmp/on-build", "kill -KILL 0")?;
    system.fails("setsid --fork --wait make install", "building for Linux")?;
    assert_eq!(
        system.run("rm /var/tmp/on-build; dpkg --audit | grep hd44780 || :")?,
        ""
    );

    // The newer kernel, which waits for the next reboot, gets the module too.
    system.run("make install")?;
    let both = "6.18.5-current-sunxi 1\n6.18.6-current-sunxi 1\n";
    assert_eq!(system.modules()?, both);
    system.server.take_requests();
    let said = system.run("make install")?;
    assert!(
        !said.contains("building") && !said.contains("Unpacking"),
        "{said}"
    );
    assert_eq!(system.server.take_requests(), [""; 0]);

    // New source under the same version is installed, even after dpkg was stopped half-way.
    system.run("make deb; dpkg --unpack target/packages/*.deb; echo // >>src/driver.rs")?;
    system.run(
        "make install KERNELS=6.18.5-other; cmp src/driver.rs /usr/src/hd44780-rs-*/src/driver.rs",
    )?;
    assert_eq!(system.modules()?, "6.18.5-other 1\n");
    // Later upgrades also build for the flavour of the kernel that `KERNELS` has named.
    system.publish_kernel("debian 6.18.7-other later 1")?;
    system.run("apt-get install --yes linux-image-later linux-headers-later")?;
    assert!(system.modules()?.contains("6.18.7-other 1\n"));

    // `apt-get autoremove` leaves the headers that `make install` has added. The user can mark such
    // headers as manually installed, so that `make uninstall` leaves them too.
    system.publish_kernel("debian 6.18.8-other 6.18.8-other 1")?;
    system
        .run("apt-get install --yes linux-image-6.18.8-other; make install KERNELS=6.18.8-other")?;
    system.run("apt-get autoremove --yes; dpkg --status linux-headers-current-sunxi")?;
    system.run("apt-mark manual linux-headers-6.18.8-other")?;

    // The user installs a package that depends on headers which `make install` has added, so `make
    // uninstall` must leave those headers.
    system.run(
        "mkdir -p mine/DEBIAN; printf '%s\\n' 'Package: mine' 'Version: 1' 'Architecture: all' \
        'Depends: linux-headers-6.18.5-other' >mine/DEBIAN/control; dpkg-deb --build mine; dpkg --install mine.deb",
    )?;
    // While apt cannot say what else a purge would remove, none of those headers is purged.
    let no_plan = "case $* in --simulate*purge*) exit 100 ;; esac; exec /usr/bin/apt-get \"$@\"";
    system.fake_program("usr/sbin/apt-get", no_plan)?;
    system.fails(
        "PATH=/usr/sbin:$PATH make uninstall",
        "apt cannot tell what",
    )?;
    system.run("rm /usr/sbin/apt-get; make uninstall; make uninstall; dpkg --status mine")?;
    assert_eq!(system.modules()?, "");
    let headers = system.run("ls /usr/src | grep linux-headers")?;
    assert_eq!(
        headers,
        "linux-headers-6.18.5-other\nlinux-headers-6.18.6-current-sunxi\nlinux-headers-6.18.7-other\n\
        linux-headers-6.18.8-other\n"
    );
    Ok(())
}

fn refuses_before_it_fetches(fixture: &Fixture) -> Result<()> {
    let system = System::with_fake_archive(fixture)?;
    system.publish_kernel("debian 6.18.5-board board 1")?;
    system.run("apt-get install --yes linux-image-board linux-headers-board; mkdir /lib/modules/6.18.6-bare")?;
    system.server.take_requests();
    let refuses = |command: &str, wanted: &str| -> Result<()> {
        let said = system.fails(command, wanted)?;
        assert_eq!(
            said.lines()
                .filter(|line| !line.starts_with("make: ***"))
                .count(),
            1,
            "{said}"
        );
        assert_eq!(system.server.take_requests(), [""; 0]);
        Ok(())
    };

    for (release, wanted) in [
        (
            "6.12.47+rpt-rpi-v8",
            "older than 6.18: run 'sudo apt update && sudo apt full-upgrade'",
        ),
        (
            "6.12.57+deb13-arm64",
            "-t trixie-backports linux-image-arm64 linux-headers-arm64",
        ),
        ("6.18.4-board", "is not installed: reboot"),
    ] {
        system.set_running_kernel(release)?;
        refuses("make install", wanted)?;
    }
    system.set_running_kernel("6.18.5-board")?;
    refuses(
        "make install 'KERNELS=6.18;reboot'",
        "KERNELS takes releases",
    )?;
    refuses("make install KSRC=nowhere", "KSRC names no file")?;
    system.fails(
        "make install KERNELS=6.18.6-bare",
        "apt has no headers for Linux 6.18.6-bare",
    )?;
    system.server.take_requests();

    // Debian's rustup conflicts with rustc. Depending on the fields of rustc's package, apt then
    // either finds no way to install it, or plans to remove rustup.
    let pack = |name: &str, field: &str| {
        system.run(&format!(
            "mkdir -p {name}/DEBIAN; printf '%s\\n' 'Package: {name}' 'Version: 1.85' \
            'Architecture: all' '{field}' >{name}/DEBIAN/control; dpkg-deb --build {name} served"
        ))
    };
    pack("rustup", "Conflicts: rustc")?;
    system.run(
        "cp /var/lib/dpkg/status status; sed -i 's/ rustc (= 1.85),//' /var/lib/dpkg/status
        dpkg --install served/rustup_*",
    )?;
    for field in ["Priority: optional", "Important: yes"] {
        pack("rustc", field)?;
        system.renew_lists()?;
        system.fails("make install", "run 'sudo apt remove rustup'")?;
    }
    system.run("cp status /var/lib/dpkg/status; rm served/rust*")?;
    system.renew_lists()?;

    // An incomplete checkout gives no package.
    for path in [
        "packaging/hd44780-rs.rules",
        "packaging/dkms/hook",
        "src",
        "python",
    ] {
        system.fails(&format!("mv {path} away; make deb"), "No such file")?;
        system.run(&format!("mv away {path}; test ! -e target"))?;
    }

    system.fake_program(
        "usr/bin/df",
        "printf 'title\\ndisk 9000000 8692800 307200\\n'",
    )?;
    refuses("make install", "has 300 MB free, and 400 MB are needed")?;
    system.run("sed -i /GPIOLIB/d /lib/modules/6.18.5-board/build/include/config/auto.conf")?;
    refuses("make install", "built without CONFIG_GPIOLIB")?;
    system.write("usr/lib/os-release", "ID=raspbian\nVERSION_ID=\"12\"\n")?;
    // The new version is longer than the old one on purpose. apt would keep its cache if the status
    // file changed within the same second and kept its size.
    system.run("sed -i 's/rustc (= 1.85)/rustc (= 1.63.0)/' /var/lib/dpkg/status")?;
    refuses("make install", "upgrade to Debian 13")?;
    system.fake_program("usr/bin/id", "echo 1000")?;
    refuses("make install", "run 'sudo make install'")?;
    refuses(
        "rm /usr/bin/apt-get; make install",
        "'sudo make modules_install' instead",
    )?;
    refuses(
        "rm /usr/bin/dtc; make deb",
        "install the package device-tree-compiler",
    )?;
    assert!(!system.root.join("var/lib/hd44780-rs-installed").exists());
    Ok(())
}
