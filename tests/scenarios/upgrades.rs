//! Tests the DKMS package under apt and dpkg, while fake kernels are installed and upgraded.

mod packages;

use crate::{
    scenarios,
    support::{fixture::Fixture, system::System},
    Suite,
};
use anyhow::Result;
use xtask::verbs::package::VERSION;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Slow: the_module_follows_the_kernel, the_crates_are_fetched_once, a_small_board_gets_swap);
    packages::add(suite);
}

const INSTALL: &str = "apt-get install --yes ./target/packages/*.deb";
const BUILD_FOR: &str = "/usr/lib/hd44780-rs-dkms/build-for";

/// Installs or upgrades the image and the headers of a fake kernel, and returns what apt printed.
/// `words` are the arguments for `tests/data/fake-kernel`.
fn install_kernel(system: &System, words: &str) -> Result<String> {
    system.publish_kernel(words)?;
    let name = words.split(' ').nth(2).unwrap();
    system.run(&format!(
        "apt-get install --yes linux-image-{name} linux-headers-{name}"
    ))
}

/// Returns a system that runs a fake Linux 6.18.5 and has the DKMS package, but has built no module
/// yet.
fn system_with_the_package(fixture: &Fixture) -> Result<System> {
    let system = System::with_fake_archive(fixture)?;
    system.set_running_kernel("6.18.5-board")?;
    install_kernel(&system, "debian 6.18.5-board board 6.18.5-1")?;
    system.run(&format!("make deb; HD44780_RS_BUILD_LATER=y {INSTALL}"))?;
    Ok(system)
}

fn the_module_follows_the_kernel(fixture: &Fixture) -> Result<()> {
    let system = System::with_fake_archive(fixture)?;
    system.set_running_kernel("6.18.9+rpt-rpi-v8")?;
    install_kernel(&system, "debian 6.18.1+rpt-rpi-v8 spare 1")?;
    install_kernel(&system, "debian 6.18.9+rpt-rpi-2712 pi5 1")?;

    // A first install fails if no kernel gets the module, but does not block apt for good.
    system.run("make deb")?;
    system.fails(INSTALL, "no kernel has got the module")?;
    system.run("dpkg --configure --pending; test -z \"$(dpkg --audit | grep hd44780)\"")?;

    // The module is built only for kernels of the running kernel's flavour.
    install_kernel(&system, "debian 6.18.9+rpt-rpi-v8 running 1")?;
    let said = install_kernel(&system, "debian 6.18.10+rpt-rpi-2712 next-pi5 1")?;
    assert!(!said.contains("building"), "{said}");

    // A folder that a removed kernel has left behind does not count as a kernel. The kernel's hook
    // also has lcdctl restore any overlays that were lost.
    system.write("usr/lib/modules/6.18.11+rpt-rpi-v8/modules.dep", "")?;
    let restore = "usr/lib/hd44780-rs-dkms/lcdctl/restore-overlays";
    system.fake_program(restore, "echo overlays are back")?;
    let said = install_kernel(&system, "debian 6.18.10+rpt-rpi-v8 next 1")?;
    assert!(
        said.contains("overlays are back") && !said.contains("skipping"),
        "{said}"
    );
    assert_eq!(
        system.modules()?,
        "6.18.10+rpt-rpi-v8 1\n6.18.9+rpt-rpi-v8 1\n"
    );

    // A kernel's installation succeeds even if the module cannot be built for that kernel.
    let said = install_kernel(&system, "debian 6.12.1+rpt-rpi-v8 old 1")?;
    let wanted = "skipping Linux 6.12.1+rpt-rpi-v8: Linux 6.12.1 is too old";
    assert!(said.contains(wanted), "{said}");
    system.write("var/tmp/on-build", "false")?;
    let said = install_kernel(&system, "debian 6.18.10+rpt-rpi-v8 next 2")?;
    assert!(
        said.contains("the build has failed, see /var/log/"),
        "{said}"
    );
    assert_eq!(system.modules()?, "6.18.9+rpt-rpi-v8 1\n");
    system.run("rm /var/tmp/on-build; dpkg --purge hd44780-rs-dkms")?;

    // Armbian's headers are installed together with the DKMS package here. They are usable only
    // once dpkg has configured them, and an upgrade of them may keep the release's name.
    system.set_running_kernel("6.18.9-current-sunxi")?;
    system.publish_kernel("armbian 6.18.9-current-sunxi current-sunxi 1")?;
    system.run(&format!("{INSTALL} linux-headers-current-sunxi"))?;
    assert_eq!(system.modules()?, "6.18.9-current-sunxi 1\n");
    install_kernel(&system, "armbian 6.18.9-current-sunxi current-sunxi 2")?;
    assert_eq!(system.modules()?, "6.18.9-current-sunxi 2\n");
    system.publish_kernel("armbian 6.18.9-current-sunxi current-sunxi 3")?;
    system.run("dpkg --install served/linux-headers-current-sunxi_3.deb")?;
    assert_eq!(system.modules()?, "6.18.9-current-sunxi 3\n");
    install_kernel(&system, "armbian 6.18.20-current-sunxi current-sunxi 4")?;
    assert!(system.modules()?.contains("6.18.20-current-sunxi 4\n"));

    // The hooks stay behind when the package is removed, and then do nothing.
    system.run("dpkg --remove hd44780-rs-dkms")?;
    install_kernel(&system, "debian 6.18.21-current-sunxi last 1")?;
    let left = system.run("find /lib/modules/ /var/lib/dkms -name 'hd44780?rs*'")?;
    assert_eq!(left, "");
    Ok(())
}

