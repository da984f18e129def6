//! Tests guests that start from a snapshot, and a guest that never gets far enough to have one.

use crate::{
    scenarios,
    support::fixture::{board, Fixture},
    Suite,
};
use anyhow::Result;
use panel::{Nanos, Traced, US};
use xtask::machine::boot::Boot;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: the_same_run_takes_the_same_time, a_kernel_that_finds_no_init_says_so);
}

/// By how much the times of two runs may differ. `xtask/README.md` has the measurements.
///
/// When the guest halts, QEMU's main thread skips to the next timer. If that thread runs before the
/// guest's last instructions have been counted, the guest wakes up late by those instructions.
const LARGEST_DIFFERENCE: Nanos = 5 * US;

/// Checks that a run which makes a new snapshot, and a run which finds that snapshot in the cache,
/// access the display at the same times.
fn the_same_run_takes_the_same_time(fixture: &Fixture) -> Result<()> {
    let mut boot = fixture.rig.plan(board("16x2-splc780d1"));
    boot.parameters = format!("loglevel=7 never_seen={:016x}", fastrand::u64(..));
    let first = trace_of_a_run(fixture, boot.clone(), "one")?;
    let second = trace_of_a_run(fixture, boot, "two")?;
    assert!(first.len() > 300, "{} accesses", first.len());
    assert_eq!(first.len(), second.len());
    for (one, other) in first.iter().zip(second) {
        assert!(
            one.access == other.access && one.time.abs_diff(other.time) <= LARGEST_DIFFERENCE,
            "{one:?}, then {other:?}"
        );
    }
    Ok(())
}

/// Starts a guest that has a file with `note` in it, and returns all that the panel gets during a
/// write, a scrolling message and some refreshes. Fails unless the guest starts from a snapshot.
fn trace_of_a_run(fixture: &Fixture, mut boot: Boot, note: &str) -> Result<Vec<Traced>> {
    boot.files.push(("new/note".into(), note.into()));
    fixture.booted(boot, |lcd| {
        lcd.sh("echo héllo >/dev/lcd && seq -s ' ' 20 >$LCD/message &&
            echo 700 >$LCD/refresh_ms && sleep 2")?;
        let trace = lcd.circuit.panels[0].trace.clone();
        assert_eq!(lcd.sh("cat /new/note")?, note);
        let booted = |log: &str| log.contains("Linux version");
        assert!(booted(&lcd.kernel_log()) && !booted(&String::from_utf8_lossy(&lcd.console)));
        Ok(trace)
    })
}

fn a_kernel_that_finds_no_init_says_so(fixture: &Fixture) -> Result<()> {
    let mut boot = fixture.rig.plan(board("16x2"));
    boot.parameters = "rdinit=/gone".into();
    let error = fixture.rig.boot(&boot).map(drop).unwrap_err().to_string();
    assert!(error.contains("Kernel panic"), "{error}");
    Ok(())
}
