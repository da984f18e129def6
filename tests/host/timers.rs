//! Tests what depends on time: the scrolling of the message, the backlight's flash and idle
//! timeout, and the schedule of refreshes.

use crate::{common::Subject, unicode, Simulation};
use lcd::{
    shown::refresh::{Recovery, Refresh},
    wanted::message::{TooLong, MAX_MESSAGE},
};
use panel::MS;

fn set_message(sim: &mut Simulation, text: &str) -> Result<(), TooLong> {
    sim.console.set_message(text.as_bytes(), sim.now())?;
    sim.sleep(0);
    Ok(())
}

#[test]
fn only_long_lines_of_a_message_scroll_and_they_come_round() {
    let mut sim = unicode(8, 2, "a00");
    sim.write(b"\x1b[LLsomething else");
    set_message(&mut sim, "\x1b[1mcafe\u{301}\r\n0123456789\r\n").unwrap();
    assert_eq!(sim.screen(), ["café", "01234567"]);
    sim.sleep(510 * MS);
    assert_eq!(sim.screen(), ["café", "12345678"]);
    sim.sleep(7 * 500 * MS);
    assert_eq!(sim.screen(), ["café", "89    01"]);

    sim.console.set_scroll_step_ms(0);
    assert_eq!(sim.console.deadline(), None);
    sim.write(b"new");
    assert_eq!(
        (sim.screen(), sim.console.message()),
        (vec!["new".into(), "".into()], &b""[..])
    );
}

#[test]
fn a_message_that_cannot_be_shown_whole_changes_nothing() {
    let mut sim = unicode(8, 2, "a00");
    set_message(&mut sim, &"x".repeat(MAX_MESSAGE)).unwrap();
    set_message(&mut sim, "blank lines\nmay follow\n \r\n\n").unwrap();
    set_message(&mut sim, "kept").unwrap();
    assert_eq!(set_message(&mut sim, "1\n2\n3"), Err(TooLong));
    assert_eq!(
        set_message(&mut sim, &"x".repeat(MAX_MESSAGE + 1)),
        Err(TooLong)
    );
    assert_eq!(
        (sim.screen().remove(0), sim.console.message()),
        ("kept".into(), &b"kept"[..])
    );
    assert_eq!(
        sim.console.deadline(),
        None,
        "a short message needs no timer"
    );
}

#[test]
fn a_flash_outlasts_switching_off_and_starts_over() {
    let mut sim = unicode(8, 2, "a00");
    sim.write(b"\x1b[L*\x1b[L-");
    sim.sleep(3_000 * MS);
    sim.write(b"\x1b[L*");
    sim.sleep(3_990 * MS);
    assert_eq!(sim.backlight(), 1.0);
    sim.sleep(20 * MS);
    assert_eq!(sim.backlight(), 0.0);
}

#[test]
fn only_a_visible_change_holds_off_the_timeout() {
    let mut sim = unicode(8, 2, "a00");
    sim.write(b"same");
    sim.console.backlight.set_timeout_ms(1_000, sim.now());
    for lit in [1.0, 1.0, 1.0, 0.0, 0.0] {
        sim.sleep(300 * MS);
        sim.write(b"\x1b[L+\x1b[Hsame\n");
        assert_eq!(sim.backlight(), lit);
    }
    sim.write(b"other");
    assert_eq!(sim.backlight(), 1.0);
}

#[test]
fn a_pass_that_a_suspend_has_stretched_does_not_put_off_the_next() {
    let mut refresh = Refresh::new(Recovery::Resync, 0);
    let resumed = 8 * 3_600_000 * MS;
    assert!(refresh.due(10_000 * MS));
    refresh.end_pass(resumed);
    assert!(refresh.due(resumed));
}

