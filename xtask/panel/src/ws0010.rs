//! What Winstar's WS0010 OLED controller adds to the HD44780's instructions and bus.
//!
//! `docs/oled.md` names the sources, and says which parts are inferred. Where they leave a choice,
//! the model takes the one that is harder on a driver.

use crate::{Nanos, Speed, MS, US};

/// How long the host must wait after power-on before it sends the first instruction.
pub(crate) const POWER_ON: Nanos = 500 * MS;

/// How long the controller is busy when its voltage converter is switched on.
const CONVERTER_START: Nanos = 500 * US;

/// How many instruction nibbles of 0 in a row make the controller resynchronise its four-bit bus,
/// so that host and controller agree on which nibble begins a byte.
const ZEROS_TO_SYNCHRONISE: u8 = 5;

/// The bit of Function Set that selects eight data lines.
const DL: u8 = 0x10;

/// The state that a WS0010 has on top of an HD44780's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ws0010 {
    /// PWR: the converter that makes the voltage for the pixels is on.
    pub converter: bool,
    /// G/C: the controller is in graphics mode, in which data does not reach DDRAM or CGRAM.
    pub graphics: bool,
    /// FT1 and FT0: which of the four fonts is selected. The model draws font 0 for all.
    pub font_table: u8,
    /// How many instruction nibbles of 0 have come in a row. Five resynchronise the four-bit bus.
    zeros: u8,
    /// Whether five nibbles of 0 have resynchronised the four-bit bus since the last Function Set.
    just_synchronised: bool,
    /// Whether the last byte that was written was a Clear Display instruction.
    clearing: bool,
    /// Whether the busy flag is stuck high. Reading it during a Clear Display has that effect,
    /// until the bus is synchronised again.
    busy_flag_hangs: bool,
}

/// What a WS0010 does with an instruction.
pub(crate) enum Handling {
    /// The instruction is the WS0010's own, which selects text or graphics and switches the pixels'
    /// power. It keeps the controller busy for at least this long.
    ModeAndPower(Nanos),
    /// The controller does what an HD44780 does for this instruction byte.
    AsOnHd44780(u8),
}

impl Ws0010 {
    /// The WS0010's execution times: the slowest that two of the sources in `docs/oled.md` support.
    pub const SPEED: Speed = Speed::micros(50, 6200);

    /// Counts a pulse on E, and returns whether it is the last of the five instruction nibbles of 0
    /// that synchronise the four-bit bus.
    ///
    /// The count then starts again, so a sixth 0 is an ordinary nibble.
    pub(crate) fn count_pulse(&mut self, is_instruction: bool, data: u8) -> bool {
        let is_zero = is_instruction && data >> 4 == 0;
        self.zeros = if is_zero { self.zeros + 1 } else { 0 };
        if self.zeros < ZEROS_TO_SYNCHRONISE {
            return false;
        }
        self.zeros = 0;
        self.just_synchronised = true;
        self.busy_flag_hangs = false;
        true
    }

    /// Applies the parts of `instruction` that only a WS0010 has, and returns what is left to do.
    ///
    /// In four-bit mode only the first Function Set after a synchronisation can select eight lines.
    /// That is why the HD44780's start-up sequence does not help a WS0010 that is half a byte out.
    pub(crate) fn decode(&mut self, instruction: u8, eight_bit: bool) -> Handling {
        self.clearing = instruction == 0x01;
        match instruction {
            0x13 | 0x17 | 0x1b | 0x1f => {
                let was_on = self.converter;
                self.graphics = instruction & 0x08 != 0;
                self.converter = instruction & 0x04 != 0;
                let starts = self.converter && !was_on;
                Handling::ModeAndPower(if starts { CONVERTER_START } else { 0 })
            }
            0x20..0x40 => {
                self.font_table = instruction & 0x03;
                let may_widen = std::mem::take(&mut self.just_synchronised) || eight_bit;
                Handling::AsOnHd44780(instruction & if may_widen { 0xff } else { !DL })
            }
            _ => Handling::AsOnHd44780(instruction),
        }
    }

    /// Notes a write of data, and returns whether it reaches DDRAM or CGRAM.
    pub(crate) fn takes_data(&mut self) -> bool {
        self.clearing = false;
        !self.graphics
    }

    /// Notes a read of the busy flag, and returns the level that the host sees. `busy` says whether
    /// the controller really is busy.
    pub(crate) fn read_busy_flag(&mut self, busy: bool) -> bool {
        self.busy_flag_hangs |= busy && self.clearing;
        busy || self.busy_flag_hangs
    }

    /// Returns whether the OLED shows the text in DDRAM. That takes text mode, and the voltage
    /// converter, without which the pixels are dim at most.
    pub(crate) fn shows_text(&self) -> bool {
        self.converter && !self.graphics
    }
}
