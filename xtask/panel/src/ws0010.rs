//! What Winstar's WS0010 OLED controller adds to the HD44780's instructions and bus.
//!
//! It follows Winstar's datasheet. This crate's `README.md` lists what that leaves open, and there
//! the model takes the choice that is harder on a driver.

use crate::{Controller, Font, Misuse, Nanos, Speed, US};

/// How long the controller is busy when its voltage converter is switched on.
const CONVERTER_START: Nanos = 500 * US;

/// How many instruction nibbles of 0 in a row make the controller resynchronise its four-bit bus,
/// so that host and controller agree on which nibble begins a byte.
const ZEROS_TO_SYNCHRONISE: u8 = 5;

/// The state that a WS0010 has on top of an HD44780's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ws0010 {
    /// PWR: the converter that makes the voltage for the pixels is on.
    pub converter: bool,
    /// G/C: the controller is in graphics mode, in which data does not reach DDRAM or CGRAM.
    pub graphics: bool,
    /// FT1 and FT0: which of the four fonts is selected.
    pub font_table: u8,
    /// How many instruction nibbles of 0 have come in a row. Five resynchronise the four-bit bus.
    zeros: u8,
    /// Whether the last byte that was written was a Clear Display instruction.
    clearing: bool,
    /// Whether the busy flag is stuck high. Reading it during a Clear Display has that effect,
    /// until the bus is synchronised again.
    busy_flag_hangs: bool,
}

impl Ws0010 {
    /// The WS0010's execution times: the datasheet's for Clear. It gives 0 for the rest, which
    /// this crate's `README.md` explains.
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
        self.busy_flag_hangs = false;
        true
    }

    /// Returns what the datasheet has against `instruction` in the state that `controller` is in.
    pub(crate) fn misuse(controller: &Controller, instruction: u8) -> Option<Misuse> {
        match instruction {
            0x03 => Some(Misuse::TestBit),
            0x20..0x40 if controller.changes_width(instruction) => None,
            0x20..0x40 if controller.display => Some(Misuse::FunctionSetWhileOn),
            0x20..0x30 if instruction & 0x01 != 0 => Some(Misuse::WesternFontOnFourLines),
            _ => None,
        }
    }

    /// Applies the parts of `instruction` that only a WS0010 has. If it is the WS0010's own, which
    /// selects text or graphics and switches the pixels' power, returns the least time for which it
    /// keeps the controller busy.
    pub(crate) fn decode(&mut self, instruction: u8) -> Option<Nanos> {
        self.clearing = instruction == 0x01;
        match instruction {
            0x13 | 0x17 | 0x1b | 0x1f => {
                let was_on = self.converter;
                self.graphics = instruction & 0x08 != 0;
                self.converter = instruction & 0x04 != 0;
                let starts = self.converter && !was_on;
                return Some(if starts { CONVERTER_START } else { 0 });
            }
            0x20..0x40 => self.font_table = instruction & 0x03,
            _ => (),
        }
        None
    }

    /// Returns the font that [`Self::font_table`] selects.
    pub(crate) fn font(&self) -> Font {
        match self.font_table {
            0 => Font::Ws0010Japanese,
            2 => Font::Ws0010Russian,
            _ => Font::Ws0010Western,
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
