// SPDX-License-Identifier: GPL-2.0

//! The parallel bus: pulses on E, nibbles, and waiting for the controller.
//!
//! The driver does not wait after sending an instruction. It waits before the next one, and only for
//! as much of the execution time as is left by then.

mod reading;

use super::{
    clock::Clock,
    costs::Costs,
    pace::Pace,
    parallel_port::ParallelPort,
    sequences::{self, Pulse, Pulses},
    strobe::Strobe,
    transport::{with_cautious_waits, Reader, Transport, Wiring},
};
use crate::lcd::{
    family::{Family, FontTable},
    geometry::MAX_CONTROLLERS,
    instruction::{Function, Instruction, TimeClass, Width},
    Nanos,
};

/// The levels of the register select (RS) and read/write (RW) lines. The default is both low.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Selection {
    data_register: bool,
    read: bool,
}

/// The instruction that a controller may still be executing.
#[derive(Clone, Copy)]
struct Running {
    since: Nanos,
    class: TimeClass,
}

/// The [`Transport`] to the controllers on the lines of a [`ParallelPort`].
pub struct Parallel<P> {
    port: P,
    wiring: Wiring,
    pace: Pace,
    strobe: Strobe,
    selection: Selection,
    running: [Option<Running>; MAX_CONTROLLERS],
    /// The clock's reading just after any controller's E last fell.
    enable_fell_at: Nanos,
}

impl<P: ParallelPort> Parallel<P> {
    /// Creates the transport. It leaves the lines alone, and assumes nothing about their levels.
    #[inline]
    pub fn new(port: P, wiring: Wiring) -> Self {
        Self {
            strobe: Strobe::new(port.enable_pulse()),
            port,
            wiring,
            pace: Pace::new(wiring.times, wiring.read_back),
            selection: Selection::default(),
            running: [None; MAX_CONTROLLERS],
            enable_fell_at: 0,
        }
    }

    /// Sets which kind of controller is on the bus. The default is an HD44780.
    #[inline]
    pub fn with_family(mut self, family: Family) -> Self {
        self.pace.set_family(family);
        self
    }

    /// Takes every line of the bus low from any state, the enable lines before the others.
    pub(in crate::lcd) fn park(&mut self, controllers: usize) -> Result<(), P::Error> {
        // A panic may have interrupted the worker just after it raised E.
        self.port.delay(self.strobe.high);
        (0..controllers).try_for_each(|controller| self.port.enable(controller, false))?;
        self.port.delay(self.strobe.low);
        self.port.select(false, false)?;
        self.selection = Selection::default();
        self.port.drive_data()
    }

    /// Assumes that `controller` has just begun a Clear, as it may have when the kernel panics.
    pub(in crate::lcd) fn assume_busy(&mut self, controller: usize) {
        let now = self.port.clock().now();
        self.note_start(controller, now, TimeClass::Long);
    }

    /// Waits until `controller` is ready, and writes `first` with one pulse on E, and `second`, if
    /// there is one, with another.
    fn transfer(
        &mut self,
        controller: usize,
        data_register: bool,
        (first, second): (u8, Option<u8>),
        class: TimeClass,
    ) -> Result<(), P::Error> {
        let ready = self.ready_at(controller)?;
        self.select(data_register, false)?;
        // An expander changes its pins only at the end of a bus transfer, so the transfer that
        // raises E can start while the controller is busy. E still falls only once it is ready.
        let lead = self.pace.line_write() / 2;
        if ready > self.enable_fell_at {
            self.port.clock().wait_until(ready.saturating_sub(lead));
        }
        self.keep_enable_low();
        self.port.present(controller, first)?;
        self.port.delay(self.strobe.high);
        if lead > self.strobe.high {
            self.port.clock().wait_until(ready);
        }
        if let Some(second) = second {
            self.port.enable(controller, false)?;
            self.port.delay(self.strobe.low);
            self.port.present(controller, second)?;
            self.port.delay(self.strobe.high);
        }
        self.lower_enable(controller)?;
        self.note_start(controller, self.enable_fell_at, class);
        Ok(())
    }

    /// Waits until E has been low for long enough to rise again.
    fn keep_enable_low(&mut self) {
        let clock = self.port.clock();
        if clock.now() < self.enable_fell_at + self.strobe.low + clock.tick() {
            self.port.delay(self.strobe.low);
        }
    }

