// SPDX-License-Identifier: GPL-2.0

//! When the backlight is lit: its switch, the flash and the idle timeout.

use crate::lcd::{period, Nanos, MILLISECOND};

/// How long `ESC[L*` lights it, as on mainline.
const FLASH: Nanos = 4_000 * MILLISECOND;

/// The wanted state of the backlight.
pub struct Backlight {
    on: bool,
    /// The last level that was not zero.
    level: u32,
    max: u32,
    flash_until: Nanos,
    timeout_ms: u32,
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

    /// Lit at `level`, or in full if that is zero.
    pub fn new(level: u32, max: u32) -> Self {
        Self {
            level: if level == 0 { max } else { level.min(max) },
            max,
            ..Self::UNSET
        }
    }

    /// The level that was asked for, whatever a flash or the timeout make of it.
    pub fn level(&self) -> u32 {
        if self.on {
            self.level
        } else {
            0
        }
    }

    /// The highest level.
    pub fn max(&self) -> u32 {
        self.max
    }

    /// Zero switches it off. Anything else lights it, also after the timeout.
    pub fn set_level(&mut self, level: u32, now: Nanos) {
        self.on = level != 0;
        if self.on {
            self.level = level.min(self.max);
            self.restart_timeout(now);
        }
    }

    /// How long it stays lit without a visible change; zero for ever.
    pub fn timeout_ms(&self) -> u32 {
        self.timeout_ms
    }

    /// The time counts from `now`.
    pub fn set_timeout_ms(&mut self, timeout_ms: u32, now: Nanos) {
        self.timeout_ms = timeout_ms;
        self.restart_timeout(now);
    }

    /// Clients repeat `ESC[L+` with every frame, so only a real change counts as activity.
    pub(super) fn switch(&mut self, on: bool, now: Nanos) {
        if on != core::mem::replace(&mut self.on, on) {
            self.restart_timeout(now);
        }
    }

    pub(super) fn flash(&mut self, now: Nanos) {
        self.flash_until = now + FLASH;
    }

    pub(super) fn end_flash(&mut self) {
        self.flash_until = 0;
    }

    /// Something visible has changed.
    pub(super) fn restart_timeout(&mut self, now: Nanos) {
        self.last_change = now;
    }

    fn timeout_at(&self) -> Option<Nanos> {
        Some(self.last_change + period(self.timeout_ms)?)
    }

    /// The level that the hardware should have.
    pub(super) fn effective_level(&self, now: Nanos) -> u32 {
        if now < self.flash_until {
            self.level
        } else if self.timeout_at().is_some_and(|at| at <= now) {
            0
        } else {
            self.level()
        }
    }

    /// The first time after `since` at which [`Self::output`] may change by itself.
    pub(super) fn deadline(&self, since: Nanos) -> Option<Nanos> {
        let ends = [Some(self.flash_until), self.timeout_at()];
        ends.into_iter().flatten().filter(|&at| at > since).min()
    }
}
