// SPDX-License-Identifier: GPL-2.0

//! Whether to sleep through a wait or to spin.
//!
//! A sleep of 100 us saves the CPU's time where it ends on time. Without high-resolution timers, or
//! among busy tasks, it takes milliseconds, and redrawing a 20x4 display takes eighty of them.

use crate::lcd::{Nanos, MICROSECOND, MILLISECOND};

/// The longest single busy-wait. Waits up to this long are never slept through.
pub const MAX_SPIN: Nanos = 10 * MICROSECOND;

/// The length above which a wait always sleeps instead of spinning, however late sleeps end.
const LONG_WAIT: Nanos = MILLISECOND;

/// How late each sleep may end, so that redrawing the display is still faster than with mainline's
/// driver.
const TOLERATED_LATENESS: Nanos = 50 * MICROSECOND;

/// The total time by which sleeps may end late, beyond [`TOLERATED_LATENESS`] for each, before
/// short waits spin instead of sleeping.
const MAX_EXCESS_LATENESS: Nanos = 500 * MICROSECOND;

/// For how long short waits spin instead of sleeping, after sleeps have ended too late.
const SPINNING_PERIOD: Nanos = 250 * MILLISECOND;

/// Chooses between sleeping and spinning, from how late the recent sleeps have ended.
#[derive(Default)]
pub struct SleepPolicy {
    /// A running average of how late sleeps end. Each sleep is planned to end that much early.
    latency: Nanos,
    /// The total time by which sleeps have ended late, beyond [`TOLERATED_LATENESS`] for each.
    /// Punctual sleeps reduce it.
    excess_lateness: Nanos,
    /// The time until which waits up to [`LONG_WAIT`] spin instead of sleeping.
    spin_until: Nanos,
}

impl SleepPolicy {
    /// Returns until when to sleep on the way to `deadline`, or `None` to spin.
    pub fn wake_at(&self, now: Nanos, deadline: Nanos) -> Option<Nanos> {
        let longest_spin = if now < self.spin_until {
            LONG_WAIT
        } else {
            MAX_SPIN
        };
        (deadline > now + longest_spin).then(|| deadline - self.latency)
    }

    /// Records that a sleep which was to end at `planned` has ended `now`.
    pub fn woke(&mut self, planned: Nanos, now: Nanos) {
        let late = now.saturating_sub(planned);
        self.latency = (3 * self.latency + late.min(MAX_SPIN / 2)) / 4;
        self.excess_lateness = (self.excess_lateness + late).saturating_sub(TOLERATED_LATENESS);
        if self.excess_lateness > MAX_EXCESS_LATENESS {
            self.excess_lateness = 0;
            self.spin_until = now + SPINNING_PERIOD;
        }
    }
}
