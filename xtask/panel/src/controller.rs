//! Emulates a controller's registers and memories, and what each instruction does to them.

use crate::{Font, Variant};

/// The registers and memories of one HD44780-compatible controller.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Controller {
    /// The display RAM, which holds character codes, indexed by address. The datasheets do not say
    /// how text moves when the number of lines changes; here it keeps its addresses.
    pub ddram: [u8; 128],
    /// The character generator RAM, which holds the custom glyphs, with a byte for each row of
    /// dots.
    pub cgram: [u8; 64],
    /// The address counter, which is also the position of the cursor.
    pub address: u8,
    /// Whether the address counter points into CGRAM rather than DDRAM.
    pub in_cgram: bool,
    /// Whether the address counter goes up rather than down after each byte of data.
    pub increment: bool,
    /// Whether each write to DDRAM also shifts the display.
    pub shift_on_write: bool,
    /// Whether the display is switched on.
    pub display: bool,
    /// Whether the underline cursor is switched on.
    pub cursor: bool,
    /// Whether the cell at the cursor blinks.
    pub blink: bool,
    pub eight_bit: bool,
    pub two_lines: bool,
    pub large_font: bool,
    /// How many cells the text is shifted to the left: from 0 to 79, or to 127 on a controller with
    /// lines of 64 bytes.
    pub shift: usize,
    /// The byte that the next read of data returns. It is loaded from RAM when the address is set
    /// or moved and after a read, but after a write it holds the written byte.
    data_register: u8,
    variant: Variant,
    /// In a [`View`](crate::View), the font of a controller that has none of the usual ROMs.
    pub(crate) own_font: Option<Font>,
}

impl Controller {
    /// Returns a controller in the state that its power-on reset leaves. The reset does not clear
    /// CGRAM, so that is filled with arbitrary bytes.
    pub(crate) fn after_reset(variant: Variant) -> Self {
        Self {
            ddram: [b' '; 128],
            cgram: std::array::from_fn(|index| (index * 73 + 41) as u8),
            address: 0,
            in_cgram: false,
            increment: variant != Variant::Ws0010,
            shift_on_write: false,
            display: false,
            cursor: false,
            blink: false,
            eight_bit: true,
            two_lines: false,
            large_font: false,
            shift: 0,
            data_register: 0,
            variant,
            own_font: None,
        }
    }

    /// Executes `instruction`. Returns whether it is one of the two slow ones, Clear Display and
    /// Return Home.
    pub(crate) fn execute(&mut self, instruction: u8, clear_keeps_address: bool) -> bool {
        let bit = |n: u8| instruction >> n & 1 != 0;
        match instruction {
            // Set DDRAM Address
            0x80.. => self.set_address(false, self.existing_address(instruction & 0x7f)),
            // Set CGRAM Address
            0x40.. => self.set_address(true, instruction & 0x3f),
            // Function Set
            0x20.. => (self.eight_bit, self.two_lines, self.large_font) = (bit(4), bit(3), bit(2)),
            // Display Shift
            0x18.. => self.shift_display(!bit(2)),
            // Cursor Shift
            0x10.. => self.set_address(self.in_cgram, self.neighbour(bit(2))),
            // Display On/Off Control
            0x08.. => (self.display, self.cursor, self.blink) = (bit(2), bit(1), bit(0)),
            // Entry Mode Set
            0x04.. => (self.increment, self.shift_on_write) = (bit(1), bit(0)),
            // Return Home
            0x02.. => {
                self.shift = 0;
                self.set_address(false, 0);
            }
            // Clear Display
            0x01 => {
                self.ddram.fill(b' ');
                (self.shift, self.increment) = (0, true);
                self.set_address(false, if clear_keeps_address { self.address } else { 0 });
            }
            0x00 => (),
        }
        matches!(instruction, 0x01..=0x03)
    }

    /// Returns whether the instruction `function_set` selects the other bus width.
    pub(crate) fn changes_width(&self, function_set: u8) -> bool {
        (function_set & 0x10 != 0) != self.eight_bit
    }

