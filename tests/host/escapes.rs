//! Tests control bytes, charlcd's and ANSI's escape sequences, and wrapping in terminal mode.

use crate::{
    bytewise,
    common::{cases, Subject},
    unicode, Setup, Simulation,
};
use lcd::instruction::Width;

/// Asserts that an 8x2 display shows `rows` after `input`, whether that is written all at once or a
/// byte at a time.
#[track_caller]
pub fn check(input: &str, rows: [&str; 2]) {
    for send in [Simulation::write, bytewise] {
        let mut sim = Simulation::new(Setup::new(8, 2));
        send(&mut sim, input.as_bytes());
        assert_eq!(sim.screen(), rows, "{input:?}");
        assert_eq!(
            sim.panel().view().text(|_| '#'),
            rows.map(|row| format!("{row:8}"))
        );
    }
}

#[test]
fn charlcd_cases() {
    for (columns, rows) in cases::SIZES {
        for width in [Width::Four, Width::Eight] {
            let mut sim = Simulation::new(Setup {
                width,
                ..Setup::new(columns, rows)
            });
            cases::check(&mut sim, false, Simulation::write);
            cases::check(&mut sim, false, bytewise);
        }
    }
}

#[test]
fn ansi_moves_stop_at_the_edges() {
    check("\x1b[2;3fa\x1b[;2Hb\x1b[2Hc", [" b", "c a"]);
    check("\x1b[99;99Ha\x1b[0;0Hb", ["b", "       a"]);
    check("a\x1b[Bb\x1b[9Ac\x1b[2Cd\x1b[5De", ["aec  d", " b"]);
    check(
        "abcdef\x1b[3Gx\x1b[Gy\x1b[99Dz\x1b[99999999999Cw",
        ["zbxdef w", ""],
    );
}

#[test]
fn ansi_erases() {
    let erase = |how: &str| format!("abcdefgh\n12345678\x1b[{how}");
    check(&erase("1;4H\x1b[K"), ["abc", "12345678"]);
    check(&erase("1;4H\x1b[1K"), ["    efgh", "12345678"]);
    check(&erase("1;4H\x1b[2Kx"), ["   x", "12345678"]);
    check(&erase("1;4H\x1b[J"), ["abc", ""]);
    check(&erase("2;4H\x1b[1J"), ["", "    5678"]);
    check(&erase("3J"), ["abcdefgh", "12345678"]);
}

#[test]
fn ansi_goes_to_a_row_in_the_same_column() {
    check("ab\x1b[2dc\x1b[dd\x1b[9de", ["ab d", "  c e"]);
    check("12345678\x1b[2dx", ["12345678", "       x"]);
}

#[test]
fn ansi_blanks_deletes_and_inserts_cells_within_the_row() {
    let edit = |how: &str, row| {
        let input = format!("abcdefgh\n12345678\x1b[1;3H\x1b[{how}");
        check(&input, [row, "12345678"]);
    };
    edit("X", "ab defgh");
    edit("3Xx", "abx  fgh");
    edit("P", "abdefgh");
    edit("3Px", "abxgh");
    edit("@", "ab cdefg");
    edit("3@x", "abx  cde");
    for all in ["99999X", "99999P", "99999@"] {
        edit(all, "ab");
    }
}

#[test]
fn a_reverse_line_feed_scrolls_down_on_the_first_row() {
    check("one\ntwo\x1bM!", ["one!", "two"]);
    check("one\ntwo\x1b[H\x1bMnew", ["new", "one"]);
}

#[test]
fn a_repeat_is_the_last_character_written_out() {
    check("\x1b[3ba\x1b[b\x1b[mb\x1b[2b", ["aabbb", ""]);
    check("a\x0c\x1b[3b", ["", ""]);
    let state = |text: String| {
        let mut sim = unicode(7, 3, "a00");
        sim.write(text.as_bytes());
        (sim.screen(), sim.panel().view().cursor())
    };
    for start in ["\x1b[LCab", "\x1b[LC\x1b[?7hab"] {
        for c in ["=", "é", "e\u{301}", "℃", "\x01"] {
            for count in [1, 20, 27, 28, 29, 40, 1000] {
                let written_out = state(format!("{start}{}|", c.repeat(count + 1)));
                assert_eq!(state(format!("{start}{c}\x1b[{count}b|")), written_out);
            }
        }
    }
}

#[test]
fn what_clear_and_tput_send() {
    check("old\ntext\x1b[H\x1b[2J\x1b[3Jxterm", ["xterm", ""]);
    check("old\ntext\x1b[H\x1b[Jlinux", ["linux", ""]);
    check("\x1b[1m\x1b[31ma\x1b(B\x1b[mb\x1b[m\x0fc", ["abc", ""]);
    check("\x1b[38;2;255;128;0;48:5:17m\x1b[Kok", ["ok", ""]);
}

#[test]
fn ansi_shows_and_hides_the_cursor() {
    let mut sim = Simulation::new(Setup::new(8, 2));
    sim.write(b"a\x1b[?12l\x1b[?25h");
    assert_eq!(sim.panel().view().cursor(), Some((1, 0)));
    sim.write(b"\x1b[LB\x1b[?25l\x1b[?1c");
    assert_eq!(sim.panel().view().cursor(), None);
}

