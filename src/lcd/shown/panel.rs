// SPDX-License-Identifier: GPL-2.0

//! The shown side of a display: brings the controllers to a [`Frame`], and keeps them there.

use super::{
    planner::Shown,
    refresh::Recovery,
    selftest::{self, Trouble},
};
use crate::lcd::{
    bus::{Finding, Reader, Transport},
    family::Family,
    geometry::{Geometry, MAX_CONTROLLERS},
    image::{Frame, Image},
    instruction::{Instruction, CGRAM_ROWS, DDRAM_CELLS},
};
use core::ops::Range;

/// The bytes of RAM that one step of a repair covers: a writer waits for one step at most.
const BYTES_PER_STEP: usize = 16;

/// The dots of a CGRAM row. Some clones do not store the other bits.
const DOTS: u8 = 0x1f;

/// How far the controllers can be relied on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Condition {
    /// Power may have come just now.
    Cold,
    /// Initialised for this value of [`Frame::resets`].
    Ready(u32),
}

/// One step of a repair pass over one controller.
#[derive(Clone, Copy)]
enum Step {
    Phase,
    Modes,
    Text(usize),
    Glyphs(usize),
}

impl Step {
    fn next(self) -> Option<Self> {
        Some(match self {
            Self::Phase => Self::Modes,
            Self::Modes => Self::Text(0),
            Self::Text(at) if at + BYTES_PER_STEP < DDRAM_CELLS => Self::Text(at + BYTES_PER_STEP),
            Self::Text(_) => Self::Glyphs(0),
            Self::Glyphs(at) if at + BYTES_PER_STEP < CGRAM_ROWS => {
                Self::Glyphs(at + BYTES_PER_STEP)
            }
            Self::Glyphs(_) => return None,
        })
    }
}

/// Where a repair pass stands.
#[derive(Clone, Copy)]
struct Pass {
    controller: usize,
    step: Step,
    found_fault: bool,
}

impl Pass {
    const START: Self = Self {
        controller: 0,
        step: Step::Phase,
        found_fault: false,
    };
}

/// The controllers of one display.
pub struct Panel<T: ?Sized> {
    controllers: usize,
    shown: [Shown; MAX_CONTROLLERS],
    condition: Condition,
    pass: Pass,
    repairs: u32,
    /// Not yet reported.
    trouble: Option<Trouble>,
    /// Last, so that one copy of the code can serve every kind.
    bus: T,
}

impl<T> Panel<T> {
    /// Leaves the bus alone until the first [`Self::show`].
    #[inline]
    pub fn behind(bus: T, geometry: &Geometry) -> Self {
        Self {
            bus,
            controllers: geometry.controllers(),
            shown: [Shown::UNKNOWN; MAX_CONTROLLERS],
            condition: Condition::Cold,
            pass: Pass::START,
            repairs: 0,
            trouble: None,
        }
    }
}

impl<T: Transport + ?Sized> Panel<T> {
    /// Sends what it takes to show `frame`. After an error, the next call starts from scratch.
    pub fn show(&mut self, frame: &Frame) -> Result<(), T::Error> {
        self.guarded(|panel| {
            if panel.condition != Condition::Ready(frame.resets) {
                panel.initialise()?;
                panel.condition = Condition::Ready(frame.resets);
            }
            panel.update(frame)
        })
    }

    /// Takes the next step of a repair pass, after [`Self::show`]. Returns whether it was the last.
    pub fn repair(&mut self, frame: &Frame, recovery: Recovery) -> Result<bool, T::Error> {
        self.guarded(|panel| {
            if let Some(image) = frame.images.get(panel.pass.controller) {
                panel.pass.found_fault |= panel.doubt(image, recovery)?;
            }
            panel.update(frame)?;
            Ok(panel.advance())
        })
    }

    /// See [`Transport::set_light`].
    pub fn set_light(&mut self, lit: bool) -> Result<(), T::Error> {
        self.guarded(|panel| panel.bus.set_light(lit))
    }

    /// See [`Transport::set_contrast`].
    pub fn set_contrast(&mut self, contrast: u8) -> Result<(), T::Error> {
        self.guarded(|panel| panel.bus.set_contrast(contrast))
    }

    /// See [`Transport::power_down`].
    pub fn power_down(&mut self) -> Result<(), T::Error> {
        self.condition = Condition::Cold;
        self.bus.power_down(self.controllers)
    }

    /// See [`Transport::power_down_except_light`].
    pub fn power_down_except_light(&mut self) -> Result<(), T::Error> {
        self.condition = Condition::Cold;
        self.bus.power_down_except_light(self.controllers)
    }

    /// How many passes have read something wrong, and put it right.
    pub fn repairs(&self) -> u32 {
        self.repairs
    }

    /// Why the panel has stopped being read, once.
    pub fn take_trouble(&mut self) -> Option<Trouble> {
        let reader = self.bus.reader();
        let timed_out = reader.is_some_and(|bus| core::mem::take(&mut bus.pace().timed_out));
        self.trouble
            .take()
            .or(timed_out.then_some(Trouble::AlwaysBusy))
    }

    /// See [`Transport::take_finding`].
    pub fn take_finding(&mut self) -> Option<Finding> {
        self.bus.take_finding()
    }

