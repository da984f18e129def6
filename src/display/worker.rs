// SPDX-License-Identifier: GPL-2.0

//! The work item, which brings the hardware to the newest frame and repairs it.

use super::{log, Display, Locked, State};
use crate::{
    abi::{
        time,
        work::{Job, Work},
    },
    board::{Hardware, Outcome},
    lcd::{Nanos, MICROSECOND, MILLISECOND},
};

/// How soon a failed update of the display is tried again.
const RETRY_INTERVAL: Nanos = 1_000 * MILLISECOND;

/// How long the work item sleeps to let a writer that it has woken have the CPU.
const YIELD_TIME: Nanos = 50 * MICROSECOND;

impl Job for Display {
    fn work(&self) -> &Work<Self> {
        &self.work
    }

    fn run(&self) {
        if let Some(hardware) = self.hardware.lock().as_deref_mut() {
            self.log_failure(self.service(hardware));
        }
    }
}

impl Display {
    /// Updates the hardware to what users last asked for, does the next part of a background repair
    /// if one is due, and schedules the work item's next run.
    pub(super) fn service(&self, hardware: &mut Hardware) -> Outcome {
        let Some(change) = self.take_frame(hardware) else {
            return Outcome::SUCCESS;
        };
        let mut outcome = hardware.show();

        let mut state = self.state.lock();
        let woke_a_writer = state.settled < change;
        state.settled = change;
        state.outcome = outcome;
        self.progress.notify_all();

        let mut state = self.repair_if_due(state, hardware, &mut outcome, woke_a_writer);
        if let Some(next) = next_run(&state, outcome) {
            self.schedule(&mut state, next);
        }
        if let Some(trouble) = hardware.panel.take_trouble() {
            state.log.read_back_trouble(&self.dev, trouble);
        }
        if let Some(finding) = hardware.panel.take_finding() {
            log::backpack_finding(&self.dev, finding);
        }
        outcome
    }

    /// Logs the first error in `outcome`, if there is one and the display is not gone.
    pub(super) fn log_failure(&self, outcome: Outcome) {
        if let Some(failure) = outcome.failure() {
            if let Ok(mut state) = self.lock() {
                state.log.failure(&self.dev, failure);
            }
        }
    }

    /// Copies what the display should now show into `hardware`, and returns the sequence number of
    /// the last change that this includes. Returns `None` if the display is gone or asleep.
    fn take_frame(&self, hardware: &mut Hardware) -> Option<u64> {
        let mut state = self.lock().ok()?;
        state.scheduled_at = None;
        if state.asleep {
            return None;
        }
        if core::mem::take(&mut state.just_resumed) {
            // A suspend that gave up waiting for a lock has not recorded this.
            hardware.assume_power_was_cut();
        }
        hardware.copy_from(&mut state.console, time::now());
        Some(state.submitted)
    }

    /// Does the next part of the display's background repair if one is due, and records errors in
    /// `outcome`. The `state` is unlocked meanwhile.
    fn repair_if_due<'a>(
        &'a self,
        mut state: Locked<'a>,
        hardware: &mut Hardware,
        outcome: &mut Outcome,
        woke_a_writer: bool,
    ) -> Locked<'a> {
        // A repair pass is given up when the panel cannot be reached.
        let mut pass_is_over = outcome.panel.is_err();
        if !pass_is_over && state.refresh.due(time::now()) {
            let recovery = state.refresh.recovery;
            drop(state);
            if woke_a_writer {
                // A repair that busy-waits would keep the CPU from the writer for a whole time
                // slice.
                time::sleep(YIELD_TIME);
            }
            pass_is_over = hardware.repair(recovery, outcome);
            state = self.state.lock();
            state.repairs = hardware.panel.repairs();
        }
        if pass_is_over {
            state.refresh.end_pass(time::now());
        }
        state
    }
}

/// Returns when the work item has to run again even if nothing is written: for scrolling text or
/// the backlight's timeout, for a repair, or to retry what has failed.
fn next_run(state: &State, outcome: Outcome) -> Option<Nanos> {
    let repair = match outcome.panel {
        Ok(()) => state.refresh.deadline(),
        Err(_) => None,
    };
    let retry = outcome.failure().map(|_| time::now() + RETRY_INTERVAL);
    let deadlines = [state.console.deadline(), repair, retry];
    deadlines.into_iter().flatten().min()
}
