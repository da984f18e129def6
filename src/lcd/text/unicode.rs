// SPDX-License-Identifier: GPL-2.0

//! Properties of Unicode characters that do not depend on the character ROM.

use super::{
    packed::{look_up, pack, unpack, Entry},
    tables,
};
use core::iter;

/// The distance from the code point of a hiragana to that of the same katakana.
const KATAKANA_OFFSET: u32 = 'ァ' as u32 - 'ぁ' as u32;

/// The start of the block of combining accents. The tables store only an accent's low byte.
const ACCENTS: u16 = 0x0300;
/// The start of the block with the half-width katakana. The tables store only their low bytes.
const HALF_WIDTH_FORMS: u16 = 0xff00;

/// Returns the Latin, Greek or Cyrillic letter that `base` and a combining `mark` make.
///
/// Applying the marks of a decomposed letter one by one gives its NFC form.
pub fn compose(base: char, mark: char) -> Option<char> {
    let parts = (pack(base)?, pack(mark)?);
    // The search is linear. Decomposed text is too rare to justify a second copy of the table that
    // is sorted by base and mark.
    let &Entry(letter, _) = tables::DECOMPOSITIONS
        .iter()
        .find(|&&Entry(_, Entry(base, mark))| (base, ACCENTS | u16::from(mark)) == parts)?;
    unpack(letter)
}

/// Returns `c` with all of its accents removed, or [`None`] if it has none.
pub(super) fn without_accents(c: char) -> Option<char> {
    let without_last = |&c: &char| unpack(look_up(tables::DECOMPOSITIONS, c)?.0);
    iter::successors(without_last(&c), without_last).last()
}

/// Returns the half-width katakana for a full-width kana, and its voicing mark if it has one.
pub(super) fn half_width(c: char) -> Option<(char, Option<char>)> {
    let katakana = match c {
        'ぁ'..='ゖ' => char::from_u32(u32::from(c) + KATAKANA_OFFSET)?,
        _ => c,
    };
    let form = |low_byte| match low_byte {
        0 => None,
        _ => unpack(HALF_WIDTH_FORMS | u16::from(low_byte)),
    };
    let (kana, voicing) = look_up(tables::HALF_WIDTH, katakana)?;
    Some((form(kana)?, form(voicing)))
}

/// Returns whether `c` is a Latin, Greek or Cyrillic letter. `char::is_alphabetic` would add
/// kilobytes of tables to the module.
pub(super) fn is_letter(c: char) -> bool {
    let in_blocks = matches!(c, 'À'..='ʯ' | 'Ά'..='ԯ' | 'Ḁ'..='ῼ');
    c.is_ascii_alphabetic() || in_blocks && !matches!(c, '×' | '÷')
}

/// Returns whether dropping the combining `mark` from `base` would change the meaning of a number,
/// as with a struck-out `<` or the bar over a repeating decimal.
pub(super) fn changes_value(base: char, mark: char) -> bool {
    let is_digit_or_operator = matches!(base, '0'..='9' | '<'..='>' | '~' | '←'..='⋿');
    is_digit_or_operator && matches!(mark, '\u{0300}'..='\u{036f}')
}

/// Returns how many cells a curses program gives `c`: 0, 1 or 2, as glibc's `wcwidth` does.
pub(super) fn terminal_width(c: char) -> u16 {
    // The search is linear, since a table of runs is half the size of one of ranges.
    let mut end = 0;
    let run = tables::WIDTHS.iter().find(|&&run| {
        end += u32::from(run >> 2);
        u32::from(c) < end
    });
    run.map_or(1, |run| run & 0b11)
}

/// Returns whether `c` occupies a cell. Combining marks and formatting characters do not.
pub(super) fn takes_a_cell(c: char) -> bool {
    !matches!(
        c,
        '\u{00ad}' // Soft hyphen.
        | '\u{0300}'..='\u{036f}' // Combining accents.
        | '\u{0483}'..='\u{0489}' // Combining Cyrillic marks.
        | '\u{061c}' // Arabic letter mark.
        | '\u{180b}'..='\u{180f}' // Mongolian variation selectors.
        | '\u{1ab0}'..='\u{1aff}' // Combining accents, extended.
        | '\u{1dc0}'..='\u{1dff}' // Combining accents, supplement.
        | '\u{200b}'..='\u{200f}' // Zero-width space, joiners, direction marks.
        | '\u{202a}'..='\u{202e}' // Direction embeddings and overrides.
        | '\u{2060}'..='\u{2061}' // Word joiner, function application.
        | '\u{2065}'..='\u{206f}' // Direction isolates.
        | '\u{20d0}'..='\u{20ff}' // Combining marks for symbols.
        | '\u{3099}'..='\u{309a}' // Combining voicing marks.
        | '\u{fe00}'..='\u{fe0f}' // Variation selectors.
        | '\u{fe20}'..='\u{fe2f}' // Combining half marks.
        | '\u{feff}' // Byte-order mark.
        | '\u{e0000}'..='\u{e01ef}' // Tags, more variation selectors.
    )
}
