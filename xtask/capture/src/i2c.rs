//! Decodes the levels of SDA and SCL into the bytes that cross an I2C bus.

use crate::{
    file::{Capture, Connection, Visitor},
    pin::Pin,
};
use anyhow::Result;
use panel::Nanos;
use std::ops::ControlFlow;

/// What has happened to one byte on an I2C bus.
#[derive(Clone, Copy)]
pub(crate) enum Transfer {
    /// The chip at `address` has acknowledged its address, in a message that writes to it.
    WriteBegins { address: u8 },
    /// The chip at `address` has not acknowledged its address, or a byte that was written to it.
    Unacknowledged { address: u8 },
    /// The chip at `address` has acknowledged `byte`, which the host wrote.
    Written { address: u8, byte: u8 },
    /// The chip at `address` has sent `byte` to the host.
    Read { address: u8, byte: u8 },
    /// A START or STOP has come in the middle of a byte.
    IncompleteByte,
}

impl Transfer {
    pub(crate) fn address(self) -> Option<u8> {
        match self {
            Self::WriteBegins { address }
            | Self::Unacknowledged { address }
            | Self::Written { address, .. }
            | Self::Read { address, .. } => Some(address),
            Self::IncompleteByte => None,
        }
    }
}

/// Decodes the I2C bus whose channels are `bus`, and calls `visit` for each byte until it breaks.
/// Returns the time up to which the capture was read.
pub(crate) fn transfers(
    capture: &dyn Capture,
    bus: &[Connection],
    visit: Visitor<Transfer>,
) -> Result<Nanos> {
    let mut decoder = Decoder::default();
    capture.changes(bus, &mut |time, levels| {
        let transfer = decoder.follow(levels.is_high(Pin::Sda), levels.is_high(Pin::Scl));
        transfer.map_or(ControlFlow::Continue(()), |transfer| visit(time, transfer))
    })
}

/// Follows one message to a controller with I2C built in. A control byte gives the level of RS in
/// bit 6. If its bit 7, Co, is set, it holds for one byte, and otherwise for all that follow.
#[derive(Default)]
pub(crate) struct ControlBytes {
    in_force: Option<u8>,
}

impl ControlBytes {
    /// Takes the next `byte`. Returns `None` for a control byte, and else the level of RS for it.
    pub(crate) fn follow(&mut self, byte: u8) -> Option<bool> {
        let control = self.in_force;
        self.in_force = match control {
            None => Some(byte),
            Some(control) => (control & 0x80 == 0).then_some(control),
        };
        control.map(|control| control & 0x40 != 0)
    }
}

/// The part of an I2C message that the next byte belongs to.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    /// The decoder ignores the bus until the next START, since a capture can begin inside a
    /// message.
    #[default]
    Idle,
    /// The next byte is an address with its read/write bit.
    Address,
    /// The host writes to the chip at this address.
    Writing(u8),
    /// The host reads from the chip at this address.
    Reading(u8),
}

/// A passive I2C decoder, which is fed each change of SDA and SCL.
#[derive(Default)]
struct Decoder {
    /// The last level of SDA. Both lines start low, so that the first sample cannot look like a
    /// START.
    sda: bool,
    scl: bool,
    phase: Phase,
    /// How many bits of the current byte have been shifted into `byte`.
    bits: u8,
    byte: u8,
}

impl Decoder {
    /// Takes the new levels of the lines, and returns the transfer that they complete, if any.
    ///
    /// If both lines change in one sample, SDA is taken to have changed while SCL was low.
    fn follow(&mut self, sda: bool, scl: bool) -> Option<Transfer> {
        let (old_sda, old_scl) = (self.sda, self.scl);
        (self.sda, self.scl) = (sda, scl);
        match (old_scl, scl) {
            (true, true) if sda != old_sda => {
                // One bit is no incomplete byte: SCL rises once before each STOP or repeated START.
                let is_incomplete = self.bits > 1;
                self.phase = if sda { Phase::Idle } else { Phase::Address };
                self.bits = 0;
                is_incomplete.then_some(Transfer::IncompleteByte)
            }
            (false, true) if self.phase == Phase::Idle => None,
            (false, true) if self.bits < 8 => {
                (self.byte, self.bits) = (self.byte << 1 | u8::from(sda), self.bits + 1);
                None
            }
            (false, true) => self.end_byte(!sda),
            _ => None,
        }
    }

    /// Handles the ninth clock of a byte. Returns the transfer, or `None` for the acknowledged
    /// address of a read.
    fn end_byte(&mut self, acknowledged: bool) -> Option<Transfer> {
        let (byte, phase) = (self.byte, self.phase);
        self.bits = 0;
        self.phase = match phase {
            _ if !acknowledged => Phase::Idle,
            Phase::Address if byte & 1 == 0 => Phase::Writing(byte >> 1),
            Phase::Address => Phase::Reading(byte >> 1),
            phase => phase,
        };
        match (phase, acknowledged) {
            (Phase::Address, false) => Some(Transfer::Unacknowledged { address: byte >> 1 }),
            (Phase::Writing(address), false) => Some(Transfer::Unacknowledged { address }),
            (Phase::Writing(address), true) => Some(Transfer::Written { address, byte }),
            (Phase::Reading(address), _) => Some(Transfer::Read { address, byte }),
            (Phase::Address, true) if byte & 1 == 0 => {
                Some(Transfer::WriteBegins { address: byte >> 1 })
            }
            (Phase::Address, true) | (Phase::Idle, _) => None,
        }
    }
}
