//! Tests how CGRAM slots are lent to the driver's font while the user's glyphs are not on the
//! screen.

use crate::{
    accesses,
    common::{samples::assert_shows, Subject},
    unicode, Simulation,
};
use lcd::text::{font, rom::Mask};
use panel::View;

/// Returns a glyph for `slot` that differs from those for the other slots, and from the font's.
fn own_glyph(slot: u8) -> [u8; 8] {
    [slot + 1, 0x1f, 0, 0x15, 0, 0x0a, 0, slot + 1]
}

/// Returns the escape sequence that defines [`own_glyph`] in `slot`.
fn definition(slot: u8) -> String {
    let rows = own_glyph(slot).map(|row| format!("{row:02x}")).concat();
    format!("\x1b[LG{slot}{rows};")
}

/// Returns a display on which a program has defined all eight glyphs, shown them, and cleared the
/// screen.
fn after_a_program(rows: usize) -> Simulation {
    let mut sim = unicode(20, rows, "a00");
    let definitions: String = (0..8).map(definition).collect();
    sim.write(format!("{definitions}\0\x01\x02\x03\x04\x05\x06\x07").as_bytes());
    sim.write(b"\x0c");
    sim
}

/// Returns the top eight rows of dots that the cell at `row` and `column` shows.
fn dots(view: &View, row: usize, column: usize) -> Vec<u8> {
    view.dots(false)[row][column][..8].to_vec()
}

#[test]
fn the_next_program_gets_its_glyphs() {
    let mut sim = after_a_program(2);
    sim.console.set_mask(Mask::ASCII, 0);
    sim.write("21°C é ąćęłńś".as_bytes());
    assert_shows(&mut sim, Mask::ASCII, &["21°C é ąćęłńś"]);
}

#[test]
fn each_code_takes_its_slot_back_with_the_users_glyph() {
    for between in ["", "\x1b[LI\x1b[Lc\x1b[Lb", "\x1bc", "\x1b%G"] {
        let mut sim = after_a_program(2);
        sim.write(format!("{between}ąćęłńśźż\n").as_bytes());
        for slot in 0..8 {
            sim.write(&[slot]);
            let view = sim.panel().view();
            assert_eq!(dots(&view, 1, slot.into()), own_glyph(slot), "{between:?}");
            let accents = sim.screen()[0].chars().filter(|c| !c.is_ascii()).count();
            assert_eq!(accents, 7 - usize::from(slot));
        }
        sim.write(b"\r\x1b[K");
        assert_shows(&mut sim, Mask::A00, &["ąćęłńśźż"]);
    }
}

#[test]
fn no_cell_gets_a_code_before_the_slot_has_its_glyph() {
    let mut sim = after_a_program(2);
    // The slot goes to the font, back to the user, and to the font again. The cell between the
    // two letters is a gap that would be cheaper to rewrite than to skip.
    for (text, column, glyph) in [
        ("\x0cé", 0, font::glyph('é').unwrap()),
        ("\x0c  a\0b", 3, own_glyph(0)),
        ("\x0c     ł", 5, font::glyph('ł').unwrap()),
    ] {
        let before = sim.panel().view();
        sim.panel().film = Some(Vec::new());
        sim.write(text.as_bytes());
        let after = sim.panel().view();
        assert_eq!(after.codes()[0][column], Some(0));
        assert_eq!(dots(&after, 0, column), glyph);
        for view in sim.panel().film.take().unwrap() {
            for x in 0..6 {
                let allowed = [dots(&before, 0, x), dots(&after, 0, x)];
                assert!(allowed.contains(&dots(&view, 0, x)), "{text:?} at {x}");
            }
        }
    }
}

#[test]
fn the_display_is_not_blank_while_a_new_screens_glyphs_are_loaded() {
    let mut sim = after_a_program(2);
    sim.write(b"old");
    sim.panel().film = Some(Vec::new());
    sim.write("\x0c\nżółć".as_bytes());
    let film = sim.panel().film.take().unwrap();
    assert!(film
        .iter()
        .all(|view| view.text(|_| '#').concat().trim() != ""));
    assert_shows(&mut sim, Mask::A00, &["", "żółć"]);
}

#[test]
fn slots_that_nobody_has_defined_are_lent_first() {
    let mut sim = unicode(20, 2, "a00");
    sim.write(format!("{}{}ąćęłńś", definition(0), definition(3)).as_bytes());
    let controller = sim.panel().view().controllers.remove(0);
    for slot in [0, 3] {
        assert_eq!(controller.custom_glyph(slot), own_glyph(slot));
    }
}