    /// Stores a byte of data at the address counter and moves the counter on. Shifts the display
    /// too if the entry mode says so.
    pub(crate) fn write(&mut self, byte: u8) {
        *self.addressed_byte() = byte;
        self.data_register = byte;
        self.address = self.neighbour(self.increment);
        if self.shift_on_write && !self.in_cgram {
            self.shift_display(self.increment);
        }
    }

    pub(crate) fn data_register(&self) -> u8 {
        self.data_register
    }

    /// Moves the address counter on after the host has read a byte of data, and fetches the next
    /// byte.
    pub(crate) fn finish_read(&mut self) {
        self.set_address(self.in_cgram, self.neighbour(self.increment));
    }

    /// Returns the byte of DDRAM or CGRAM that the address counter points to.
    fn addressed_byte(&mut self) -> &mut u8 {
        match self.in_cgram {
            true => &mut self.cgram[usize::from(self.address)],
            false => &mut self.ddram[usize::from(self.address)],
        }
    }

    /// Sets the address counter, and loads the data register from the new address.
    fn set_address(&mut self, in_cgram: bool, address: u8) {
        (self.in_cgram, self.address) = (in_cgram, address);
        self.data_register = *self.addressed_byte();
    }

    /// Returns the DDRAM address that Set DDRAM Address selects for `address`. An address past the
    /// end of a line counts on into the next line.
    ///
    /// The datasheets do not define such addresses. A firmware whose bus was recorded writes its
    /// second row to 0x28, and MAME's model treats them all in this way.
    fn existing_address(&self, address: u8) -> u8 {
        match (self.two_lines, address) {
            _ if self.variant.has_long_lines() => address,
            (true, 0x28..0x40) => 0x40 + (address - 0x28),
            (true, 0x68..) => address - 0x68,
            (false, 0x50..) => address - 0x50,
            _ => address,
        }
    }

    /// Returns the address after the address counter if `up` is set, and else the one before it.
    /// The end of a DDRAM line leads to the start of the next, and the end of either RAM to its
    /// start.
    fn neighbour(&self, up: bool) -> u8 {
        let plain = self.address.wrapping_add(if up { 1 } else { 0xff });
        match (self.two_lines, self.address, up) {
            _ if self.in_cgram => plain & 0x3f,
            _ if self.variant.has_long_lines() => plain & 0x7f,
            (true, 0x27, true) => 0x40,
            (true, 0x40, false) => 0x27,
            (true, 0x67, true) | (false, 0x4f, true) => 0x00,
            (true, 0x00, false) => 0x67,
            (false, 0x00, false) => 0x4f,
            _ => plain & 0x7f,
        }
    }

    /// Returns the total number of bytes in DDRAM, which is the same in one-line and two-line mode.
    fn ddram_size(&self) -> usize {
        if self.variant.has_long_lines() {
            128
        } else {
            80
        }
    }

    fn shift_display(&mut self, left: bool) {
        let size = self.ddram_size();
        self.shift = (self.shift + if left { 1 } else { size - 1 }) % size;
    }

    /// Returns the DDRAM address that is shown at `position` of `line`, given the display shift.
    /// Returns `None` for the second line in one-line mode, when it is not driven.
    pub(crate) fn shown_address(&self, line: usize, position: usize) -> Option<usize> {
        let size = self.ddram_size();
        match (self.two_lines, line) {
            (true, _) => Some(0x40 * line + (position + self.shift) % (size / 2)),
            (false, 0) => Some((position + self.shift) % size),
            (false, _) => None,
        }
    }

    /// Returns the number of rows of dots in a character cell, including the cursor's row.
    pub fn cell_height(&self) -> usize {
        if self.large_font && !self.two_lines {
            11
        } else {
            8
        }
    }

    /// Whether a cell with this `code` shows a glyph from CGRAM, and not one from the ROM.
    pub(crate) fn selects_cgram(&self, code: u8) -> bool {
        match self.variant {
            Variant::SixGlyphs => code < 6,
            _ => code < 16,
        }
    }

    /// Returns the rows of dots that CGRAM holds for `code`, which must be below 16.
    pub fn custom_glyph(&self, code: u8) -> &[u8] {
        let start = match self.cell_height() {
            8 => usize::from(code & 7) * 8,
            _ => usize::from(code & 6) * 8,
        };
        &self.cgram[start..start + self.cell_height()]
    }
}
