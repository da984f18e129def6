//! A controller's registers and memories, and what instructions do to them.

use crate::Variant;

/// The state that instructions change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Controller {
    /// By address. The datasheets leave open how text moves when the number of lines changes;
    /// here it keeps its addresses.
    pub ddram: [u8; 128],
    pub cgram: [u8; 64],
    pub address: u8,
    /// The address counter points into CGRAM.
    pub in_cgram: bool,
    pub increment: bool,
    pub shift_on_write: bool,
    pub display: bool,
    pub cursor: bool,
    pub blink: bool,
    pub eight_bit: bool,
    pub two_lines: bool,
    pub large_font: bool,
    /// How many cells the text has moved left: from 0 to 79, or to 127 with long lines.
    pub shift: usize,
    /// What a data read gives. Only setting or moving the address, or a read, refills it.
    data_register: u8,
    variant: Variant,
}

impl Controller {
    /// As the internal reset leaves it. That does not touch CGRAM, which holds noise.
    pub(crate) fn after_reset(variant: Variant) -> Self {
        Self {
            ddram: [b' '; 128],
            cgram: std::array::from_fn(|index| (index * 73 + 41) as u8),
            address: 0,
            in_cgram: false,
            increment: true,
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
        }
    }

    /// Returns whether it was one of the two slow instructions.
    pub(crate) fn execute(&mut self, instruction: u8, clear_keeps_address: bool) -> bool {
        let bit = |n: u8| instruction >> n & 1 != 0;
        match instruction {
            0x80.. => self.point(false, self.existing_address(instruction & 0x7f)),
            0x40.. => self.point(true, instruction & 0x3f),
            0x20.. => (self.eight_bit, self.two_lines, self.large_font) = (bit(4), bit(3), bit(2)),
            0x18.. => self.shift_display(!bit(2)),
            0x10.. => self.point(self.in_cgram, self.neighbour(bit(2))),
            0x08.. => (self.display, self.cursor, self.blink) = (bit(2), bit(1), bit(0)),
            0x04.. => (self.increment, self.shift_on_write) = (bit(1), bit(0)),
            0x02.. => {
                self.shift = 0;
                self.point(false, 0);
            }
            0x01 => {
                self.ddram.fill(b' ');
                (self.shift, self.increment) = (0, true);
                self.point(false, if clear_keeps_address { self.address } else { 0 });
            }
            0x00 => (),
        }
        matches!(instruction, 0x01..=0x03)
    }

    pub(crate) fn write(&mut self, byte: u8) {
        *self.cell() = byte;
        self.data_register = byte;
        self.address = self.neighbour(self.increment);
        if self.shift_on_write && !self.in_cgram {
            self.shift_display(self.increment);
        }
    }

    pub(crate) fn data_register(&self) -> u8 {
        self.data_register
    }

    /// The data register has been read.
    pub(crate) fn advance(&mut self) {
        self.point(self.in_cgram, self.neighbour(self.increment));
    }

    fn cell(&mut self) -> &mut u8 {
        match self.in_cgram {
            true => &mut self.cgram[usize::from(self.address)],
            false => &mut self.ddram[usize::from(self.address)],
        }
    }

    fn point(&mut self, in_cgram: bool, address: u8) {
        (self.in_cgram, self.address) = (in_cgram, address);
        self.data_register = *self.cell();
    }

    /// Takes a DDRAM address past the end of a line to be that far into the next line.
    ///
    /// The datasheets leave such addresses open. A recorded firmware writes its second row to 0x28,
    /// and MAME's model treats them all in this way.
    fn existing_address(&self, address: u8) -> u8 {
        match (self.two_lines, address) {
            _ if self.variant.has_long_lines() => address,
            (true, 0x28..0x40) => 0x40 + (address - 0x28),
            (true, 0x68..) => address - 0x68,
            (false, 0x50..) => address - 0x50,
            _ => address,
        }
    }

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

    /// How many bytes of DDRAM there are, in one line or in two.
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

    /// The DDRAM address that segment group `position` of a line shows, if that line is driven.
    pub(crate) fn shown_address(&self, line: usize, position: usize) -> Option<usize> {
        let size = self.ddram_size();
        match (self.two_lines, line) {
            (true, _) => Some(0x40 * line + (position + self.shift) % (size / 2)),
            (false, 0) => Some((position + self.shift) % size),
            (false, _) => None,
        }
    }

    /// The rows of dots in a cell, the cursor's included.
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

    /// The pattern of a code below 16.
    pub fn custom_glyph(&self, code: u8) -> &[u8] {
        let start = match self.cell_height() {
            8 => usize::from(code & 7) * 8,
            _ => usize::from(code & 6) * 8,
        };
        &self.cgram[start..start + self.cell_height()]
    }
}
