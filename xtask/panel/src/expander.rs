//! Port expanders, at their serial pins.

use crate::{
    i2c::{Step, Target},
    Line,
};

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

/// An I2C expander with eight quasi-bidirectional lines, which start high.
pub struct Pcf8574 {
    pub(crate) target: Target,
    /// Whether it acknowledges its address, and what follows.
    pub answering: bool,
    /// It stops `answering` after this many more bytes.
    pub fails_after: Option<usize>,
    /// It acknowledges the further bytes of a message but ignores them, as TI's datasheet says.
    pub takes_first_byte_only: bool,
    /// A byte of the current message has come already.
    mid_message: bool,
    pub(crate) latch: u8,
    writes: usize,
}

impl Pcf8574 {
    pub fn new(sda: Line, scl: Line, address: u8) -> Self {
        Self {
            target: Target::new(sda, scl, address),
            answering: true,
            fails_after: None,
            takes_first_byte_only: false,
            mid_message: false,
            latch: 0xff,
            writes: 0,
        }
    }

    /// Follows the master. Returns `true` when its target is to be loaded with its pins.
    pub(crate) fn follow(&mut self, level: impl Fn(Line) -> bool) -> bool {
        if self.fails_after.take_if(|left| *left == 0).is_some() {
            self.answering = false;
        }
        let step = self.target.follow(level, self.answering);
        match step {
            Some(Step::Addressed) => self.mid_message = false,
            Some(Step::Written(byte)) => {
                if !(self.takes_first_byte_only && self.mid_message) {
                    (self.latch, self.writes) = (byte, self.writes + 1);
                }
                self.mid_message = true;
                self.fails_after = self.fails_after.map(|left| left - 1);
            }
            _ => (),
        }
        step == Some(Step::Wanted)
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
