//! Tests the row attributes, whose line covers whatever else is written to that row.

use crate::{
    accesses,
    common::{samples::assert_shows, Subject},
    inject, unicode, Desk, Setup,
};
use lcd::{
    text::{charset::Charset, rom::Mask},
    wanted::{console::Notice, message::TooLong},
};
use panel::{Fault, Glass, MS};

/// Writes `text` to the attribute of `row`, and lets the driver show it.
fn cover(desk: &mut Desk, row: usize, text: &str) {
    let now = desk.now();
    desk.console.set_row(row, text.as_bytes(), now).unwrap();
    desk.sleep(0);
}

#[track_caller]
fn check(desk: &mut Desk, rows: &[&str]) {
    assert_shows(desk, Mask::A00, rows);
}

#[test]
fn a_row_covers_the_device_and_the_message_until_it_is_emptied() {
    let mut desk = unicode(8, 2, "a00");
    desk.write(b"one\nlong two");
    cover(&mut desk, 1, "\x1b[1m12:00\r\n");
    check(&mut desk, &["one", "12:00"]);
    for (input, under) in [
        ("\x0cthree\nfour", ["three", "four"]),
        ("\x1b[?7h\nfive", ["four", "five"]),
        ("\x1b[LI\x1b[Lc\x1b[Lbsix", ["six", ""]),
    ] {
        desk.write(input.as_bytes());
        check(&mut desk, &[under[0], "12:00"]);
        cover(&mut desk, 1, "\n");
        check(&mut desk, &under);
        cover(&mut desk, 1, "12:00");
    }
    desk.console.set_message(b"seven\neight", 0).unwrap();
    cover(&mut desk, 0, " ");
    check(&mut desk, &["", "12:00"]);
    cover(&mut desk, 1, "\r\n");
    check(&mut desk, &["", "eight"]);
    assert_eq!(desk.console.message(), b"seven\neight");
}

#[test]
fn what_is_written_under_a_row_sends_nothing_and_leaves_the_backlight_off() {
    let mut desk = unicode(8, 2, "a00");
    desk.console.backlight.set_timeout_ms(1_000, 0);
    cover(&mut desk, 1, "12:00");
    desk.sleep(1_100 * MS);
    let hidden = |desk: &mut Desk| desk.write(&["\n\x1b[LCżółć".as_bytes(), b"\xdf"].concat());
    assert!(accesses(&mut desk, hidden).is_empty());
    cover(&mut desk, 1, "12:00");
    assert_eq!((desk.backlight, desk.panel().view().cursor()), (0, None));
    cover(&mut desk, 1, "12:01");
    assert_eq!(desk.backlight, 1);
    cover(&mut desk, 1, "");
    assert_eq!(desk.panel().view().cursor(), Some((4, 1)));
}

#[test]
fn a_title_scrolls_while_the_time_beside_it_ticks() {
    let mut desk = unicode(8, 2, "a00");
    for second in 0..3 {
        cover(&mut desk, 0, "0123456789abc\n");
        cover(&mut desk, 1, &format!("0:0{second}"));
        desk.write(b"\x0cunder");
        desk.sleep(1_010 * MS);
    }
    check(&mut desk, &["6789abc", "0:02"]);
    cover(&mut desk, 0, "another title");
    desk.sleep(490 * MS);
    check(&mut desk, &["another", "0:02"]);

    desk.console.set_scroll_step_ms(0);
    assert_eq!(desk.console.deadline(), None);
    desk.console.set_scroll_step_ms(500);
    assert!(desk.console.deadline().is_some());
    cover(&mut desk, 0, "");
    assert_eq!(desk.console.deadline(), None);
}

#[test]
fn a_line_that_cannot_be_kept_whole_changes_nothing() {
    let mut desk = unicode(8, 2, "a00");
    cover(&mut desk, 0, &format!("{}\n", "x".repeat(1024)));
    cover(&mut desk, 0, "kept\r\n \r\n\n");
    let too_long = "x".repeat(1025);
    for (row, text) in [
        (0, &too_long[..]),
        (0, "a\nb"),
        (0, "a\n\nb\n"),
        (2, "a"),
        (4, "a"),
    ] {
        assert_eq!(desk.console.set_row(row, text.as_bytes(), 0), Err(TooLong));
    }
    desk.sleep(0);
    check(&mut desk, &["kept"]);
    assert_eq!(desk.console.row(0), b"kept");
}

