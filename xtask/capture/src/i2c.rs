//! Decodes the levels of SDA and SCL into the bytes that cross an I2C bus.

/// What has happened to one byte on an I2C bus.
#[derive(Clone, Copy)]
pub(crate) enum Transfer {
    /// The chip at `address` has not acknowledged its address, or a byte that was written to it.
    Unacknowledged { address: u8 },
    /// The chip at `address` has acknowledged `byte`, which the host wrote.
    Written { address: u8, byte: u8 },
    /// The chip at `address` has sent `byte` to the host.
    Read { address: u8, byte: u8 },
    /// A START or STOP has come in the middle of a byte.
    IncompleteByte,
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
pub(crate) struct Decoder {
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
    pub(crate) fn follow(&mut self, sda: bool, scl: bool) -> Option<Transfer> {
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

    /// Handles the ninth clock of a byte. Returns the transfer, or `None` for an acknowledged
    /// address.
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
            (Phase::Address, true) | (Phase::Idle, _) => None,
        }
    }
}
