// SPDX-License-Identifier: GPL-2.0

//! Checks the generated character tables against the panel model's ROM charts and against Unicode.

use lcd::text::{
    font::glyph,
    rom::{self, Rom},
    unicode::compose,
};
use panel::Mask;
use std::{collections::HashMap, iter};
use unicode_normalization::{char::is_combining_mark, UnicodeNormalization};

const ROMS: [(Rom, Mask); 4] = [
    (Rom::A00, Mask::A00),
    (Rom::A02, Mask::A02),
    (Rom::Cyrillic002A, Mask::Cyrillic002A),
    (Rom::Western003A, Mask::Western003A),
];

/// What a cell shows: a character code of the ROM, or a glyph in CGRAM.
#[derive(Debug, PartialEq)]
enum Cell {
    Code(u8),
    Glyph([u8; 8]),
}

/// Whether CGRAM has a free slot for another glyph.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Slots {
    Free,
    Taken,
}

fn cell(rom: Rom, slots: Slots, c: char) -> Cell {
    match (rom.code(c), glyph(c)) {
        (Some(code), _) => Cell::Code(code),
        (None, Some(dots)) if slots == Slots::Free => Cell::Glyph(dots),
        (None, _) => Cell::Code(rom.stand_in(c).1),
    }
}

/// Returns the character in each cell that `text` takes on `rom`, with accents joined to their
/// letters.
fn spell(rom: Rom, text: impl IntoIterator<Item = char>) -> String {
    let mut cells = Vec::new();
    for c in text {
        match (rom.spell(c), cells.last_mut()) {
            ((None, None), Some(base)) => *base = compose(*base, c).unwrap_or(*base),
            ((first, second), _) => cells.extend(first.into_iter().chain(second)),
        }
    }
    cells.into_iter().collect()
}

fn show(rom: Rom, slots: Slots, text: impl IntoIterator<Item = char>) -> Vec<Cell> {
    let cells = spell(rom, text);
    cells.chars().map(|c| cell(rom, slots, c)).collect()
}

fn latin() -> impl Iterator<Item = char> + Clone {
    let vietnamese = "ƠơƯư".chars().chain('Ạ'..='ỹ');
    let letters_and_signs = ('!'..='~')
        .chain('¡'..='ſ')
        .chain('Ș'..='ț')
        .chain(vietnamese);
    letters_and_signs.filter(|&c| c != '\u{ad}')
}

fn greek() -> impl Iterator<Item = char> + Clone {
    let capitals = "ΆΈΉΊΌΎΏ".chars().chain('Α'..='Ρ').chain('Σ'..='Ϋ');
    capitals.chain('ά'..='ώ').chain(['ΐ'])
}

fn cyrillic() -> impl Iterator<Item = char> + Clone {
    ('Ѐ'..='џ').chain(['Ґ', 'ґ'])
}

/// Returns the characters that the driver must be able to show on every ROM, given a free CGRAM
/// slot.
fn repertoire() -> impl Iterator<Item = char> {
    let signs = "€←↑→↓↔↕".chars().chain('▀'..='▟');
    latin().chain(greek()).chain(cyrillic()).chain(signs)
}

#[test]
fn names_agree_with_the_panel() {
    for name in "a00 001a 0a a02 0r 002a 0t 003a 0b".split(' ') {
        let pair = Rom::named(name.as_bytes()).zip(Mask::named(name));
        assert!(pair.is_some_and(|pair| ROMS.contains(&pair)), "{name}");
    }
    for name in ["", "A00", "a00\0", "a01", "ascii"] {
        assert_eq!(Rom::named(name.as_bytes()), None, "{name:?}");
    }
}

#[test]
fn tables_agree_with_the_panels_charts() {
    for (rom, mask) in ROMS {
        for code in 0..=u8::MAX {
            let character = mask.character(code);
            assert_eq!(rom.character(code), character, "{rom:?} {code:#04x}");
            if let Some(c) = character {
                assert_eq!(rom.code(c), Some(code), "{rom:?} {c}");
            }
        }
    }
}

