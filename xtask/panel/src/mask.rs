// SPDX-License-Identifier: GPL-2.0

//! The character ROMs of the emulated controller, which the datasheets call font masks.
//!
//! The charts and drawings in `masks/` share nothing with the driver's tables, so that tests can
//! check one against the other. The drawings are model-drawn likenesses, not dumps of a ROM.

use std::{collections::HashMap, sync::LazyLock};

/// The ten rows of dots of a character's glyph, top row first.
type Dots = [u8; 10];

/// The character at each of the 256 codes, for each [`Mask`] in the order of its variants.
static CHARTS: LazyLock<[Vec<Option<char>>; 4]> = LazyLock::new(|| {
    [
        include_str!("../masks/a00.txt"),
        include_str!("../masks/a02.txt"),
        include_str!("../masks/002a.txt"),
        include_str!("../masks/003a.txt"),
    ]
    .map(parse_chart)
});

/// The dots of every character that any of the emulated character ROMs has.
static GLYPHS: LazyLock<HashMap<char, Dots>> =
    LazyLock::new(|| parse_drawings(include_str!("../masks/glyphs.txt")));

/// The drawings that ROM A00 uses instead of [`GLYPHS`] for those of its codes 0xE0 to 0xFF that
/// reach below the seventh row.
static TALL_GLYPHS: LazyLock<HashMap<char, Dots>> =
    LazyLock::new(|| parse_drawings(include_str!("../masks/a00-tall.txt")));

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

    /// Returns the character that this ROM has at `code`, or [`None`] for CGRAM and where it is not
    /// known.
    pub fn character(self, code: u8) -> Option<char> {
        let [a00, a02, cyrillic, western] = &*CHARTS;
        let chart = match self {
            Self::A00 => a00,
            Self::A02 => a02,
            Self::Cyrillic002A => cyrillic,
            Self::Western003A => western,
        };
        chart[usize::from(code)]
    }

    /// Returns the glyph that this ROM has at `code`: its rows of dots from the top, each in the
    /// low five bits of a byte.
    ///
    /// Only the 5x10 font shows the last two rows. An unknown code is blank.
    pub fn dots(self, code: u8) -> [u8; 10] {
        let Some(c) = self.character(code) else {
            return Dots::default();
        };
        let mut dots = GLYPHS[&c];
        match self {
            Self::A00 => dots = TALL_GLYPHS.get(&c).copied().unwrap_or(dots),
            Self::A02 => dots.rotate_right(1),
            Self::Cyrillic002A | Self::Western003A => {}
        }
        dots
    }
}

/// Parses the chart of a character ROM, 16 rows of 16 cells, into a list indexed by code. The first
/// column has the code's high digit, and the first line its low digit.
fn parse_chart(text: &str) -> Vec<Option<char>> {
    let rows = text.lines().skip(1);
    let cells = rows.flat_map(|row| row.split_whitespace().skip(1));
    let chart: Vec<_> = cells.map(parse_cell).collect();
    assert_eq!(chart.len(), 256, "a chart has a cell for every code");
    chart
}

/// Parses one cell of a character ROM's chart: a character, `SP` for the space, or `--` for no
/// character.
fn parse_cell(cell: &str) -> Option<char> {
    match cell {
        "--" => None,
        "SP" => Some(' '),
        _ => Some(cell.parse().expect("a cell holds one character")),
    }
}

/// Parses a file of drawings. Each paragraph has a line of characters, and below each character its
/// rows of dots, with `#` for a dot that is on.
fn parse_drawings(text: &str) -> HashMap<char, Dots> {
    let mut glyphs = HashMap::<char, Dots>::new();
    for paragraph in text.split("\n\n") {
        let mut lines = paragraph.lines().map(str::split_whitespace);
        let heading = lines.next().into_iter().flatten();
        let characters: Vec<char> = heading.filter_map(parse_cell).collect();
        for (y, rows) in lines.enumerate() {
            for (&c, row) in characters.iter().zip(rows) {
                let push = |bits, dot| (bits << 1) | u8::from(dot == '#');
                glyphs.entry(c).or_default()[y] = row.chars().fold(0, push);
            }
        }
    }
    glyphs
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
    fn exactly_the_known_characters_have_ink() {
        for mask in [A00, A02, Cyrillic002A, Western003A] {
            for code in 0..=u8::MAX {
                let dots = mask.dots(code);
                let printed = mask.character(code).is_some_and(|c| c != ' ');
                assert_eq!(dots != [0; 10], printed, "{mask:?} {code:#04x}");
                assert!(dots.iter().all(|&row| row < 32), "{mask:?} {code:#04x}");
            }
        }
    }

    #[test]
    fn a02_sits_one_row_lower() {
        assert_eq!(A00.dots(b'L'), [16, 16, 16, 16, 16, 16, 31, 0, 0, 0]);
        assert_eq!(A02.dots(b'L'), [0, 16, 16, 16, 16, 16, 16, 31, 0, 0]);
    }

    #[test]
    fn only_the_end_of_a00_uses_the_last_two_rows() {
        let tall = |mask: Mask| -> Vec<u8> {
            let codes = 0..=u8::MAX;
            codes
                .filter(|&code| mask.dots(code)[8..] != [0, 0])
                .collect()
        };
        assert_eq!(tall(A00), [0xe2, 0xe4, 0xe6, 0xff]);
        for mask in [A02, Cyrillic002A, Western003A] {
            assert_eq!(tall(mask), [0u8; 0], "{mask:?}");
        }
    }
}