#[test]
fn unknown_sequences_leave_no_residue() {
    let unknown = [
        "]0;title\x07",
        "]8;;x\x1b\\",
        "Pq#0\x1b\\",
        "[?2004h",
        "[1 q",
        "[>4;2m",
        "[1L",
        "=",
        "]R",
        "#8",
    ];
    for sequence in unknown {
        check(&format!("a\x1b{sequence}b"), ["ab", ""]);
    }
    check("a\x1b[12\x18b\x1b[\rc", ["cb", ""]);
}

#[test]
fn no_sequence_swallows_text_without_bound() {
    for (start, filler) in [
        ("]", "x"),
        ("P", "x"),
        ("[", "1"),
        ("(", "!"),
        ("[Lx", "1"),
        ("[LG", "f"),
    ] {
        check(
            &format!("\x1b{start}{}", filler.repeat(520)),
            [&filler.repeat(8), ""],
        );
        check(&format!("\x1b{start}{filler}\nnext"), ["", "next"]);
    }
}

#[test]
fn carriage_returns_before_a_line_feed_blank_nothing() {
    check("one\r\r\ntwo\r\x1b[m\n", ["one", "two"]);
    check("one\r\x1b[K\ntwo\rT\n", ["", "T"]);
}

#[test]
fn terminal_mode_wraps_and_scrolls_only_when_text_follows() {
    let wrapped = |text: &str, rows| check(&format!("\x1b[?7h{text}"), rows);
    wrapped("1\n2\n3\n", ["2", "3"]);
    wrapped("1\r\n2\r\n3\r\n\r\n", ["2", "3"]);
    wrapped("1\n2\n\n3", ["", "3"]);
    wrapped("12345678\nabcdefgh\n", ["12345678", "abcdefgh"]);
    wrapped("12345678abcdefghX", ["abcdefgh", "X"]);
    wrapped("1\n2\n\x1b[01m\x1b[K3\n", ["2", "3"]);
    wrapped("1\n2\n\x1b[A\x1b[Kagain\n", ["1", "again"]);
    wrapped("1\n2\n\x1b[Htop", ["top", "2"]);
    wrapped("1\n2\n\x1b[?7l123456789", ["12345678", "2"]);
}

#[test]
fn a_line_feed_keeps_the_row_only_directly_after_a_return() {
    check("abcd\rx\n", ["x", ""]);
    check("abcd\r\x1b[Lc\n", ["", ""]);
    check("\nwxyz\x1b[Habc\r\n\n", ["abc", ""]);
}

#[test]
fn moves_from_beyond_the_margin() {
    check("\x1b[Lx9;\x08z", ["       z", ""]);
    check("12345678\x1b[2Dx", ["12345x78", ""]);
    check(&format!("\x1b[Lx{:020};x", 3), ["   x", ""]);
    for (escape, cursor) in [
        ("", Some((7, 0))),
        ("\x1b[Lx8;", None),
        ("\x1b[Lk", None),
        ("\x1b[LG0;", None),
    ] {
        let mut sim = Simulation::new(Setup::new(8, 2));
        sim.write(format!("\x1b[LC12345678{escape}").as_bytes());
        assert_eq!(sim.panel().view().cursor(), cursor, "{escape:?}");
    }
}

#[test]
fn a_pending_scroll_outlasts_other_sequences() {
    for sequence in ["\x1b[B", "\x1b[J", "\x1b[?7h"] {
        check(&format!("\x1b[?7ha\nbcdef\n{sequence}g"), ["bcdef", "g"]);
    }
    let mut sim = Simulation::new(Setup::new(8, 4));
    sim.write(b"\x1b[?7ha\nb\nc\nd\n\x1b[?7le");
    assert_eq!(sim.screen(), ["e", "b", "c", "d"]);
}

#[test]
fn the_cursor_is_saved_and_restored() {
    for (save, restore) in [
        ("\x1b7", "\x1b8"),
        ("\x1b[s", "\x1b[u"),
        ("\x1b7", "\x1b[u"),
    ] {
        check(
            &format!("a{save}\x1b[2;3Hx{restore}b{restore}c"),
            ["ac", "  x"],
        );
        check(&format!("\nab{restore}c"), ["c", "ab"]);
        check(
            &format!("\x1b[?7h12345678{save}\rx{restore}9"),
            ["x2345678", "9"],
        );
    }
    // The sequences for margins and for the keyboard protocol also end in `s` and `u`, but must not
    // save or restore the cursor.
    check(
        "a\x1b7b\x1b[1;8sc\x1b[>1u\x1b[?u\x1b[97ud\x1b8e",
        ["aecd", ""],
    );
}

#[test]
fn a_saved_cursor_below_the_last_row_scrolls_once() {
    check("\x1b[?7h1\n2\n\x1b710%\x1b820%", ["2", "20%"]);
    check("\x1b[?7h1\n2\n\x1b7\x1b[Htop\x1b83", ["2", "3"]);
    check("\x1b[?7h1\n2\n\x1b7\x0ctop\x1b83", ["top", "3"]);
    check("\x1b[?7h1\n2\n\x1b7\x1b[?7l\x1b83", ["3", "2"]);
}

#[test]
fn a_terminals_reset_clears_and_homes() {
    check("old\ntext\x1b[LL\x1bcnew", ["new", ""]);
    check("old\ntext\x1bc\x1b]Rlinux", ["linux", ""]);
}

#[test]
fn a_palette_entry_ends_after_seven_digits() {
    check("a\x1b]P1ff80Aabad", ["abad", ""]);
    // Other terminals end a palette entry with a terminator, like any other string. A string that
    // is not a palette entry may also begin with a P.
    check("a\x1b]P1ff8000\x1b\\b\x1b]Pa title\x07c", ["abc", ""]);
}
