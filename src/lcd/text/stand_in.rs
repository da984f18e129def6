// SPDX-License-Identifier: GPL-2.0

//! What to show of a character that neither the ROM nor CGRAM can show.
//!
//! A stand-in never reads as another number or unit. `½` and `≥` have none. Those that are only a
//! likeness, as `>` is of `→` and `s` of `σ`, are not used where a number would take them in.

use super::{packed::look_up, rom::Mask, tables, unicode};

/// The last resort. Every mask has it at its ASCII code.
const UNKNOWN: (char, u8) = ('?', b'?');

/// How far the full-width forms of ASCII lie above ASCII.
const FULL_WIDTH_OFFSET: u32 = '！' as u32 - '!' as u32;

/// The two characters on one side of a cell, the nearer first. Past the row's end they are spaces.
pub type Side = [char; 2];

/// Returns the character to show for `c`, and its code.
///
/// That is the first that `mask` has, or is likely to have, of `c`, the unaccented letter, an ASCII
/// stand-in and `?`.
pub fn find(mut c: char, mask: Mask, before: Side, after: Side) -> (char, u8) {
    let mut likeness = false;
    // This ends, since the generator refuses stand-ins that form a loop.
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

/// The code of a character that the `ascii` mask lacks, but that A00 and A02 have in its ASCII
/// place. Nearly all displays have one of those two ROMs.
fn likely_code(c: char, mask: Mask) -> Option<u8> {
    let agreed = matches!(c, '[' | ']'..='`' | '{'..='}');
    (agreed && mask == Mask::ASCII).then_some(c as u8)
}

/// A plainer way to write `c`.
fn equivalent(c: char) -> Option<char> {
    if let '！'..='～' = c {
        return char::from_u32(u32::from(c) - FULL_WIDTH_OFFSET);
    }
    look_up(tables::EQUIVALENTS, c)
        .map(char::from)
        .or_else(|| Some(unicode::half_width(c)?.0))
        .or_else(|| unicode::without_accents(c))
}

/// Whether `c` would read as a decimal point, a unit, a sign or an operator.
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

/// Tells whether `c` is a part of a number or of its unit, and so gets a slot before others.
pub(in crate::lcd) fn is_numeric_symbol(c: char) -> bool {
    matches!(
        c,
        '^' | '~' | '¬' | '±' | '×' | '÷' | '∀'..='⋿' // Mathematics.
        | 'ª' | 'º' | '²' | '³' | '¹' | '⁰'..='ₜ' // Super- and subscripts.
        | '¼'..='¾' | '⅐'..='↉' | '‰' // Fractions.
        | '¢'..='¥' | '₠'..='\u{20cf}' | '￠'..='￦' // Currencies.
        | '°' | '˚' | 'µ' | 'μ' | 'Ω' | '\u{2126}' | 'π' // Units and constants.
    )
}

/// Tells whether `c` loses little more than an accent without a slot, or most likely nothing.
pub(in crate::lcd) fn has_close_stand_in(c: char, mask: Mask) -> bool {
    let bare = unicode::without_accents(c).and_then(|bare| mask.code(bare));
    !is_numeric_symbol(c) && (bare.or(likely_code(c, mask)).is_some() || matches!(c, 'À'..='ɏ'))
}
