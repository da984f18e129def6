// SPDX-License-Identifier: GPL-2.0

//! When and how the display is repaired in the background.
//!
//! A repair pass rewrites or checks all that the controllers hold, in short steps.

use crate::lcd::{period, Nanos, MILLISECOND};

/// How much earlier than necessary a pass starts, to allow for a late timer and for a stuck busy
/// flag that has to time out.
const SLACK: Nanos = 60 * MILLISECOND;

/// The longest that a pass is taken to last. One that seems longer was interrupted, as by a suspend.
const LONGEST_PASS: Nanos = 2_000 * MILLISECOND;

/// How much a repair pass does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recovery {
    /// Rewrites text, glyphs and modes.
    Repaint,
    /// First regains the bus width and the nibble phase, and then repaints.
    Resync,
}

impl Recovery {
    /// Each kind of recovery, with its name in sysfs.
    pub const NAMES: [(Self, &'static str); 2] =
        [(Self::Repaint, "repaint"), (Self::Resync, "resync")];
}

/// The schedule of repair passes.
pub struct Refresh {
    /// How much each pass does.
    pub recovery: Recovery,
    period_ms: u32,
    /// When the latest pass began.
    began: Nanos,
    /// How long the latest pass took, or `None` while it is under way.
    took: Option<Nanos>,
}

impl Refresh {
    /// Creates a schedule with a pass every ten seconds, counted from `now`.
    pub fn new(recovery: Recovery, now: Nanos) -> Self {
        Self {
            recovery,
            period_ms: 10_000,
            began: now,
            took: Some(0),
        }
    }

    /// Returns the period of the passes, or zero if there are none.
    pub fn period_ms(&self) -> u32 {
        self.period_ms
    }

    /// Sets the period of the passes. Zero stops them, once the one under way has ended.
    pub fn set_period_ms(&mut self, period_ms: u32) {
        self.period_ms = period_ms;
    }

    /// Returns when the next step of a pass is due, or `None` if passes are switched off.
    ///
    /// A fault can happen just after a pass has checked that place, and has to be repaired within
    /// a period. So the next pass starts early enough to end by then, even if repairing makes it
    /// take twice as long. However short the period, the bus is left idle for as long as a pass took.
    pub fn deadline(&self) -> Option<Nanos> {
        let Some(took) = self.took else {
            return Some(self.began);
        };
        let period = period(self.period_ms)?;
        let start = period.saturating_sub(2 * took + SLACK).max(period / 2);
        Some(self.began + start.max(2 * took))
    }

    /// Returns whether a step is due `now`. If so and no pass is under way, records that one begins.
    pub fn due(&mut self, now: Nanos) -> bool {
        let due = self.deadline().is_some_and(|at| at <= now);
        if due && self.took.take().is_some() {
            self.began = now;
        }
        due
    }

    /// Records that the pass under way, if there is one, has ended or has been given up.
    pub fn end_pass(&mut self, now: Nanos) {
        self.took
            .get_or_insert(now.saturating_sub(self.began).min(LONGEST_PASS));
    }
}
