// SPDX-License-Identifier: GPL-2.0

//! The character ROMs that an HD44780 or an SPLC780 is made with.

use crate::Font;

/// The character set in a controller's ROM, which the datasheets call its font mask.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mask {
    /// The character set with English and Japanese, also known as 001A.
    A00,
    /// Hitachi's European character set.
    A02,
    /// The character set with English and Cyrillic.
    Cyrillic002A,
    /// The character set for western European languages.
    Western003A,
}

impl Mask {
    /// Returns the character set that has this `name` in the device tree binding, or `None` if
    /// there is none. The binding's `ascii` is not a ROM, and gives `None` too.
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "a00" | "001a" | "0a" => Some(Self::A00),
            "a02" | "0r" => Some(Self::A02),
            "002a" | "0t" => Some(Self::Cyrillic002A),
            "003a" | "0b" => Some(Self::Western003A),
            _ => None,
        }
    }

    /// Returns the character whose own code in this ROM is `code`, if there is one.
    pub fn character(self, code: u8) -> Option<char> {
        Font::Mask(self).character(code)
    }

    /// Returns the glyph that this ROM has at `code`: its rows of dots from the top, each in the
    /// low five bits of a byte.
    ///
    /// Only the 5x10 font shows the last two rows. An unknown code is blank.
    pub fn dots(self, code: u8) -> [u8; 10] {
        Font::Mask(self).dots(code)
    }
}

#[cfg(test)]
mod tests {
    use super::{Mask::*, *};

    #[test]
    fn names_select_charts() {
        let at_e0 = |name| Mask::named(name)?.character(0xe0);
        assert_eq!(
            ["a00", "001a", "a02", "002a", "003a", "a01"].map(at_e0),
            [Some('α'), Some('α'), Some('à'), Some('Д'), Some('β'), None]
        );
    }

    #[test]
    fn a02_sits_one_row_lower() {
        assert_eq!(A00.dots(b'L'), [16, 16, 16, 16, 16, 16, 31, 0, 0, 0]);
        assert_eq!(A02.dots(b'L'), [0, 16, 16, 16, 16, 16, 16, 31, 0, 0]);
    }
}
