// SPDX-License-Identifier: GPL-2.0

//! The content of one character position of the display.

use super::rom::Mask;
use crate::lcd::instruction::{slot_of, SPACE};

/// The content of one character position: a Unicode character in the upper 24 bits, and the
/// controller's character code in the lowest 8.
///
/// | The cell holds | Character | Code |
/// |---|---|---|
/// | A code that the user chose | 0 | That code |
/// | A character that the ROM has | That character | Its code |
/// | A character that the ROM lacks | That character | 0 |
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

    /// Returns the code to send to the controller. The code means nothing for a character that is
    /// [`Self::missing_from_rom`].
    pub(in crate::lcd) fn code(self) -> u8 {
        self.0 as u8
    }

    /// Returns the character that was written to the cell, or [`None`] if a code was written.
    fn written(self) -> Option<char> {
        char::from_u32(self.0 >> u8::BITS).filter(|&c| c != '\0')
    }

    /// Returns the cell's character if the ROM lacks it, so that it needs a glyph in CGRAM or a
    /// similar ROM character in its place.
    pub(in crate::lcd) fn missing_from_rom(self) -> Option<char> {
        match self.code() {
            0 => self.written(),
            _ => None,
        }
    }

    /// Returns the character that was written, or the one that the character ROM `mask` has at the
    /// code that was written. Returns [`None`] for a user's own glyph and for a code whose
    /// character is not known.
    pub(in crate::lcd) fn character(self, mask: Mask) -> Option<char> {
        self.written().or_else(|| mask.character(self.code()))
    }

    /// Returns the cell with its character looked up in the character ROM `mask`. A cell with only
    /// a code is unchanged.
    pub(in crate::lcd) fn with_mask(self, mask: Mask) -> Self {
        self.written().map_or(self, |c| Self::of_character(c, mask))
    }

    /// Returns the number of the custom glyph (CGRAM slot) that the cell shows, if the user wrote a
    /// code that selects one.
    pub(in crate::lcd) fn user_slot(self) -> Option<usize> {
        slot_of(self.0.try_into().ok()?)
    }

    /// Returns whether the cell competes for CGRAM: it has a [`Self::user_slot`], or a character
    /// that is [`Self::missing_from_rom`].
    pub(in crate::lcd) fn needs_slot(self) -> bool {
        slot_of(self.code()).is_some()
    }
}
