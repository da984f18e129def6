// SPDX-License-Identifier: GPL-2.0

//! Looks characters up in the controller's character ROM.

use super::{packed, tables, unicode};

/// A character ROM whose table of characters the driver knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rom {
    /// Hitachi's English and Japanese ROM, which Sunplus calls 001A.
    A00,
    /// Hitachi's European ROM.
    A02,
    /// Sunplus's English and Cyrillic ROM.
    Cyrillic002A,
    /// Sunplus's Western European ROM.
    Western003A,
}

/// The characters that the driver assumes a controller's ROM to have: those of a known [`Rom`], or
/// [`Mask::ASCII`]. Datasheets call this a mask, since it is fixed when the chip is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mask(Option<Rom>);

impl From<Rom> for Mask {
    fn from(rom: Rom) -> Self {
        Self(Some(rom))
    }
}

impl Mask {
    /// The characters that are assumed for a controller whose ROM is not known. They are only the
    /// codes on which all known ROMs agree.
    pub const ASCII: Self = Self(None);

    /// The English and Japanese ROM, which most displays have.
    pub const A00: Self = Self(Some(Rom::A00));

    /// The names by which the device tree and sysfs select a character ROM. The first name of each
    /// is the one that sysfs prints. The last name of a known ROM is the one that the ST7066U
    /// controller uses.
    pub const NAMES: [(Self, &'static str); 10] = [
        (Self::ASCII, "ascii"),
        (Self::A00, "a00"),
        (Self::A00, "001a"),
        (Self::A00, "0a"),
        (Self(Some(Rom::A02)), "a02"),
        (Self(Some(Rom::A02)), "0r"),
        (Self(Some(Rom::Cyrillic002A)), "002a"),
        (Self(Some(Rom::Cyrillic002A)), "0t"),
        (Self(Some(Rom::Western003A)), "003a"),
        (Self(Some(Rom::Western003A)), "0b"),
    ];

    /// Returns the character ROM that is called `name` in a `character-rom` property.
    pub fn named(name: &[u8]) -> Option<Self> {
        let (mask, _) = Self::NAMES.iter().find(|(_, n)| n.as_bytes() == name)?;
        Some(*mask)
    }

    /// Returns the ROM code that shows `c` or a character that looks the same, if the ROM has one.
    #[inline]
    pub fn code(self, c: char) -> Option<u8> {
        match u8::try_from(c) {
            Ok(code) if self.character(code) == Some(c) => Some(code),
            _ => packed::look_up(self.table().codes, c),
        }
    }

    /// Returns the character that the ROM has at `code`. Returns [`None`] for a code that selects
    /// CGRAM, or whose character is not known.
    #[inline]
    pub fn character(self, code: u8) -> Option<char> {
        packed::unpack(*self.table().characters.get(usize::from(code))?)
    }

    /// Returns the characters that `c` is written with on this ROM, one for each cell.
    ///
    /// Most characters take one cell, and combining marks take none. The A00 ROM has kana only as
    /// half-width katakana, whose voicing mark takes a second cell.
    #[inline]
    pub fn spell(self, c: char) -> (Option<char>, Option<char>) {
        if c.is_ascii() {
            return (Some(c), None);
        }
        if self == Self::A00 {
            if let Some((kana, voicing)) = unicode::half_width(c) {
                return (Some(kana), voicing);
            }
        }
        (unicode::takes_a_cell(c).then_some(c), None)
    }

    fn table(self) -> &'static tables::Mask {
        match self.0 {
            None => &tables::MASK_ASCII,
            Some(Rom::A00) => &tables::MASK_A00,
            Some(Rom::A02) => &tables::MASK_A02,
            Some(Rom::Cyrillic002A) => &tables::MASK_002A,
            Some(Rom::Western003A) => &tables::MASK_003A,
        }
    }
}
