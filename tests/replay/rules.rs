//! Tests which broken timing rules `replay` reports, and which it cannot judge because the samples
//! are too far apart.

use crate::{hosts::*, replay};
use panel::{MS, US};

#[test]
fn a_write_while_busy_is_lost_and_reported() {
    let mut host = Gpio::new(FOUR_LINES);
    host.initialise().transfer(false, false, 0x01);
    host.wait(MS).text("ab").wait(MS).text("cd");
    let run = replay(host.sr(1_000_000), "--trace");
    run.finds("access while busy, 4 times, worst at 0.004076000 s: measured 1006000 ns");
    run.says("allowed at least 1520000\n");
    assert_eq!(run.rows(), ["cd", ""]);
    assert!(
        run.out.contains("0.004076000  E1  6   lost nibble"),
        "{run:?}"
    );
}

#[test]
fn the_strict_panel_needs_longer_waits() {
    let file = Gpio::new(FOUR_LINES).initialise().greet().vcd();
    replay(&file, "--panel typical").shows(&GREETING);
    replay(&file, "--panel strict").finds("access while busy");
}

#[test]
fn short_times_are_judged_only_by_samples_that_can_show_them() {
    let mut host = Gpio::new(FOUR_LINES);
    host.initialise().setup = 0;
    host.wait(7).greet();
    replay(host.vcd(), "").finds("RS and RW setup time, 3 times");
    replay(host.sr(50_000_000), "").finds("RS and RW setup time, 3 times");
    replay(host.sr(1_000_000), "")
        .shows(&GREETING)
        .says("the samples are 1000 ns apart");

    let mut host = Gpio::new(FOUR_LINES);
    host.initialise().width = 100;
    host.greet();
    replay(host.sr(20_000_000), "").finds("E pulse width");
    replay(host.sr(10_000_000), "")
        .shows(&GREETING)
        .says("24 of the pulses on E last one sample")
        .omits("E pulse width");
    // All times are multiples of 100 ns, and the VCD does not say whether they are exact or
    // sampled.
    replay(host.vcd(), "")
        .shows(&GREETING)
        .says("if the times are exact, this is too short: E pulse width");
}

#[test]
fn a_dump_is_no_finer_than_the_samples_that_it_was_made_from() {
    // A setup time of 35 ns keeps the timing rule, but often falls between two samples.
    let mut host = Gpio::new(FOUR_LINES);
    host.setup = 35;
    host.initialise().greet();
    for (hertz, period) in [(1_000_000, 1000), (16_000_000, 63), (24_000_000, 42)] {
        replay(host.recording.sampled_vcd(hertz), "")
            .shows(&GREETING)
            .says(&format!("seem to be {period} ns apart"));
    }
    let comment = "$comment\n  Acquisition with 7/8 channels at 500 kHz\n$end\n";
    replay(comment.to_owned() + &host.vcd(), "").says("are 2000 ns apart");
}

#[test]
fn a_wait_that_only_seems_too_short_loses_nothing() {
    for (pause, is_kept) in [(38_100, true), (27_900, false)] {
        let mut host = Gpio::new(EIGHT_LINES);
        host.initialise().width = 10 * US;
        for &letter in b"0123456789" {
            host.transfer(true, false, letter).wait(pause - 14 * US);
        }
        let run = replay(host.sr(200_000), "");
        match is_kept {
            true => run.shows(&["0123456789", ""]),
            false => run.finds("allowed at least 38000\n"),
        };
    }
}

#[test]
fn rs_may_move_within_a_pulse_only_as_the_pins_are_set_up() {
    let mut host = Gpio::new("RS E D4 D5 D6 D7");
    host.set("RS", true).set("E", true).set_data(0xff).wait(MS);
    host.set("RS", false).wait(5 * US).set("E", false);
    let run = replay(host.initialise().greet().sr(1_000_000), "");
    run.shows(&GREETING).says("as the host sets up its pins");
    run.omits("assum");
    replay(host.sr(1_000_000), "--panel strict").finds("RS and RW hold time, once");

    host.set("E", true)
        .wait(2 * US)
        .set("RS", false)
        .wait(2 * US);
    host.set("E", false);
    replay(host.sr(1_000_000), "").finds("RS and RW hold time, once");
}
