//! Tests the row attributes, whose line covers whatever else is written to that row.

use crate::{
    accesses,
    common::{samples::assert_shows, Subject},
    inject, unicode, Setup, Simulation,
};
use lcd::{
    text::{charset::Charset, rom::Mask},
    wanted::{console::Notice, message::TooLong},
};
use panel::{Fault, Glass, MS};

/// Writes `text` to the attribute of `row`, and lets the driver show it.
fn cover(sim: &mut Simulation, row: usize, text: &str) {
    let now = sim.now();
    sim.console.set_row(row, text.as_bytes(), now).unwrap();
    sim.sleep(0);
}

/// Asserts that the display shows `rows` in the character set `a00`.
#[track_caller]
fn check(sim: &mut Simulation, rows: &[&str]) {
    assert_shows(sim, Mask::A00, rows);
}

#[test]
fn a_row_covers_the_device_and_the_message_until_it_is_emptied() {
    let mut sim = unicode(8, 2, "a00");
    sim.write(b"one\nlong two");
    cover(&mut sim, 1, "\x1b[1m12:00\r\n");
    check(&mut sim, &["one", "12:00"]);
    for (input, under) in [
        ("\x0cthree\nfour", ["three", "four"]),
        ("\x1b[?7h\nfive", ["four", "five"]),
        ("\x1b[LI\x1b[Lc\x1b[Lbsix", ["six", ""]),
    ] {
        sim.write(input.as_bytes());
        check(&mut sim, &[under[0], "12:00"]);
        cover(&mut sim, 1, "\n");
        check(&mut sim, &under);
        cover(&mut sim, 1, "12:00");
    }
    sim.console.set_message(b"seven\neight", 0).unwrap();
    cover(&mut sim, 0, " ");
    check(&mut sim, &["", "12:00"]);
    cover(&mut sim, 1, "\r\n");
    check(&mut sim, &["", "eight"]);
    assert_eq!(sim.console.message(), b"seven\neight");
}

#[test]
fn what_is_written_under_a_row_sends_nothing_and_leaves_the_backlight_off() {
    let mut sim = unicode(8, 2, "a00");
    sim.console.backlight.set_timeout_ms(1_000, 0);
    cover(&mut sim, 1, "12:00");
    sim.sleep(1_100 * MS);
    let hidden = |sim: &mut Simulation| sim.write(&["\n\x1b[LCżółć".as_bytes(), b"\xdf"].concat());
    assert!(accesses(&mut sim, hidden).is_empty());
    cover(&mut sim, 1, "12:00");
    assert_eq!((sim.backlight, sim.panel().view().cursor()), (0, None));
    cover(&mut sim, 1, "12:01");
    assert_eq!(sim.backlight, 1);
    cover(&mut sim, 1, "");
    assert_eq!(sim.panel().view().cursor(), Some((4, 1)));
}

#[test]
fn a_title_scrolls_while_the_time_beside_it_ticks() {
    let mut sim = unicode(8, 2, "a00");
    for second in 0..3 {
        cover(&mut sim, 0, "0123456789abc\n");
        cover(&mut sim, 1, &format!("0:0{second}"));
        sim.write(b"\x0cunder");
        sim.sleep(1_010 * MS);
    }
    check(&mut sim, &["6789abc", "0:02"]);
    cover(&mut sim, 0, "another title");
    sim.sleep(490 * MS);
    check(&mut sim, &["another", "0:02"]);

    sim.console.set_scroll_step_ms(0);
    assert_eq!(sim.console.deadline(), None);
    sim.console.set_scroll_step_ms(500);
    assert!(sim.console.deadline().is_some());
    cover(&mut sim, 0, "");
    assert_eq!(sim.console.deadline(), None);
}

#[test]
fn a_line_that_cannot_be_kept_whole_changes_nothing() {
    let mut sim = unicode(8, 2, "a00");
    cover(&mut sim, 0, &format!("{}\n", "x".repeat(1024)));
    cover(&mut sim, 0, "kept\r\n \r\n\n");
    let too_long = "x".repeat(1025);
    for (row, text) in [
        (0, &too_long[..]),
        (0, "a\nb"),
        (0, "a\n\nb\n"),
        (2, "a"),
        (4, "a"),
    ] {
        assert_eq!(sim.console.set_row(row, text.as_bytes(), 0), Err(TooLong));
    }
    sim.sleep(0);
    check(&mut sim, &["kept"]);
    assert_eq!(sim.console.row(0), b"kept");
}

