//! Port expanders, on buses that the guest bit-bangs.

use crate::Line;

/// A chip that turns a serial bus into more lines.
pub enum Expander {
    Pcf8574(Pcf8574),
    Hc595(Hc595),
}

impl Expander {
    /// The level of an output, and whether it is driven too hard to be overridden.
    pub(crate) fn output(&self, line: u32) -> (bool, bool) {
        match self {
            // High is only a weak pull-up.
            Self::Pcf8574(chip) => (chip.latch >> line & 1 != 0, chip.latch >> line & 1 == 0),
            Self::Hc595(chip) => (chip.outputs >> line & 1 != 0, true),
        }
    }

    /// How often its outputs have been written.
    pub fn writes(&self) -> usize {
        match self {
            Self::Pcf8574(chip) => chip.writes,
            Self::Hc595(chip) => chip.writes,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Idle,
    Address,
    Write,
    Read,
}

/// An I2C expander with eight quasi-bidirectional lines, which start high.
pub struct Pcf8574 {
    pub(crate) sda: Line,
    pub(crate) scl: Line,
    address: u8,
    /// Whether it acknowledges its address.
    pub answering: bool,
    pub(crate) latch: u8,
    /// It holds SDA low.
    pub(crate) pulling: bool,
    writes: usize,
    /// SDA and SCL as the master last left them.
    bus: (bool, bool),
    phase: Phase,
    /// Rising edges of SCL in this byte; the ninth is the acknowledge.
    clocks: u8,
    byte: u8,
}

impl Pcf8574 {
    pub fn new(sda: Line, scl: Line, address: u8) -> Self {
        Self {
            sda,
            scl,
            address,
            answering: true,
            latch: 0xff,
            pulling: false,
            writes: 0,
            bus: (true, true),
            phase: Phase::Idle,
            clocks: 0,
            byte: 0,
        }
    }

    /// Follows the master. Returns `true` when it wants [`Self::load`] called with its pins.
    pub(crate) fn follow(&mut self, sda: bool, scl: bool) -> bool {
        let (old_sda, old_scl) = std::mem::replace(&mut self.bus, (sda, scl));
        match (old_scl, scl) {
            (true, true) if sda != old_sda => {
                self.phase = if sda { Phase::Idle } else { Phase::Address };
                (self.clocks, self.pulling) = (0, false);
            }
            _ if self.phase == Phase::Idle => (),
            (false, true) => return self.clock_rises(sda),
            (true, false) => self.clock_falls(),
            _ => (),
        }
        false
    }

    fn clock_rises(&mut self, sda: bool) -> bool {
        self.clocks += 1;
        match (self.phase, self.clocks) {
            (Phase::Read, ..=8) => (),
            (_, ..=8) => self.byte = self.byte << 1 | u8::from(sda),
            (Phase::Address, _) if self.byte & 1 == 0 => self.phase = Phase::Write,
            (Phase::Address, _) => self.phase = Phase::Read,
            (Phase::Write, _) => (self.latch, self.writes) = (self.byte, self.writes + 1),
            _ if sda => self.phase = Phase::Idle,
            _ => (),
        }
        self.phase == Phase::Read && self.clocks == 9
    }

    fn clock_falls(&mut self) {
        self.clocks %= 9;
        let addressed = self.answering && self.byte >> 1 == self.address;
        if (self.phase, self.clocks, addressed) == (Phase::Address, 8, false) {
            self.phase = Phase::Idle;
        }
        self.pulling = match (self.phase, self.clocks) {
            (Phase::Read, bit @ ..8) => self.byte << bit & 0x80 == 0,
            (Phase::Address | Phase::Write, 8) => true,
            _ => false,
        };
    }

    pub(crate) fn load(&mut self, pins: u8) {
        self.byte = pins;
    }
}

/// A chain of 74HC595 shift registers, whose chip select is the latch clock.
pub struct Hc595 {
    pub(crate) clock: Line,
    pub(crate) data: Line,
    pub(crate) select: Line,
    /// Clock and select as they last were.
    bus: (bool, bool),
    register: u64,
    outputs: u64,
    writes: usize,
}

impl Hc595 {
    pub fn new(clock: Line, data: Line, select: Line) -> Self {
        Self {
            clock,
            data,
            select,
            bus: (true, true),
            register: 0,
            outputs: 0,
            writes: 0,
        }
    }

    pub(crate) fn follow(&mut self, clock: bool, data: bool, select: bool) {
        let (old_clock, old_select) = std::mem::replace(&mut self.bus, (clock, select));
        if clock && !old_clock {
            self.register = self.register << 1 | u64::from(data);
        }
        if select && !old_select {
            (self.outputs, self.writes) = (self.register, self.writes + 1);
        }
    }
}
