// SPDX-License-Identifier: GPL-2.0

//! Gathers the bytes for an [`I2cPort`] into messages, and times them.
//!
//! Within a message, a wait is a number of bytes, since no byte can be faster than the bus's rate.
//! Between two messages, it is measured by the port's clock.

use super::{clock::Clock, i2c_port::I2cPort};
use crate::lcd::{Nanos, MICROSECOND};

/// The clock rate that is assumed for a bus whose rate is not known: the fastest that I2C gets
/// without a change of protocol.
const FASTEST_HZ: u32 = 1_000_000;

/// The lowest clock rate that is assumed for an I2C bus when bytes are timed. Some adapters go no
/// slower, whatever the device tree says.
const STANDARD_HZ: u32 = 100_000;

/// How many I2C clock cycles a byte is assumed to take. A byte really takes nine; the ninth is the
/// margin for a bus that is faster than the device tree says.
const CLOCKS_PER_BYTE: u32 = 8;

/// The divisor that turns an I2C bus's clock rate into the most bytes in one message. Such a
/// message ends within 4 ms, so that other drivers get the bus.
const HZ_PER_BYTE: u32 = 2_400;

/// The most bytes that the driver puts into one I2C message, on any bus.
const LONGEST_MESSAGE: usize = 160;

/// The longest wait for the controller that is filled by repeating a byte in the I2C message. That
/// costs less than starting another message.
const LONGEST_PADDING: Nanos = 200 * MICROSECOND;

/// The I2C message that is being gathered, and when the display's controller is ready for more.
pub(super) struct MessageBuffer<P> {
    port: P,
    /// The least time that a byte takes on the bus, in nanoseconds.
    pub(super) byte_time: u32,
    message: [u8; LONGEST_MESSAGE],
    len: usize,
    /// The most bytes that an I2C message may have on this bus.
    capacity: usize,
    /// Whether each byte is sent as an I2C message of its own, whatever the `capacity`.
    pub(super) single_bytes: bool,
    /// How long the controller will still be busy after the last byte of `message`.
    busy_after_message: Nanos,
    /// The clock's reading just after the last I2C message was sent.
    last_sent_at: Nanos,
    /// When the controller will have executed the I2C messages that have been sent.
    ready_at: Nanos,
}

impl<P: I2cPort> MessageBuffer<P> {
    pub(super) fn new(port: P) -> Self {
        let hz = port.hz().unwrap_or(FASTEST_HZ).max(HZ_PER_BYTE * 2);
        let capacity = (hz / HZ_PER_BYTE) as usize;
        Self {
            byte_time: (1_000_000_000 / hz.max(STANDARD_HZ)).max(1) * CLOCKS_PER_BYTE,
            message: [0; LONGEST_MESSAGE],
            len: 0,
            capacity: capacity.min(port.longest_write()).clamp(1, LONGEST_MESSAGE),
            single_bytes: false,
            busy_after_message: 0,
            last_sent_at: 0,
            ready_at: 0,
            port,
        }
    }

    pub(super) fn now(&mut self) -> Nanos {
        self.port.clock().now()
    }

    /// Returns the least time that this many `bytes` take on the bus.
    pub(super) fn time_of(&self, bytes: usize) -> Nanos {
        bytes as Nanos * Nanos::from(self.byte_time)
    }

    /// Returns whether the message that is being gathered can take no further byte.
    fn is_full(&self) -> bool {
        self.len >= if self.single_bytes { 1 } else { self.capacity }
    }

    /// Appends `byte` to the pending I2C message. If that message is full, it is sent first.
    pub(super) fn push(&mut self, byte: u8) -> Result<(), P::Error> {
        if self.is_full() {
            self.flush()?;
        }
        if let Some(place) = self.message.get_mut(self.len) {
            *place = byte;
            self.len += 1;
        }
        self.busy_after_message = self.busy_after_message.saturating_sub(self.time_of(1));
        Ok(())
    }

    /// Records that the byte which was pushed last keeps the controller busy for `time`.
    pub(super) fn set_busy_time(&mut self, time: Nanos) {
        self.busy_after_message = time;
    }

    /// Sends any pending I2C message, and assumes that the last message sent keeps the controller
    /// busy for `time`.
    pub(super) fn assume_busy(&mut self, time: Nanos) -> Result<(), P::Error> {
        self.flush()?;
        self.delay_ready(time);
        Ok(())
    }

    /// Records that the controller is busy until at least `time` after the last I2C message.
    fn delay_ready(&mut self, time: Nanos) {
        let ready_at = self.last_sent_at + time + self.port.clock().tick();
        self.ready_at = self.ready_at.max(ready_at);
    }

    /// Makes sure that the controller is ready no later than `lead` after the byte that was pushed
    /// last, by repeating that byte or by ending the message and waiting.
    pub(super) fn make_ready(&mut self, lead: Nanos) -> Result<(), P::Error> {
        // A bus of unknown rate is likely far slower than assumed, so padding would waste time.
        let may_pad = self.port.hz().is_some() && self.busy_after_message <= lead + LONGEST_PADDING;
        while self.busy_after_message > lead {
            match self.message.get(self.len.wrapping_sub(1)) {
                Some(&last) if may_pad && !self.is_full() => self.push(last)?,
                _ => self.flush()?,
            }
        }
        let ready_at = core::mem::take(&mut self.ready_at);
        if let Some(start) = ready_at.checked_sub(lead + self.time_of(self.len)) {
            self.port.clock().wait_until(start);
        }
        Ok(())
    }

    /// Sends the pending I2C message, and then waits for `time`.
    pub(super) fn pause(&mut self, time: Nanos) -> Result<(), P::Error> {
        self.flush()?;
        self.port.clock().wait_for(time);
        Ok(())
    }

    /// Sends the pending I2C message, unless it is empty. Its bytes are dropped even if that fails.
    pub(super) fn flush(&mut self) -> Result<(), P::Error> {
        let len = core::mem::take(&mut self.len);
        let busy_time = core::mem::take(&mut self.busy_after_message);
        if let Some(message @ [_, ..]) = self.message.get(..len) {
            self.port.write(message)?;
            self.last_sent_at = self.now();
        }
        if busy_time > 0 {
            self.delay_ready(busy_time);
        }
        Ok(())
    }

    /// Sends the pending I2C message, and then reads one byte from the chip.
    pub(super) fn read(&mut self) -> Result<u8, P::Error> {
        self.flush()?;
        self.port.read()
    }
}
