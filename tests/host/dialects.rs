//! Tests the control bytes by which programs for charlcd, for a terminal and on curses mean
//! different things.

use crate::{common::Subject, escapes::check, unicode, Simulation};
use lcd::text::charset::Charset;

/// Returns the control bytes that print nothing when an ordinary program writes them.
fn silent_controls() -> impl Iterator<Item = u8> {
    let controls = [0x07, 0x0b, 0x7f].into_iter().chain(0x0e..=0x1f);
    controls.filter(|&control| control != 0x1b)
}

/// Writes `control` between two letters, and returns whether it was printed as a character code.
fn keeps_its_cell(sim: &mut Simulation, control: u8) -> bool {
    sim.write(&[0x0c, b'a', control, b'b']);
    let second = sim.panel().view().codes()[0][1].unwrap();
    assert!([control, b'b'].contains(&second));
    second == control
}

#[test]
fn stray_controls_show_nothing_except_in_raw() {
    for control in silent_controls() {
        for charset in [Charset::Raw, Charset::Utf8, Charset::Latin1] {
            let mut sim = unicode(8, 2, "a00");
            sim.console.set_charset(charset);
            // The escape sequence in the greeting must not switch to the charlcd dialect.
            sim.console.greet(b"6.18", 0);
            assert_eq!(keeps_its_cell(&mut sim, control), charset == Charset::Raw);
            sim.console.set_message(&[b'c', control, b'b'], 0).unwrap();
            sim.sleep(0);
            let second = sim.panel().view().codes()[0][1];
            assert_eq!(second == Some(control), charset == Charset::Raw);
        }
    }
}

#[test]
fn a_charlcd_program_gets_the_controllers_codes_until_a_reset_or_a_charset() {
    let endings: [fn(&mut Simulation); 3] = [
        |sim| sim.write(b"\x1bc"),
        |sim| sim.write(b"\x1b%G"),
        |sim| sim.console.set_charset(Charset::Latin1),
    ];
    let mut sim = unicode(8, 2, "a00");
    for sign in ["\x1b[Lc", "\x1b[Lx0;", "\x1b[Lz", "\0", "\x06"] {
        for end in endings {
            sim.write(sign.as_bytes());
            assert!(silent_controls().all(|control| keeps_its_cell(&mut sim, control)));
            end(&mut sim);
            assert!(!silent_controls().any(|control| keeps_its_cell(&mut sim, control)));
        }
    }
}

#[test]
fn a_glyph_may_be_printed_before_it_is_defined() {
    let mut sim = unicode(8, 2, "a00");
    sim.write(b"\x1b[Lc\x0ca\x07b\x1b[LG71f1f1f1f1f1f1f1f;");
    assert_eq!(sim.screen()[0], "a␇b");
    assert_eq!(sim.panel().view().dots(false)[0][1], [0x1f; 8]);
}

#[test]
fn a_shift_after_a_colour_stays_silent_but_for_shift_out_in_raw() {
    let text = b"\x1b[Lca\x1b[m\x0fb\x1b[0;10m\x0ec";
    for (charset, shown) in [
        (Charset::Utf8, "abc"),
        (Charset::Latin1, "abc"),
        (Charset::Raw, "ab␆c"),
    ] {
        let mut sim = unicode(8, 2, "a00");
        sim.console.set_charset(charset);
        sim.console.set_row(1, text, 0).unwrap();
        sim.write(text);
        assert_eq!(sim.screen(), [shown; 2]);
    }
}

#[test]
fn curses_does_not_inherit_the_codes_of_a_charlcd_program() {
    let mut sim = unicode(8, 2, "a00");
    sim.write(format!("\x1b[Lc{CURSES}\x0e7\x0f\x078").as_bytes());
    assert_eq!(sim.screen(), ["abcdef", "12345678"]);
}

#[test]
fn a_row_has_a_dialect_of_its_own() {
    let mut sim = unicode(8, 2, "a00");
    sim.console.set_row(0, b"\x01\x07", 0).unwrap();
    sim.write(b"\na\x07b");
    assert_eq!(sim.screen(), ["␁␇", "ab"]);
    sim.write(b"\x1b[Lc");
    sim.console.set_row(0, b"c\x07d", 0).unwrap();
    assert_eq!(sim.screen()[0], "cd");
}

#[test]
fn bel_is_a_glyph_once_the_user_has_defined_slot_7() {
    let mut sim = unicode(16, 2, "a00");
    sim.write(b"\x1b[LG61f;\x1bc");
    assert!(!keeps_its_cell(&mut sim, 0x07));
    sim.write(b"\x1b[LG71f;\x1b[LI\x1bc");
    assert!(keeps_its_cell(&mut sim, 0x07));
    sim.console.set_message(b"a\x07", 0).unwrap();
    assert_eq!(sim.screen()[0], "a␇");
}

