//! Tests `make`, with which users build the module from its source.

mod reuse;

use crate::{
    scenarios,
    support::{fixture::Fixture, scratch::scratch},
    Suite,
};
use anyhow::Result;
use std::fs;
use tempfile::TempDir;
use xshell::Shell;
use xtask::supply::{checkout, kernel::Kernel, toolbox::output};

pub fn add(suite: &mut Suite) {
    reuse::add(suite);
    scenarios!(suite, Slow: in_tree_and_as_a_module_on_a_minimal_kernel);
    scenarios!(suite, Project: one_line_says_what_to_do, the_best_source_is_taken, ubuntus_compilers_are_found);
    scenarios!(suite, Project: only_the_ends_of_a_tarball_are_unpacked);
}

/// Returns a scratch folder with the module's source as a fresh clone has it, and a shell in that
/// folder.
fn checkout() -> Result<(TempDir, Shell)> {
    let (dir, sh) = scratch()?;
    checkout::sources()?
        .into_iter()
        .try_for_each(|(path, data)| sh.write_file(path, data))?;
    Ok((dir, sh))
}

/// Runs `make` for `kernel` with the arguments `words`, in the folder of `sh`. Returns its output.
fn make(kernel: &Kernel, sh: &Shell, words: &[&str]) -> Result<String> {
    let make = kernel
        .make(sh, &sh.current_dir())
        .arg(format!("KDIR={}", kernel.tree.display()));
    output(make.args(words))
}

/// Builds the driver into a kernel that has none of the optional subsystems. Then builds it as a
/// module for that kernel, with `make`, `make modules_install` and `make clean`.
fn in_tree_and_as_a_module_on_a_minimal_kernel(fixture: &Fixture) -> Result<()> {
    let kernel = Kernel::minimal(&fixture.rig.toolbox)?;
    for option in [
        "PWM",
        "BACKLIGHT_CLASS_DEVICE",
        "REGULATOR",
        "PM",
        "I2C",
        "IIO",
    ] {
        assert_eq!(kernel.option(option), None, "{option}");
    }
    assert!(fs::read_to_string(kernel.tree.join("System.map"))?.contains("hd44780_rs_init"));

    let ((_dir, sh), (root, _)) = (checkout()?, scratch()?);
    let files = || output(sh.cmd("sh").args(["-c", "find . -type f | sort"]));
    let before = files()?;

    // modpost checks that the module needs nothing that this kernel lacks.
    make(&kernel, &sh, &["KRUSTFLAGS=-Dwarnings"])?;
    assert!(sh.path_exists("hd44780_rs.ko"));

    let prefix = format!("INSTALL_MOD_PATH={}", root.path().display());
    make(&kernel, &sh, &["modules_install", &prefix])?;
    let installed = format!("lib/modules/{}/updates/hd44780_rs.ko", kernel.release);
    assert!(root.path().join(installed).exists());

    make(&kernel, &sh, &["clean"])?;
    assert_eq!(files()?, before);
    Ok(())
}

/// Writes fake headers of Linux `version` into the folder `tree`, with only the files that the
/// build's checks read. `options` lists the enabled options, without `CONFIG_` and with spaces
/// between them.
fn fake_headers(sh: &Shell, version: [u32; 3], options: &str) -> Result<()> {
    let numbers = ["MAJOR", "PATCHLEVEL", "SUBLEVEL"].iter().zip(version);
    let numbers = numbers.map(|(name, n)| format!("#define LINUX_VERSION_{name} {n}\n"));
    sh.write_file(
        "tree/include/generated/uapi/linux/version.h",
        numbers.collect::<String>(),
    )?;
    let options = options
        .split(' ')
        .map(|option| format!("CONFIG_{option}=y\n"));
    sh.write_file("tree/include/config/auto.conf", options.collect::<String>())?;
    for name in ["autoconf.h", "utsrelease.h"] {
        sh.write_file(format!("tree/include/generated/{name}"), "")?;
    }
    Ok(sh.write_file(
        "tree/Makefile",
        "CC = $(CROSS_COMPILE)gcc\ninclude $(M)/Kbuild\n",
    )?)
}

/// Writes a fake kernel source of the given version into `dir`. Its `rust/kernel/lib.rs` contains
/// only `mark`, by which a test can tell which source was taken.
fn fake_source(sh: &Shell, dir: &str, [major, minor, patch]: [u32; 3], mark: &str) -> Result<()> {
    let makefile = format!("VERSION = {major}\nPATCHLEVEL = {minor}\nSUBLEVEL = {patch}\n");
    sh.write_file(format!("{dir}/Makefile"), makefile)?;
    sh.write_file(format!("{dir}/init/Kconfig"), "")?;
    Ok(sh.write_file(format!("{dir}/rust/kernel/lib.rs"), mark)?)
}

