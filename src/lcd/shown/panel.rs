// SPDX-License-Identifier: GPL-2.0

//! Brings a display's controllers to a [`Frame`], and repairs them when they have been disturbed.

use super::{
    pass::{Pass, Ram, Step, BYTES_PER_STEP},
    planner::Shown,
    refresh::Recovery,
    selftest::{self, Trouble},
};
use crate::lcd::{
    bus::{Finding, Reader, Transport},
    family::{Family, FontTable},
    geometry::{Geometry, MAX_CONTROLLERS},
    image::{Frame, Image},
    instruction::{Function, Instruction, Width},
};

/// The five bits of a CGRAM byte that are dots. Some clones do not store the other three.
const DOTS: u8 = 0x1f;

/// Whether the controllers have been initialised.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Condition {
    /// The controllers have not been initialised, and their supply may have come on just now.
    Cold,
    /// The controllers were initialised with these settings.
    Ready(StartUp),
}

/// The settings that take an initialisation to change, since some controllers accept Function Set
/// only at their start.
#[derive(Clone, Copy, PartialEq, Eq)]
struct StartUp {
    /// The value of [`Frame::resets`].
    resets: u32,
    two_lines: bool,
    tall: bool,
    font_table: FontTable,
}

/// The controllers of one display: what each is known to hold, and the transport `T` to them.
pub struct Panel<T: ?Sized> {
    controllers: usize,
    shown: [Shown; MAX_CONTROLLERS],
    condition: Condition,
    /// The font that a WS0010 is to show.
    font_table: FontTable,
    pass: Pass,
    repairs: u32,
    /// Why the driver has stopped reading the panel. This is kept until [`Self::take_trouble`] has
    /// returned it.
    trouble: Option<Trouble>,
    /// The bus to the controllers. This field is last so that `T` can be `dyn Transport`. One copy
    /// of the code then serves every kind of bus.
    bus: T,
}

impl<T> Panel<T> {
    /// Creates a panel on the transport `bus`. Nothing is sent until the first [`Self::show`].
    #[inline]
    pub fn behind(bus: T, geometry: &Geometry) -> Self {
        Self {
            bus,
            controllers: geometry.controllers(),
            // A constant is copied into place, whereas an array that is filled takes stack.
            shown: const { [Shown::UNKNOWN; MAX_CONTROLLERS] },
            condition: Condition::Cold,
            font_table: FontTable::Japanese,
            pass: Pass::START,
            repairs: 0,
            trouble: None,
        }
    }
}

impl<T: Transport + ?Sized> Panel<T> {
    /// Sends the instructions that it takes to show `frame`. After an error, the next call
    /// initialises the controllers again.
    pub fn show(&mut self, frame: &Frame) -> Result<(), T::Error> {
        let [Image { function, .. }, ..] = frame.images;
        let ready = Condition::Ready(StartUp {
            resets: frame.resets,
            two_lines: function.two_lines,
            tall: function.tall(),
            font_table: self.font_table,
        });
        self.run_and_flush(|panel| {
            if panel.condition != ready {
                panel.initialise(function)?;
                panel.condition = ready;
            }
            panel.update(frame)
        })
    }

    /// Checks or rewrites the next part of what the controllers hold, and returns whether that was
    /// the last part of the repair pass. [`Self::show`] must have succeeded for this `frame`.
    pub fn repair(&mut self, frame: &Frame, recovery: Recovery) -> Result<bool, T::Error> {
        self.run_and_flush(|panel| {
            if let Some(image) = frame.images.get(panel.pass.controller) {
                let found_fault = panel.check_step(image, recovery)?;
                // A WS0010 with wrong contents may have been reset, and only a resync sets its lines.
                let is_first = found_fault && !panel.pass.found_fault;
                if is_first && panel.is_ws0010() && recovery == Recovery::Resync {
                    panel.resync(image.function)?;
                }
                panel.pass.found_fault |= found_fault;
            }
            panel.update(frame)?;
            Ok(panel.advance())
        })
    }

    /// Chooses the font that a WS0010 has from the next [`Self::show`] on. Other controllers have
    /// only one.
    pub fn set_font_table(&mut self, font_table: FontTable) {
        if self.is_ws0010() {
            self.font_table = font_table;
        }
    }

    /// Switches the backlight, if it is on a backpack's pin.
    pub fn set_light(&mut self, lit: bool) -> Result<(), T::Error> {
        self.run_and_flush(|panel| panel.bus.set_light(lit))
    }

    /// Sets the contrast, if the controller makes its own contrast voltage.
    pub fn set_contrast(&mut self, contrast: u8) -> Result<(), T::Error> {
        self.run_and_flush(|panel| panel.bus.set_contrast(contrast))
    }

