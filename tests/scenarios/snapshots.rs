//! Guests that start from a snapshot, and those that cannot.

use crate::{
    lab::{board, Lab},
    scenarios, Suite,
};
use anyhow::{bail, Result};
use panel::{Nanos, Traced, US};
use xtask::machine::boot::Boot;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: the_same_run_takes_the_same_time, a_kernel_that_finds_no_init_says_so);
}

/// How much later than in another run QEMU may wake the guest. `docs/rig.md` has the same figure.
///
/// When the guest halts, QEMU's main thread skips to the next timer. In rare cases it does so before
/// the instructions since the guest last read its clock are counted, and those then come on top.
const LATEST_WAKE_UP: Nanos = US;

/// Checks that a run from a new snapshot, and one that finds it in the cache, have the same times.
fn the_same_run_takes_the_same_time(lab: &Lab) -> Result<()> {
    // A late wake-up can put the driver behind an interrupt that it would have come before, and it
    // is then later by as long as that takes. That is far too rare to happen in each of three pairs.
    const PAIRS: usize = 3;
    let mut differences = Vec::new();
    for _ in 0..PAIRS {
        let mut boot = lab.rig.plan(board("16x2-splc780d1"));
        boot.parameters = format!("loglevel=7 never_seen={:016x}", fastrand::u64(..));
        let first = trace_of_a_run(lab, boot.clone(), "one")?;
        let second = trace_of_a_run(lab, boot, "two")?;
        assert!(first.len() > 300, "{} accesses", first.len());
        assert_eq!(first.len(), second.len());
        let difference = first.into_iter().zip(second).find(|(one, other)| {
            one.access != other.access || one.time.abs_diff(other.time) > LATEST_WAKE_UP
        });
        match difference {
            None => return Ok(()),
            Some(accesses) => differences.push(accesses),
        }
    }
    bail!("each pair of runs differs: {differences:#?}")
}

/// Starts a guest that has a file with `note` in it, and returns all that the panel gets during a
/// write, a scrolling message and some refreshes. Fails unless the guest starts from a snapshot.
fn trace_of_a_run(lab: &Lab, mut boot: Boot, note: &str) -> Result<Vec<Traced>> {
    boot.files.push(("new/note".into(), note.into()));
    lab.booted(boot, |lcd| {
        lcd.sh("echo héllo >/dev/lcd; seq -s ' ' 20 >$LCD/message
            echo 700 >$LCD/refresh_ms; sleep 2")?;
        let trace = lcd.circuit.panels[0].trace.clone();
        assert_eq!(lcd.sh("cat /new/note")?, note);
        let booted = |log: &str| log.contains("Linux version");
        assert!(booted(&lcd.kernel_log()) && !booted(&String::from_utf8_lossy(&lcd.console)));
        Ok(trace)
    })
}

fn a_kernel_that_finds_no_init_says_so(lab: &Lab) -> Result<()> {
    let mut boot = lab.rig.plan(board("16x2"));
    boot.parameters = "rdinit=/gone".into();
    let error = lab.rig.boot(&boot).map(drop).unwrap_err().to_string();
    assert!(error.contains("Kernel panic"), "{error}");
    Ok(())
}
