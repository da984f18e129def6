//! Tests the charsets, and the loading of glyphs into CGRAM for characters that the ROM lacks.

use crate::{
    ascii_on, bytewise,
    common::{
        samples::{self, assert_shows},
        Subject,
    },
    unicode, Setup, Simulation,
};
use lcd::text::{font, rom::Mask};

/// Returns the character codes in the first `count` cells of the first row.
fn codes(sim: &mut Simulation, count: usize) -> Vec<u8> {
    sim.panel().view().codes()[0][..count]
        .iter()
        .map(|code| code.unwrap())
        .collect()
}

/// Writes `input`, and asserts that the display shows `rows` in the character set `a00`.
#[track_caller]
fn check(sim: &mut Simulation, input: &str, rows: &[&str]) {
    sim.write(input.as_bytes());
    assert_shows(sim, Mask::A00, rows);
}

#[test]
fn sample_sentences_on_each_mask() {
    for mask in samples::MASKS {
        samples::check(&mut unicode(20, 4, mask), mask, bytewise);
    }
}

#[test]
fn sample_sentences_with_ascii_on_each_mask() {
    for mask in samples::MASKS {
        samples::check(&mut ascii_on(20, 4, mask), "ascii", bytewise);
    }
}

#[test]
fn another_mask_applies_to_what_is_on_the_screen() {
    let mut sim = unicode(16, 2, "a02");
    sim.write(&["ä£[Ж".as_bytes(), b"\xe4 "].concat());
    for (mask, wanted) in [
        ("ascii", b"\x01\0\x02\x03\xe4"),
        ("0r", b"\xe4\xa3[\x82\xe4"),
    ] {
        let mask = Mask::named(mask.as_bytes()).unwrap();
        sim.console.set_mask(mask, sim.now());
        sim.sleep(0);
        assert_eq!(codes(&mut sim, 5), wanted);
    }
}

#[test]
fn kana_appear_once_the_mask_has_them() {
    let mut sim = unicode(16, 2, "a00");
    let mut switched = |send: fn(&mut Simulation, &[u8])| {
        sim.console.set_mask(Mask::ASCII, sim.now());
        send(&mut sim, "ガラス".as_bytes());
        sim.console.set_mask(Mask::A00, sim.now());
        sim.screen().remove(0)
    };
    assert_eq!(switched(Simulation::write), "ｶﾗｽ", "no cell for the mark");
    assert_eq!(
        switched(|sim, text| sim.console.set_message(text, 0).unwrap()),
        "ｶﾞﾗｽ"
    );
}

#[test]
fn a_degree_sign_takes_one_cell_however_it_is_sent() {
    let forms: [&[&[u8]]; 4] = [
        &[b"\xc2\xb0C"],
        &[b"\xc2", b"\xb0C"],
        &[b"\xdfC"],
        &[b"\xdf", b"C"],
    ];
    for writes in forms {
        let mut sim = unicode(16, 2, "a00");
        writes.iter().for_each(|bytes| sim.write(bytes));
        assert_eq!(codes(&mut sim, 3), b"\xdfC ");
    }
    let mut sim = unicode(16, 2, "a00");
    sim.write(b"21\xdf");
    assert_eq!(codes(&mut sim, 4), b"21\xdf ");
}

#[test]
fn invalid_and_overlong_utf8_are_rom_codes() {
    let invalid: [&[u8]; 7] = [
        b"\x80",
        b"\xc0\xaf",
        b"\xe0\x80\xaf",
        b"\xed\xa0\x80",
        b"\xf4\x90\x80\x80",
        b"\xe2\x82",
        b"\xff\xfe",
    ];
    for bytes in invalid {
        let mut sim = unicode(16, 2, "a00");
        sim.write(&[bytes, "ä".as_bytes(), b"!"].concat());
        assert_eq!(codes(&mut sim, bytes.len() + 2), [bytes, b"\xe1!"].concat());
    }
}

