// SPDX-License-Identifier: GPL-2.0

//! What one cell of the display is asked to show.

use super::rom::Mask;
use crate::lcd::instruction::{slot_of, SPACE};

/// A character above the low byte, and a code of the controller's in that byte.
///
/// | The cell holds | Character | Code |
/// |---|---|---|
/// | A code that the user chose | 0 | That code |
/// | A character that the ROM has | That character | Its code |
/// | A character that needs a CGRAM slot or a stand-in | That character | 0 |
///
/// An enum would take twice the memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lcd) struct Cell(u32);

impl Cell {
    pub(in crate::lcd) const BLANK: Self = Self::of_code(SPACE);

    pub(in crate::lcd) const fn of_code(code: u8) -> Self {
        Self(code as u32)
    }

    #[inline]
    pub(super) fn of_character(c: char, mask: Mask) -> Self {
        Self(u32::from(c) << u8::BITS | u32::from(mask.code(c).unwrap_or(0)))
    }

    /// The code to send, unless the character is [`Self::missing`].
    pub(in crate::lcd) fn code(self) -> u8 {
        self.0 as u8
    }

    /// The character, if the cell was written as one and not as a code.
    fn written(self) -> Option<char> {
        char::from_u32(self.0 >> u8::BITS).filter(|&c| c != '\0')
    }

    /// The character, if the ROM lacks it.
    pub(in crate::lcd) fn missing_from_rom(self) -> Option<char> {
        match self.code() {
            0 => self.written(),
            _ => None,
        }
    }

    /// What the writer meant, unless that is a glyph of their own or an unknown code.
    pub(in crate::lcd) fn character(self, mask: Mask) -> Option<char> {
        self.written().or_else(|| mask.character(self.code()))
    }

    /// The same character on another mask.
    pub(in crate::lcd) fn with_mask(self, mask: Mask) -> Self {
        self.written().map_or(self, |c| Self::of_character(c, mask))
    }

    /// The CGRAM slot that the user's own code selects.
    pub(in crate::lcd) fn user_slot(self) -> Option<usize> {
        slot_of(self.0.try_into().ok()?)
    }

    /// Whether the cell has a [`Self::user_slot`] or is [`Self::missing`].
    pub(in crate::lcd) fn needs_slot(self) -> bool {
        slot_of(self.code()).is_some()
    }
}
