// SPDX-License-Identifier: GPL-2.0

//! When and how the panel is checked in the background.

use crate::lcd::{period, Nanos, MILLISECOND};

/// For a late timer, and for a busy flag that has to time out.
const SLACK: Nanos = 60 * MILLISECOND;

/// A pass that seems to have taken longer was interrupted, as by a suspend.
const LONGEST_PASS: Nanos = 2_000 * MILLISECOND;

/// How far a repair goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recovery {
    /// Rewrites text, glyphs and modes.
    Repaint,
    /// First regains the bus width and the nibble phase, and then repaints.
    Resync,
}

impl Recovery {
    /// Each with its name in sysfs.
    pub const NAMES: [(Self, &'static str); 2] =
        [(Self::Repaint, "repaint"), (Self::Resync, "resync")];
}

/// The schedule of repair passes.
pub struct Refresh {
    /// What a pass does.
    pub recovery: Recovery,
    period_ms: u32,
    /// When the last pass began, or the one under way.
    began: Nanos,
    /// How long the last pass took; `None` during one.
    took: Option<Nanos>,
}

impl Refresh {
    /// Every ten seconds from `now`.
    pub fn new(recovery: Recovery, now: Nanos) -> Self {
        Self {
            recovery,
            period_ms: 10_000,
            began: now,
            took: Some(0),
        }
    }

    /// Zero is never.
    pub fn period_ms(&self) -> u32 {
        self.period_ms
    }

    /// See [`Self::period_ms`].
    pub fn set_period_ms(&mut self, period_ms: u32) {
        self.period_ms = period_ms;
    }

    /// When the next step is due.
    ///
    /// A fault can strike just behind a pass, so the next has to end within a period of this
    /// one's start, and it takes longer if it finds the fault. However short the period, the bus
    /// rests for as long as a pass took.
    pub fn deadline(&self) -> Option<Nanos> {
        let Some(took) = self.took else {
            return Some(self.began);
        };
        let period = period(self.period_ms)?;
        let start = period.saturating_sub(2 * took + SLACK).max(period / 2);
        Some(self.began + start.max(2 * took))
    }

    /// Whether to take a step now. That begins a pass, unless one is under way.
    pub fn due(&mut self, now: Nanos) -> bool {
        let due = self.deadline().is_some_and(|at| at <= now);
        if due && self.took.take().is_some() {
            self.began = now;
        }
        due
    }

    /// The pass is over, or has been given up.
    pub fn end_pass(&mut self, now: Nanos) {
        self.took
            .get_or_insert(now.saturating_sub(self.began).min(LONGEST_PASS));
    }
}