    /// Makes the next [`Self::show`] start the controllers as after power-on.
    pub fn assume_power_was_cut(&mut self) {
        self.condition = Condition::Cold;
    }

    /// Takes the lines low, so that the supply can be cut. The next [`Self::show`] starts the
    /// controllers as after power-on.
    pub fn power_down(&mut self) -> Result<(), T::Error> {
        self.assume_power_was_cut();
        self.bus.power_down(self.controllers)
    }

    /// Does what [`Self::power_down`] does, but leaves a backpack's backlight as it is.
    pub fn power_down_except_light(&mut self) -> Result<(), T::Error> {
        self.assume_power_was_cut();
        self.bus.power_down_except_light(self.controllers)
    }

    /// Returns how many repair passes have read wrong contents from the display, and corrected
    /// them.
    pub fn repairs(&self) -> u32 {
        self.repairs
    }

    /// Returns why the driver has stopped reading the panel, if it has since the last call.
    pub fn take_trouble(&mut self) -> Option<Trouble> {
        let reader = self.bus.reader();
        let timed_out = reader.is_some_and(|bus| core::mem::take(&mut bus.pace().timed_out));
        self.trouble
            .take()
            .or(timed_out.then_some(Trouble::AlwaysBusy))
    }

    /// Returns what the check at start-up has found wrong with a backpack, if that is new.
    pub fn take_finding(&mut self) -> Option<Finding> {
        self.bus.take_finding()
    }

    fn is_ws0010(&self) -> bool {
        self.bus.family() == Family::Ws0010
    }

    /// Runs `steps`, and then sends the instructions that the bus has buffered.
    ///
    /// After an error the controllers count as not initialised, since the error may have cut a byte
    /// in half, or have come from a loss of power.
    fn run_and_flush<R>(
        &mut self,
        steps: impl FnOnce(&mut Self) -> Result<R, T::Error>,
    ) -> Result<R, T::Error> {
        let result = steps(self).and_then(|value| self.bus.flush().map(|()| value));
        result.inspect_err(|_| self.condition = Condition::Cold)
    }

    /// Starts each controller and, with `read-back`, tests whether it can be read.
    fn initialise(&mut self, function: Function) -> Result<(), T::Error> {
        self.shown = [Shown::UNKNOWN; MAX_CONTROLLERS];
        self.pass = Pass::START;
        let cold = self.condition == Condition::Cold;
        if cold {
            self.bus.power_up(self.controllers)?;
        }
        self.bus.restore()?;

        let mut all_work = true;
        for controller in 0..self.controllers {
            self.bus.initialise(controller)?;
            self.bus
                .set_function(controller, function, self.font_table)?;
            let (Some(bus), true) = (self.bus.reader(), all_work) else {
                continue;
            };
            all_work = selftest::works(bus, controller)?;
            // A fault that is already known is not diagnosed and reported again at each reset.
            if !all_work && (cold || bus.pace().flag_works) {
                self.trouble = Some(selftest::diagnose(bus, controller)?);
            }
        }
        self.trust_flag(all_work)
    }

    /// Starts or stops using the busy flag. Starting measures the controller's speed with a Clear,
    /// so all its contents are then sent again.
    fn trust_flag(&mut self, trust: bool) -> Result<(), T::Error> {
        let Some(bus) = self.bus.reader() else {
            return Ok(());
        };
        bus.pace().flag_works = trust;
        if trust {
            if bus.pace().may_poll_clear() {
                bus.calibrate(0)?;
            }
            self.shown = [Shown::UNKNOWN; MAX_CONTROLLERS];
        }
        Ok(())
    }

    /// Sends each controller the difference between what it is known to hold and what `frame` says
    /// that it should hold.
    fn update(&mut self, frame: &Frame) -> Result<(), T::Error> {
        let (costs, is_ws0010) = (self.bus.costs(), self.is_ws0010());
        let pairs = self.shown.iter_mut().zip(&frame.images);
        for (controller, (shown, mut image)) in pairs.enumerate().take(self.controllers) {
            let unshifted;
            if is_ws0010 {
                // The voltage converter is switched before any text is sent, since that also
                // selects text mode.
                let on = image.control.display;
                if shown.converter_on.replace(on) != Some(on) {
                    self.bus.switch_converter(controller, on)?;
                }
                // A WS0010's display shift would go round 64 cells instead of 40, so the text is
                // moved in DDRAM instead.
                unshifted = image.unshifted();
                image = &unshifted;
            }
            if let Some(bus) = self.bus.reader() {
                bus.pace().forget_store();
            }
            shown.update(image, &costs, |what| match what {
                // A WS0010 must not get this while its display is on, and has had it at its start.
                Instruction::Function(_) if is_ws0010 => Ok(()),
                _ => self.bus.send(controller, what),
            })?;
        }
        Ok(())
    }

