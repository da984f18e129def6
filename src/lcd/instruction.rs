// SPDX-License-Identifier: GPL-2.0

//! The controller's instruction set and address space.

/// How many characters the controller's text memory (DDRAM) holds, as one line or two.
pub(super) const DDRAM_CELLS: usize = 80;

/// How many characters a line of DDRAM holds in two-line mode.
pub(super) const LINE_LENGTH: usize = DDRAM_CELLS / 2;

/// The DDRAM address at which the second line starts.
pub(super) const SECOND_LINE: u8 = 0x40;

/// One more than the highest DDRAM address.
pub(super) const DDRAM_SPAN: usize = SECOND_LINE as usize + LINE_LENGTH;

/// How many custom glyphs the controller's glyph memory (CGRAM) holds. Each one's place is a slot.
pub(crate) const SLOTS: usize = 8;

/// How many rows of dots a glyph has.
pub(super) const GLYPH_ROWS: usize = 8;

/// The size of CGRAM in bytes, each of which is a row of dots.
pub(super) const CGRAM_ROWS: usize = SLOTS * GLYPH_ROWS;

/// The code of an empty cell.
pub(super) const SPACE: u8 = b' ';

/// Returns the CGRAM slot that a character code shows, or `None` for a code in the ROM. The codes
/// 8 to 15 show the same slots as 0 to 7.
pub(super) fn slot_of(code: u8) -> Option<usize> {
    let code = usize::from(code);
    (code < 2 * SLOTS).then_some(code % SLOTS)
}

/// How many data lines are wired.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    /// Four data lines, DB4 to DB7, which carry a byte as two nibbles.
    Four,
    /// Eight data lines, DB0 to DB7.
    Eight,
}

/// The settings of the instruction Function Set, apart from the bus width.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Function {
    /// The bit N: DDRAM is two lines of 40 characters instead of one of 80.
    pub two_lines: bool,
    /// The bit F: the font has 5x10 dots instead of 5x8. It takes effect only with one line.
    pub large_font: bool,
}

impl Function {
    /// Returns how many characters a line holds, which is also how many display shifts bring the
    /// text back to where it started.
    pub(super) fn line_length(self) -> usize {
        if self.two_lines {
            LINE_LENGTH
        } else {
            DDRAM_CELLS
        }
    }

    /// Returns whether the `index`th cell is the first of a line, or the one after the last line.
    ///
    /// An HD44780's address counter moves on to such a cell from the cell before. That of a
    /// controller with longer lines does not, so the driver always sets that address.
    pub(super) fn starts_a_line(self, index: usize) -> bool {
        index % self.line_length() == 0
    }

    /// Returns the DDRAM address of the `index`th of the 80 cells, counted line by line.
    pub(super) fn address(self, index: usize) -> u8 {
        let (line, offset) = match index % DDRAM_CELLS {
            index if self.two_lines && index >= LINE_LENGTH => (SECOND_LINE, index - LINE_LENGTH),
            index => (0, index),
        };
        line + offset as u8
    }

    /// Returns which of the 80 cells has this DDRAM `address`, if any has in this mode.
    pub(super) fn index(self, address: u8) -> Option<usize> {
        (0..DDRAM_CELLS).find(|&index| self.address(index) == address)
    }

    /// Returns whether the 5x10 font is in effect, in which a glyph takes two CGRAM slots.
    pub(super) fn tall(self) -> bool {
        self.large_font && !self.two_lines
    }
}

/// The settings of the instruction Display Control.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Control {
    /// The bit D: the display is on.
    pub display: bool,
    /// The bit C: the cursor is shown as an underline.
    pub cursor: bool,
    /// The bit B: the cursor is shown as a blinking block.
    pub blink: bool,
}

/// An instruction for a controller, or a byte of data for its memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instruction {
    /// Fills DDRAM with spaces and undoes the display's shift.
    Clear,
    /// Undoes the display's shift, and points the address counter at the first cell.
    Home,
    /// Makes the address counter count up, with no shift on a write.
    EntryMode,
    /// Switches the display, the cursor and its blinking on or off.
    Control(Control),
    /// Moves the text one cell to the left.
    ShiftLeft,
    /// Moves the text one cell to the right.
    ShiftRight,
    /// Sets the bus width, the number of lines and the font.
    Function(Function),
    /// Points the address counter into CGRAM.
    CgramAddress(u8),
    /// Points the address counter into DDRAM.
    DdramAddress(u8),
    /// Stores a byte where the address counter points.
    Data(u8),
}

impl Instruction {
    /// Returns the byte to send, on a bus of this `width`.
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

    /// Returns whether this goes to the controller's data register, with RS high.
    pub fn is_data(self) -> bool {
        matches!(self, Self::Data(_))
    }

    /// Returns which execution time applies to this instruction.
    pub(super) fn time_class(self) -> TimeClass {
        match self {
            Self::Clear | Self::Home => TimeClass::Long,
            Self::Data(_) => TimeClass::Store,
            _ => TimeClass::Short,
        }
    }
}

/// The kinds of instruction, by how long they keep the controller busy.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TimeClass {
    /// The execution time of any instruction but Clear, Home and a write of data.
    Short,
    /// A write of data, to which the datasheets give the same time as to any instruction but Clear
    /// and Home.
    Store,
    /// Clear and Home, which take some forty times as long as the other instructions.
    Long,
}