    /// Leaves the bus idle. An error may have cut a byte in half, or have come from a loss of power.
    fn guarded<R>(
        &mut self,
        steps: impl FnOnce(&mut Self) -> Result<R, T::Error>,
    ) -> Result<R, T::Error> {
        let result = steps(self).and_then(|value| self.bus.flush().map(|()| value));
        result.inspect_err(|_| self.condition = Condition::Cold)
    }

    fn initialise(&mut self) -> Result<(), T::Error> {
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
            let Some(bus) = self.bus.reader().filter(|_| all_work) else {
                continue;
            };
            all_work = selftest::works(bus, controller)?;
            // A client that keeps reinitialising a faulty panel gets one report.
            if !all_work && (cold || bus.pace().flag_works) {
                self.trouble = Some(selftest::diagnose(bus, controller)?);
            }
        }
        self.trust_flag(all_work)
    }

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

    fn update(&mut self, frame: &Frame) -> Result<(), T::Error> {
        let costs = self.bus.costs();
        let pairs = self.shown.iter_mut().zip(&frame.images);
        for (controller, (shown, mut image)) in pairs.enumerate().take(self.controllers) {
            let unshifted;
            if self.bus.family() == Family::Ws0010 {
                // This comes before any text, since it also selects text mode.
                let on = image.control.display;
                if shown.converter_on.replace(on) != Some(on) {
                    self.bus.switch_converter(controller, on)?;
                }
                // Its own shift would go round 64 cells instead of 40.
                unshifted = image.unshifted();
                image = &unshifted;
            }
            if let Some(bus) = self.bus.reader() {
                bus.pace().forget_store();
            }
            shown.update(image, &costs, |what| self.bus.send(controller, what))?;
        }
        Ok(())
    }

    /// Forgets what the current step covers, or with a working flag reads it. Returns whether
    /// anything read was wrong.
    fn doubt(&mut self, image: &Image, recovery: Recovery) -> Result<bool, T::Error> {
        let controller = self.pass.controller;
        let Some(shown) = self.shown.get_mut(controller) else {
            return Ok(false);
        };
        let span = |at: usize| at..at + BYTES_PER_STEP;
        let moves_the_counter = match self.pass.step {
            // A WS0010's resync has a Home in it, which takes long enough to be seen.
            Step::Phase => self.bus.family() == Family::Ws0010,
            Step::Modes | Step::Text(_) => true,
            Step::Glyphs(at) => shown
                .cgram
                .get(span(at))
                .is_some_and(|rows| rows.iter().any(Option::is_some)),
        };
        if moves_the_counter {
            shown.hide_cursor(|what| self.bus.send(controller, what))?;
        }
        let mut ram = Ram {
            bus: trusted(&mut self.bus),
            controller,
        };
        shown.forget_counter();

        match self.pass.step {
            Step::Phase => self.check_phase(image, recovery),
            Step::Modes => {
                // The shift cannot be read, and the other modes neither.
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

    /// Returns whether a controller that was out of step, or away, is back.
    fn check_phase(&mut self, image: &Image, recovery: Recovery) -> Result<bool, T::Error> {
        let (controller, trusted) = (self.pass.controller, trusted(&mut self.bus).is_some());
        self.bus.restore()?;
        self.shown.iter_mut().for_each(Shown::forget_counter);

        let in_step = match self.bus.reader() {
            Some(bus) => selftest::answers(bus, controller)?,
            None => false,
        };
        if !in_step && recovery == Recovery::Resync {
            self.bus.resync(controller, image.function)?;
        }
        let Some(bus) = self.bus.reader().filter(|_| !(in_step && trusted)) else {
            return Ok(false);
        };

        let mut all_work = true;
        for (controller, shown) in self.shown.iter_mut().enumerate().take(self.controllers) {
            shown.hide_cursor(|what| bus.send(controller, what))?;
            all_work = all_work && selftest::works(bus, controller)?;
        }
        if trusted && !all_work {
            self.trouble = Some(Trouble::NoAnswer);
        }
        self.trust_flag(all_work)?;
        Ok(all_work)
    }

    /// Moves to the next step, and returns whether the pass is over.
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

/// The way to read, while the busy flag works.
fn trusted<T: Transport + ?Sized>(bus: &mut T) -> Option<&mut dyn Reader<Error = T::Error>> {
    let bus = bus.reader()?;
    bus.pace().flag_works.then_some(bus)
}

/// One of a controller's two memories.
struct Ram<'a, E> {
    bus: Option<&'a mut dyn Reader<Error = E>>,
    controller: usize,
}

impl<E> Ram<'_, E> {
    /// Forgets the bytes of `known` in `span`, except those that read back right in the bits of
    /// `mask`. Returns whether any read back wrong.
    ///
    /// `address` gives the instruction that has to be sent before the byte at an index is read.
    fn check(
        &mut self,
        known: &mut [Option<u8>],
        span: Range<usize>,
        mask: u8,
        address: impl Fn(usize) -> Option<Instruction>,
    ) -> Result<bool, E> {
        let first = span.start;
        let known = known.get_mut(span).unwrap_or_default();
        let Some(bus) = self
            .bus
            .as_mut()
            .filter(|_| known.iter().any(Option::is_some))
        else {
            known.fill(None);
            return Ok(false);
        };

        let mut wrong = false;
        for (index, byte) in (first..).zip(known) {
            if let Some(address) = address(index) {
                bus.send(self.controller, address)?;
            }
            let read = bus.fetch(self.controller)?;
            wrong |= byte.take_if(|byte| (*byte ^ read) & mask != 0).is_some();
        }
        Ok(wrong)
    }
}
