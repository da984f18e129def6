//! Tests `replay` on captures of the display's own pins, with different wirings and channel names.

use crate::{hosts::*, replay};
use panel::{MS, US};

#[test]
fn four_and_eight_lines_play_with_and_without_rw_from_sessions_and_dumps() {
    for lines in [FOUR_LINES, EIGHT_LINES] {
        for channels in [lines, &lines.replace("RW ", "")] {
            let mut host = Gpio::new(channels);
            host.initialise().greet();
            for file in [host.sr(1_000_000), host.vcd().into()] {
                replay(file, "--size 16x2").shows(&GREETING).omits("assum");
            }
        }
    }
}

#[test]
fn channels_are_found_under_their_usual_names() {
    let mut host = Gpio::new("RS RW E spare D4 D5 D6 D7");
    host.initialise().greet();
    for names in [
        "rs rw e ir d4 d5 d6 d7",
        "RS R/W EN D4 DB4 DB5 DB6 DB7",
        "lcd_rs lcd_rw lcd_en clk lcd_d4 lcd_d5 lcd_d6 lcd_d7",
        // The user has renamed only the control lines, and the others keep PulseView's default
        // names.
        "RS RW E D3 D4 D5 D6 D7",
    ] {
        replay(host.recording.renamed(names).sr(1_000_000), "").shows(&GREETING);
    }
}

#[test]
fn pin_names_any_other_channel() {
    let mut host = Gpio::new("RS D4 D5 D6 D7 E spare spare");
    host.initialise().greet();
    let file = |names| host.recording.renamed(names).sr(1_000_000);
    replay(file("RS D4 D5 D6 D7 CH2 E x"), "--pin e=CH2").shows(&GREETING);

    let unnamed = file("D0 D1 D2 D3 D4 D5 D6 D7");
    let all = "--pin rs=D0,d4=D1,d5=D2 --pin DB6=d3 --pin d7=D4 --pin e=D5";
    replay(&unnamed, all).shows(&GREETING);
    for (flags, words) in [
        (
            "",
            "no channel for RS, E: name it with --pin rs=CHANNEL; the channels are D0, D1,",
        ),
        ("--pin rs=D0,e=D5", "no channel for D5"),
        ("--pin e=CH9", "E cannot be \"CH9\""),
        ("--pin e=D0,rs=D0", "\"D0\" cannot be both E and RS"),
        ("--pin e=D0,e=D1", "E is given twice"),
    ] {
        replay(&unnamed, flags).refuses(words);
    }
    replay(file("RS D4 D5 D6 D7 E e x"), "").refuses("E could be \"E\" or \"e\"");
    replay(file("RS D4 D5 D6 D7 x E y"), "").refuses("E never pulses");
}

#[test]
fn missing_low_data_lines_are_noticed() {
    let mut host = Gpio::new(EIGHT_LINES);
    host.initialise().greet();
    let file = |names| host.recording.renamed(names).vcd();
    replay(file("RS RW E D0 x D2 D3 D4 D5 D6 D7"), "").refuses("no channel for D1");
    replay(file("RS RW E w x y z D4 D5 D6 D7"), "")
        .says("11 of the characters come in eight-bit mode");
}

#[test]
fn each_size_has_its_rows_where_they_usually_are() {
    let mut host = Gpio::new(FOUR_LINES);
    host.initialise().text("one");
    host.command(0xc0).text("two").command(0x94).text("three");
    replay(host.vcd(), "--size 20x4").shows(&["one", "two", "three", ""]);
    replay(host.vcd(), "--size 16x1")
        .shows(&["one     two"])
        .says("two halves");
    replay(host.vcd(), "--size 40x4").refuses("no channel for E2");
    for size in ["20", "0x2", "41x2", "20x5", "99999999999999999999x1"] {
        let run = replay(host.vcd(), &format!("--size {size}"));
        assert!(!run.succeeded && run.err.contains("--size"), "{run:?}");
    }

    let mut host = Gpio::new(FOUR_LINES);
    host.initialise().command(0x20).text("a row in one piece");
    replay(host.vcd(), "--size 16x1").shows(&["a row in one pie"]);
}

#[test]
fn a_second_enable_line_works_the_lower_rows() {
    let mut host = Gpio::new("RS E E2 D4 D5 D6 D7");
    host.initialise().text("top");
    host.enable = "E2";
    host.initialise().greet();
    for size in ["--size 40x4", "--size 20x4"] {
        replay(host.vcd(), size).shows(&["top", "", GREETING[0], GREETING[1]]);
    }
}

#[test]
fn a_dip_of_the_supply_resets_the_controller() {
    let mut host = Gpio::new("VDD RS E D4 D5 D6 D7");
    host.set("VDD", true).initialise().greet();
    replay(host.vcd(), "").shows(&GREETING);
    host.set("VDD", false).wait(10 * US).set("VDD", true);
    replay(host.vcd(), "")
        .shows(&["", ""])
        .says("display is off");
    host.wait(11 * MS).initialise().text("early");
    replay(host.vcd(), "").finds("power-on wait");
}
