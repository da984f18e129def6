// SPDX-License-Identifier: GPL-2.0

//! What the parallel bus needs from a board.

use super::clock::Clock;
use crate::lcd::Nanos;

/// The lines to a panel: RS, RW, the data lines, and an E for each controller.
///
/// Levels are those at the panel, whatever the board inverts.
pub trait ParallelPort {
    /// Why a line could not be set or read.
    type Error;

    /// Sets RS high for the `data_register`, and RW, if it is wired, high for a `read`.
    fn select(&mut self, data_register: bool, read: bool) -> Result<(), Self::Error>;

    /// Puts `data` on the data lines, bit 0 on the lowest that is wired, and then raises the E of
    /// `controller`.
    fn present(&mut self, controller: usize, data: u8) -> Result<(), Self::Error>;

    /// Sets the level of the enable line of `controller`.
    fn enable(&mut self, controller: usize, high: bool) -> Result<(), Self::Error>;

    /// Makes the data lines inputs.
    fn release_data(&mut self) -> Result<(), Self::Error>;

    /// Makes the data lines outputs, and low.
    fn drive_data(&mut self) -> Result<(), Self::Error>;

    /// Reads the data lines, the lowest that is wired into bit 0.
    fn sample(&mut self) -> Result<u8, Self::Error>;

    /// Reads only DB7, which carries the busy flag.
    fn sample_flag(&mut self) -> Result<bool, Self::Error>;

    /// Makes the lines outputs again, in case they are on an expander that has lost power.
    ///
    /// The controllers are idle, and E, RS and RW are low, before and after. A controller's address
    /// counter may change.
    fn restore_lines(&mut self) -> Result<(), Self::Error>;

    /// Returns how long the enable line E has to stay high, and then low, for one pulse.
    fn enable_pulse(&self) -> Nanos;

    /// Waits for at least `time`, which may be too short for [`Self::clock`] to measure.
    fn delay(&mut self, time: Nanos);

    /// Returns the clock that times the waits between instructions.
    fn clock(&mut self) -> &mut (impl Clock + ?Sized);
}
