//! Emulates the PCF8574 (I2C) and 74HC595 (SPI) port expanders, bit by bit at their serial pins.

use crate::{
    i2c::{Step, Target},
    Line,
};

/// The level on a wire that does not float, and how firmly its source holds it.
#[derive(Clone, Copy)]
pub(crate) struct Signal {
    pub(crate) high: bool,
    /// Whether an output drives the wire. If not, only a pull-up holds it, and the display can
    /// override that during a read.
    pub(crate) strong: bool,
}

/// A port expander: a chip whose output lines the host sets over a serial bus.
pub enum Expander {
    Pcf8574(Pcf8574),
    Hc595(Hc595),
}

impl Expander {
    /// Returns the signal that the expander puts on output number `line`.
    pub(crate) fn output(&self, line: u32) -> Signal {
        match self {
            Self::Pcf8574(chip) => {
                let high = chip.latch >> line & 1 != 0;
                // A PCF8574 drives a line low, but makes it high with only a weak pull-up.
                Signal {
                    high,
                    strong: !high,
                }
            }
            Self::Hc595(chip) => Signal {
                high: chip.outputs >> line & 1 != 0,
                strong: true,
            },
        }
    }

    /// Returns how many times the host has written the expander's outputs.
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
    /// Whether the chip acknowledges its address and the bytes after it. Clear this to emulate a
    /// chip that is missing or has failed.
    pub answering: bool,
    /// If set, the number of bytes that the chip still accepts before it clears `answering`.
    pub fails_after: Option<usize>,
    /// Whether the chip acknowledges but ignores every byte of a message after the first, as TI's
    /// datasheet says.
    pub takes_first_byte_only: bool,
    /// Whether the chip has already received a byte of data in the current message.
    mid_message: bool,
    /// The output latch, with a bit for each line.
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

    /// Reacts to the master's new levels, which `level` gives. Returns `true` if the master is
    /// about to read, in which case the caller must load `self.target` with the levels on the pins.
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

/// A chain of 74HC595 shift registers on an SPI bus, whose chip select serves as the latch clock.
pub struct Hc595 {
    pub(crate) clock: Line,
    pub(crate) data: Line,
    pub(crate) select: Line,
    clock_was_high: bool,
    select_was_high: bool,
    /// The bits that have been shifted in, with the newest in bit 0.
    shift_register: u64,
    /// The levels on the outputs: a copy of `shift_register` from the last rising edge of `select`.
    outputs: u64,
    writes: usize,
}

impl Hc595 {
    pub fn new(clock: Line, data: Line, select: Line) -> Self {
        Self {
            clock,
            data,
            select,
            clock_was_high: true,
            select_was_high: true,
            shift_register: 0,
            outputs: 0,
            writes: 0,
        }
    }

    /// Reacts to new levels on the SPI bus: a rising `clock` shifts `data` in, and a rising
    /// `select` updates the outputs.
    pub(crate) fn follow(&mut self, clock: bool, data: bool, select: bool) {
        if clock && !self.clock_was_high {
            self.shift_register = self.shift_register << 1 | u64::from(data);
        }
        if select && !self.select_was_high {
            self.outputs = self.shift_register;
            self.writes += 1;
        }
        self.clock_was_high = clock;
        self.select_was_high = select;
    }
}