#[test]
fn ascii_has_what_all_charts_agree_on_and_the_font_has_the_rest() {
    let ascii = rom::Mask::named(b"ascii").unwrap();
    for code in 0..=u8::MAX {
        let charted = ROMS.map(|(_, mask)| mask.character(code));
        let agreed = if charted == [charted[0]; 4] {
            charted[0]
        } else {
            None
        };
        assert_eq!(ascii.character(code), agreed, "{code:#04x}");
    }
    for c in repertoire() {
        let from_rom = ascii.code(c).and_then(|code| ascii.character(code));
        assert_ne!(from_rom.is_some(), glyph(c).is_some(), "{c}");
    }
}

#[test]
fn look_alikes_come_from_the_rom() {
    for (rom, text, codes) in [
        (Rom::A00, "°ß·", &b"\xdf\xe2\xa5"[..]),
        (
            Rom::A00,
            "\u{b5}\u{3bc}\u{3a9}\u{2126}",
            b"\xe4\xe4\xf4\xf4",
        ),
        (Rom::A00, "АВЕКМНОРСТХаеорсух", b"ABEKMHOPCTXaeopcyx"),
        (Rom::A00, "ΑΒΕΖΗΙΚΜΝΟΡΤΥΧο", b"ABEZHIKMNOPTYXo"),
        (Rom::A02, "ГФΠЁї", b"\x92\xd8\x87\xcb\xef"),
        (Rom::Cyrillic002A, "ΓΠΦË", b"\xa1\xa8\xaa\xa2"),
    ] {
        let found: Option<Vec<u8>> = text.chars().map(|c| rom.code(c)).collect();
        assert_eq!(found.as_deref(), Some(codes), "{rom:?} {text}");
    }
    assert_eq!(['\\', '~', '\0'].map(|c| Rom::A00.code(c)), [None; 3]);
}

#[test]
fn every_mask_covers_the_repertoire() {
    for (rom, _) in ROMS {
        for c in repertoire() {
            assert!(rom.code(c).is_some() || glyph(c).is_some(), "{rom:?} {c}");
            if c.is_alphabetic() && !"ªºΩΏ".contains(c) {
                assert_ne!(rom.stand_in(c).0, '?', "{rom:?} {c}");
            }
        }
    }
}

#[test]
fn stand_ins_are_the_nearest_that_the_rom_has() {
    for (rom, text, expected) in [
        (Rom::A00, "łéșệ€\\~", "lese?/?"),
        (Rom::A00, "жλάй😀", "zlαi?"),
        (Rom::A00, "Ａｚ！＼▁█▉┌─│↑", "Az!/_█#+-|^"),
        (Rom::A02, "Ѝ＼～", "И\\~"),
        (Rom::Cyrillic002A, "[{│}]ѓ", "((!))г"),
        (Rom::Western003A, "ώἄ", "ωα"),
    ] {
        let found: String = text.chars().map(|c| rom.stand_in(c).0).collect();
        assert_eq!(found, expected, "{rom:?}");
    }
}

#[test]
fn typography_takes_no_slot() {
    let text = "‘’‚“”„‐–—−…\u{a0}\u{2009}\u{202f}\u{3000}";
    assert_eq!(
        show(Rom::A00, Slots::Free, text.chars()),
        show(Rom::A00, Slots::Free, "'''\"\"\"----.    ".chars())
    );
}

#[test]
fn every_character_ends_up_as_something_that_the_panel_has() {
    for (rom, mask) in ROMS {
        for c in char::MIN..=char::MAX {
            let (shown, code) = rom.stand_in(c);
            assert_eq!(rom.code(shown), Some(code), "{rom:?} {c:?}");
            assert!(mask.character(code).is_some(), "{rom:?} {c:?}");

            let (first, second) = rom.spell(c);
            if first != Some(c) {
                let mut cells = first.into_iter().chain(second);
                assert!(cells.all(|c| rom.code(c).is_some()), "{rom:?} {c:?}");
            }
        }
    }
}

