//! Tests how `replay` compares the real controller's answers in a capture with the model's.

use crate::{hosts::*, replay};
use panel::{MS, US};

/// Returns a VCD in which `host` writes the greeting, and then reads the status and two characters.
/// The controller answers with `address`, `H` and `letter`.
fn reads_back(mut host: impl Host, address: u8, letter: u8) -> String {
    host.initialise().greet().read_status(address);
    host.command(0x80).read_data(b'H').read_data(letter).vcd()
}

#[test]
fn answers_are_compared_on_every_kind_of_bus() {
    let files = |address, letter| {
        [
            reads_back(Gpio::new(FOUR_LINES), address, letter),
            reads_back(Gpio::new(EIGHT_LINES), address, letter),
            reads_back(I2c::new(0x27), address, letter),
        ]
    };
    for file in files(0x45, b'e') {
        let run = replay(file, "");
        run.shows(&GREETING).says("3 of the chip's 3 answers agree");
    }
    for file in files(0x16, b'X') {
        let run = replay(file, "--trace");
        run.finds("the chip differs from the model in 2 of its answers");
        run.says("the chip says 0x16, the model 0x45");
        run.says("the chip says 0x58, the model 0x65");
        assert!(run.out.contains("58  read data 'X'"), "{run:?}");
    }
}

#[test]
fn the_model_follows_a_faster_chip() {
    let mut host = Gpio::new(EIGHT_LINES);
    host.initialise();
    for (address, letter) in (0..).zip(*b"fast") {
        // The address counter moves a little after the busy flag has cleared.
        host.transfer(true, false, letter).read_status(0x80);
        host.read_status(address)
            .wait(5 * US)
            .read_status(address + 1);
    }
    replay(host.vcd(), "")
        .shows(&["fast", ""])
        .says("12 of the chip's 12 answers agree")
        .says("ready sooner than the model");
}

#[test]
fn a_slower_chip_differs_only_beyond_the_datasheets() {
    let mut host = Gpio::new(FOUR_LINES);
    host.initialise().wait(MS).read_status(0x80);
    let run = replay(host.vcd(), "");
    run.shows(&["", ""]).says("busy for longer than the model");
    host.wait(2 * MS).read_status(0x80);
    replay(host.vcd(), "").finds("the chip says 0x80, the model ready");
}

#[test]
fn a_poll_with_e_held_high_counts_by_its_end() {
    for (busy, note) in [(20 * US, "ready sooner"), (60 * US, "busy for longer")] {
        let mut host = Gpio::new(EIGHT_LINES);
        host.initialise().transfer(true, false, b'a');
        host.set("RS", false).set("RW", true).wait(US);
        host.set("E", true).set_data(0x80).wait(busy);
        host.set_data(0x00).wait(US).set("E", false).wait(US);
        replay(host.text("b").vcd(), "")
            .shows(&["ab", ""])
            .says(note);
    }
}

#[test]
fn lines_that_cannot_be_read_do_not_make_the_model_ready() {
    let mut host = Gpio::new(EIGHT_LINES);
    host.initialise().text("ab").transfer(true, false, b'c');
    host.read_status(0x00).text("d");
    replay(host.vcd(), "")
        .finds("access while busy")
        .says("differs");
}

#[test]
fn what_came_before_the_capture_is_not_compared() {
    let mut host = Gpio::new(FOUR_LINES);
    host.wait(MS).text("x").read_status(0x47);
    host.command(0x85).read_data(b'?');
    host.command(0x01).command(0x48).read_data(0x1f);
    host.command(0x48)
        .text([0x0a])
        .command(0x48)
        .read_data(0x0a);
    replay(host.vcd(), "")
        .shows(&["", ""])
        .says("1 of the chip's 1 answers agree")
        .says("too little to compare 3 of the reads");
}

#[test]
fn a_sample_from_before_the_chip_has_answered_is_not_compared() {
    let mut host = Gpio::new(EIGHT_LINES);
    host.initialise().text("a").command(0x80).width = US;
    host.read_data(0xff);
    let run = replay(host.sr(1_000_000), "");
    run.shows(&["a", ""]).says("too little to compare 1");
    replay(host.sr(10_000_000), "").finds("the chip says 0xff");
}