#[test]
fn a_definition_waits_while_its_slot_is_lent() {
    let mut sim = unicode(20, 2, "a00");
    sim.write("ąćęłńśźż\n".as_bytes());
    assert!(accesses(&mut sim, |sim| sim.write(b"\x1b[LG21f;")).is_empty());
    sim.write(b"\x02");
    assert_eq!(sim.screen(), ["ąćełńśźż", "␂"]);
    let rest_is_blank = [0x1f, 0, 0, 0, 0, 0, 0, 0];
    assert_eq!(dots(&sim.panel().view(), 1, 0), rest_is_blank);
}

#[test]
fn rows_that_a_definition_leaves_out_outlast_a_loan() {
    let mut sim = after_a_program(2);
    sim.write("ąćęłńśźż\x1b[LG511;\x0c\x05".as_bytes());
    let mut glyph = own_glyph(5);
    glyph[0] = 0x11;
    assert_eq!(dots(&sim.panel().view(), 0, 0), glyph);
}

#[test]
fn a_code_under_a_row_lends_its_slot_until_it_is_uncovered() {
    let mut sim = after_a_program(2);
    sim.write(b"\0\x01\x02\x03\x04\x05\x06\x07");
    for (line, shown) in [("é", "é"), ("", "␀␁␂␃␄␅␆␇")] {
        sim.console.set_row(0, line.as_bytes(), 0).unwrap();
        sim.sleep(0);
        assert_eq!(sim.screen()[0], shown);
    }
    assert_eq!(dots(&sim.panel().view(), 0, 0), own_glyph(0));
}

#[test]
fn a_tall_glyph_gets_both_of_its_slots_back() {
    let mut sim = after_a_program(1);
    sim.write("\x1b[LFąćęł".as_bytes());
    assert_shows(&mut sim, Mask::A00, &["ąćęł"]);
    sim.write(b"\x02");
    let cell = sim.panel().view().dots(false).remove(0).remove(4);
    assert_eq!(cell[..10], [own_glyph(2), own_glyph(3)].concat()[..10]);
}

#[test]
fn a_repeated_frame_with_codes_and_characters_sends_nothing() {
    for start in ["\x0c", "\x1b[H"] {
        for definitions in [String::new(), (0..8).map(definition).collect()] {
            let frame = format!("{start}{definitions}ąćęł\n\0\x01\x02\x03\x04\x05");
            let mut sim = after_a_program(2);
            sim.write(frame.as_bytes());
            let again = accesses(&mut sim, |sim| sim.write(frame.as_bytes()));
            assert!(again.is_empty(), "{frame:?}");
        }
    }
}

/// Asserts that the first row shows `count` characters from CGRAM, and stand-ins for the others.
fn assert_lends(sim: &mut Simulation, count: usize, context: &str) {
    let accented = "ąćęłńśźż".chars().take(count);
    let expected: String = accented.chain("acelnszz".chars().skip(count)).collect();
    assert_eq!(sim.screen()[0], expected, "{context}");
}

#[test]
fn only_the_allowed_slots_are_lent_after_any_reset() {
    for count in 0..=9 {
        let mut sim = unicode(20, 2, "a00");
        sim.console.set_glyph_slots(count);
        for reset in ["", "\x1bc", "\x1b[LI\x1b[Lc\x1b[Lb"] {
            sim.write(format!("\x0c{reset}ąćęłńśźż").as_bytes());
            assert_lends(&mut sim, count, reset);
        }
        sim.console.set_mask(Mask::ASCII, 0);
        sim.sleep(0);
        assert_lends(&mut sim, count, "another mask");
        let codes = sim.panel().view().codes().remove(0);
        let mut from_cgram = codes.into_iter().flatten().filter(|&code| code < 16);
        assert!(from_cgram.all(|code| usize::from(code) < count));
    }
}

#[test]
fn a_tall_glyph_needs_two_allowed_slots() {
    for count in 0..=8 {
        for text in ["\x1b[LFąćęłńśźż", "ąćęłńśźż\x1b[LF"] {
            let mut sim = unicode(20, 1, "a00");
            sim.console.set_glyph_slots(count);
            sim.write(text.as_bytes());
            let accents = sim.screen()[0].chars().filter(|c| !c.is_ascii()).count();
            assert_eq!(accents, count / 2, "{text:?} with {count} slots");
        }
    }
}

#[test]
fn the_user_may_define_a_slot_that_is_not_lent() {
    let mut sim = unicode(20, 2, "a00");
    sim.console.set_glyph_slots(6);
    sim.write(format!("ąćęłńśźż\n{}\x07", definition(7)).as_bytes());
    assert_lends(&mut sim, 6, "beside the user's glyph");
    assert_eq!(dots(&sim.panel().view(), 1, 0), own_glyph(7));
}