#[test]
fn every_glyph_has_ink_fits_and_is_needed() {
    for (c, dots) in (char::MIN..=char::MAX).filter_map(|c| Some((c, glyph(c)?))) {
        assert_ne!(dots, [0; 8], "{c}");
        assert!(dots.iter().all(|&row| row < 32), "{c}");
        assert_eq!(rom::Mask::ASCII.code(c), None, "{c}");
    }
}

#[test]
fn letters_of_one_script_look_different() {
    // `twins` lists the only letters of one script that are meant to look the same.
    let twins = [('Ð', 'Đ')];
    let scripts: [Vec<char>; 3] = [latin().collect(), greek().collect(), cyrillic().collect()];
    let mut clashes = Vec::new();
    for (rom, mask) in ROMS {
        for script in &scripts {
            let mut seen = HashMap::new();
            for &c in script.iter().filter(|c| c.is_alphabetic()) {
                let dots = match cell(rom, Slots::Free, c) {
                    Cell::Code(code) => mask.dots(code)[..8].to_vec(),
                    Cell::Glyph(dots) => dots.to_vec(),
                };
                match seen.insert(dots, c) {
                    Some(other) if !twins.contains(&(other, c)) => clashes.push((rom, other, c)),
                    _ => {}
                }
            }
        }
    }
    assert_eq!(clashes, []);
}

#[test]
fn normalization_never_changes_what_is_shown() {
    let blocks = ['\u{a0}'..='\u{4ff}', '\u{1e00}'..='\u{1fff}'];
    let signs = "\u{2126}\u{212a}\u{212b}≠".chars();
    for c in blocks.into_iter().flatten().chain(signs).chain('ァ'..='ヺ') {
        for (rom, _) in ROMS {
            for slots in [Slots::Free, Slots::Taken] {
                let nfc = show(rom, slots, iter::once(c).nfc());
                assert_eq!(show(rom, slots, iter::once(c).nfd()), nfc, "{rom:?} {c}");
                assert_eq!(show(rom, slots, [c]), nfc, "{rom:?} {c:?} {slots:?}");
            }
        }
    }
}

#[test]
fn composition_is_canonical() {
    for base in repertoire().filter(|c| c.is_alphabetic()) {
        for mark in '\u{300}'..='\u{36f}' {
            let expected = unicode_normalization::char::compose(base, mark);
            assert_eq!(compose(base, mark), expected, "{base} {mark:?}");
        }
    }
    for c in char::MIN..='\u{ff}' {
        assert_eq!([compose(c, char::MAX), compose(char::MAX, c)], [None; 2]);
    }
}

#[test]
fn a00_spells_katakana_at_half_width() {
    let text = "「ガラス・パネル、ヴォリューム。」カ\u{3099}ハ\u{309a}゛゜";
    assert_eq!(spell(Rom::A00, text.chars()), "｢ｶﾞﾗｽ･ﾊﾟﾈﾙ､ｳﾞｫﾘｭｰﾑ｡｣ｶﾞﾊﾟﾞﾟ");
    for c in 'ァ'..='ー' {
        let cells = spell(Rom::A00, [c]);
        assert!(cells.chars().all(|c| ('｡'..='ﾟ').contains(&c)), "{c}");
    }
    assert_eq!(spell(Rom::A02, "ガカ\u{3099}ハ\u{309a}".chars()), "ガカハ");
}

#[test]
fn invisible_characters_take_no_cell() {
    let formatting = "\u{feff}\u{ad}\u{200b}\u{200d}\u{200e}\u{202e}\u{2066}\u{fe0f}\u{e0100}";
    let marks = ('\0'..='\u{52f}').filter(|&c| is_combining_mark(c));
    for c in formatting.chars().chain(marks) {
        for (rom, _) in ROMS {
            assert_eq!(rom.spell(c), (None, None), "{rom:?} {c:?}");
        }
    }
}
