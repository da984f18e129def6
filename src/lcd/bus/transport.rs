// SPDX-License-Identifier: GPL-2.0

//! The operations that every kind of bus offers to the rest of the driver.

use super::{
    costs::Costs,
    pace::{Pace, Times},
};
use crate::lcd::{
    family::{Family, FontTable},
    instruction::{Function, Instruction, Width},
};

/// How a panel is connected.
#[derive(Clone, Copy)]
pub struct Wiring {
    /// How many data lines there are.
    pub width: Width,
    /// Whether the board can read the panel safely. Without this, RW never goes high.
    pub read_back: bool,
    /// How long to wait for instructions while the busy flag is not read.
    pub times: Times,
}

/// A fault of an I2C backpack or its adapter, which the check at start-up has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finding {
    /// Only the first byte of an I2C message reaches the backpack's pins, so each byte is now sent
    /// as a message of its own.
    FirstByteOnly,
    /// The backpack's pins do not read back as they were written, even by a message of one byte.
    PinsDoNotFollow,
}

/// Sends instructions to the controllers of a display, and waits until they are ready for each.
///
/// After an error, the caller starts again with [`Self::power_up`].
pub trait Transport {
    /// Why the display could not be reached.
    type Error;

    /// Returns which kind of controller is on the bus.
    fn family(&self) -> Family {
        Family::Hd44780
    }

    /// Returns how long instructions take on this bus, so that the quickest update can be chosen.
    fn costs(&self) -> Costs;

    /// Takes the lines low from any state, and waits as long as the controllers need after their
    /// supply has come on.
    fn power_up(&mut self, controllers: usize) -> Result<(), Self::Error>;

    /// Sets up again whatever the HD44780's instructions cannot set, such as an expander's pins, in
    /// case there has been a loss of power. A healthy display looks the same, but its address
    /// counters may change.
    fn restore(&mut self) -> Result<(), Self::Error>;

    /// Sends the datasheets' start-up sequence to `controller`, up to where its bus width is
    /// certain. Call [`Self::restore`] first.
    fn initialise(&mut self, controller: usize) -> Result<(), Self::Error>;

    /// Gives `controller` the right bus width and nibble phase (which half of a byte it expects
    /// next). If both were right nothing is seen to change, except that a WS0010's display is
    /// switched off. Call [`Self::restore`] first.
    fn resync(&mut self, controller: usize, function: Function) -> Result<(), Self::Error>;

    /// Sets the number of lines and the font of a controller that takes Function Set only at its
    /// start. Call this straight after [`Self::initialise`] or [`Self::resync`].
    fn set_function(
        &mut self,
        _controller: usize,
        _function: Function,
        _font_table: FontTable,
    ) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Sends an instruction to `controller`, or holds it back until [`Self::flush`].
    fn send(&mut self, controller: usize, what: Instruction) -> Result<(), Self::Error>;

    /// Selects a WS0010's text mode, and switches the converter that makes the voltage for its
    /// pixels. For other controllers it does nothing.
    fn switch_converter(&mut self, _controller: usize, _on: bool) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Returns the fault of an I2C backpack that [`Self::power_up`] has found. Each fault is
    /// returned once, and again only after the result of the check has changed.
    fn take_finding(&mut self) -> Option<Finding> {
        None
    }

    /// Sends the instructions that are still buffered, and leaves the bus idle.
    fn flush(&mut self) -> Result<(), Self::Error>;

    /// Takes the lines low, so that they feed no current to a panel whose supply is cut.
    fn power_down(&mut self, controllers: usize) -> Result<(), Self::Error>;

    /// Does what [`Self::power_down`] does, but leaves a backpack's backlight as it is.
    fn power_down_except_light(&mut self, controllers: usize) -> Result<(), Self::Error> {
        self.power_down(controllers)
    }

    /// Returns the operations for reading the controllers, if the device tree sets `read-back`.
    fn reader(&mut self) -> Option<&mut dyn Reader<Error = Self::Error>> {
        None
    }

    /// Switches the backlight, if it is on a backpack's pin. This may be called at any time.
    fn set_light(&mut self, _lit: bool) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Sets the contrast, if the controller makes its own contrast voltage; higher is darker. This
    /// may be called at any time.
    fn set_contrast(&mut self, _contrast: u8) -> Result<(), Self::Error> {
        Ok(())
    }
}

/// A [`Transport`] that can read its controllers.
pub trait Reader: Transport {
    /// Returns how many data lines there are.
    fn width(&self) -> Width;

    /// Returns what is known of the controllers' speed, and of their busy flag.
    fn pace(&mut self) -> &mut Pace;

    /// Waits until `controller` has executed the last instruction.
    fn finish(&mut self, controller: usize) -> Result<(), Self::Error>;

    /// Reads the busy flag, in bit 7, and the address counter, without waiting for the controller.
    fn status(&mut self, controller: usize) -> Result<u8, Self::Error>;

    /// Reads the byte that the address counter points to. The counter then moves on.
    fn fetch(&mut self, controller: usize) -> Result<u8, Self::Error>;

    /// Clears `controller`, and derives the fixed waits after instructions from how long that
    /// takes. Those waits are for buses that are too slow to read the busy flag after each
    /// instruction.
    fn calibrate(&mut self, controller: usize) -> Result<(), Self::Error>;
}

/// Runs `steps` without reading the busy flag, and with waits that suit the slowest controller.
///
/// This is for a controller that may pair up the wrong nibbles, which makes its flag meaningless.
pub(in crate::lcd) fn with_cautious_waits<B: Reader + ?Sized, T>(
    bus: &mut B,
    steps: impl FnOnce(&mut B) -> T,
) -> T {
    let before = core::mem::replace(&mut bus.pace().is_cautious, true);
    let result = steps(bus);
    bus.pace().is_cautious = before;
    result
}