/// Returns a script that packs a fake source of Linux 6.18.`sublevel` into `tarball`. The source's
/// `rust/kernel/lib.rs` contains only `mark`.
fn pack_source(sublevel: u32, mark: &str, tarball: &str) -> String {
    format!(
        "mkdir -p linux/rust/kernel linux/init linux/drivers $(dirname {tarball})
        printf 'VERSION = 6\\nPATCHLEVEL = 18\\nSUBLEVEL = {sublevel}\\n' >linux/Makefile
        touch linux/init/Kconfig linux/drivers/big.c; echo {mark} >linux/rust/kernel/lib.rs
        tar -caf {tarball} linux"
    )
}

/// Adds a package such as `linux-source-6.18` to the archive, with `tarball` below its `/usr/src`.
fn publish_source(system: &System, package: &str, version: &str, tarball: &str) -> Result<()> {
    let sublevel = version.split(['.', '-']).nth(2).unwrap().parse()?;
    let pack = pack_source(sublevel, package, &format!("deb/usr/src/{tarball}"));
    system.run(&format!(
        "rm -rf deb; mkdir -p deb/DEBIAN; {pack}
        printf '%s\\n' 'Package: {package}' 'Version: {version}' 'Architecture: all' >deb/DEBIAN/control
        dpkg-deb --build deb served/{package}_{sublevel}.deb"
    ))?;
    system.renew_lists()
}