#[test]
fn only_what_can_be_seen_holds_slots() {
    let mut sim = unicode(16, 2, "a00");
    sim.write("é\nЖДЛФЦЧШ".as_bytes());
    cover(&mut sim, 1, "ąćęłńśź");
    check(&mut sim, &["é", "ąćęłńśź"]);
    sim.write("\x1b[H\nàâçèêîô\x01".as_bytes());
    cover(&mut sim, 1, "ąćęłńśźż");
    check(&mut sim, &["", "ąćęłńśźż"]);
    sim.write("\x1b[H\nЖДЛФЦЧШЯ".as_bytes());
    cover(&mut sim, 1, "");
    check(&mut sim, &["", "ЖДЛФЦЧШЯ"]);
}

#[test]
fn what_scrolls_from_under_a_row_gets_its_glyphs() {
    // The hidden `é` still has a CGRAM slot from when it was last shown, while `Ж` has never had
    // one.
    for (before, hidden) in [("é\x0c", "é"), ("", "Ж")] {
        let mut sim = unicode(16, 2, "a00");
        cover(&mut sim, 1, "12:00");
        sim.write(format!("\x1b[?7h{before}one\n{hidden}\nthree").as_bytes());
        check(&mut sim, &[hidden, "12:00"]);
    }
}

#[test]
fn a_row_stays_in_place_while_the_rest_is_shifted() {
    // On a 20x4 display, the third row continues the first in DDRAM, so a shift moves text from one
    // into the other.
    let mut sim = unicode(20, 4, "a00");
    sim.write("é-one\ntwo\nł-three\nfour".as_bytes());
    cover(&mut sim, 2, "ż clock");
    sim.write(b"\x1b[LL");
    let rows = [
        "-one               ł",
        "wo                 f",
        "ż clock",
        "our                t",
    ];
    check(&mut sim, &rows);
    sim.write(b"\x1b[LR\x1b[LR");
    check(&mut sim, &[" é-one", " two", "ż clock", " four"]);
    sim.write(b"\x0c");
    check(&mut sim, &["", "", "ż clock"]);
}

#[test]
fn the_last_row_of_each_kind_of_display() {
    for glass in [Glass::Split { columns: 16 }, Glass::Dual { columns: 40 }] {
        let (columns, rows) = glass.size();
        let mut sim = Simulation::new(Setup {
            glass,
            ..Setup::new(0, 0)
        });
        let line = &"0123456789".repeat(4)[..columns];
        cover(&mut sim, rows - 1, line);
        sim.write(b"a\nb\nc\nd\x1b[LL");
        assert_eq!(sim.panel().view().text(|_| '#')[rows - 1], line);
    }
}

#[test]
fn a_row_keeps_its_charset_and_follows_the_mask() {
    let mut sim = unicode(8, 2, "a00");
    sim.console.set_mask(Mask::ASCII, 0);
    cover(&mut sim, 0, "ガラス");
    cover(&mut sim, 1, "1 café au lait");
    sim.console.set_charset(Charset::Raw);
    sim.console.set_mask(Mask::A00, sim.now());
    sim.sleep(510 * MS);
    check(&mut sim, &["ｶﾞﾗｽ", " café au"]);
}

#[test]
fn a_repair_restores_the_rows() {
    let mut sim = unicode(8, 2, "a00");
    sim.write(b"one\ntwo");
    cover(&mut sim, 1, "żółw");
    sim.lenient = true;
    inject(&mut sim, Fault::BrownOut);
    sim.sleep(11_000 * MS);
    check(&mut sim, &["one", "żółw"]);
}

#[test]
fn a_row_ends_the_greeting_and_a_notice_ends_all_rows() {
    let mut sim = unicode(16, 2, "a00");
    sim.console.greet(b"6.18", 0);
    assert_eq!(sim.console.set_row(1, b"a\nb", 0), Err(TooLong));
    assert_eq!(sim.screen()[0], "Linux-6.18");
    cover(&mut sim, 1, "a line that scrolls");
    check(&mut sim, &["", "a line that scro"]);
    assert!(!sim.console.open(sim.now()));
    cover(&mut sim, 0, "first");
    sim.console.notify(Notice::Reboot, sim.now());
    sim.sleep(1_000 * MS);
    check(&mut sim, &["Reloading", "System..."]);
}
