// SPDX-License-Identifier: GPL-2.0

//! Looks characters up in the controller's character ROM.

use super::{packed, tables, unicode};

/// A character ROM that Hitachi's or Sunplus's controllers are made with.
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

/// The characters that the driver assumes a controller's ROM to have: those of a [`Rom`], or of one
/// of this type's constants. Datasheets call this a mask, since it is fixed when the chip is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mask(Kind);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Ascii,
    Rom(Rom),
    Ws0010Russian,
    St7032,
}

impl From<Rom> for Mask {
    fn from(rom: Rom) -> Self {
        Self(Kind::Rom(rom))
    }
}

impl Mask {
    /// The characters that are assumed for a controller whose ROM is not known. They are only the
    /// codes on which all known ROMs agree.
    pub const ASCII: Self = Self(Kind::Ascii);

    /// The English and Japanese ROM, which most displays have. The font that a WS0010 starts with
    /// has the same characters at these codes.
    pub const A00: Self = Self(Kind::Rom(Rom::A00));

    /// The WS0010's English and Russian font, which has to be selected in the controller.
    pub const WS0010_RU: Self = Self(Kind::Ws0010Russian);

    /// The ST7032-0D's English, Japanese and Western European ROM.
    pub const ST7032: Self = Self(Kind::St7032);

    /// The names by which the device tree and sysfs select a character ROM. The first name of each
    /// is the one that sysfs prints. The last name of a [`Rom`] is the one that the ST7066U
    /// controller uses.
    pub const ALL_NAMES: &'static [(Self, &'static str)] = &[
        (Self::ASCII, "ascii"),
        (Self::A00, "a00"),
        (Self::A00, "001a"),
        (Self::A00, "0a"),
        (Self(Kind::Rom(Rom::A02)), "a02"),
        (Self(Kind::Rom(Rom::A02)), "0r"),
        (Self(Kind::Rom(Rom::Cyrillic002A)), "002a"),
        (Self(Kind::Rom(Rom::Cyrillic002A)), "0t"),
        (Self(Kind::Rom(Rom::Western003A)), "003a"),
        (Self(Kind::Rom(Rom::Western003A)), "0b"),
        (Self::WS0010_RU, "ws0010-ru"),
        (Self::ST7032, "st7032"),
    ];

    /// Returns the character ROM that is called `name` in a `character-rom` property.
    pub fn named(name: &[u8]) -> Option<Self> {
        let (mask, _) = Self::ALL_NAMES.iter().find(|(_, n)| n.as_bytes() == name)?;
        Some(*mask)
    }

    /// Returns the ROM code that shows `c` or a character that looks the same, if the ROM has one.
    #[inline]
    pub fn code(self, c: char) -> Option<u8> {
        match c {
            ' '..='Z' | 'a'..='z' => Some(c as u8),
            _ => self.look_up(c),
        }
    }

    /// Returns the character that the ROM has at `code`. Returns [`None`] for a code that selects
    /// CGRAM, or whose character is not known.
    #[inline]
    pub fn character(self, code: u8) -> Option<char> {
        if let b' '..=b'Z' = code {
            return Some(code.into());
        }
        let index = code.wrapping_sub(b'Z' + 1);
        packed::unpack(*self.table().characters.get(usize::from(index))?)
    }

    /// Returns the characters that `c` is written with on this ROM, one for each cell.
    ///
    /// Most characters take one cell, and combining marks take none. The ROMs that have kana have
    /// only half-width katakana, whose voicing mark takes a second cell.
    #[inline]
    pub fn spell(self, c: char) -> (Option<char>, Option<char>) {
        if c.is_ascii() {
            return (Some(c), None);
        }
        if matches!(self, Self::A00 | Self::ST7032) {
            if let Some((kana, voicing)) = unicode::half_width(c) {
                return (Some(kana), voicing);
            }
        }
        (unicode::takes_a_cell(c).then_some(c), None)
    }

    /// Returns the code of a character on which the ROMs differ. The look-alikes of ASCII letters
    /// are the same in all, so only one table has them.
    #[inline(never)]
    fn look_up(self, c: char) -> Option<u8> {
        let latin_1 = u8::try_from(c).ok();
        latin_1
            .filter(|&code| self.character(code) == Some(c))
            .or_else(|| packed::look_up(self.table().codes, c))
            .or_else(|| packed::look_up(tables::MASK_ASCII.codes, c))
    }

    fn table(self) -> &'static tables::Mask {
        match self.0 {
            Kind::Ascii => &tables::MASK_ASCII,
            Kind::Rom(Rom::A00) => &tables::MASK_A00,
            Kind::Rom(Rom::A02) => &tables::MASK_A02,
            Kind::Rom(Rom::Cyrillic002A) => &tables::MASK_002A,
            Kind::Rom(Rom::Western003A) => &tables::MASK_003A,
            Kind::Ws0010Russian => &tables::MASK_WS0010_RU,
            Kind::St7032 => &tables::MASK_ST7032,
        }
    }
}
