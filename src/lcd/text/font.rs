// SPDX-License-Identifier: GPL-2.0

//! The driver's own font: glyphs to load into CGRAM for characters that the ROM lacks.
//!
//! The glyphs are drawn in `data/font.txt`, except for the Braille patterns, which are computed.

use super::{packed, tables};

/// The four rows of a Braille pattern, from the top.
const BRAILLE_ROWS: [BrailleRow; 4] = [
    BrailleRow { left: 0, right: 3 },
    BrailleRow { left: 1, right: 4 },
    BrailleRow { left: 2, right: 5 },
    BrailleRow { left: 6, right: 7 },
];

/// The numbers of the bits in a Braille code point that stand for the two dots of one row.
struct BrailleRow {
    left: u8,
    right: u8,
}

/// Returns the 5x8 glyph of `c` as one byte for each row, from the top, with the dots in the low
/// five bits.
///
/// The font has no glyphs for the characters that every ROM has. Nor has it any for typographic
/// quotes, dashes and spaces: showing their ASCII forms saves one of the eight CGRAM slots.
pub fn glyph(c: char) -> Option<[u8; 8]> {
    if let '⠁'..='⣿' = c {
        return Some(braille(c as u8));
    }
    let [a, b, c, d, e] = packed::look_up(tables::GLYPHS, c)?;
    let dots = u64::from_be_bytes([0, 0, 0, a, b, c, d, e]);
    Some([35, 30, 25, 20, 15, 10, 5, 0].map(|shift| (dots >> shift) as u8 & 0x1f))
}

/// Draws the Braille pattern whose code point has `pattern` as its low byte.
fn braille(pattern: u8) -> [u8; 8] {
    let dot = |bit: u8| (pattern >> bit & 1) * 0b11;
    let [a, b, c, d] = BRAILLE_ROWS.map(|row| dot(row.left) << 3 | dot(row.right));
    [a, 0, b, 0, c, 0, d, 0]
}
