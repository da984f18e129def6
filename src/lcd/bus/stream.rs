// SPDX-License-Identifier: GPL-2.0

//! Bytes for a [`Link`], gathered into messages.
//!
//! Within a message the bus is the clock, since no byte can be faster than its rate. Between two
//! messages the kernel's is.

use super::link::Link;
use crate::lcd::{Nanos, MICROSECOND};

/// Of a bus whose rate is not known: the fastest that I2C gets without a change of protocol.
const FASTEST_HZ: u32 = 1_000_000;

/// Some adapters go no slower, whatever they are asked for.
const STANDARD_HZ: u32 = 100_000;

/// A byte takes nine clocks. One is the margin for a bus that is faster than it says.
const CLOCKS_PER_BYTE: u32 = 8;

/// A message has a byte for each so many Hz, so that others get the bus within 4 ms.
const HZ_PER_BYTE: u32 = 2_400;
const LONGEST_MESSAGE: usize = 160;

/// Waits up to this long are filled with bytes, which costs less than another message.
const LONGEST_PADDING: Nanos = 200 * MICROSECOND;

pub(super) struct Stream<L> {
    link: L,
    /// The least that a byte takes.
    pub(super) byte_time: u32,
    message: [u8; LONGEST_MESSAGE],
    len: usize,
    room: usize,
    /// Each byte is a message of its own, whatever `room` there is.
    pub(super) single_bytes: bool,
    /// How long the controller is busy after the last byte of `message`.
    owed: Nanos,
    /// No earlier than the end of the last message.
    sent: Nanos,
    /// When the controller is done with the messages that were sent.
    ready: Nanos,
}

impl<L: Link> Stream<L> {
    pub(super) fn new(link: L) -> Self {
        let hz = link.hz().unwrap_or(FASTEST_HZ).max(HZ_PER_BYTE * 2);
        let room = (hz / HZ_PER_BYTE) as usize;
        Self {
            byte_time: (1_000_000_000 / hz.max(STANDARD_HZ)).max(1) * CLOCKS_PER_BYTE,
            message: [0; LONGEST_MESSAGE],
            len: 0,
            room: room.min(link.longest_write()).clamp(1, LONGEST_MESSAGE),
            single_bytes: false,
            owed: 0,
            sent: 0,
            ready: 0,
            link,
        }
    }

    pub(super) fn now(&self) -> Nanos {
        self.link.now()
    }

    pub(super) fn time_of(&self, bytes: usize) -> Nanos {
        bytes as Nanos * Nanos::from(self.byte_time)
    }

    /// Returns whether the message that is being gathered can take no further byte.
    fn is_full(&self) -> bool {
        self.len >= if self.single_bytes { 1 } else { self.room }
    }

    pub(super) fn push(&mut self, byte: u8) -> Result<(), L::Error> {
        if self.is_full() {
            self.flush()?;
        }
        if let Some(place) = self.message.get_mut(self.len) {
            (*place, self.len) = (byte, self.len + 1);
        }
        self.owed = self.owed.saturating_sub(self.time_of(1));
        Ok(())
    }

    /// The last byte keeps the controller busy for this long.
    pub(super) fn owe(&mut self, time: Nanos) {
        self.owed = time;
    }

    /// So may any that came before.
    pub(super) fn assume_busy(&mut self, time: Nanos) -> Result<(), L::Error> {
        self.flush()?;
        self.ready = self.ready.max(self.sent + time + self.link.tick());
        Ok(())
    }

    /// Sees to it that the controller is ready within `lead` of the last byte.
    ///
    /// It may repeat the last byte for that.
    pub(super) fn make_ready(&mut self, lead: Nanos) -> Result<(), L::Error> {
        // On a bus that is slower than assumed, padding would waste many times its worth.
        let pads = self.link.hz().is_some() && self.owed <= lead + LONGEST_PADDING;
        while self.owed > lead {
            match self.message.get(self.len.wrapping_sub(1)) {
                Some(&last) if pads && !self.is_full() => self.push(last)?,
                _ => self.flush()?,
            }
        }
        let ready = core::mem::take(&mut self.ready);
        if let Some(start) = ready.checked_sub(lead + self.time_of(self.len)) {
            self.link.wait_until(start);
        }
        Ok(())
    }

    /// Lets this long pass, after all that was pushed.
    pub(super) fn rest(&mut self, time: Nanos) -> Result<(), L::Error> {
        self.flush()?;
        self.link.wait_until(self.now() + time + self.link.tick());
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Result<(), L::Error> {
        let (len, owed) = (
            core::mem::take(&mut self.len),
            core::mem::take(&mut self.owed),
        );
        if let Some(message @ [_, ..]) = self.message.get(..len) {
            self.link.write(message)?;
            self.sent = self.now();
        }
        if owed > 0 {
            self.ready = self.ready.max(self.sent + owed + self.link.tick());
        }
        Ok(())
    }

    pub(super) fn read(&mut self) -> Result<u8, L::Error> {
        self.flush()?;
        self.link.read()
    }
}
