//! Tests `replay` on captures that begin before, during or after the display's initialisation.

use crate::{hosts::*, replay};
use panel::{MS, US};

const ASSUMED: &str = "the capture starts after the initialisation; assumed: ";

#[test]
fn each_usual_initialisation_needs_no_assumption() {
    let sequences: [&[u8]; 4] = [
        &[3, 3, 2],
        &[2],
        &[0, 3, 0, 3, 0, 3, 0, 2],
        &[0, 0, 0, 0, 0, 2],
    ];
    for nibbles in sequences {
        let mut host = Gpio::new(FOUR_LINES);
        for nibble in nibbles {
            host.wait(MS).pulse(false, false, nibble << 4);
        }
        host.wait(MS).command(0x28).command(0x0c).greet();
        replay(host.vcd(), "").shows(&GREETING).omits(ASSUMED);
    }
    let mut host = Gpio::new(EIGHT_LINES);
    host.wait(MS).command(0x38).command(0x0c).command(0x01);
    replay(host.greet().vcd(), "")
        .shows(&GREETING)
        .omits(ASSUMED);
}

#[test]
fn a_second_return_home_is_no_initialisation() {
    let mut host = Gpio::new(FOUR_LINES);
    host.wait(MS).command(0x02).command(0x02).greet();
    replay(host.vcd(), "").shows(&GREETING).says(ASSUMED);
}

/// Checks captures that start at every `step` nanoseconds while `host` writes some text, which the
/// greeting then replaces. `replay` must show the greeting, and say that it assumes `mode`.
fn cut_anywhere(mut host: impl Host, step: u64, mode: &str) {
    let first = host.initialise().recording().now;
    let last = host.text("ol").recording().now;
    host.text("d").command(0x80).greet();
    for start in (first..last).step_by(step as usize) {
        let file = host.recording().since(start).vcd();
        let run = replay(file, "");
        run.shows(&GREETING).says(&format!("{ASSUMED}{mode}"));
    }
}

#[test]
fn a_capture_may_start_in_the_middle_of_anything() {
    let mut slow = Gpio::new(FOUR_LINES);
    (slow.setup, slow.width) = (20 * US, 20 * US);
    cut_anywhere(slow, 15 * US, "four-bit mode");
    cut_anywhere(Gpio::new(EIGHT_LINES), 29 * US, "eight-bit mode");
    cut_anywhere(I2c::new(0x27), 70 * US, "four-bit mode");
}

#[test]
fn bytes_of_text_alone_are_told_apart_by_the_pauses_or_else_by_their_codes() {
    for (text, shown, pause) in [(b"\xb2\xb3\xb4", "ｲｳｴ", 100 * US), (b"xyz", "xyz", 0)] {
        for in_mid_byte in [false, true] {
            let mut host = Gpio::new(FOUR_LINES);
            host.setup = 50 * US;
            if in_mid_byte {
                host.pulse(true, false, 0x90);
            }
            for &code in text {
                host.wait(pause).transfer(true, false, code);
            }
            // This capture ends in the middle of a byte instead, so both captures have an odd
            // number of pulses, and that number does not reveal the nibble phase.
            if !in_mid_byte {
                host.wait(pause).pulse(true, false, 0x40);
            }
            let place = if in_mid_byte {
                "middle of a"
            } else {
                "between two"
            };
            replay(host.vcd(), "").shows(&[shown, ""]).says(place);
        }
    }
}

#[test]
fn nothing_is_assumed_where_the_power_comes_on() {
    let mut host = Gpio::new("VDD RS E D4 D5 D6 D7");
    host.wait(MS).set("VDD", true).wait(20 * MS).greet();
    let run = replay(host.vcd(), "");
    run.omits(ASSUMED).says("come in eight-bit mode");
}
