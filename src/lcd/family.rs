// SPDX-License-Identifier: GPL-2.0

//! The kinds of controller that have the HD44780's parallel bus and instructions.

use super::text::rom::Mask;

/// Which kind of controller a display has. `xtask/panel/README.md` has the sources for the WS0010.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// The HD44780, the SPLC780 and the other LCD controllers that behave like them.
    Hd44780,
    /// Winstar's OLED controller, also sold as RS0010. It has a start-up and times of its own, a
    /// switch for the pixels' voltage, and lines of 64 characters in its text memory.
    Ws0010,
}

/// Which of a WS0010's fonts is selected. The values are the bits FT1 and FT0 of Function Set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FontTable {
    /// The English and Japanese font, which has the characters of the HD44780's ROM A00.
    Japanese = 0b00,
    /// The English and Russian font.
    Russian = 0b10,
}

/// A character set selects the font that has its characters.
impl From<Mask> for FontTable {
    fn from(mask: Mask) -> Self {
        match mask {
            Mask::WS0010_RU => Self::Russian,
            _ => Self::Japanese,
        }
    }
}