#[test]
fn a_pass_leaves_room_for_one_twice_as_long_and_rests_as_long_as_it_took() {
    let mut refresh = Refresh::new(Recovery::Resync, 0);
    assert!(refresh.due(10_000 * MS));
    refresh.end_pass(10_100 * MS);
    assert_eq!(refresh.deadline(), Some(19_740 * MS));
    refresh.set_period_ms(1);
    assert_eq!(refresh.deadline(), Some(10_200 * MS));
}

#[test]
fn a_message_keeps_its_step_times_and_a_new_one_starts_afresh() {
    let mut console = unicode(8, 2, "a00").console;
    console.set_message(b"0123456789", 7_000 * MS).unwrap();
    assert_eq!(console.deadline(), Some(7_500 * MS));
    // The first frame is a little late, which must not delay the next step. The second frame is so
    // late that a step was missed, so the timing starts again.
    for (now, next) in [(7_900, 8_000), (8_600, 9_100)] {
        console.frame(now * MS);
        assert_eq!(console.deadline(), Some(next * MS));
    }
    console.set_message(b"abcdefghij", 9_000 * MS).unwrap();
    assert_eq!(console.frame(9_000 * MS).images[0].ddram[0], b'a');
    console.write(b"x", 9_000 * MS);
    assert_eq!(console.deadline(), None);
}

#[test]
fn a_scrolling_glyph_keeps_its_slot_and_a_cut_sequence_shows_as_its_code() {
    let mut sim = unicode(8, 2, "a00");
    sim.console
        .set_message(&["łЖ0123456789\n".as_bytes(), b"\xc3"].concat(), 0)
        .unwrap();
    sim.sleep(0);
    let before = sim.panel().view().codes();
    sim.sleep(500 * MS);
    assert_eq!(
        (sim.panel().view().codes()[0][0], before[1][0]),
        (before[0][1], Some(0xc3))
    );
}

#[test]
fn an_unchanged_line_of_a_message_keeps_scrolling() {
    let mut sim = unicode(8, 2, "a00");
    for second in 0..3 {
        set_message(&mut sim, &format!("0123456789abc\n0:0{second} of 3:00")).unwrap();
        sim.sleep(1_010 * MS);
    }
    assert_eq!(sim.screen(), ["6789abc", "02 of 3:"]);

    sim.write(b"x");
    set_message(&mut sim, "0123456789abc").unwrap();
    assert_eq!(sim.screen(), ["01234567", ""]);
}

#[test]
fn a_line_pauses_at_its_start_in_every_lap() {
    let mut console = unicode(8, 2, "a00").console;
    console.set_scroll_pause_ms(2_000);
    console.set_message(b"0123456789", 0).unwrap();
    let mut last = 0;
    for first_cell in "123456789    0".repeat(2).bytes() {
        let shown = console.frame(last).images[0].ddram[0];
        let due = last + if shown == b'0' { 2_500 } else { 500 } * MS;
        assert_eq!(console.deadline(), Some(due));
        assert_eq!(console.frame(due - 1).images[0].ddram[0], shown);
        assert_eq!(console.frame(due).images[0].ddram[0], first_cell);
        last = due;
    }
}

#[test]
fn each_line_has_a_pause_of_its_own_which_only_new_text_restarts() {
    let mut sim = unicode(8, 2, "a00");
    sim.console.set_scroll_pause_ms(2_000);
    for title in ["first title", "first title", "other title"] {
        sim.console.set_row(0, b"0123456789", sim.now()).unwrap();
        sim.console.set_row(1, title.as_bytes(), sim.now()).unwrap();
        sim.sleep(1_100 * MS);
    }
    assert_eq!(sim.screen(), ["23456789", "other ti"]);

    sim.console.set_scroll_pause_ms(0);
    sim.sleep(0);
    assert_eq!(sim.screen()[1], "ther tit");
    sim.console.set_scroll_pause_ms(u32::MAX);
    sim.console.set_scroll_step_ms(0);
    assert_eq!(sim.console.deadline(), None);
}
