// SPDX-License-Identifier: GPL-2.0

//! The controller's character ROM: what it can show, and at which codes.

use super::{packed, tables, unicode};

/// A ROM whose chart is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rom {
    /// English and Japanese. Sunplus calls it 001A.
    A00,
    /// Hitachi's European mask.
    A02,
    /// Sunplus's English and Cyrillic mask.
    Cyrillic002A,
    /// Sunplus's Western European mask.
    Western003A,
}

/// What the driver relies on of the font mask that a controller was made with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mask(Option<Rom>);

impl From<Rom> for Mask {
    fn from(rom: Rom) -> Self {
        Self(Some(rom))
    }
}

impl Mask {
    /// For any ROM, known or not: only the codes on which all known ones agree.
    pub const ASCII: Self = Self(None);

    /// What most modules have.
    pub const A00: Self = Self(Some(Rom::A00));

    /// The names in the device tree and in sysfs. A mask's own comes first, the ST7066U's last.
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

    /// Returns the mask that a `character-rom` property names.
    pub fn named(name: &[u8]) -> Option<Self> {
        let (mask, _) = Self::NAMES.iter().find(|(_, n)| n.as_bytes() == name)?;
        Some(*mask)
    }

    /// Returns the code that shows `c`, or a character that looks the same.
    #[inline]
    pub fn code(self, c: char) -> Option<u8> {
        match u8::try_from(c) {
            Ok(code) if self.character(code) == Some(c) => Some(code),
            _ => packed::look_up(self.table().codes, c),
        }
    }

    /// Returns the character at `code`, or [`None`] for CGRAM and where it is not known.
    #[inline]
    pub fn character(self, code: u8) -> Option<char> {
        packed::unpack(*self.table().characters.get(usize::from(code))?)
    }

    /// Returns the characters of the zero, one or two cells that `c` takes.
    ///
    /// A00 has kana only as half-width katakana, where a voicing mark takes a cell of its own.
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
