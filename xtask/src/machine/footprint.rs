//! Measures the memory that the guest's kernel allocates, from its `kmem` trace events.

use super::guest::Guest;
use anyhow::{ensure, Context, Result};
use std::collections::BTreeMap;

const TRACING: &str = "/sys/kernel/tracing";

/// Runs `script` in the guest, and returns the trace of the slab allocator's events during it and
/// for a second afterwards, which is long enough for RCU to free what it has deferred.
fn trace(guest: &mut Guest, script: &str) -> Result<String> {
    guest.sh(&format!(
        "[ -e {TRACING}/trace ] || mount -t tracefs none {TRACING}"
    ))?;
    let trace = guest.sh(&format!(
        "cd {TRACING} && echo 0 >options/hash-ptr && echo >trace &&
        echo kmalloc kfree kmem_cache_alloc kmem_cache_free >set_event &&
        {script} && sleep 1 && echo >set_event && cat trace"
    ))?;
    ensure!(trace.contains("kmem_cache_alloc:"), "nothing was traced");
    Ok(trace)
}

/// Returns the value of a field in a line of the trace. `name` includes the `=`.
fn field<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    line.split(' ').find_map(|word| word.strip_prefix(name))
}

/// The number of bytes of slab memory that stay allocated after the driver has bound a display.
pub struct Footprint {
    /// The bytes that the driver itself has allocated.
    pub driver: usize,
    /// The driver's own bytes, plus those that the kernel keeps for it: sysfs nodes, the misc
    /// device and GPIO labels.
    pub total: usize,
}

/// Unbinds the display whose node is called `auxdisplay`, binds it again, and returns the memory
/// that this probe leaves allocated.
pub fn of_probe(guest: &mut Guest) -> Result<Footprint> {
    let driver = "/sys/bus/platform/drivers/hd44780_rs";
    guest.sh(&format!(
        "echo auxdisplay >{driver}/unbind; exec 9>{driver}/bind; sleep 1"
    ))?;
    let trace = trace(
        guest,
        "{ echo start && echo auxdisplay >&9 && echo end; } >trace_marker",
    )?;
    guest.sh("exec 9>&-")?;

    let live = still_allocated(&trace)?;
    let by_driver = live.iter().filter(|allocation| allocation.by_driver);
    Ok(Footprint {
        driver: by_driver.map(|allocation| allocation.bytes).sum(),
        total: live.iter().map(|allocation| allocation.bytes).sum(),
    })
}

/// One allocation in a trace.
struct Allocation {
    bytes: usize,
    /// Whether the driver has made the allocation, rather than the kernel on its behalf.
    by_driver: bool,
}

/// Returns the allocations that were made between the two `trace_marker` lines in `trace`, and that
/// have not been freed by its end.
fn still_allocated(trace: &str) -> Result<Vec<Allocation>> {
    let (mut live, mut between_marks) = (BTreeMap::new(), false);
    for line in trace.lines() {
        between_marks ^= line.contains("tracing_mark_write");
        match (field(line, "ptr="), field(line, "bytes_alloc=")) {
            (Some(pointer), Some(bytes)) if between_marks => {
                let site = field(line, "call_site=").context("an allocation from nowhere")?;
                let allocation = Allocation {
                    bytes: bytes.parse()?,
                    // Rust's allocator is the only caller of `krealloc` here, and the symbols of
                    // Rust code begin with `_R`.
                    by_driver: site.contains("realloc") || site.starts_with("_R"),
                };
                live.insert(pointer, allocation);
            }
            (Some(pointer), _) => drop(live.remove(pointer)),
            _ => (),
        }
    }
    Ok(live.into_values().collect())
}

/// Has `lcdtool`, with the arguments `words`, write the guest's `file` to the display. Returns the
/// number of slab allocations that the whole kernel makes meanwhile.
pub fn of_writing(guest: &mut Guest, words: &str, file: &str) -> Result<usize> {
    let trace = trace(
        guest,
        &format!("lcdtool {words} marks={TRACING}/trace_marker <{file}"),
    )?;
    let parts: Vec<_> = trace.split("lcdtool mark").collect();
    ensure!(parts.len() == 4, "the trace has lost its marks");
    Ok(parts[1..3].concat().matches("bytes_alloc=").count())
}
