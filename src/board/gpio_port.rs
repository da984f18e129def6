// SPDX-License-Identifier: GPL-2.0

//! The bus's GPIO lines as a [`ParallelPort`].

use super::{
    clock::{SleepingClock, SpinningClock},
    lines::Lines,
};
use crate::{
    abi::{
        gpio::{self, Line},
        time,
    },
    lcd::{
        bus::{Clock, ParallelPort, MAX_SPIN},
        Nanos,
    },
};
use core::ops::Range;
use kernel::{prelude::*, sync::Arc};

/// A context that the driver runs in, which decides how it waits and how it sets GPIO lines.
pub(crate) trait Context {
    type Clock: Clock + Default;

    /// Sets `lines[n]` to bit `n` of `levels`.
    fn set(lines: &[Line], levels: usize) -> Result;

    fn set_one(line: &Line, high: bool) -> Result;
}

/// Process context, in which setting a line and waiting may sleep.
pub(crate) struct Sleeping;

impl Context for Sleeping {
    type Clock = SleepingClock;

    fn set(lines: &[Line], levels: usize) -> Result {
        gpio::set(lines, levels)
    }

    fn set_one(line: &Line, high: bool) -> Result {
        line.set(high)
    }
}

/// The context of a kernel panic, in which nothing may sleep.
pub(crate) struct Panicking;

impl Context for Panicking {
    type Clock = SpinningClock;

    fn set(lines: &[Line], levels: usize) -> Result {
        gpio::set_atomic(lines, levels)
    }

    fn set_one(line: &Line, high: bool) -> Result {
        gpio::set_atomic(core::slice::from_ref(line), high.into())
    }
}

/// A display's GPIO lines, for use in the context `C`.
pub(crate) struct GpioPort<C: Context> {
    lines: Arc<Lines>,
    clock: C::Clock,
}

impl<C: Context> GpioPort<C> {
    pub(crate) fn new(lines: Arc<Lines>) -> Self {
        let clock = C::Clock::default();
        Self { lines, clock }
    }
}

impl<C: Context> ParallelPort for GpioPort<C> {
    type Error = Error;

    fn select(&mut self, data_register: bool, read: bool) -> Result {
        let levels = usize::from(data_register) | usize::from(read) << 1;
        C::set(self.lines.get(0..self.lines.data.start)?, levels)
    }

    fn present(&mut self, controller: usize, data: u8) -> Result {
        if self.lines.reclaim(data)? {
            return self.enable(controller, true);
        }
        let Range { start, end } = self.lines.data;
        let lines = self.lines.get(start..end + controller + 1)?;
        C::set(lines, usize::from(data) | 1 << (lines.len() - 1))
    }

    fn enable(&mut self, controller: usize, high: bool) -> Result {
        C::set_one(
            self.lines
                .all
                .get(self.lines.data.end + controller)
                .ok_or(EINVAL)?,
            high,
        )
    }

    fn release_data(&mut self) -> Result {
        self.lines.release()
    }

    fn drive_data(&mut self) -> Result {
        self.lines.reclaim(0)?;
        C::set(self.lines.data()?, 0)
    }

    fn sample(&mut self) -> Result<u8> {
        Ok(gpio::get(self.lines.data()?)? as u8)
    }

    fn sample_flag(&mut self) -> Result<bool> {
        self.lines.data()?.last().ok_or(EINVAL)?.get()
    }

    fn restore_lines(&mut self) -> Result {
        self.lines.restore()
    }

    fn enable_pulse(&self) -> Nanos {
        self.lines.pulse
    }

    fn delay(&mut self, time: Nanos) {
        match time {
            ..=MAX_SPIN => time::spin(time),
            _ => self.clock.wait_for(time),
        }
    }

    fn clock(&mut self) -> &mut (impl Clock + ?Sized) {
        &mut self.clock
    }
}