    /// Lowers the E of `controller`, and records when that was and how long it took.
    fn lower_enable(&mut self, controller: usize) -> Result<(), P::Error> {
        let before = self.port.clock().now();
        self.port.enable(controller, false)?;
        self.enable_fell_at = self.port.clock().now();
        self.pace
            .note_line_write(self.enable_fell_at.saturating_sub(before));
        Ok(())
    }

    /// Records that `controller` began an instruction of this `class` at the time `since`.
    fn note_start(&mut self, controller: usize, since: Nanos, class: TimeClass) {
        if let Some(running) = self.running.get_mut(controller) {
            *running = Some(Running { since, class });
        }
    }

    /// Sets RS and RW. Before RW goes high the data lines become inputs, so that the board and the
    /// controller never both drive them.
    fn select(&mut self, data_register: bool, read: bool) -> Result<(), P::Error> {
        let wanted = Selection {
            data_register,
            read,
        };
        let before = core::mem::replace(&mut self.selection, wanted);
        if before == wanted {
            return Ok(());
        }
        self.port.delay(self.strobe.hold);
        if read && !before.read {
            self.port.release_data()?;
        }
        self.port.select(data_register, read)?;
        self.port.delay(self.strobe.setup);
        Ok(())
    }
}

impl<P: ParallelPort> Pulses for Parallel<P> {
    fn assume_clear(&mut self, controller: usize) -> Result<(), P::Error> {
        if let Some(Some(running)) = self.running.get_mut(controller) {
            running.class = TimeClass::Long;
        }
        Ok(())
    }

    fn pulse(&mut self, controller: usize, pulse: Pulse) -> Result<(), P::Error> {
        let data = match self.wiring.width {
            Width::Four => pulse.byte >> 4,
            Width::Eight => pulse.byte,
        };
        self.transfer(controller, false, (data, None), pulse.class)?;
        self.port.clock().wait_for(pulse.pause);
        Ok(())
    }
}

impl<P: ParallelPort> Transport for Parallel<P> {
    type Error = P::Error;

    fn family(&self) -> Family {
        self.pace.family
    }

    fn costs(&self) -> Costs {
        self.pace.costs(match self.wiring.width {
            Width::Four => 4,
            Width::Eight => 2,
        })
    }

    fn power_up(&mut self, controllers: usize) -> Result<(), P::Error> {
        self.park(controllers)?;
        let time = sequences::power_on_time(self.family());
        self.port.clock().wait_for(time);
        Ok(())
    }

    fn restore(&mut self) -> Result<(), P::Error> {
        with_cautious_waits(self, |bus| {
            (0..MAX_CONTROLLERS).try_for_each(|each| bus.finish(each))
        })?;
        self.select(false, false)?;
        self.port.restore_lines()
    }

    fn initialise(&mut self, controller: usize) -> Result<(), P::Error> {
        sequences::initialise(self, controller)
    }

    fn resync(&mut self, controller: usize, function: Function) -> Result<(), P::Error> {
        sequences::resync(self, controller, function)
    }

    fn set_function(
        &mut self,
        controller: usize,
        function: Function,
        font_table: FontTable,
    ) -> Result<(), P::Error> {
        sequences::set_function(self, controller, function, font_table)
    }

    fn switch_converter(&mut self, controller: usize, on: bool) -> Result<(), P::Error> {
        sequences::switch_converter(self, controller, on)
    }

    fn send(&mut self, controller: usize, what: Instruction) -> Result<(), P::Error> {
        let byte = what.encode(self.wiring.width);
        let pulses = match self.wiring.width {
            Width::Four => (byte >> 4, Some(byte & 0xf)),
            Width::Eight => (byte, None),
        };
        self.transfer(controller, what.is_data(), pulses, what.time_class())
    }

    /// Makes the data lines outputs again after a read, since the code that shows a kernel panic
    /// must not change their direction.
    fn flush(&mut self) -> Result<(), P::Error> {
        if !self.selection.read {
            return Ok(());
        }
        self.select(false, false)?;
        self.port.drive_data()
    }

    fn power_down(&mut self, controllers: usize) -> Result<(), P::Error> {
        (0..controllers).try_for_each(|controller| self.finish(controller))?;
        self.park(controllers)
    }

    fn reader(&mut self) -> Option<&mut dyn Reader<Error = P::Error>> {
        self.wiring.read_back.then_some(self)
    }
}
