// SPDX-License-Identifier: GPL-2.0

//! When and how the display is repaired in the background.
//!
//! A repair pass rewrites or checks all that the controllers hold, in short steps.

use crate::lcd::{family::Family, period, Nanos, MILLISECOND};

/// The safety margin by which a background repair of the display starts early, so that it ends
/// within its period. The margin allows for a late timer and for a stuck busy flag that has to time
/// out.
const SLACK: Nanos = 60 * MILLISECOND;

/// The upper limit on the measured duration of a repair pass over the display. A pass that seems
/// longer was interrupted, as by a suspend.
const LONGEST_PASS: Nanos = 2_000 * MILLISECOND;

/// How much the periodic background repair of the display does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recovery {
    /// Repairs the display by rewriting its text, its custom glyphs and its modes.
    Repaint,
    /// Restores the controller's bus width and which half of a byte it expects next, and then
    /// rewrites its text, its custom glyphs and its modes.
    Resync,
}

impl Recovery {
    /// Each kind of recovery, with its name in sysfs.
    pub const NAMES: [(Self, &'static str); 2] =
        [(Self::Repaint, "repaint"), (Self::Resync, "resync")];

    /// Returns the recovery that a display starts with. A resync makes a WS0010 blink, so it gets
    /// one only if `read_back` can tell when that is needed.
    pub fn default_for(family: Family, read_back: bool) -> Self {
        match family {
            Family::Ws0010 if !read_back => Self::Repaint,
            Family::Ws0010 | Family::Hd44780 => Self::Resync,
        }
    }
}

/// The schedule of repair passes, each of which checks or rewrites all that the display holds.
pub struct Refresh {
    /// How much each background repair of the display does.
    pub recovery: Recovery,
    period_ms: u32,
    /// When the latest repair pass over the display began.
    began: Nanos,
    /// How long the latest repair pass over the display took, or `None` while it is under way.
    took: Option<Nanos>,
}

impl Refresh {
    /// Creates a schedule that repairs the display every ten seconds, counted from `now`.
    pub fn new(recovery: Recovery, now: Nanos) -> Self {
        Self {
            recovery,
            period_ms: 10_000,
            began: now,
            took: Some(0),
        }
    }

    /// Returns the period of the display's background repairs, or zero if they are switched off.
    pub fn period_ms(&self) -> u32 {
        self.period_ms
    }

    /// Sets the period of the display's background repairs. Zero stops them, once the one under way
    /// has ended.
    pub fn set_period_ms(&mut self, period_ms: u32) {
        self.period_ms = period_ms;
    }

    /// Returns when the next step of a repair pass over the display is due, or `None` if repairs
    /// are switched off.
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

    /// Returns whether a step of the display's repair is due `now`. If so and no repair pass is
    /// under way, records that one begins.
    pub fn due(&mut self, now: Nanos) -> bool {
        let due = self.deadline().is_some_and(|at| at <= now);
        if due && self.took.take().is_some() {
            self.began = now;
        }
        due
    }

    /// Records that the repair pass under way, if there is one, has ended or has been given up.
    pub fn end_pass(&mut self, now: Nanos) {
        self.took
            .get_or_insert(now.saturating_sub(self.began).min(LONGEST_PASS));
    }
}
