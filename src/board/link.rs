// SPDX-License-Identifier: GPL-2.0

//! An I2C client as a [`Link`].

use super::context::{Context, Sleeping};
use crate::{
    abi::i2c::Client,
    lcd::{bus::Link, Nanos},
};
use kernel::prelude::*;

/// The length of a message to a controller with I2C built in, which must stay whole. A backpack
/// does not mind where its messages end.
const NEVER_SPLIT: usize = 2;

pub(super) struct I2cLink {
    client: Client,
    context: Sleeping,
}

impl I2cLink {
    pub(super) fn new(client: Client) -> Self {
        let context = Sleeping::default();
        Self { client, context }
    }
}

impl Link for I2cLink {
    type Error = Error;

    fn write(&mut self, bytes: &[u8]) -> Result {
        let (mut unsent, mut longest) = (bytes, self.client.longest_write);
        while !unsent.is_empty() {
            let (message, rest) = unsent.split_at(longest.clamp(1, unsent.len()));
            match self.client.write(message) {
                // A CP2112 refuses long messages in this way, and declares no limit.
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

    fn now(&self) -> Nanos {
        self.context.now()
    }

    fn tick(&self) -> Nanos {
        self.context.tick()
    }

    fn wait_until(&mut self, deadline: Nanos) {
        self.context.wait_until(deadline);
    }
}
