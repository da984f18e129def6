// SPDX-License-Identifier: GPL-2.0

//! What the transports on I2C need from a board.

use super::clock::Clock;

/// The chip at one address of an I2C bus.
pub trait I2cPort {
    /// Why a message has failed. Some of its bytes may have reached the chip.
    type Error;

    /// Sends `bytes` as one message, and returns when the message has ended.
    fn write(&mut self, bytes: &[u8]) -> Result<(), Self::Error>;

    /// Reads one byte from the chip.
    fn read(&mut self) -> Result<u8, Self::Error>;

    /// Returns the most bytes that the adapter can send in one message.
    fn longest_write(&self) -> usize;

    /// Returns the bus's clock rate, if it is known.
    fn hz(&self) -> Option<u32>;

    /// Returns the clock that times the waits between messages.
    fn clock(&mut self) -> &mut (impl Clock + ?Sized);
}
