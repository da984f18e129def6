//! Tests `replay` on captures of a backpack's SDA and SCL.

use crate::{hosts::*, replay};
use panel::MS;

#[test]
fn a_backpack_is_found_at_any_address() {
    for address in [0x20, 0x27, 0x3f, 0x4e] {
        let mut host = I2c::new(address);
        host.initialise().greet();
        for file in [host.sr(1_000_000), host.vcd().into()] {
            let run = replay(file, "");
            run.shows(&GREETING).omits("assum");
            run.says(&format!("at {address:#04x}, with the usual pins"));
            assert!(run.out.contains("backlight 100%"), "{run:?}");
        }
    }
}

#[test]
fn other_chips_on_the_bus_are_passed_over() {
    let mut host = I2c::new(0x27);
    // A graphic display gets more bytes than the backpack, and more that look like pulses.
    let picture = [&[0x04, 0x00][..], &[0x55; 20]].concat().repeat(60);
    host.message(0x3c, false, &picture).initialise();
    host.message(0x68, false, &[0x00])
        .message(0x68, true, &[0x59, 0x12]);
    host.greet();
    host.address = 0x26;
    host.initialise().text("other");

    let run = replay(host.vcd(), "");
    run.shows(&GREETING)
        .says("--address chooses another: 0x26\n");
    replay(host.vcd(), "--address 0x26").shows(&["other", ""]);
    replay(host.vcd(), "--address 25").refuses("at 0x25: bytes go to 0x26, 0x27, 0x3c, 0x68");
}

#[test]
fn other_wirings_are_recognised_or_given() {
    let mut host = I2c::new(0x20);
    (host.outputs, host.light) = ([6, 5, 4, 7, 0, 1, 2, 3], false);
    let run = replay(host.initialise().greet().vcd(), "");
    run.shows(&GREETING).says("mjkdz");
    assert!(run.out.contains("backlight 100%"), "{run:?}");

    let mut host = I2c::new(0x27);
    host.outputs = [1, 3, 0, 2, 4, 5, 6, 7];
    let file = host.initialise().greet().recording().renamed("A B").vcd();
    replay(&file, "--pin sda=A,scl=B,rs=P1,rw=P3,e=P0").shows(&GREETING);
    replay(&file, "--pin sda=A,scl=B,e=P0").refuses("no channel for RS");
    replay(&file, "--pin sda=A").refuses("no channel for SCL");
    replay(&file, "--pin sda=B,scl=A").refuses("no backpack is found");
}

#[test]
fn trouble_on_the_bus_is_named() {
    let mut host = I2c::new(0x3f);
    host.acknowledges = false;
    replay(host.initialise().vcd(), "").refuses("nothing answers at 0x3f");

    let mut host = I2c::new(0x27);
    host.initialise().text("a").acknowledges = false;
    host.text("b").acknowledges = true;
    host.lines(false, true);
    (0..4).for_each(|_| host.clock(false));
    host.lines(true, true);
    replay(host.text("c").vcd(), "")
        .shows(&["ac", ""])
        .says("4 of the messages to the backpack are not acknowledged")
        .says("1 of the bytes on the bus break off");
}

#[test]
fn rules_apply_behind_the_backpack() {
    let mut host = I2c::new(0x27);
    host.initialise().transfer(false, false, 0x01).text("Hello");
    replay(host.vcd(), "").finds("access while busy");

    let mut host = I2c::new(0x27);
    host.initialise().sets_up = false;
    replay(host.text("Hi").vcd(), "")
        .shows(&["Hi", ""])
        .says("1 of the bytes change E together with RS");

    // The host raises RW and E for a read, while the backpack still holds the data lines low.
    host.wait(MS).message(0x27, false, &[0x02, 0x06, 0x02]);
    replay(host.vcd(), "").finds("both sides drive the bus");
}
