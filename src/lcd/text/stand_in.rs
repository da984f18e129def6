// SPDX-License-Identifier: GPL-2.0

//! Chooses stand-ins. A stand-in is the ROM character that is shown in place of a character which
//! the ROM lacks and which has no glyph in CGRAM, such as `e` for `é`.
//!
//! A stand-in must never read as a different number or unit, so `½` and `≥` become `?`. Some
//! stand-ins only resemble their character, such as `>` for `→` and `s` for `σ`. These likenesses
//! are not used where they would seem to be a part of a number.

use super::{packed::look_up, rom::Mask, tables, unicode};

/// The character that replaces one which the ROM lacks if nothing similar can be shown, and its
/// code, which is the same in every ROM.
const UNKNOWN: (char, u8) = ('?', b'?');

/// The distance from the code point of an ASCII character to that of its full-width form.
const FULL_WIDTH_OFFSET: u32 = '！' as u32 - '!' as u32;

/// The two characters on one side of a cell, the nearer one first. Beyond the end of the row they
/// are spaces.
pub type Side = [char; 2];

/// Returns the character to show for `c`, and its ROM code.
///
/// The candidates are `c` itself, `c` without its accents, a similar ASCII character, and `?`. The
/// first that the character ROM `mask` has, or is likely to have, is chosen. `before` and `after`
/// are the neighbours of `c`, which tell whether it is next to a number.
pub fn find(mut c: char, mask: Mask, before: Side, after: Side) -> (char, u8) {
    let mut likeness = false;
    // The loop ends, because the generator of the tables refuses stand-ins that form a cycle.
    loop {
        match mask.code(c).or_else(|| likely_code(c, mask)) {
            Some(_) if likeness && joins_a_number(c, before, after) => return UNKNOWN,
            Some(code) => return (c, code),
            None => (),
        }
        let similar = look_up(tables::LIKENESSES, c).map(char::from);
        likeness |= similar.is_some();
        c = similar.or_else(|| equivalent(c)).unwrap_or(UNKNOWN.0);
    }
}

/// Returns the ASCII code of `c` if the display's ROM is unknown ([`Mask::ASCII`]) and `c` is not
/// in every ROM, but the A00 and A02 ROMs both have it at that code. Nearly all displays have one
/// of those two ROMs.
fn likely_code(c: char, mask: Mask) -> Option<u8> {
    let agreed = matches!(c, '[' | ']'..='`' | '{'..='}');
    (agreed && mask == Mask::ASCII).then_some(c as u8)
}

/// Returns a plainer character that means the same as `c`, if there is one.
fn equivalent(c: char) -> Option<char> {
    if let '！'..='～' = c {
        return char::from_u32(u32::from(c) - FULL_WIDTH_OFFSET);
    }
    look_up(tables::EQUIVALENTS, c)
        .map(char::from)
        .or_else(|| Some(unicode::half_width(c)?.0))
        .or_else(|| unicode::without_accents(c))
}

/// Returns whether `c`, between these neighbours, would read as the decimal point, unit, sign or
/// operator of a number.
fn joins_a_number(c: char, before: Side, after: Side) -> bool {
    let is_number = |side: Side| matches!(side, ['0'..='9', _] | [' ', '0'..='9']);
    match c {
        '.' | ',' => after[0].is_ascii_digit(),
        'A'..='Z' | 'a'..='z' => {
            let in_a_word = unicode::is_letter(before[0]) || unicode::is_letter(after[0]);
            !in_a_word && (is_number(before) || is_number(after))
        }
        _ => is_number(after),
    }
}

/// Returns whether `c` is used in numbers or their units. Such characters are the first to get one
/// of the eight custom glyphs.
pub(in crate::lcd) fn is_numeric_symbol(c: char) -> bool {
    matches!(
        c,
        '^' | '~' | '¬' | '±' | '×' | '÷' | '∀'..='⋿' // Mathematics.
        | 'ª' | 'º' | '²' | '³' | '¹' | '⁰'..='ₜ' // Super- and subscripts.
        | '¼'..='¾' | '⅐'..='↉' | '‰' // Fractions.
        | '¢'..='¥' | '₠'..='\u{20cf}' | '￠'..='￦' // Currencies.
        | '°' | '˚' | '℃' | '℉' | 'µ' | 'μ' | 'Ω' | '\u{2126}' | 'π' // Units and constants.
    )
}

/// Returns whether `c` stays readable without a custom glyph, because it is a letter that loses
/// little more than an accent, or a sign that the ROM most likely has.
pub(in crate::lcd) fn has_close_stand_in(c: char, mask: Mask) -> bool {
    let bare = unicode::without_accents(c).and_then(|bare| mask.code(bare));
    !is_numeric_symbol(c) && (bare.or(likely_code(c, mask)).is_some() || matches!(c, 'À'..='ɏ'))
}
