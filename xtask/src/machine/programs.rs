//! Finds the programs among a user's files that the guest cannot start.

use super::user_files::{Item, UserFiles, FOLDER};
use crate::{
    supply::{arch::Arch, kernel::Kernel},
    text::{printable, printable_path},
};
use anyhow::{bail, Result};
use elf::{abi, endian::AnyEndian, to_str::e_machine_to_human_str, ElfStream};
use std::{fs::File, os::unix::fs::FileExt, path::Path};

impl UserFiles {
    /// Looks for programs among the copied files that a guest with this `kernel` cannot start.
    ///
    /// Fails if such a program lies directly in the working folder, or is named in `command`. One
    /// further down may never be started, so for the first of those a warning is returned instead.
    pub fn check_programs(&self, kernel: &Kernel, command: &str) -> Result<Option<String>> {
        let mut warning = None;
        for item in self.items.iter().filter(|item| item.metadata.is_file()) {
            let Ok(inside) = Path::new(&item.name).strip_prefix(FOLDER) else {
                continue;
            };
            let Some(why) = self.why_it_cannot_start(item, kernel) else {
                continue;
            };
            let message = format!("{} {why}", printable_path(&item.path));
            let file = inside.file_name().unwrap_or_default();
            let mut words = command.split(|c: char| c.is_whitespace() || "/'\";&|()".contains(c));
            if inside == file || words.any(|word| file == word) {
                bail!(message);
            }
            warning.get_or_insert(message);
        }
        Ok(warning)
    }

    /// Returns why the guest cannot start `item`, as the rest of a sentence that begins with its
    /// name: it is for another processor, or its dynamic loader is missing. Returns `None` if the
    /// guest can start it, or if it is not an ELF file.
    fn why_it_cannot_start(&self, item: &Item, kernel: &Kernel) -> Option<String> {
        let file = File::open(&item.path).ok()?;
        let elf = ElfStream::<AnyEndian, _>::open_stream(&file).ok()?;
        let (arch, machine) = (kernel.arch, elf.ehdr.e_machine);
        let runs = match machine {
            abi::EM_AARCH64 => arch == Arch::Arm64,
            abi::EM_ARM => arch == Arch::Arm || kernel.option("COMPAT").is_some(),
            _ => false,
        };
        if !runs {
            let theirs = match machine {
                abi::EM_X86_64 => "x86-64",
                abi::EM_AARCH64 => "arm64",
                other => e_machine_to_human_str(other).unwrap_or("another processor"),
            };
            let ours = arch.linux();
            return Some(format!("is built for {theirs}, and the guest is {ours}"));
        }

        let segment = elf.segments().iter().find(|s| s.p_type == abi::PT_INTERP)?;
        let mut loader = vec![0; segment.p_filesz.min(4096) as usize];
        file.read_exact_at(&mut loader, segment.p_offset).ok()?;
        let loader = String::from_utf8_lossy(&loader);
        let loader = loader.trim_end_matches('\0');
        let is_loader =
            |item: &Item| Path::new(&item.name).file_name() == Path::new(loader).file_name();
        let libc = if loader.contains("musl") {
            "musl"
        } else {
            "libc6"
        };
        let advice = match (machine, arch) {
            (abi::EM_ARM, Arch::Arm64) => format!("--arch arm --with {libc}"),
            _ => format!("--with {libc}"),
        };
        let loader = printable(loader);
        (!self.items.iter().any(is_loader))
            .then(|| format!("needs {loader}: link it statically, or add {advice}"))
    }
}
