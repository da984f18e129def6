//! Writes the guest's root file system as two cpio archives. The same files always give the same
//! archives, byte for byte.
//!
//! The first archive is the initramfs, which holds what init needs to start, and a user's files.
//! The second is sent to the running guest and holds the rest, such as the driver. That way a
//! snapshot of the booted guest stays valid when the driver changes.

use super::user_files::{self, Item, UserFiles};
use crate::{supply::userland::GuestFile, text::printable_path};
use anyhow::{Context, Result};
use cpio::{newc, NewcBuilder};
use elf::{abi::ET_EXEC, endian::AnyEndian, ElfBytes};
use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    os::unix::{ffi::OsStringExt, fs::MetadataExt},
    path::Path,
};

// File types and permissions, as in the mode of a cpio entry.
const FOLDER: u32 = 0o040_755;
const EXECUTABLE: u32 = 0o100_755;
const LINK: u32 = 0o120_777;

/// The top-level folders that are symbolic links into `/usr`, as Debian's packages expect.
const MERGED: [&str; 3] = ["bin", "lib", "sbin"];

/// The program that interprets the guest's init script.
const SHELL: &str = "bin/busybox";

/// The files that go into the initramfs, because the guest needs them to receive the others.
const EARLY: [&str; 3] = ["init", SHELL, "modules/rig.ko"];

/// A cpio archive that is being written.
struct Archive(BufWriter<File>);

impl Archive {
    fn create(path: &Path) -> Result<Self> {
        Ok(Self(BufWriter::new(File::create(path)?)))
    }

    fn add(&mut self, name: &str, mode: u32, time: u32, data: &[u8]) -> Result<()> {
        let entry = NewcBuilder::new(name).mode(mode).mtime(time);
        let mut entry = entry.write(&mut self.0, data.len().try_into()?);
        entry.write_all(data)?;
        Ok(entry.finish().map(drop)?)
    }

    /// Adds those of `files` that are in [`EARLY`] if `early` is set, and otherwise all the others.
    fn add_files(&mut self, files: &[&GuestFile], early: bool) -> Result<()> {
        let files = files.iter();
        let mut files = files.filter(|(name, _)| EARLY.contains(&name.as_str()) == early);
        files.try_for_each(|(name, data)| self.add(name, EXECUTABLE, 0, data))
    }

    fn finish(self) -> Result<()> {
        Ok(newc::trailer(self.0)?.flush()?)
    }
}

/// Writes the initramfs to `path`: the basic folders, the [`EARLY`] ones of `files`, and the user's
/// files.
pub fn write(path: &Path, files: &[&GuestFile], user_files: &UserFiles) -> Result<()> {
    let mut archive = Archive::create(path)?;
    archive.add("usr", FOLDER, 0, &[])?;
    for name in MERGED {
        let target = format!("usr/{name}");
        archive.add(&target, FOLDER, 0, &[])?;
        archive.add(name, LINK, 0, target.as_bytes())?;
    }
    for name in [
        "dev",
        "etc",
        "modules",
        "proc",
        "run",
        "sys",
        user_files::FOLDER,
    ] {
        archive.add(name, FOLDER, 0, &[])?;
    }
    archive.add("tmp", FOLDER | 0o1777, 0, &[])?;
    archive.add_files(files, true)?;

    // A package's own `bin`, `lib` or `sbin` folder would replace the link into `/usr`, and so hide
    // the files there.
    let items = user_files.items.iter();
    for item in items.filter(|item| !MERGED.contains(&item.name.as_str())) {
        let data = contents(item)
            .with_context(|| format!("cannot read {}", printable_path(&item.path)))?;
        let time = item.metadata.mtime().try_into().unwrap_or(0);
        archive.add(&item.name, item.metadata.mode(), time, &data)?;
    }
    archive.finish()
}

/// Writes the second archive to `path`, with those of `files` that are not in the initramfs. The
/// running guest unpacks it with `cpio`.
pub fn write_rest(path: &Path, files: &[&GuestFile]) -> Result<()> {
    let mut archive = Archive::create(path)?;
    archive.add_files(files, false)?;
    archive.finish()
}

/// Returns the address of the first instruction that init executes. Returns `None` if the shell is
/// position-independent, so that its address is only chosen in the guest.
pub fn init_address(files: &[&GuestFile]) -> Option<u64> {
    let (_, shell) = files.iter().rfind(|(name, _)| name == SHELL)?;
    let header = ElfBytes::<AnyEndian>::minimal_parse(shell).ok()?.ehdr;
    // On 32-bit arm, the lowest bit marks Thumb code and is not part of the address.
    (header.e_type == ET_EXEC).then_some(header.e_entry & !1)
}

/// Returns the data that a cpio archive holds for `item`: a file's contents, a symbolic link's
/// target, or nothing for a folder.
fn contents(item: &Item) -> std::io::Result<Vec<u8>> {
    match item.metadata.file_type() {
        kind if kind.is_file() => fs::read(&item.path),
        kind if kind.is_symlink() => Ok(fs::read_link(&item.path)?.into_os_string().into_vec()),
        _ => Ok(Vec::new()),
    }
}