    /// Marks the part of the controller's state that is next to be repaired as unknown, so that the
    /// next update writes it. If the controller can be read, only what reads back wrong is marked,
    /// and the result says whether anything did.
    fn check_step(&mut self, image: &Image, recovery: Recovery) -> Result<bool, T::Error> {
        let controller = self.pass.controller;
        let Some(shown) = self.shown.get_mut(controller) else {
            return Ok(false);
        };
        let span = |at: usize| at..at + BYTES_PER_STEP;
        let moves_the_counter = match self.pass.step {
            Step::Phase | Step::Modes | Step::Text(_) => true,
            Step::Glyphs(at) => shown
                .cgram
                .get(span(at))
                .is_some_and(|rows| rows.iter().any(Option::is_some)),
        };
        if moves_the_counter {
            shown.hide_cursor(|what| self.bus.send(controller, what))?;
        }
        let mut ram = Ram {
            bus: working_reader(&mut self.bus),
            controller,
        };
        shown.forget_counter();

        match self.pass.step {
            Step::Phase => self.check_phase(image, recovery),
            Step::Modes => {
                // The modes and the shift cannot be read back, so they are always sent again.
                shown.forget_modes();
                Ok(false)
            }
            Step::Text(at) => ram.check(&mut shown.ddram, span(at), u8::MAX, |index| {
                let needed = index == at || image.function.starts_a_line(index);
                needed.then(|| Instruction::DdramAddress(image.function.address(index)))
            }),
            Step::Glyphs(at) => ram.check(&mut shown.cgram, span(at), DOTS, |index| {
                (index == at).then_some(Instruction::CgramAddress(index as u8))
            }),
        }
    }

    /// Restores the controller's bus width and which half of a byte it expects next, if `recovery`
    /// asks for that and reading does not show both to be right. Returns whether a controller that
    /// could not be read can be read again.
    fn check_phase(&mut self, image: &Image, recovery: Recovery) -> Result<bool, T::Error> {
        let (controller, was_readable) = (
            self.pass.controller,
            working_reader(&mut self.bus).is_some(),
        );
        self.bus.restore()?;
        self.shown.iter_mut().for_each(Shown::forget_counter);

        let (in_phase, has_eight_lines) = match self.bus.reader() {
            Some(bus) => (
                selftest::answers(bus, controller)?,
                bus.width() == Width::Eight,
            ),
            None => (false, false),
        };
        let is_healthy = in_phase && was_readable;
        match recovery {
            Recovery::Resync if !is_healthy => self.resync(image.function)?,
            // On eight lines, a controller that was reset answers too, though it is in one-line mode.
            Recovery::Resync if has_eight_lines && !self.is_ws0010() => {
                self.bus
                    .set_function(controller, image.function, self.font_table)?
            }
            _ => (),
        }
        if is_healthy {
            return Ok(false);
        }
        let Some(bus) = self.bus.reader() else {
            return Ok(false);
        };

        let mut all_work = true;
        for (controller, shown) in self.shown.iter_mut().enumerate().take(self.controllers) {
            shown.hide_cursor(|what| bus.send(controller, what))?;
            all_work = all_work && selftest::works(bus, controller)?;
        }
        if was_readable && !all_work {
            self.trouble = Some(Trouble::NoAnswer);
        }
        self.trust_flag(all_work)?;
        Ok(all_work)
    }

    /// Restores the bus width, the nibble phase and the `function` of the controller that is being
    /// repaired.
    fn resync(&mut self, function: Function) -> Result<(), T::Error> {
        let (controller, is_ws0010) = (self.pass.controller, self.is_ws0010());
        if let (Some(shown), true) = (self.shown.get_mut(controller), is_ws0010) {
            // The resync switches its display off.
            shown.forget_modes();
        }
        self.bus.resync(controller, function)?;
        self.bus.set_function(controller, function, self.font_table)
    }

    /// Moves the repair pass on to its next step, and returns whether the pass is over.
    fn advance(&mut self) -> bool {
        let pass = &mut self.pass;
        match pass.step.next() {
            Some(step) => pass.step = step,
            None if pass.controller + 1 < self.controllers => {
                pass.controller += 1;
                pass.step = Step::Phase;
            }
            None => {
                self.repairs = self.repairs.saturating_add(pass.found_fault.into());
                *pass = Pass::START;
                return true;
            }
        }
        false
    }
}

/// Returns the operations for reading, if the device tree sets `read-back` and the controllers have
/// passed the test of reading them.
fn working_reader<T: Transport + ?Sized>(bus: &mut T) -> Option<&mut dyn Reader<Error = T::Error>> {
    let bus = bus.reader()?;
    bus.pace().flag_works.then_some(bus)
}
