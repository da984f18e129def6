//! Keeps a scenario and its QEMU on one core of the host.
//!
//! The rig, QEMU's main thread and its virtual CPU wake each other thousands of times a second, and
//! only one of them has work at a time. On one core those wake-ups cost much less than across two.
//! QEMU's threads then also cannot run at the same time, which keeps the guest's times exact.

use anyhow::{Context, Result};
use std::{fs, sync::Mutex};
use xshell::{cmd, Shell};
use xtask::supply::toolbox::output;

/// The cores that this process's scenarios are running on.
static TAKEN: Mutex<Vec<usize>> = Mutex::new(Vec::new());

/// Runs `work`, and all processes that it starts, on a core that no other scenario has taken. If
/// there is no such core, the host's scheduler chooses as usual.
pub fn on_one_core(work: impl FnOnce() -> Result<()>) -> Result<()> {
    let allowed = allowed_cores()?;
    // Preferring the scheduler's choice keeps separate runs of the rig from all taking core 0.
    let current = current_core()?;
    let Some(core) = take_first_free([current].iter().chain(&allowed)) else {
        return work();
    };
    let result = restrict_thread_to(&[core]).and_then(|()| work());
    TAKEN.lock().unwrap().retain(|&taken| taken != core);
    result.and(restrict_thread_to(&allowed))
}

/// Marks the first of `cores` that is free as taken, and returns it.
fn take_first_free<'a>(mut cores: impl Iterator<Item = &'a usize>) -> Option<usize> {
    let mut taken = TAKEN.lock().unwrap();
    let core = *cores.find(|core| !taken.contains(core))?;
    taken.push(core);
    Some(core)
}

/// Returns the cores that the calling thread may run on.
fn allowed_cores() -> Result<Vec<usize>> {
    let status = fs::read_to_string("/proc/thread-self/status")?;
    let mut lines = status.lines();
    let list = lines.find_map(|line| line.strip_prefix("Cpus_allowed_list:"));
    let mut cores = Vec::new();
    for range in list.context("no list of allowed cores")?.trim().split(',') {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        cores.extend(first.parse::<usize>()?..=last.parse()?);
    }
    Ok(cores)
}

/// Returns the core that the calling thread is running on.
fn current_core() -> Result<usize> {
    /// The index of `processor` among the fields of `stat` that follow the thread's name.
    const PROCESSOR_FIELD: usize = 36;
    let stat = fs::read_to_string("/proc/thread-self/stat")?;
    let (_, fields) = stat.rsplit_once(") ").context("no name in stat")?;
    let core = fields.split(' ').nth(PROCESSOR_FIELD);
    Ok(core.context("no core in stat")?.parse()?)
}

/// Lets the calling thread, and the processes that it starts from now on, run only on `cores`.
fn restrict_thread_to(cores: &[usize]) -> Result<()> {
    let link = fs::read_link("/proc/thread-self")?;
    let thread = link.file_name().context("no thread id")?;
    let list = Vec::from_iter(cores.iter().map(usize::to_string)).join(",");
    let sh = Shell::new()?;
    output(cmd!(sh, "taskset --cpu-list --pid {list} {thread}")).map(drop)
}