fn the_crates_are_fetched_once(fixture: &Fixture) -> Result<()> {
    let system = system_with_the_package(fixture)?;
    let kept = || {
        system.run(
            "cd /var/lib/hd44780-rs-dkms; test ! -e download; for file in $(ls crates); do
            tar -tf crates/$file | grep drivers || :; echo $file $(tar -xOf crates/$file linux/rust/kernel/lib.rs); done",
        )
    };
    let start_anew = || {
        system.run(&format!(
            "rm -f /var/lib/hd44780-rs-dkms/*/*; {BUILD_FOR} 6.18.5-board"
        ))
    };

    // The last resort is a source package of another release, here Ubuntu's. It is taken because
    // kernel.org's tarball does not match its checksum.
    let ubuntus = "linux-source-6.18.0/linux-source-6.18.0.tar.bz2";
    publish_source(&system, "linux-source-6.18.0", "6.18.0-14.14", ubuntus)?;
    let publish_upstream = |sublevel| {
        let pack = pack_source(
            sublevel,
            "upstream",
            &format!("served/v6.x/linux-6.18.{sublevel}.tar.xz"),
        );
        system.run(&format!(
            "{pack}; cd served/v6.x; sha256sum linux-* >sha256sums.asc"
        ))
    };
    publish_upstream(5)?;
    system.run(&pack_source(
        5,
        "tampered",
        "served/v6.x/linux-6.18.5.tar.xz",
    ))?;
    let said = start_anew()?;
    assert!(said.contains("does not match its checksum"), "{said}");
    assert_eq!(kept()?, "linux-6.18.0.tar.xz linux-source-6.18.0\n");

    // kernel.org's tarball of the exact release is preferred to a package of another release. The
    // distribution's package of the exact release is preferred to both.
    publish_upstream(5)?;
    start_anew()?;
    assert_eq!(kept()?, "linux-6.18.5.tar.xz upstream\n");
    for version in ["1:6.18.5-1+rpt1", "1:6.18.7-1+rpt1"] {
        publish_source(
            &system,
            "linux-source-6.18",
            version,
            "linux-source-6.18.tar.xz",
        )?;
    }
    start_anew()?;
    assert_eq!(kept()?, "linux-6.18.5.tar.xz linux-source-6.18\n");
    assert_eq!(system.server.take_requests(), ["linux-source-6.18_5.deb"]);

    // An upgrade of the kernel fetches no source as long as the kept crates compile.
    install_kernel(&system, "debian 6.18.6-board six 1")?;
    let requests = system.server.take_requests().concat();
    assert!(
        !requests.contains("source") && !requests.contains("sums"),
        "{requests}"
    );

    // A killed compiler is not the fault of the kept crates, so the build neither fetches others
    // nor tries again.
    system.write(
        "var/tmp/on-build",
        "echo try >>/var/tmp/tries; kill -KILL $$",
    )?;
    let said = install_kernel(&system, "debian 6.18.7-board seven 0")?;
    assert!(
        said.contains("skipping Linux 6.18.7-board: the compiler was killed, or ran out of memory"),
        "{said}"
    );
    assert_eq!(system.run("cat /var/tmp/tries")?, "try\n");
    assert_eq!(kept()?, "linux-6.18.5.tar.xz linux-source-6.18\n");

    // If the kept crates do not compile, the upgrade fetches those of the kernel's own release,
    // although apt's lock is held meanwhile.
    let wants_its_own = "test -e /var/lib/hd44780-rs-dkms/crates/linux-6.18.7.tar.xz";
    system.write("var/tmp/on-build", wants_its_own)?;
    install_kernel(&system, "debian 6.18.7-board seven 1")?;
    assert_eq!(
        system.modules()?,
        "6.18.5-board 6.18.5-1\n6.18.6-board 1\n6.18.7-board 1\n"
    );

    // A kept source that was truncated is fetched again, and only the eight newest sources are
    // kept.
    system.run(&format!(
        "cd /var/lib/hd44780-rs-dkms; truncate --size=-20 crates/*; rm kernels/*
        for old in $(seq 9); do xz </dev/null >crates/linux-6.$old.0.tar.xz; done
        {BUILD_FOR} 6.18.7-board; xz --test crates/*; test $(ls crates | wc -l) = 8"
    ))?;
    Ok(())
}

fn a_small_board_gets_swap(fixture: &Fixture) -> Result<()> {
    let system = system_with_the_package(fixture)?;
    let (build, swap) = (
        format!("{BUILD_FOR} 6.18.5-board"),
        "/var/lib/hd44780-rs-dkms/swap",
    );
    let events = || {
        system.run(&format!(
            "test ! -e {swap}; cat /var/tmp/events; rm /var/tmp/events"
        ))
    };
    let note_size = "echo on $(($(stat -c %s $1) >> 20)) $(stat -c %a $1) >>/var/tmp/events";
    system.fake_program("usr/sbin/swapoff", "echo off >>/var/tmp/events")?;

    // The free memory is only just enough for the build, so the package wants swap for a margin.
    // Swap in zram does not count.
    system.set_memory(750, "/dev/zram0 partition 524284 0 100\n")?;
    system.fake_program("usr/sbin/swapon", "false")?;
    let said = system.fails(&build, "a swap file does not work here: add 300 MB of swap")?;
    assert!(!said.contains("building"), "{said}");
    assert_eq!(events()?, "off\n");

    system.fake_program("usr/sbin/swapon", note_size)?;
    let min_ttl = "/sys/kernel/mm/lru_gen/min_ttl_ms";
    let note_min_ttl = format!("echo min_ttl $(cat {min_ttl}) >>/var/tmp/events");
    system.write("var/tmp/on-build", &format!("{note_min_ttl}; false"))?;
    // The system has no sysfs, so `min_ttl_ms` is a plain file.
    let as_on_a_pi = format!("mkdir -p $(dirname {min_ttl}); echo 1000 >{min_ttl}");
    system.fails(
        &format!("{as_on_a_pi}; {build} || {{ {note_min_ttl}; false; }}"),
        "the build has failed",
    )?;
    assert_eq!(events()?, "on 300 600\nmin_ttl 0\noff\nmin_ttl 1000\n");

    system.set_memory(400, "/var/swap file 524284 0 -2\n")?;
    system.write("var/tmp/on-build", "echo build >>/var/tmp/events")?;
    system.run(&build)?;
    assert_eq!(events()?, "build\n");

    // A plain `make` adds no swap. It reports the lack of memory before it compiles anything.
    system.set_memory(300, "")?;
    let headers = "/lib/modules/6.18.5-board/build";
    let make = format!(
        "rm {headers}/rust/*; printf 'CONFIG_%s=y\\n' CC_IS_GCC ARM64 >>{headers}/include/config/auto.conf
        cd /usr/src/hd44780-rs-*; make"
    );
    system.fails(&make, "the build needs 450 MB more memory or swap")?;

    // If an earlier build has kept its results, the package adds no swap at first, but does so for
    // a step that needs it. `make-module` is replaced here by a script that runs only such a step.
    system.run("mkdir -p /var/lib/hd44780-rs-dkms/compiled/steps")?;
    let step = "mkdir -p $CRATES/tree; echo build >>/var/tmp/events
        sh build-system/self-contained/reuse 1 false --emit=dep-info=core.d --emit=obj=rust/core.o";
    system.write(
        &format!("usr/src/hd44780-rs-{VERSION}/build-system/make-module"),
        step,
    )?;
    let build = format!("rm /var/lib/hd44780-rs-dkms/kernels/*; {build}");
    system.fails(&build, "so 750 MB of the disk serve as swap")?;
    let events = events()?;
    assert!(events.starts_with("build\non 750 600\n") && events.ends_with("off\n"));
    Ok(())
}
