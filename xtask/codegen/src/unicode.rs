// SPDX-License-Identifier: GPL-2.0

//! Derives the tables of accents and of half-width katakana from Unicode's normalization forms.

use std::{collections::BTreeMap, iter, ops::RangeInclusive};
use unicode_normalization::{char::compose, UnicodeNormalization};

/// The ranges of precomposed characters for which the driver can add and remove accents.
const ACCENTED: [RangeInclusive<char>; 5] = [
    '\u{00c0}'..='\u{024f}', // Latin.
    '\u{0370}'..='\u{04ff}', // Greek and Cyrillic.
    '\u{1e00}'..='\u{1fff}', // Vietnamese and other Latin, polytonic Greek.
    '\u{212b}'..='\u{212b}', // The angstrom sign.
    '≠'..='≠',               // Without its mark, a decomposed `≠` would read as `=`.
];

/// A precomposed character, such as `é`, split into a base character and a combining mark.
pub(crate) struct Decomposition {
    /// The character without its last combining mark.
    pub(crate) base: char,
    pub(crate) mark: char,
}

/// The half-width spelling of a full-width katakana or punctuation mark.
pub(crate) struct HalfWidth {
    pub(crate) kana: char,
    /// The voicing mark that follows `kana` in a cell of its own.
    pub(crate) voicing: Option<char>,
}

/// Returns the decomposition of each precomposed character in [`ACCENTED`].
///
/// Where two characters have the same parts, the NFC form has the lower code point, so the driver's
/// search finds it first.
pub(crate) fn decompositions() -> BTreeMap<char, Decomposition> {
    let split = |c: char| {
        let mut parts: Vec<char> = iter::once(c).nfd().collect();
        let mark = parts.pop()?;
        let base = parts.into_iter().nfc().next()?;
        compose(base, mark).map(|_| (c, Decomposition { base, mark }))
    };
    ACCENTED.into_iter().flatten().filter_map(split).collect()
}

/// Returns the half-width spelling of each full-width katakana and of Japanese punctuation.
pub(crate) fn half_width() -> BTreeMap<char, HalfWidth> {
    let mut spellings = BTreeMap::new();
    let mut spell = |full, kana, voicing| spellings.insert(full, HalfWidth { kana, voicing });
    spell('゛', 'ﾞ', None);
    spell('゜', 'ﾟ', None);
    for kana in '｡'..='ﾟ' {
        for voicing in [None, Some('ﾞ'), Some('ﾟ')] {
            if let [full] = iter::once(kana).chain(voicing).nfkc().collect::<Vec<_>>()[..] {
                spell(full, kana, voicing);
            }
        }
    }
    // These rare kana have no half-width form, so they take that of the kana that sounds the same.
    for (rare, usual) in "ヮヵヶヰヱ".chars().zip("ﾜｶｹｲｴ".chars()) {
        spell(rare, usual, None);
        if let Some(voiced) = compose(rare, '\u{3099}') {
            spell(voiced, usual, Some('ﾞ'));
        }
    }
    spellings
}
