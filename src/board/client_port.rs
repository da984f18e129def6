// SPDX-License-Identifier: GPL-2.0

//! An I2C client as an [`I2cPort`].

use super::clock::SleepingClock;
use crate::{
    abi::i2c::Client,
    lcd::bus::{Clock, I2cPort},
};
use kernel::prelude::*;

/// The longest I2C message, in bytes, that is not sent again in halves after `EINVAL`. Even a CP2112
/// takes this much, so the error then has another cause than the length, and some bytes may have
/// gone out already.
const NEVER_SPLIT: usize = 61;

/// The display's I2C client, with the clock that times the waits between its messages.
pub(super) struct ClientPort {
    client: Client,
    clock: SleepingClock,
}

impl ClientPort {
    pub(super) fn new(client: Client) -> Self {
        let clock = SleepingClock::default();
        Self { client, clock }
    }
}

impl I2cPort for ClientPort {
    type Error = Error;

    fn write(&mut self, bytes: &[u8]) -> Result {
        let (mut unsent, mut longest) = (bytes, self.client.longest_write);
        while !unsent.is_empty() {
            let (message, rest) = unsent.split_at(longest.clamp(1, unsent.len()));
            match self.client.write(message) {
                // A CP2112 adapter refuses long messages with `EINVAL`, and declares no limit.
                Err(error) if error == EINVAL && message.len() > NEVER_SPLIT => {
                    longest = message.len().div_ceil(2)
                }
                Err(error) => return Err(error),
                Ok(()) => (unsent, self.client.longest_write) = (rest, longest),
            }
        }
        Ok(())
    }

    fn read(&mut self) -> Result<u8> {
        self.client.read()
    }

    fn longest_write(&self) -> usize {
        self.client.longest_write
    }

    fn hz(&self) -> Option<u32> {
        self.client.hz
    }

    fn clock(&mut self) -> &mut (impl Clock + ?Sized) {
        &mut self.clock
    }
}
