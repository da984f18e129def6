// SPDX-License-Identifier: GPL-2.0

//! Checks the generated character tables against the panel model's ROM charts and against Unicode.

use lcd::{
    geometry::{Geometry, Layout},
    image::Image,
    text::{
        charset::Charset,
        font::glyph,
        rom::{self, Rom},
        stand_in,
        unicode::compose,
    },
    wanted::{backlight::Backlight, console::Console},
};
use panel::Mask;
use std::{collections::HashMap, iter};
use unicode_normalization::{char::is_combining_mark, UnicodeNormalization};

/// The driver's and the panel model's names for each ROM of an HD44780 or an SPLC780.
const ROMS: [(Rom, Mask); 4] = [
    (Rom::A00, Mask::A00),
    (Rom::A02, Mask::A02),
    (Rom::Cyrillic002A, Mask::Cyrillic002A),
    (Rom::Western003A, Mask::Western003A),
];

/// Whether CGRAM has a free slot for another glyph.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Slots {
    Free,
    Taken,
}

/// Returns each character set that the driver has a table for.
fn masks() -> impl Iterator<Item = rom::Mask> {
    let by_mask = rom::Mask::ALL_NAMES.chunk_by(|a, b| a.0 == b.0);
    by_mask.map(|names| names[0].0)
}

/// Returns a 40x2 console to which `text` has been written.
fn console(mask: rom::Mask, slots: Slots, text: impl IntoIterator<Item = char>) -> Console {
    let geometry = Geometry::new(40, 2, None, Layout::Plain).unwrap();
    let mut console = Console::UNSET;
    console.set_up(geometry, mask, Charset::Utf8, Backlight::new(1, 1));
    if slots == Slots::Taken {
        console.set_glyph_slots(0);
    }
    console.write(String::from_iter(text).as_bytes(), 0);
    console.commit(0);
    console
}

/// Returns the codes and the glyphs with which the driver shows `text`.
fn show(mask: rom::Mask, slots: Slots, text: impl IntoIterator<Item = char>) -> Image {
    console(mask, slots, text).frame(0).images[0]
}

/// Returns what the attribute `screen` says of `text`.
fn screen(mask: rom::Mask, slots: Slots, text: &str) -> String {
    let mut screen = String::new();
    let console = console(mask, slots, text.chars());
    console.print_screen(&mut screen).unwrap();
    screen.trim_end().to_owned()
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
        let pair = rom::Mask::named(name.as_bytes()).zip(Mask::named(name));
        let pairs = ROMS.map(|(rom, chart)| (rom.into(), chart));
        assert!(pair.is_some_and(|pair| pairs.contains(&pair)), "{name}");
    }
    for name in ["", "A00", "a00\0", "a01"] {
        assert_eq!(rom::Mask::named(name.as_bytes()), None, "{name:?}");
    }
}

#[test]
fn tables_agree_with_the_panels_charts() {
    for (rom, mask) in ROMS {
        let rom = rom::Mask::from(rom);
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
        let found: Option<Vec<u8>> = text.chars().map(|c| rom::Mask::from(rom).code(c)).collect();
        assert_eq!(found.as_deref(), Some(codes), "{rom:?} {text}");
    }
    assert_eq!(['\\', '~', '\0'].map(|c| rom::Mask::A00.code(c)), [None; 3]);
}

#[test]
fn every_mask_covers_the_repertoire() {
    for mask in masks() {
        for c in repertoire() {
            assert!(mask.code(c).is_some() || glyph(c).is_some(), "{mask:?} {c}");
            if c.is_alphabetic() && !"ªºΩΏ".contains(c) {
                let (shown, _) = stand_in::find(c, mask, [' '; 2], [' '; 2]);
                assert_ne!(shown, '?', "{mask:?} {c}");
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
        let found: String = text
            .chars()
            .map(|c| stand_in::find(c, rom.into(), [' '; 2], [' '; 2]).0)
            .collect();
        assert_eq!(found, expected, "{rom:?}");
    }
}

#[test]
fn typography_takes_no_slot() {
    let text = "‘’‚“”„‐–—−…\u{a0}\u{2009}\u{202f}\u{3000}";
    assert_eq!(
        show(rom::Mask::A00, Slots::Free, text.chars()),
        show(rom::Mask::A00, Slots::Free, "'''\"\"\"----.    ".chars())
    );
}

#[test]
fn every_character_ends_up_as_something_that_the_panel_has() {
    for (rom, mask) in ROMS {
        let rom = rom::Mask::from(rom);
        for c in char::MIN..=char::MAX {
            let (shown, code) = stand_in::find(c, rom, [' '; 2], [' '; 2]);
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
                let dots = match rom::Mask::from(rom).code(c) {
                    Some(code) => mask.dots(code)[..8].to_vec(),
                    None => glyph(c).unwrap().to_vec(),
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
        for rom in masks().filter(|&mask| mask != rom::Mask::ASCII) {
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
fn katakana_are_spelt_at_half_width() {
    let text = "「ガラス・パネル、ヴォリューム。」カ\u{3099}ハ\u{309a}゛゜";
    for mask in [rom::Mask::A00, rom::Mask::ST7032] {
        assert_eq!(screen(mask, Slots::Free, text), "｢ｶﾞﾗｽ･ﾊﾟﾈﾙ､ｳﾞｫﾘｭｰﾑ｡｣ｶﾞﾊﾟﾞﾟ");
        for c in 'ァ'..='ー' {
            let cells = screen(mask, Slots::Free, &c.to_string());
            assert!(!cells.is_empty(), "{c}");
            assert!(cells.chars().all(|c| ('｡'..='ﾟ').contains(&c)), "{c}");
        }
    }
    let voiced = "ガカ\u{3099}ハ\u{309a}";
    assert_eq!(screen(Rom::A02.into(), Slots::Free, voiced), "???");
}

#[test]
fn russian_on_a_ws0010_and_french_on_an_st7032_need_no_slot() {
    let russian = "Съешь же ещё этих мягких французских булок, да выпей чаю «№1»";
    let french = "« où l'aïeul fêta noël à côté du maître, déçu, sûr, âgé, dès capharnaüm ÿ »";
    for (mask, text) in [
        (rom::Mask::WS0010_RU, russian),
        (rom::Mask::WS0010_RU, &russian.to_uppercase()),
        (rom::Mask::ST7032, french),
    ] {
        for word in text.split(' ') {
            assert_eq!(screen(mask, Slots::Taken, word), word);
        }
    }
}

#[test]
fn invisible_characters_take_no_cell() {
    let formatting = "\u{feff}\u{ad}\u{200b}\u{200d}\u{200e}\u{202e}\u{2066}\u{fe0f}\u{e0100}";
    let marks = ('\0'..='\u{52f}').filter(|&c| is_combining_mark(c));
    for c in formatting.chars().chain(marks) {
        for mask in masks() {
            assert_eq!(mask.spell(c), (None, None), "{mask:?} {c:?}");
        }
    }
}
