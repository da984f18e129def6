// SPDX-License-Identifier: GPL-2.0

//! Decides how bright the backlight should be, from its level, the flash that `ESC[L*` starts, and
//! the idle timeout.

use crate::lcd::{period, Nanos, MILLISECOND};

/// How long the escape sequence `ESC[L*` lights the backlight. Mainline uses the same time.
const FLASH: Nanos = 4_000 * MILLISECOND;

/// The settings that users have given the backlight.
pub struct Backlight {
    on: bool,
    /// The brightness while the backlight is on, which is the last level other than zero.
    level: u32,
    max: u32,
    /// The time until which the escape sequence `ESC[L*` lights the backlight.
    flash_until: Nanos,
    timeout_ms: u32,
    /// The time of the last activity, from which the backlight's idle timeout counts.
    last_change: Nanos,
}

impl Backlight {
    pub(super) const UNSET: Self = Self {
        on: true,
        level: 0,
        max: 0,
        flash_until: 0,
        timeout_ms: 0,
        last_change: 0,
    };

    /// Returns a backlight that is on at `level`, or at `max` if `level` is zero.
    pub fn new(level: u32, max: u32) -> Self {
        Self {
            level: if level == 0 { max } else { level.min(max) },
            max,
            ..Self::UNSET
        }
    }

    /// Returns the brightness that the user has set, regardless of a flash or the idle timeout.
    pub fn level(&self) -> u32 {
        if self.on {
            self.level
        } else {
            0
        }
    }

    /// Returns the highest brightness that the hardware has.
    pub fn max(&self) -> u32 {
        self.max
    }

    /// Sets the brightness. Zero switches the backlight off. Any other level switches it on and
    /// restarts the idle timeout.
    pub fn set_level(&mut self, level: u32, now: Nanos) {
        self.on = level != 0;
        if self.on {
            self.level = level.min(self.max);
            self.restart_timeout(now);
        }
    }

    /// Returns how long the backlight stays on after the last visible change. Zero means for ever.
    pub fn timeout_ms(&self) -> u32 {
        self.timeout_ms
    }

    /// Sets how long the backlight stays on without a visible change, counted from `now`. Zero
    /// means for ever.
    pub fn set_timeout_ms(&mut self, timeout_ms: u32, now: Nanos) {
        self.timeout_ms = timeout_ms;
        self.restart_timeout(now);
    }

    /// Switches the backlight on or off. Only a real change restarts the idle timeout, because some
    /// programs repeat `ESC[L+` with every update.
    pub(super) fn switch(&mut self, on: bool, now: Nanos) {
        if on != core::mem::replace(&mut self.on, on) {
            self.restart_timeout(now);
        }
    }

    /// Lights the backlight for the time [`FLASH`], even if it is switched off.
    pub(super) fn flash(&mut self, now: Nanos) {
        self.flash_until = now + FLASH;
    }

    pub(super) fn end_flash(&mut self) {
        self.flash_until = 0;
    }

    /// Makes the backlight's idle timeout count from `now`.
    pub(super) fn restart_timeout(&mut self, now: Nanos) {
        self.last_change = now;
    }

    fn timeout_at(&self) -> Option<Nanos> {
        Some(self.last_change + period(self.timeout_ms)?)
    }

    /// Returns the brightness that the hardware should have at `now`, with the flash and the idle
    /// timeout applied.
    pub(super) fn effective_level(&self, now: Nanos) -> u32 {
        if now < self.flash_until {
            self.level
        } else if self.timeout_at().is_some_and(|at| at <= now) {
            0
        } else {
            self.level()
        }
    }

    /// Returns the first time after `since` at which the backlight's flash (`ESC[L*`) ends or its
    /// idle timeout expires.
    pub(super) fn deadline(&self, since: Nanos) -> Option<Nanos> {
        let ends = [Some(self.flash_until), self.timeout_at()];
        ends.into_iter().flatten().filter(|&at| at > since).min()
    }
}
