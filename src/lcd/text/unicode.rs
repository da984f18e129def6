// SPDX-License-Identifier: GPL-2.0

//! What the driver knows about characters, whatever the ROM.

use super::{
    packed::{look_up, pack, unpack, Entry},
    tables,
};
use core::iter;

/// How far katakana lie above hiragana.
const KATAKANA_OFFSET: u32 = 'ァ' as u32 - 'ぁ' as u32;

/// The tables hold only the low bytes of the characters in these blocks.
const ACCENTS: u16 = 0x0300;
const HALF_WIDTH_FORMS: u16 = 0xff00;

/// Returns the Latin, Greek or Cyrillic letter that `base` and a combining `mark` make.
///
/// Applying the marks of a decomposed letter one by one gives its NFC form.
pub fn compose(base: char, mark: char) -> Option<char> {
    let parts = (pack(base)?, pack(mark)?);
    // Decomposed text is too rare to pay for a second copy of the table, sorted by parts.
    let &Entry(letter, _) = tables::DECOMPOSITIONS
        .iter()
        .find(|&&Entry(_, Entry(base, mark))| (base, ACCENTS | u16::from(mark)) == parts)?;
    unpack(letter)
}

/// Returns the bare letter, if `c` has accents.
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

/// Tells whether `c` is Latin, Greek or Cyrillic. `char::is_alphabetic` would cost kilobytes.
pub(super) fn is_letter(c: char) -> bool {
    let in_blocks = matches!(c, 'À'..='ʯ' | 'Ά'..='ԯ' | 'Ḁ'..='ῼ');
    c.is_ascii_alphabetic() || in_blocks && !matches!(c, '×' | '÷')
}

/// Tells whether the combining `mark` gives `base` another value, as in a struck-out `<` or a
/// repeating decimal.
pub(super) fn changes_value(base: char, mark: char) -> bool {
    let is_digit_or_operator = matches!(base, '0'..='9' | '<'..='>' | '~' | '←'..='⋿');
    is_digit_or_operator && matches!(mark, '\u{0300}'..='\u{036f}')
}

/// Tells whether `c` takes room, unlike a combining mark or a formatting character.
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
