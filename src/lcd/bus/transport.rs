// SPDX-License-Identifier: GPL-2.0

//! What the shown side needs of any way to a controller.

use super::{
    costs::Costs,
    pace::{Pace, Times},
};
use crate::lcd::{
    family::Family,
    instruction::{Function, Instruction, Width},
};

/// How a panel is connected.
#[derive(Clone, Copy)]
pub struct Wiring {
    /// How many data lines there are.
    pub width: Width,
    /// The board can read the panel safely. Without this RW never goes high.
    pub read_back: bool,
    /// The waits while the busy flag is not read.
    pub times: Times,
}

/// Something wrong with a backpack or its adapter, which the check at start-up has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finding {
    /// Only the first byte of a message reaches the pins, so each byte is now a message.
    FirstByteOnly,
    /// The pins do not read back as they were written, even by a message of one byte.
    PinsDoNotFollow,
}

/// Takes instructions to the controllers of a display, each when they are ready for it.
///
/// After an error, the next thing to be sent is [`Self::power_up`].
pub trait Transport {
    /// Why the display could not be reached.
    type Error;

    /// Returns which kind of controller is on the bus.
    fn family(&self) -> Family {
        Family::Hd44780
    }

    /// What the planner should assume.
    fn costs(&self) -> Costs;

    /// Waits for power that may have come just now, and takes the lines low from any state.
    fn power_up(&mut self, controllers: usize) -> Result<(), Self::Error>;

    /// Sets up again what instructions do not, in case it has lost power. A healthy display shows
    /// nothing of that, but its address counters may change.
    fn restore(&mut self) -> Result<(), Self::Error>;

    /// After [`Self::restore`]: the datasheets' start-up, up to where the bus width is certain.
    fn initialise(&mut self, controller: usize) -> Result<(), Self::Error>;

    /// After [`Self::restore`]: brings a controller back in step, unseen if it was in step.
    fn resync(&mut self, controller: usize, function: Function) -> Result<(), Self::Error>;

    /// It may be held back until [`Self::flush`].
    fn send(&mut self, controller: usize, what: Instruction) -> Result<(), Self::Error>;

    /// Selects a WS0010's text mode, and switches its voltage converter. Not for other controllers.
    fn switch_converter(&mut self, _controller: usize, _on: bool) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Returns what [`Self::power_up`] has found, once, and again only if that changes.
    fn take_finding(&mut self) -> Option<Finding> {
        None
    }

    /// Sends what was held back, and leaves the bus idle.
    fn flush(&mut self) -> Result<(), Self::Error>;

    /// Takes the lines low, so that they feed no current to a panel whose supply is cut.
    fn power_down(&mut self, controllers: usize) -> Result<(), Self::Error>;

    /// As [`Self::power_down`], but a backlight that hangs on the same chip stays as it is.
    fn power_down_except_light(&mut self, controllers: usize) -> Result<(), Self::Error> {
        self.power_down(controllers)
    }

    /// Only with `read-back`.
    fn reader(&mut self) -> Option<&mut dyn Reader<Error = Self::Error>> {
        None
    }

    /// Switches the backlight, if that hangs on the same chip. It may be called at any time.
    fn set_light(&mut self, _lit: bool) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Likewise the contrast, which is higher for darker.
    fn set_contrast(&mut self, _contrast: u8) -> Result<(), Self::Error> {
        Ok(())
    }
}

/// A [`Transport`] that can read its controllers.
pub trait Reader: Transport {
    /// How many data lines there are.
    fn width(&self) -> Width;

    /// What is known of the controllers' speed, and of their busy flag.
    fn pace(&mut self) -> &mut Pace;

    /// Waits for the running instruction.
    fn finish(&mut self, controller: usize) -> Result<(), Self::Error>;

    /// The busy flag and the address counter, without waiting.
    fn status(&mut self, controller: usize) -> Result<u8, Self::Error>;

    /// The byte that the address counter points to, which then moves on.
    fn fetch(&mut self, controller: usize) -> Result<u8, Self::Error>;

    /// Clears a controller and times it, for buses too slow to poll after each instruction.
    fn calibrate(&mut self, controller: usize) -> Result<(), Self::Error>;
}

/// Runs `steps` with waits that suit any controller in any state.
pub(in crate::lcd) fn carefully<B: Reader + ?Sized, T>(
    bus: &mut B,
    steps: impl FnOnce(&mut B) -> T,
) -> T {
    let before = core::mem::replace(&mut bus.pace().careful, true);
    let result = steps(bus);
    bus.pace().careful = before;
    result
}