#[test]
fn a_ninth_glyph_falls_back_and_gets_a_slot_when_one_is_free() {
    let mut sim = unicode(16, 2, "a00");
    check(&mut sim, "ąćęłńśźżé|", &["ąćęłńśźże|"]);
    let before = codes(&mut sim, 10);
    check(&mut sim, "\rx", &["xćęłńśźżé|"]);
    assert_eq!(
        codes(&mut sim, 8)[1..],
        before[1..8],
        "slots on the screen have stayed"
    );
}

#[test]
fn a_frame_of_eight_glyphs_replaces_another() {
    let mut sim = unicode(16, 2, "a00");
    check(&mut sim, "\nąćęłńśźż", &["", "ąćęłńśźż"]);
    check(&mut sim, "\x1b[Hàâçèéêîô\n\n", &["àâçèéêîô"]);
}

#[test]
fn a_repeated_frame_with_too_many_glyphs_sends_nothing() {
    for frame in [
        "\x1b[Hąćęłńśźżé\n",
        "\x0cąćęłńśźżé\n",
        "\x1b[Ha\u{328}ćęłńśźże\u{301}\n",
    ] {
        let mut sim = unicode(16, 2, "a00");
        sim.write(frame.as_bytes());
        let sent = sim.panel().trace.len();
        sim.write(frame.as_bytes());
        assert_eq!(sim.panel().trace.len(), sent, "{frame:?}");
    }
}

#[test]
fn a_code_on_the_screen_keeps_the_font_out_of_its_slot() {
    let mut sim = unicode(16, 2, "a00");
    sim.write("\0é".as_bytes());
    assert_eq!(
        (codes(&mut sim, 2), sim.screen().remove(0)),
        (vec![0, 1], "␀é".into())
    );
}

#[test]
fn the_tall_font_has_four_slots() {
    let mut sim = unicode(16, 1, "a00");
    check(&mut sim, "\x1b[LFąćęłń", &["ąćęłn"]);
    assert!(sim.panel().view().dots(false)[0]
        .iter()
        .all(|cell| cell[8..] == [0; 3]));
}

#[test]
fn typographic_characters_get_their_ascii_forms() {
    let mut sim = unicode(16, 2, "a00");
    check(&mut sim, "“a”\u{a0}‘b’–—\u{200b}😀|", &["\"a\" 'b'--?|"]);
}

#[test]
fn charsets_switch_by_escape_and_by_setting() {
    let mut sim = Simulation::new(Setup::new(16, 2));
    sim.write(b"\xe4\x1b%G\xc3\xa4\x1b%@\xc3\xa4");
    sim.console.set_charset(lcd::text::charset::Charset::Latin1);
    sim.write(b"\xe4\xb0");
    assert_eq!(codes(&mut sim, 6), b"\xe4\xe1\xc3\xa4\xe1\xdf");
}

#[test]
fn an_accent_joins_only_the_letter_directly_before_it() {
    for (text, shown) in [
        ("e\x1b[Lc\u{301}", "e"),
        ("e\x01\u{301}", "e␁"),
        ("e\u{301}\u{300}", "é"),
    ] {
        let mut sim = unicode(16, 2, "a00");
        sim.write(text.as_bytes());
        assert_eq!(sim.screen()[0], shown, "{text:?}");
    }
    let mut sim = unicode(16, 2, "a00");
    sim.write(b"\xc3\nb");
    let codes = sim.panel().view().codes();
    assert_eq!([codes[0][0], codes[1][0]], [Some(0xc3), Some(b'b')]);
}

#[test]
fn which_slot_a_glyph_gets() {
    for (rows, text, slot) in [
        (2, "ł\x0cЖ", 1),
        (2, "ł\x1b[LG01f;", 1),
        (1, "łЖ\x08\x08Ж", 1),
        (1, "\x1b[LF\x1b[LG11f;ł", 2),
    ] {
        let mut sim = unicode(16, rows, "a00");
        sim.write(text.as_bytes());
        assert_eq!(sim.panel().view().codes()[0][0], Some(slot), "{text:?}");
    }
}

#[test]
fn a_slot_that_comes_free_goes_to_whoever_waits_then() {
    let mut sim = unicode(16, 2, "a00");
    sim.write("ł ЖДЛФЦЧШ\né\x1b[Haś".as_bytes());
    assert_eq!(sim.screen(), ["asЖДЛФЦЧШ", "é"]);
}

