//! Collects Debian's own programs for a guest that starts from a snapshot.
//!
//! Whole packages would make the kernel boot anew each time, so a guest gets only the files that
//! these programs load.

use crate::support::{fixture::Fixture, scratch::scratch};
use anyhow::{Context, Result};
use elf::{abi::DT_NEEDED, endian::AnyEndian, ElfBytes};
use std::{collections::BTreeMap, fs, path::Path};
use xtask::{
    project_root,
    supply::{packages, toolbox::output, userland::GuestFile},
};

/// The guest's folder for the programs. BusyBox's shell prefers its own applets to programs on the
/// path, so a script runs a program that BusyBox has too by its full path.
pub const FOLDER: &str = "/usr/local/bin";

const PACKAGES: [&str; 7] = [
    "bash",
    "coreutils",
    "dash",
    "lcdproc",
    "ncurses-base",
    "ncurses-bin",
    "procps",
];

/// The folders in which the packages keep their programs, their libraries and LCDd's drivers.
const SEARCHED: [&str; 4] = [
    "usr/bin",
    "usr/sbin",
    "usr/lib/aarch64-linux-gnu",
    "usr/lib/aarch64-linux-gnu/lcdproc",
];

const TERMINFO: &str = "usr/share/terminfo";

/// Returns the files of `programs` and of their libraries, and the terminfo entries of this project
/// and of Debian's usual terminals.
pub fn files(fixture: &Fixture, programs: &[&str]) -> Result<Vec<GuestFile>> {
    let names = PACKAGES.map(String::from);
    let root = packages::unpacked(&fixture.rig.toolbox, fixture.rig.kernel.arch, &names)?;
    let mut files = BTreeMap::new();
    for program in programs {
        add_with_libraries(&root, program, &FOLDER[1..], &mut files)?;
    }
    for entry in ["l/linux", "x/xterm-256color"] {
        let path = format!("{TERMINFO}/{entry}");
        files.insert(path.clone(), fs::read(root.join(path))?);
    }

    let (_dir, sh) = scratch()?;
    let source = project_root().join("packaging/hd44780-rs.terminfo");
    sh.copy_file(source, "source")?;
    output(fixture.rig.toolbox.cmd(&sh, "tic").args(["-o.", "source"]))?;
    let compiled = sh.read_binary_file("h/hd44780-rs")?;
    files.insert(format!("{TERMINFO}/h/hd44780-rs"), compiled);
    Ok(files.into_iter().collect())
}

/// Adds the program or library `name`, from the packages at `root`, to `files` in the guest's
/// `folder`. Also adds every library that it needs.
fn add_with_libraries(
    root: &Path,
    name: &str,
    folder: &str,
    files: &mut BTreeMap<String, Vec<u8>>,
) -> Result<()> {
    let path = format!("{folder}/{name}");
    if files.contains_key(&path) {
        return Ok(());
    }
    let read = |folder: &&str| fs::read(root.join(folder).join(name)).ok();
    let data = SEARCHED.iter().find_map(read);
    let data = data.with_context(|| format!("the packages have no {name}"))?;

    let elf = ElfBytes::<AnyEndian>::minimal_parse(&data)?.find_common_data()?;
    let strings = elf.dynsyms_strs.context("not linked dynamically")?;
    for entry in elf.dynamic.into_iter().flatten() {
        if entry.d_tag == DT_NEEDED {
            let library = strings.get(entry.d_val().try_into()?)?;
            add_with_libraries(root, library, "usr/lib", files)?;
        }
    }
    files.insert(path, data);
    Ok(())
}