fn one_line_says_what_to_do(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = checkout()?;
    let complains = |variables: &[&str], wanted: &str| -> Result<()> {
        let make = fixture
            .rig
            .toolbox
            .cmd(&sh, "make")
            .arg("KDIR=tree")
            .args(variables);
        let make = make.ignore_status().output()?;
        let said = String::from_utf8(make.stderr)?;
        let said: Vec<_> = said
            .lines()
            .filter(|line| !line.starts_with("make: ***"))
            .collect();
        assert!(
            !make.status.success() && said.len() == 1 && said[0].contains(wanted),
            "{wanted}: {said:?}"
        );
        Ok(())
    };
    complains(&[], "not a prepared kernel tree: install the headers")?;

    let good = "MODULES GPIOLIB CC_IS_GCC ARM64";
    for (version, options, wanted) in [
        ([6, 12, 47], good, "Linux 6.12.47 is too old"),
        ([6, 18, 1], "GPIOLIB", "without CONFIG_MODULES"),
        ([6, 18, 1], "MODULES GPIOLIB ARM64", "not built by gcc"),
        (
            [6, 18, 1],
            "MODULES GPIOLIB CC_IS_GCC MIPS",
            "is not for arm64",
        ),
        (
            [6, 18, 1],
            &format!("{good} CPU_BIG_ENDIAN"),
            "is not for arm64",
        ),
        (
            [6, 18, 1],
            &format!("{good} RANDSTRUCT"),
            "CONFIG_RANDSTRUCT",
        ),
        ([6, 18, 1], &format!("{good} CFI"), "CONFIG_CFI"),
        // A future series of Linux passes the checks of the headers, and lacks only its source.
        ([10, 0, 0], good, "install linux-source-10.0, or set KSRC"),
        ([6, 18, 1], good, "install linux-source-6.18, or set KSRC"),
    ] {
        fake_headers(&sh, version, options)?;
        complains(&[], wanted)?;
    }

    fake_source(&sh, "right", [6, 18, 9], "")?;
    fake_source(&sh, "wrong", [7, 2, 0], "")?;
    sh.write_file("src/inputs", "")?;
    output(sh.cmd("mkdir").args(["--mode=777", "open"]))?;
    sh.write_file("old", "echo rustc 1.63.0")?;
    for (variables, wanted) in [
        (
            &["RUSTC=nosuch"][..],
            "nosuch is missing: install the package rustc",
        ),
        (&["RUSTC=sh old"], "1.63.0 is too old: install 1.85"),
        (&["BINDGEN=nosuch"], "install the package bindgen"),
        (&["RUST_LIB_SRC=nowhere"], "install the package rust-src"),
        (&["KSRC=src"], "src is damaged, or lacks rust/"),
        (
            &["KSRC=wrong"],
            "wrong is Linux 7.2.0: set KSRC to the source of Linux 6.18",
        ),
        (
            &["KSRC=right", "CROSS_COMPILE=nosuch-"],
            "nosuch-gcc is missing",
        ),
        (&["KSRC=right", "CRATES=src"], "has other files in it"),
        (&["KSRC=right", "CRATES=open"], "another user can write to"),
    ] {
        complains(variables, wanted)?;
    }

    for folder in ["my driver", "a:b", "100%"] {
        for file in [
            "Makefile",
            "build-system/make-module",
            "build-system/common.sh",
            "build-system/distributions.sh",
            "build-system/headers.sh",
        ] {
            sh.write_file(format!("{folder}/{file}"), sh.read_file(file)?)?;
        }
        complains(&["-sC", folder, "KDIR=../tree"], "move this folder")?;
    }
    Ok(())
}