#[test]
fn latin_1_has_the_additions_of_windows_1252() {
    let mut sim = unicode(16, 2, "a00");
    sim.console.set_charset(lcd::text::charset::Charset::Latin1);
    sim.write(b"\x805 \x93\x8a\x9c\x9f\x94 \x96 1\x89\x81\xe9");
    assert_shows(&mut sim, Mask::A00, &["€5 \"ŠœŸ\" - 1‰?é"]);
}

#[test]
fn what_status_displays_use_has_glyphs() {
    let symbols = "♪♫☀☁☂❄⚠⚡↻↺♥❤♡✓✔✗✘❌▶⏵⏸⏹■□⏺●○•★🔔↖↗↘↙".chars();
    let vietnamese = ('Ạ'..='ỹ').chain("ƠơƯư".chars());
    for name in ["a00", "a02", "002a", "003a"] {
        let (mut sim, mask) = (unicode(8, 2, name), Mask::named(name.as_bytes()).unwrap());
        for c in symbols
            .clone()
            .chain(vietnamese.clone())
            .chain('─'..='╿')
            .chain('⠁'..='⣿')
        {
            sim.write(format!("\x0c{c}").as_bytes());
            assert_shows(&mut sim, mask, &[&c.to_string()]);
        }
    }
}

#[test]
fn emoji_look_like_the_fonts_symbols() {
    let mut sim = unicode(16, 2, "a00");
    for (emoji, symbol) in "☔🌧🌦🌩⛈🌨⛅🌫🌤🎵🎶✅⭐".chars().zip("☂☂☂⚡⚡❄☁☁☀♪♫✓★".chars())
    {
        sim.write(format!("\x0c{emoji}\u{fe0f}|").as_bytes());
        let dots = sim.panel().view().dots(false).remove(0);
        assert_eq!(dots[0], font::glyph(symbol).unwrap(), "{emoji}");
        assert_eq!(codes(&mut sim, 2)[1], b'|');
    }
}

#[test]
fn without_a_slot_ascii_is_sent_as_it_is_where_a00_and_a02_agree() {
    let mut sim = ascii_on(20, 2, "a00");
    for code in b' '..=b'~' {
        sim.write(&[b"\x0c\0\x01\x02\x03\x04\x05\x06\x07", &[code][..]].concat());
        let [a00, a02] = [panel::Mask::A00, panel::Mask::A02].map(|rom| rom.character(code));
        assert_eq!(codes(&mut sim, 9)[8] == code, a00 == a02, "{a02:?}");
    }
    sim.write("\x0cąćęłńśźż\n[a|b] x_y".as_bytes());
    assert_eq!(sim.screen(), ["ąćęłńśźż", "[a|b] x_y"]);

    // While slots are free, these signs come from CGRAM and so are right on any ROM. A degree sign
    // may take one of those slots.
    sim.write("\x0c[]{}|_`Ж".as_bytes());
    assert!(codes(&mut sim, 8).iter().all(|&code| code < 8));
    sim.write("21°".as_bytes());
    assert_eq!(sim.screen()[0], "[]{}|_`Ж21°");
}

#[test]
fn braille_has_its_dots_where_unicode_numbers_them() {
    let mut sim = unicode(16, 2, "a00");
    sim.write("⠁⠂⠄⡀⠈⠐⠠⢀\u{2800}".as_bytes());
    let cells = sim.panel().view().dots(false).remove(0);
    for (index, dots) in cells[..8].iter().enumerate() {
        let mut wanted = [0; 8];
        wanted[index % 4 * 2] = [0b11000, 0b00011][index / 4];
        assert_eq!(dots, &wanted, "{index}");
    }
    assert_eq!(codes(&mut sim, 9)[8], b' ');
}

#[test]
fn hiragana_are_katakana_on_a00() {
    let mut sim = unicode(16, 2, "a00");
    check(&mut sim, "ありがとう、ぱゔか\u{3099}", &["ｱﾘｶﾞﾄｳ､ﾊﾟｳﾞｶﾞ"]);
}
