//! Tests the DKMS package that `cargo xtask package` makes. The package builds the module for two
//! real kernels, and each module then has to work in a guest.

use crate::{
    scenarios,
    support::{
        debs::{install_own_headers, packages},
        fixture::{board, compare, Fixture},
        system::System,
    },
    Suite,
};
use anyhow::Result;
use std::path::Path;
use xshell::{cmd, Shell};
use xtask::{
    machine::{rig::Rig, target::Target},
    supply::{
        arch::Arch,
        cache,
        debian::Archive,
        kernel::{Kernel, DEFAULT_ARM_SERIES},
        toolbox::{output, Toolbox},
    },
    verbs::package::SERIES,
};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Slow: serves_two_kernels);
}

fn rig(kernel: &str, arch: Arch) -> Result<Rig> {
    let kernel = kernel.to_owned();
    Rig::prepare_for(
        &Target {
            kernel,
            ..Target::default()
        },
        arch,
    )
}

/// Installs Debian's headers for `kernel` into the system at `root`. They are split over three
/// packages.
fn install_debians_headers(toolbox: &Toolbox, kernel: &Kernel, root: &Path) -> Result<()> {
    let release = &kernel.release;
    let abi = release.rsplit_once('-').unwrap().0;
    let doing = format!("Fetching the headers of Linux {release}");
    let dir = cache::entry("headers", &[release], &doing, |dir| {
        let wanted = [
            format!("linux-headers-{release}"),
            format!("linux-headers-{abi}-common"),
            format!("linux-kbuild-{abi}:amd64"),
        ];
        Archive::open_for(toolbox, dir, kernel.arch)?.unpack(&wanted, dir)
    })?;
    let sh = Shell::new()?;
    output(cmd!(sh, "cp --archive --link --force {dir}/usr {root}"))?;
    // The x86-64 package's modpost refuses every 32-bit module that has a table of compatibles.
    let modpost = root.join(format!("usr/lib/linux-kbuild-{abi}/scripts/mod/modpost"));
    sh.remove_path(&modpost)?;
    Ok(sh.copy_file(kernel.tree.join("scripts/mod/modpost"), modpost)?)
}

fn serves_two_kernels(fixture: &Fixture) -> Result<()> {
    let system = System::with_fake_archive(fixture)?;
    let (root, toolbox, sh) = (&system.root, &fixture.rig.toolbox, &system.sh);

    // The first kernel has no Rust. The second is Debian's, which has Rust, but whose headers lack
    // the crates' metadata.
    let rigs = [
        rig("6.18", Arch::Arm64)?,
        rig(DEFAULT_ARM_SERIES, Arch::Arm)?,
    ];
    let [plain, debians] = [&rigs[0].kernel, &rigs[1].kernel];
    assert_eq!(
        (plain.option("RUST"), plain.option("MODVERSIONS")),
        (None, Some("y"))
    );
    install_own_headers(plain, root)?;
    install_debians_headers(toolbox, debians, root)?;
    // Armbian's kernels have `CONFIG_FRAME_POINTER`, which gives gcc flags that libclang does not
    // know.
    system.run(&format!(
        "sed -i '$ a CONFIG_FRAME_POINTER=y' /lib/modules/{}/build/include/config/auto.conf",
        debians.release
    ))?;

    // As in a chroot, neither kernel is like the running one, so the package builds for both. No
    // kernel source can be fetched here, so the build uses the crates that the package brings.
    packages(&sh.current_dir())?;
    let crates = system.keep_crates()?;
    let said = system
        .run("ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu- dpkg --install hd44780-rs-dkms_*.deb")?;
    let logs = system.run("tail -n 50 /var/log/hd44780* || :")?;
    assert!(!said.contains("skipping"), "{said}{logs}");
    for series in SERIES {
        system.run(&format!(
            "test -s /usr/share/hd44780-rs-dkms/crates/linux-{series}.tar.xz"
        ))?;
    }

    for rig in &rigs {
        assert!(crates.join(&rig.kernel.release).exists());
        let module = format!(
            "/lib/modules/{}/updates/dkms/hd44780_rs.ko*",
            rig.kernel.release
        );
        let symbols = system.run(&format!("xz -dcf {module} >built.ko; llvm-nm built.ko"))?;
        let foreign = |line: &&str| {
            line.contains(" U _R") || line.contains(" U rust_") || line.contains("ksymtab")
        };
        assert_eq!(
            symbols.lines().find(foreign),
            None,
            "it imports only C, and exports nothing"
        );
        let built = sh.read_binary_file("built.ko")?;
        assert!(built.len() < 300_000, "{} bytes", built.len());

        let mut boot = rig.plan(board("16x2"));
        boot.files.push(("built.ko".into(), built));
        let mut guest = rig.boot(&boot)?;
        guest.sh("insmod /built.ko && echo Hello >/dev/lcd")?;
        compare(&guest.circuit.panels[0], &["Hello"])?;
        guest.check_kernel()?;
    }
    Ok(())
}
