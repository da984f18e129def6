//! Takes and caches snapshots of a booted guest, to skip the kernel's boot, which is most of a
//! short run.
//!
//! A snapshot is taken at init's first instruction, and is valid for one kernel, device tree,
//! initramfs and command line. Even the run that takes a snapshot restarts from it. Otherwise the
//! guest's timing would depend on whether the cache already had it.

use super::{gdb::Gdb, words, Machine};
use crate::supply::lru_cache;
use anyhow::{bail, ensure, Context, Result};
use std::{fs, thread, time::Duration};

/// The command that compresses a snapshot. Most of a snapshot is the kernel's image, so only the
/// difference from that file is stored.
const ZSTD: &str = "zstd -1 --quiet --stdout --mmap-dict --long=30 --patch-from=image";

/// Returns the arguments that make QEMU resume `machine` from a snapshot at `address`, and takes
/// that snapshot if the cache lacks it. Returns `None` if the guest never reaches the address.
pub fn resume_at(machine: &Machine<'_>, address: u64) -> Result<Option<Vec<String>>> {
    let (kernel, software) = (machine.kernel.build_id()?, machine.software());
    let settings = format!("{} {kernel} {software:?} {ZSTD}", machine.identity());
    let read = |name| fs::read(machine.dir.join(name));
    let (tree, files) = (read("board.dtb")?, read("initramfs")?);

    let mut never_reached = false;
    let snapshot = lru_cache::get(&[settings.as_bytes(), &tree, &files], || {
        let seconds = machine.boot.timeout.as_secs().max(1);
        let limit = format!("timeout --foreground {seconds}");
        let stopped = words("-serial null -S -gdb stdio");
        let qemu = [words(&limit), machine.hardware(), software, stopped].concat();
        let mut qemu = machine.spawn(&qemu)?;
        let mut gdb = Gdb::attach(&mut qemu.0).context("no pipes to QEMU")?;
        gdb.run_to(address).inspect_err(|_| never_reached = true)?;
        save(&mut gdb)?;
        pack(machine)
    });
    if never_reached {
        return Ok(None);
    }
    fs::write(machine.dir.join("snapshot"), snapshot?)?;
    let source = format!("exec:{ZSTD} --decompress snapshot");
    Ok(Some(vec!["-incoming".into(), source]))
}

/// Has QEMU write the stopped guest's state to the file `state`, and waits until that is done.
fn save(gdb: &mut Gdb) -> Result<()> {
    gdb.monitor("migrate_set_parameter max-bandwidth 100G")?;
    let refusal = gdb.monitor("migrate -d file:state")?;
    loop {
        match gdb.monitor("info migrate")? {
            progress if progress.contains("completed") => return Ok(()),
            progress if progress.contains("failed") || !refusal.is_empty() => {
                bail!("cannot save the guest: {refusal}{progress}")
            }
            _ => thread::sleep(Duration::from_millis(10)),
        }
    }
}

/// Compresses the guest's state, which QEMU has saved to the file `state`, and returns the result.
/// Removes the file.
fn pack(machine: &Machine<'_>) -> Result<Vec<u8>> {
    let packed = machine.confined(&words(ZSTD)).arg("state").output()?;
    let error = String::from_utf8_lossy(&packed.stderr);
    ensure!(packed.status.success(), "cannot pack a snapshot: {error}");
    fs::remove_file(machine.dir.join("state"))?;
    Ok(packed.stdout)
}
