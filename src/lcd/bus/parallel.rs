// SPDX-License-Identifier: GPL-2.0

//! The parallel bus: pulses on E, nibbles, and waiting for the controller.
//!
//! The wait for an instruction comes before the next one, and lasts only as long as is left of it.

mod reading;

use super::{
    costs::Costs,
    pace::Pace,
    port::Port,
    sequences::{self, Pulse, Pulses},
    strobe::Strobe,
    transport::{carefully, Reader, Transport, Wiring},
};
use crate::lcd::{
    family::Family,
    geometry::MAX_CONTROLLERS,
    instruction::{Function, Instruction, Length, Width},
    Nanos,
};

/// RS and RW.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Selection {
    data_register: bool,
    read: bool,
}

/// The instruction that a controller may still be executing.
#[derive(Clone, Copy)]
struct Running {
    since: Nanos,
    length: Length,
}

/// Bytes to and from the controllers behind a [`Port`].
pub struct Parallel<P> {
    port: P,
    wiring: Wiring,
    pace: Pace,
    strobe: Strobe,
    selection: Selection,
    running: [Option<Running>; MAX_CONTROLLERS],
    /// No earlier than the last falling edge of an E.
    fell: Nanos,
}

impl<P: Port> Parallel<P> {
    /// Leaves the lines alone, and assumes nothing about them.
    #[inline]
    pub fn new(port: P, wiring: Wiring) -> Self {
        Self {
            strobe: Strobe::new(port.enable_pulse()),
            port,
            wiring,
            pace: Pace::new(wiring.times, wiring.read_back),
            selection: Selection {
                data_register: false,
                read: false,
            },
            running: [None; MAX_CONTROLLERS],
            fell: 0,
        }
    }

    /// Says which kind of controller is on the bus, which is an HD44780 otherwise.
    #[inline]
    pub fn with_family(mut self, family: Family) -> Self {
        self.pace.set_family(family);
        self
    }

    /// Takes every line low, from any state.
    pub(in crate::lcd) fn park(&mut self, controllers: usize) -> Result<(), P::Error> {
        // Someone else may have been cut short just after raising E.
        self.port.delay(self.strobe.high);
        (0..controllers).try_for_each(|controller| self.port.enable(controller, false))?;
        self.port.delay(self.strobe.low);
        self.port.select(false, false)?;
        self.selection = Selection {
            data_register: false,
            read: false,
        };
        self.port.drive_data()
    }

    /// Someone else may have sent a Clear just now.
    pub(in crate::lcd) fn assume_busy(&mut self, controller: usize) {
        self.started(controller, self.port.now(), Length::Long);
    }

    /// One pulse or two, once the controller is ready.
    fn transfer(
        &mut self,
        controller: usize,
        data_register: bool,
        (first, second): (u8, Option<u8>),
        length: Length,
    ) -> Result<(), P::Error> {
        let ready = self.ready_at(controller)?;
        self.select(data_register, false)?;
        // An expander's pins move at the end of a transfer, which can start while the controller
        // is still busy. The edge that latches waits for it regardless.
        let lead = self.pace.line_write() / 2;
        if ready > self.fell {
            self.port.wait_until(ready.saturating_sub(lead));
        }
        self.rest();
        self.port.present(controller, first)?;
        self.port.delay(self.strobe.high);
        if lead > self.strobe.high {
            self.port.wait_until(ready);
        }
        if let Some(second) = second {
            self.port.enable(controller, false)?;
            self.port.delay(self.strobe.low);
            self.port.present(controller, second)?;
            self.port.delay(self.strobe.high);
        }
        self.lower_enable(controller)?;
        self.started(controller, self.fell, length);
        Ok(())
    }

    /// Waits until E may rise again.
    fn rest(&mut self) {
        if self.port.now() < self.fell + self.strobe.low + self.port.tick() {
            self.port.delay(self.strobe.low);
        }
    }

    fn lower_enable(&mut self, controller: usize) -> Result<(), P::Error> {
        let before = self.port.now();
        self.port.enable(controller, false)?;
        self.fell = self.port.now();
        self.pace.note_line_write(self.fell.saturating_sub(before));
        Ok(())
    }

    fn started(&mut self, controller: usize, since: Nanos, length: Length) {
        if let Some(running) = self.running.get_mut(controller) {
            *running = Some(Running { since, length });
        }
    }

    /// The data lines are never outputs while RW is high.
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

impl<P: Port> Pulses for Parallel<P> {
    fn assume_clear(&mut self, controller: usize) -> Result<(), P::Error> {
        if let Some(Some(running)) = self.running.get_mut(controller) {
            running.length = Length::Long;
        }
        Ok(())
    }

    fn pulse(&mut self, controller: usize, pulse: Pulse) -> Result<(), P::Error> {
        let data = match self.wiring.width {
            Width::Four => pulse.byte >> 4,
            Width::Eight => pulse.byte,
        };
        self.transfer(controller, false, (data, None), pulse.length)?;
        self.port
            .wait_until(self.fell + pulse.pause + self.port.tick());
        Ok(())
    }
}

impl<P: Port> Transport for Parallel<P> {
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
        self.port.wait_until(self.port.now() + time);
        Ok(())
    }

    fn restore(&mut self) -> Result<(), P::Error> {
        carefully(self, |bus| {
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

    fn switch_converter(&mut self, controller: usize, on: bool) -> Result<(), P::Error> {
        sequences::switch_converter(self, controller, on)
    }

    fn send(&mut self, controller: usize, what: Instruction) -> Result<(), P::Error> {
        let byte = what.encode(self.wiring.width);
        let pulses = match self.wiring.width {
            Width::Four => (byte >> 4, Some(byte & 0xf)),
            Width::Eight => (byte, None),
        };
        self.transfer(controller, what.is_data(), pulses, what.length())
    }

    /// Turns the bus back after a read, so that it is ready for a panic's last words.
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
