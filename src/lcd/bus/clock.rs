// SPDX-License-Identifier: GPL-2.0

//! The clock by which the transports time their waits.

use crate::lcd::Nanos;

/// A monotonic clock of 1 MHz or more, and a way to wait for it.
pub trait Clock {
    /// Reads the clock. It may fall behind true time, but never runs ahead of it.
    fn now(&self) -> Nanos;

    /// Returns the clock's resolution: two readings can differ by this much more than the time
    /// that has really passed between them.
    fn tick(&self) -> Nanos;

    /// Returns no sooner than the clock reads `deadline`, whatever signals are pending.
    fn wait_until(&mut self, deadline: Nanos);

    /// Returns no sooner than `time` from now, allowing for the clock's resolution.
    fn wait_for(&mut self, time: Nanos) {
        self.wait_until(self.now() + time + self.tick());
    }
}