/// What ncurses sends at its start with `TERM=xterm-256color` on two rows, followed by a screen of
/// text.
const CURSES: &str =
    "\x1b[?1049h\x1b[22;0;0t\x1b[1;2r\x1b(B\x1b[m\x1b[4l\x1b[?7h\x1b[H\x1b[2Jabcdef\r\x1b[2d123456";

#[test]
fn curses_moves_with_backspace_and_scrolls_with_line_feed() {
    let curses = |text: &str, rows| check(&format!("{CURSES}{text}"), rows);
    curses("\x08\x08\x08x", ["abcdef", "123x56"]);
    curses("\r\n", ["123456", ""]);
    curses("\r\n\x1b[Hx\x1b[2dy", ["x23456", " y"]);
    // Curses writes the bottom right cell with wrapping off. Doing so twice must hit the same cell.
    let corner = |c| format!("\x1b[?7l{c}\x1b[?7h");
    curses(
        &format!("7{}{}", corner('x'), corner('y')),
        ["abcdef", "1234567y"],
    );
}

#[test]
fn what_curses_never_sends_ends_its_dialect() {
    for sign in ["x\n", "\x0c", "\x1bc", "\x1b[Lc"] {
        check(&format!("{CURSES}{sign}\x1b[2Jab\x08\n\n"), ["a", ""]);
    }
    check("\x1b[rab\x08", ["a", ""]);
}

/// Asserts that `end` ends the special handling of curses: afterwards BS blanks a cell again, and
/// LF does not scroll at once.
#[track_caller]
fn ends_the_curses_dialect(end: impl Fn(&mut Simulation)) {
    for (text, rows) in [
        ("\x1b[2J\x1b[Hab\x08", ["a", ""]),
        ("\x1b[H\x1b[Jtop\x1b[2Hhello\r\n", ["top", "hello"]),
    ] {
        let mut sim = unicode(8, 2, "a00");
        sim.write(CURSES.as_bytes());
        end(&mut sim);
        sim.write(text.as_bytes());
        assert_eq!(sim.screen(), rows);
    }
}

#[test]
fn the_curses_dialect_ends_with_its_program() {
    // The first ending is what `endwin` sends with `TERM=linux`. The second leaves the alternate
    // screen.
    for ending in ["\x1b[2;1H\x1b[?25h\x1b[?0c\r", "\x1b[?1049l"] {
        ends_the_curses_dialect(|sim| sim.write(ending.as_bytes()));
    }
}

#[test]
fn the_curses_dialect_needs_terminal_mode() {
    ends_the_curses_dialect(|sim| sim.write(b"\x1b[?7l"));
}

#[test]
fn setting_wrap_ends_the_curses_dialect() {
    for wrap in [false, true] {
        ends_the_curses_dialect(|sim| sim.console.set_wrap(wrap));
    }
}

#[test]
fn setting_the_charset_ends_the_curses_dialect() {
    ends_the_curses_dialect(|sim| sim.console.set_charset(Charset::Raw));
    ends_the_curses_dialect(|sim| sim.write(b"\x1b%G"));
}

#[test]
fn a_message_ends_the_curses_dialect() {
    ends_the_curses_dialect(|sim| sim.console.set_message(b"news", 0).unwrap());
}

#[test]
fn curses_may_write_the_last_column_twice_without_terminal_mode() {
    check("\x1b[1;2r12345678x", ["1234567x", ""]);
    check("12345678x", ["12345678", ""]);
}

#[test]
fn raw_has_every_code_again_after_curses() {
    let mut sim = unicode(8, 2, "a00");
    sim.console.set_charset(Charset::Raw);
    sim.write(format!("{CURSES}\x1b[2Ja\0\x07\x0e\x0f\x1b[m\x0e\x01").as_bytes());
    assert_eq!(sim.screen()[0], "a␁");
    sim.write(b"\x1b[?1049l\0\x07\x0e\x0f");
    assert_eq!(sim.screen()[0], "a␁␀␇␆␇");
}

#[test]
fn the_next_opener_is_not_taken_for_a_killed_curses_program() {
    let mut sim = unicode(8, 2, "a00");
    sim.console.set_charset(Charset::Raw);
    sim.write(b"\x1b[1;2r");
    sim.console.open(0);
    sim.write(b"\0\x07345678x");
    assert_eq!(sim.screen()[0], "␀␇345678");
}
