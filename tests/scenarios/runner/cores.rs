//! Keeps a scenario and its QEMU on one core of the host.
//!
//! The rig, QEMU's main thread and its virtual CPU wake each other thousands of times a second, and
//! only one of them has work at a time. On one core those wake-ups cost much less than across two.
//! QEMU's threads then also cannot run at the same time, which keeps the guest's times exact.

use anyhow::Result;
use rustix::thread::{sched_getaffinity, sched_getcpu, sched_setaffinity, CpuSet};
use std::sync::Mutex;

/// The cores that this process's scenarios are running on.
static TAKEN: Mutex<Vec<usize>> = Mutex::new(Vec::new());

/// Runs `work`, and all processes that it starts, on a core that no other scenario has taken. If
/// there is no such core, the host's scheduler chooses as usual.
pub fn on_one_core(work: impl FnOnce() -> Result<()>) -> Result<()> {
    let allowed = sched_getaffinity(None)?;
    let allowed_cores = (0..CpuSet::MAX_CPU).filter(|&core| allowed.is_set(core));
    // Preferring the scheduler's choice keeps separate runs of the rig from all taking core 0.
    let Some(core) = take_first_free([sched_getcpu()].into_iter().chain(allowed_cores)) else {
        return work();
    };
    let mut only_that_core = CpuSet::new();
    only_that_core.set(core);
    sched_setaffinity(None, &only_that_core)?;
    let result = work();
    TAKEN.lock().unwrap().retain(|&taken| taken != core);
    sched_setaffinity(None, &allowed)?;
    result
}

/// Marks the first of `cores` that is free as taken, and returns it.
fn take_first_free(mut cores: impl Iterator<Item = usize>) -> Option<usize> {
    let mut taken = TAKEN.lock().unwrap();
    let core = cores.find(|core| !taken.contains(core))?;
    taken.push(core);
    Some(core)
}