fn the_best_source_is_taken(fixture: &Fixture) -> Result<()> {
    let (dir, sh) = checkout()?;
    let system = fixture.rig.toolbox.fork(&dir.path().join("root"))?;
    let run = |script: &str| output(system.cmd(&sh, "sh").args(["-ec", script]));
    let install = |patch, mark, tarball: &str| {
        fake_source(&sh, "linux", [6, 18, patch], mark)?;
        run(&format!(
            "mkdir -p $(dirname {tarball}); tar -caf {tarball} linux"
        ))
    };
    let taken = |variables| {
        run(&format!(
            "KDIR=tree {variables} sh build-system/self-contained/find-source out; cat out/rust/kernel/lib.rs"
        ))
    };
    fake_headers(&sh, [6, 18, 34], "MODULES")?;
    let installed = "/usr/src/linux-source-6.18.tar.xz";

    install(5, "of the series", installed)?;
    assert_eq!(taken("")?, "of the series");
    install(
        15,
        "packaged",
        "/usr/share/hd44780-rs-dkms/crates/linux-6.18.tar.xz",
    )?;
    assert_eq!(taken("")?, "packaged");
    let kept = |patch| format!("/var/lib/hd44780-rs-dkms/crates/linux-6.18.{patch}.tar.xz");
    install(9, "kept long ago", &kept(9))?;
    install(30, "kept", &kept(30))?;
    assert_eq!(taken("")?, "kept");
    install(34, "Ubuntu's", "/usr/src/linux-source-6.18.0.tar.bz2")?;
    assert_eq!(taken("")?, "Ubuntu's");
    install(34, "matching", installed)?;
    assert_eq!(taken("")?, "matching");

    install(1, "a tarball", "mine.tar.xz")?;
    assert_eq!(taken("KSRC=mine.tar.xz")?, "a tarball");
    fake_source(&sh, "mine", [0; 3], "only the crates")?;
    sh.remove_path("mine/Makefile")?;
    assert_eq!(taken("KSRC=mine")?, "only the crates");

    // A copy that fails part of the way, as on a full disk, is not taken.
    let failing_tar = r#"/usr/bin/tar "$@"; [ "$1" != -x ]"#;
    sh.write_file("failing/tar", format!("#!/bin/sh\n{failing_tar}\n"))?;
    run("chmod +x failing/tar")?;
    let refusal = taken("KSRC=mine PATH=$PWD/failing:$PATH").unwrap_err();
    assert!(refusal.to_string().contains("mine is damaged"), "{refusal}");
    Ok(())
}

fn only_the_ends_of_a_tarball_are_unpacked(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = checkout()?;
    let run = |script: &str| output(fixture.rig.toolbox.cmd(&sh, "sh").args(["-ec", script]));
    fake_headers(&sh, [6, 18, 9], "MODULES")?;
    fake_source(&sh, "linux", [6, 18, 9], "whole")?;
    run("cd linux; mkdir scripts virt; touch scripts/generate_rust_target.rs virt/Makefile rust/last
        head -c 4500000 /dev/urandom >drivers; head -c 200000 /dev/zero | tr '\\0' x >rust/long")?;
    let pack = |members: &str| {
        run(&format!(
            "tar -c --sort=name {members} | xz -0 --block-size=100KiB >linux.tar.xz"
        ))
    };
    let take = "KDIR=tree KSRC=linux.tar.xz CRATES=$PWD/kept sh build-system/self-contained/find-source out 2>&1
        diff -r linux/rust out/rust; ls out";
    let parts = "Makefile\ninit\nrust\nscripts\n";
    let unpacked = format!("Unpacking the Rust crates from linux.tar.xz \n{parts}");

    // The middle of the tarball is damaged, to show that it is not read. The second build takes the
    // files that the first has kept, and unpacks nothing.
    pack("linux")?;
    let damage = "echo damage | dd of=linux.tar.xz bs=1 seek=2000000 conv=notrunc";
    assert_eq!(run(&format!("{damage}; {take}"))?, unpacked);
    assert_eq!(run(take)?, parts);

    // A tarball that is not sorted by name is read from start to end, so damage to it is an error.
    pack("linux/rust linux/Makefile linux/drivers linux/init linux/scripts linux/virt")?;
    assert_eq!(run(take)?, unpacked);
    pack("linux/Makefile linux/drivers linux/init linux/rust")?;
    let refusal = run(&format!("truncate --size=-300 linux.tar.xz; {take}")).unwrap_err();
    assert!(refusal.to_string().contains("is damaged"), "{refusal}");
    Ok(())
}

/// Checks that the build finds Rust's tools where Ubuntu puts them. Ubuntu 24.04 has the new
/// compilers under names with a version, and 26.04 has the source of Rust's library outside its
/// sysroot.
fn ubuntus_compilers_are_found(fixture: &Fixture) -> Result<()> {
    let (dir, sh) = checkout()?;
    let system = fixture.rig.toolbox.fork(&dir.path().join("root"))?;
    fake_headers(&sh, [7, 0, 0], "MODULES GPIOLIB CC_IS_GCC ARM64")?;
    let script = r#"cd /usr/bin; mv rustc rustc-1.85; mv bindgen bindgen-0.71
        echo 'echo rustc 1.75.0' >rustc; echo 'echo bindgen 0.66.1' >bindgen; chmod +x rustc bindgen
        rm /usr/lib/rustlib/src/rust; cd - >/dev/null
        make KDIR=tree 2>&1 || :"#;
    let said = output(system.cmd(&sh, "sh").args(["-ec", script]))?;
    // The build looks for the crates last, so this complaint shows that it has found the compilers
    // and the library.
    assert!(said.contains("the headers lack Rust's crates"), "{said}");
    Ok(())
}
