// SPDX-License-Identifier: GPL-2.0

//! The controller's instruction set and address space.

/// DDRAM holds this many characters, as one line or two.
pub(super) const DDRAM_CELLS: usize = 80;

/// The length of a line in two-line mode.
pub(super) const LINE_LENGTH: usize = DDRAM_CELLS / 2;

/// The address at which the second line starts.
pub(super) const SECOND_LINE: u8 = 0x40;

/// One more than the highest DDRAM address.
pub(super) const DDRAM_SPAN: usize = SECOND_LINE as usize + LINE_LENGTH;

/// CGRAM holds this many glyphs.
pub(crate) const SLOTS: usize = 8;

/// The rows of dots in a glyph.
pub(super) const GLYPH_ROWS: usize = 8;

/// The size of CGRAM.
pub(super) const CGRAM_ROWS: usize = SLOTS * GLYPH_ROWS;

/// The code of an empty cell.
pub(super) const SPACE: u8 = b' ';

/// The CGRAM slot that a character code selects. Codes 8 to 15 repeat 0 to 7.
pub(super) fn slot_of(code: u8) -> Option<usize> {
    let code = usize::from(code);
    (code < 2 * SLOTS).then_some(code % SLOTS)
}

/// How many data lines are wired.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    /// DB4 to DB7.
    Four,
    /// DB0 to DB7.
    Eight,
}

/// What Function Set chooses, apart from the bus width.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Function {
    /// N: two lines of 40 instead of one of 80.
    pub two_lines: bool,
    /// F: the 5x10 font, which takes effect with one line only.
    pub large_font: bool,
}

impl Function {
    /// How far the display can be shifted before it is back where it was.
    pub(super) fn line_length(self) -> usize {
        if self.two_lines {
            LINE_LENGTH
        } else {
            DDRAM_CELLS
        }
    }

    /// Returns whether the `index`th cell is the first of a line, or the one after the last line.
    ///
    /// An HD44780's address counter gets there from the cell before. One with longer lines does
    /// not, so the driver always sets that address.
    pub(super) fn starts_a_line(self, index: usize) -> bool {
        index % self.line_length() == 0
    }

    /// The address of the `index`th cell, in the order that the address counter walks them.
    pub(super) fn address(self, index: usize) -> u8 {
        let (line, offset) = match index % DDRAM_CELLS {
            index if self.two_lines && index >= LINE_LENGTH => (SECOND_LINE, index - LINE_LENGTH),
            index => (0, index),
        };
        line + offset as u8
    }

    /// The inverse of [`Self::address`].
    pub(super) fn index(self, address: u8) -> Option<usize> {
        (0..DDRAM_CELLS).find(|&index| self.address(index) == address)
    }

    /// Whether glyphs take two slots each.
    pub(super) fn tall(self) -> bool {
        self.large_font && !self.two_lines
    }
}

/// What Display Control chooses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Control {
    /// D: anything is shown at all.
    pub display: bool,
    /// C: the underline cursor.
    pub cursor: bool,
    /// B: the blinking block.
    pub blink: bool,
}

/// Something to write to a controller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instruction {
    /// Fills DDRAM with spaces and undoes the shift.
    Clear,
    /// Undoes the shift.
    Home,
    /// Makes the address counter count up, with no shift on a write.
    EntryMode,
    /// Switches the display and the cursor.
    Control(Control),
    /// Moves the text one cell to the left.
    ShiftLeft,
    /// Moves the text one cell to the right.
    ShiftRight,
    /// Sets the bus width, the lines and the font.
    Function(Function),
    /// Points the address counter into CGRAM.
    CgramAddress(u8),
    /// Points the address counter into DDRAM.
    DdramAddress(u8),
    /// Stores a byte where the address counter points.
    Data(u8),
}

impl Instruction {
    /// The byte on the bus.
    pub fn encode(self, width: Width) -> u8 {
        let bit = |set: bool, position: u8| u8::from(set) << position;
        match self {
            Self::Clear => 0x01,
            Self::Home => 0x02,
            Self::EntryMode => 0x06,
            Self::Control(c) => 0x08 | bit(c.display, 2) | bit(c.cursor, 1) | bit(c.blink, 0),
            Self::ShiftLeft => 0x18,
            Self::ShiftRight => 0x1c,
            Self::Function(f) => {
                0x20 | bit(width == Width::Eight, 4) | bit(f.two_lines, 3) | bit(f.large_font, 2)
            }
            Self::CgramAddress(address) => 0x40 | address & 0x3f,
            Self::DdramAddress(address) => 0x80 | address,
            Self::Data(byte) => byte,
        }
    }

    /// Whether it goes to the data register, with RS high.
    pub fn is_data(self) -> bool {
        matches!(self, Self::Data(_))
    }

    /// How long it keeps the controller busy.
    pub(super) fn time_class(self) -> TimeClass {
        match self {
            Self::Clear | Self::Home => TimeClass::Long,
            Self::Data(_) => TimeClass::Store,
            _ => TimeClass::Short,
        }
    }
}

/// The kinds of instruction, by how long they take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TimeClass {
    Short,
    /// A write of data, which the datasheets give the same time.
    Store,
    /// Some forty times longer.
    Long,
}
