// SPDX-License-Identifier: GPL-2.0

//! What the driver says in the kernel's log about a display's hardware.

use crate::{
    abi::{device::probe_error, time},
    board::{Failure, Outcome},
    lcd::{bus::Finding, shown::selftest::Trouble, Nanos, MILLISECOND},
};
use kernel::{device::Device, prelude::*};

/// The least time between two log messages of the same kind about a display.
const MESSAGE_INTERVAL: Nanos = 30_000 * MILLISECOND;

/// Lets one log message through in each [`MESSAGE_INTERVAL`].
#[derive(Default)]
struct RateLimit {
    quiet_until: Nanos,
}

impl RateLimit {
    /// Returns whether a message may be logged now, and if so starts a new interval.
    fn allows_message(&mut self) -> bool {
        let now = time::now();
        let allowed = now >= self.quiet_until;
        if allowed {
            self.quiet_until = now + MESSAGE_INTERVAL;
        }
        allowed
    }
}

/// Logs the faults of one display that can come again and again, without flooding the log.
#[derive(Default)]
pub(super) struct Log {
    failures: RateLimit,
    read_back_troubles: RateLimit,
}

impl Log {
    /// Logs that part of the hardware could not be updated.
    pub(super) fn failure(&mut self, dev: &Device, Failure { error, action }: Failure) {
        if self.failures.allows_message() {
            dev_err!(dev, "cannot {action}: {error:?}; will keep trying\n");
        }
    }

    /// Logs why the driver has stopped reading the panel.
    pub(super) fn read_back_trouble(&mut self, dev: &Device, trouble: Trouble) {
        if !self.read_back_troubles.allows_message() {
            return;
        }
        let warn = |what| dev_warn!(dev, "read-back: {}; using timed waits\n", what);
        match trouble {
            Trouble::NoAnswer => warn(fmt!("no panel answers")),
            Trouble::DeadLine { line, high } => {
                let level = if high { "high" } else { "low" };
                warn(fmt!("DB{line} is open or stuck {level}"))
            }
            Trouble::Garbled => warn(fmt!("wrong answers, are data lines swapped or bridged?")),
            Trouble::AlwaysBusy => warn(fmt!("the busy flag on DB7 stays high")),
        }
    }
}

/// Logs a fault that the start-up check has found in how an I2C backpack takes messages.
pub(super) fn backpack_finding(dev: &Device, finding: Finding) {
    match finding {
        Finding::FirstByteOnly => {
            dev_info!(
                dev,
                "the backpack takes only one byte of a message, which makes it slower\n"
            )
        }
        Finding::PinsDoNotFollow => {
            dev_warn!(dev, "the backpack's pins do not follow what is written: check that it is a PCF8574, and not on an HDMI port's bus\n")
        }
    }
}

/// Turns the `outcome` of the display's first update into probe's result, and logs one line if it
/// is an error.
pub(super) fn probe_result(dev: &Device, outcome: Outcome, i2c_address: Option<u16>) -> Result {
    let Some(Failure { error, action }) = outcome.failure() else {
        return Ok(());
    };
    match i2c_address {
        // Adapters return different errors for a missing chip. The driver core would log a second
        // line for any of them but `ENXIO` and `ENODEV`.
        Some(address) if outcome.panel.is_err() => {
            dev_err!(dev, "nothing answers at {address:#04x} ({error:?}): check the wires, and the address with i2cdetect\n");
            Err(ENXIO)
        }
        _ => Err(probe_error(dev, error, fmt!("cannot {action}"))),
    }
}
