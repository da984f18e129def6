//! The target side of the I2C protocol, bit by bit, which all emulated I2C chips share.

use crate::Line;

/// The part of an I2C message that an emulated chip is receiving or sending. The chip is `Idle`
/// between messages, and once it knows that a message is not for it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Idle,
    Address,
    Write,
    Read,
}

/// An event on the bus that the chip which owns a [`Target`] has to handle.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    /// The master has addressed the chip for a write.
    Addressed,
    /// The master has written this byte to the chip.
    Written(u8),
    /// The master is about to read a byte, which the chip has to supply with [`Target::load`].
    Wanted,
}

/// The levels of the two lines of an I2C bus.
#[derive(Clone, Copy)]
pub(crate) struct BusLevels {
    pub(crate) sda: bool,
    pub(crate) scl: bool,
}

impl BusLevels {
    /// The levels of a free bus: both lines are pulled high.
    pub(crate) const IDLE: Self = Self {
        sda: true,
        scl: true,
    };

    /// Returns a mask of the lines that are low, with SDA as bit 0 and SCL as bit 1.
    pub(crate) fn low_mask(self) -> u64 {
        u64::from(!self.sda) | u64::from(!self.scl) << 1
    }
}

/// The I2C interface of one emulated chip: it matches the address, acknowledges, and shifts bytes
/// in and out.
pub(crate) struct Target {
    sda: Line,
    scl: Line,
    address: u8,
    /// Whether this I2C chip acknowledges its address when the master wants to read.
    pub(crate) acknowledges_reads: bool,
    /// Whether this I2C chip holds SDA low, to acknowledge or to send a 0.
    pulls_sda_low: bool,
    /// The levels that the master last put on the bus.
    bus: BusLevels,
    phase: Phase,
    /// How many rising edges of SCL the current byte has had. The ninth is the acknowledge.
    clocks: u8,
    /// The byte that is being received or sent.
    byte: u8,
}

impl Target {
    pub(crate) fn new(sda: Line, scl: Line, address: u8) -> Self {
        Self {
            sda,
            scl,
            address,
            acknowledges_reads: true,
            pulls_sda_low: false,
            bus: BusLevels::IDLE,
            phase: Phase::Idle,
            clocks: 0,
            byte: 0,
        }
    }

    /// Returns the level that `line` has if the master does not pull it low, or `None` if it is not
    /// this target's SDA or SCL.
    pub(crate) fn level(&self, line: Line) -> Option<bool> {
        [self.sda, self.scl]
            .contains(&line)
            .then_some(line == self.scl || !self.pulls_sda_low)
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.phase == Phase::Idle
    }

    /// Reacts to the master's new levels, which `level` gives, and returns the event that the chip
    /// has to handle, if any. If `answering` is false, the target acknowledges nothing and accepts
    /// no more bytes.
    pub(crate) fn follow(&mut self, level: impl Fn(Line) -> bool, answering: bool) -> Option<Step> {
        let (sda, scl) = (level(self.sda), level(self.scl));
        let old = std::mem::replace(&mut self.bus, BusLevels { sda, scl });
        match (old.scl, scl) {
            // SDA changes while SCL is high only for a START or a STOP.
            (true, true) if sda != old.sda => {
                self.phase = if sda { Phase::Idle } else { Phase::Address };
                (self.clocks, self.pulls_sda_low) = (0, false);
            }
            _ if self.phase == Phase::Idle => (),
            (false, true) => return self.clock_rises(sda),
            (true, false) => self.clock_falls(answering),
            _ => (),
        }
        None
    }

    /// Samples SDA at a rising edge of SCL. Returns the event that a ninth clock completes.
    fn clock_rises(&mut self, sda: bool) -> Option<Step> {
        self.clocks += 1;
        match (self.phase, self.clocks) {
            (Phase::Read, ..=8) => (),
            (_, ..=8) => self.byte = self.byte << 1 | u8::from(sda),
            (Phase::Address, _) if self.byte & 1 == 0 => {
                self.phase = Phase::Write;
                return Some(Step::Addressed);
            }
            (Phase::Address, _) => self.phase = Phase::Read,
            (Phase::Write, _) => return Some(Step::Written(self.byte)),
            // The master ends a read by not acknowledging.
            _ if sda => self.phase = Phase::Idle,
            _ => (),
        }
        (self.phase == Phase::Read && self.clocks == 9).then_some(Step::Wanted)
    }

    /// Sets the target's output on SDA for the next clock, at a falling edge of SCL.
    fn clock_falls(&mut self, answering: bool) {
        self.clocks %= 9;
        let refused = match self.phase {
            Phase::Address if self.byte & 1 != 0 && !self.acknowledges_reads => true,
            Phase::Address => !answering || self.byte >> 1 != self.address,
            Phase::Write => !answering,
            _ => false,
        };
        if refused && self.clocks == 8 {
            self.phase = Phase::Idle;
        }
        self.pulls_sda_low = match (self.phase, self.clocks) {
            (Phase::Read, bit @ ..8) => self.byte << bit & 0x80 == 0,
            (Phase::Address | Phase::Write, 8) => true,
            _ => false,
        };
    }

    /// Sets the byte that the master reads next, in answer to [`Step::Wanted`].
    pub(crate) fn load(&mut self, byte: u8) {
        self.byte = byte;
    }
}