#[test]
fn only_what_can_be_seen_holds_slots() {
    let mut desk = unicode(16, 2, "a00");
    desk.write("é\nЖДЛФЦЧШ".as_bytes());
    cover(&mut desk, 1, "ąćęłńśź");
    check(&mut desk, &["é", "ąćęłńśź"]);
    desk.write("\x1b[H\nàâçèêîô\x01".as_bytes());
    cover(&mut desk, 1, "ąćęłńśźż");
    check(&mut desk, &["", "ąćęłńśźż"]);
    desk.write("\x1b[H\nЖДЛФЦЧШЯ".as_bytes());
    cover(&mut desk, 1, "");
    check(&mut desk, &["", "ЖДЛФЦЧШЯ"]);
}

#[test]
fn what_scrolls_from_under_a_row_gets_its_glyphs() {
    // The hidden `é` still has a CGRAM slot from when it was last shown, while `Ж` has never had
    // one.
    for (before, hidden) in [("é\x0c", "é"), ("", "Ж")] {
        let mut desk = unicode(16, 2, "a00");
        cover(&mut desk, 1, "12:00");
        desk.write(format!("\x1b[?7h{before}one\n{hidden}\nthree").as_bytes());
        check(&mut desk, &[hidden, "12:00"]);
    }
}

#[test]
fn a_row_stays_in_place_while_the_rest_is_shifted() {
    // On a 20x4 display, the third row continues the first in DDRAM, so a shift moves text from one
    // into the other.
    let mut desk = unicode(20, 4, "a00");
    desk.write("é-one\ntwo\nł-three\nfour".as_bytes());
    cover(&mut desk, 2, "ż clock");
    desk.write(b"\x1b[LL");
    let rows = [
        "-one               ł",
        "wo                 f",
        "ż clock",
        "our                t",
    ];
    check(&mut desk, &rows);
    desk.write(b"\x1b[LR\x1b[LR");
    check(&mut desk, &[" é-one", " two", "ż clock", " four"]);
    desk.write(b"\x0c");
    check(&mut desk, &["", "", "ż clock"]);
}

#[test]
fn the_last_row_of_each_kind_of_display() {
    for glass in [Glass::Split { columns: 16 }, Glass::Dual { columns: 40 }] {
        let (columns, rows) = glass.size();
        let mut desk = Desk::new(Setup {
            glass,
            ..Setup::new(0, 0)
        });
        let line = &"0123456789".repeat(4)[..columns];
        cover(&mut desk, rows - 1, line);
        desk.write(b"a\nb\nc\nd\x1b[LL");
        assert_eq!(desk.panel().view().text(|_| '#')[rows - 1], line);
    }
}

#[test]
fn a_row_keeps_its_charset_and_follows_the_mask() {
    let mut desk = unicode(8, 2, "a00");
    desk.console.set_mask(Mask::ASCII, 0);
    cover(&mut desk, 0, "ガラス");
    cover(&mut desk, 1, "1 café au lait");
    desk.console.set_charset(Charset::Raw);
    desk.console.set_mask(Mask::A00, desk.now());
    desk.sleep(510 * MS);
    check(&mut desk, &["ｶﾞﾗｽ", " café au"]);
}

#[test]
fn a_repair_restores_the_rows() {
    let mut desk = unicode(8, 2, "a00");
    desk.write(b"one\ntwo");
    cover(&mut desk, 1, "żółw");
    desk.lenient = true;
    inject(&mut desk, Fault::BrownOut);
    desk.sleep(11_000 * MS);
    check(&mut desk, &["one", "żółw"]);
}

#[test]
fn a_row_ends_the_greeting_and_a_notice_ends_all_rows() {
    let mut desk = unicode(16, 2, "a00");
    desk.console.greet(b"6.18", 0);
    assert_eq!(desk.console.set_row(1, b"a\nb", 0), Err(TooLong));
    assert_eq!(desk.screen()[0], "Linux-6.18");
    cover(&mut desk, 1, "a line that scrolls");
    check(&mut desk, &["", "a line that scro"]);
    assert!(!desk.console.open(desk.now()));
    cover(&mut desk, 0, "first");
    desk.console.notify(Notice::Reboot, desk.now());
    desk.sleep(1_000 * MS);
    check(&mut desk, &["Reloading", "System..."]);
}
