//! Tests `replay` on captures of a WS0010, and of the controllers that have I2C built in.

use crate::{hosts::*, replay};
use panel::{MS, US};

/// Starts a WS0010 as its datasheet says, but leaves out the instruction that switches its power
/// on.
fn start_oled(host: &mut impl Host) {
    for data in [0, 0, 0, 0, 0, 0x20] {
        host.wait(10 * MS).pulse(false, false, data);
    }
    for byte in [0x28, 0x06, 0x0c, 0x01] {
        host.wait(MS).command(byte);
    }
    host.wait(10 * MS);
}

/// Switches a WS0010's power on, writes `OLED`, and returns the whole capture as a VCD.
fn write_to_oled(host: &mut impl Host) -> String {
    host.command(0x17).wait(MS).text("OLED").vcd()
}

#[test]
fn a_ws0010_takes_its_own_instruction() {
    let (mut lines, mut backpack) = (Gpio::new(FOUR_LINES), I2c::new(0x27));
    start_oled(&mut lines);
    start_oled(&mut backpack);
    replay(lines.vcd(), "--controller ws0010").says("its power is off");
    for dump in [write_to_oled(&mut lines), write_to_oled(&mut backpack)] {
        let run = replay(&dump, "--controller WS0010 --trace");
        run.shows(&["OLED", ""])
            .omits("assum")
            .omits("--controller");
        assert!(run.out.contains("17  text mode, power on\n"), "{run:?}");
        replay(&dump, "")
            .shows(&[" OLED", ""])
            .says("add --controller ws0010");
        replay(&dump, "--controller hd44780")
            .shows(&[" OLED", ""])
            .omits("ws0010");
    }
    let dump = lines.command(0x28).vcd();
    replay(dump, "--controller ws0010").finds("Function Set while the WS0010's display is on");
    let run = replay(lines.vcd(), "--controller ssd1306");
    assert!(!run.succeeded && run.err.contains("st7032 or aip31068"));
}

#[test]
fn a_ws0010_may_have_been_started_before_the_capture() {
    for lines in [FOUR_LINES, EIGHT_LINES] {
        let dump = Gpio::new(lines).wait(MS).greet().vcd();
        replay(dump, "--controller ws0010")
            .shows(&GREETING)
            .says("assumed");
    }
}

#[test]
fn a_ws0010s_own_wait_is_judged_no_finer_than_the_samples() {
    // Switching the power on takes 500 us.
    for (pause, hertz, is_kept) in [(496, 100_000, true), (496, 1_000_000, false)] {
        let mut host = Gpio::new(FOUR_LINES);
        (host.setup, host.width) = (20 * US, 20 * US);
        start_oled(&mut host);
        host.transfer(false, false, 0x17).wait((pause - 42) * US);
        let run = replay(host.text("a").sr(hertz), "--controller ws0010");
        match is_kept {
            true => run.shows(&["a", ""]),
            false => run.finds("allowed at least 500000\n"),
        };
    }
}

/// A bus at 100 kHz with a controller that has I2C built in, at 0x3e.
struct BuiltIn(I2c);

impl BuiltIn {
    fn new() -> Self {
        let mut bus = I2c::new(0x3e);
        bus.half_period = 5 * US;
        Self(bus)
    }

    /// Sends each of `bytes` in a message of its own, after the control byte `control`.
    fn commands(&mut self, control: u8, bytes: &[u8]) -> &mut Self {
        for &byte in bytes {
            let address = self.0.address;
            self.0
                .message(address, false, &[control, byte])
                .wait(3 * MS);
        }
        self
    }

    /// Starts an ST7032. `power` is the instruction that sets its booster and its contrast's high
    /// bits.
    fn start_st7032(&mut self, power: u8) -> &mut Self {
        self.commands(0x00, &[0x38, 0x39, 0x14, 0x70, power, 0x6c]);
        self.0.wait(200 * MS);
        self.commands(0x00, &[0x38, 0x0c, 0x01])
    }

    /// Writes the greeting's first row a character at a time, and its second row in one message.
    /// Returns the whole capture as a VCD.
    fn greet(&mut self) -> String {
        self.commands(0x40, GREETING[0].as_bytes());
        let message = [&[0x80, 0xc0, 0xc0, b'w', 0x40], &b"orld"[..]].concat();
        let address = self.0.address;
        self.0.message(address, false, &message).vcd()
    }
}

#[test]
fn controllers_with_i2c_built_in_are_recognised() {
    let mut grove = BuiltIn::new();
    grove.commands(0x80, &[0x28, 0x28, 0x0c, 0x01, 0x06]);
    grove.0.message(0x62, false, &[0x04, 0xff]);
    let (aip31068, st7032) = (grove.greet(), BuiltIn::new().start_st7032(0x56).greet());
    for (dump, name) in [(&aip31068, "AiP31068"), (&st7032, "ST7032")] {
        for flags in ["", "--address 3e", &format!("--controller {name}")] {
            replay(dump, flags)
                .shows(&GREETING)
                .says(&format!("at 0x3e is played as an {name}"))
                .omits("assum");
        }
        replay(dump, "--controller hd44780").refuses("0x3e may have I2C built in");
    }
    replay(aip31068, "").says("other chips, which are left out: 0x62\n");
    let out = replay(&st7032, "--trace").out;
    assert!(out.contains("56  icons off, booster on, contrast 32\n") && out.contains("32 of 63"));
    replay(&st7032, "--controller st7032 --pin rs=P0").refuses("has only SDA and SCL");
    replay(&st7032, "--controller st7032 --size 40x4").refuses("at most 80 cells");
    let parallel = Gpio::new(FOUR_LINES).initialise().vcd();
    replay(parallel, "--controller st7032").refuses("no channel for SDA, SCL");
}

#[test]
fn text_for_an_st7032_is_not_taken_for_a_backpacks_pulses() {
    // Each of these letters differs from the control byte after it in one bit, which a backpack
    // could use for E. So the bytes look like a backpack's pulses.
    let dump = BuiltIn::new().commands(0x40, b"DDDPPP").0.vcd();
    replay(dump, "").shows(&["DDDPPP", ""]).says("assumed");
}

#[test]
fn a_backpack_may_have_the_address_of_a_built_in_controller() {
    let mut host = I2c::new(0x3e);
    host.light = false;
    replay(host.initialise().greet().vcd(), "")
        .shows(&GREETING)
        .says("the backpack is at 0x3e");

    let mut both = BuiltIn::new();
    both.start_st7032(0x56).greet();
    both.0.address = 0x27;
    let dump = both.0.initialise().text("backpack").vcd();
    replay(&dump, "")
        .shows(&["backpack", ""])
        .says("chooses another: 0x3e");
    replay(&dump, "--address 3e").shows(&GREETING);
}

#[test]
fn an_st7032_may_have_been_started_before_the_capture() {
    let dump = BuiltIn::new()
        .commands(0x00, &[0x39, 0x72, 0x56, 0x38, 0x0c])
        .greet();
    replay(dump, "")
        .shows(&GREETING)
        .says("an ST7032")
        .says("assumed");
    replay(BuiltIn::new().greet(), "--controller st7032").shows(&GREETING);
}

#[test]
fn an_st7032s_faults_are_named() {
    let dump = BuiltIn::new().start_st7032(0x51).greet();
    replay(dump, "")
        .shows(&GREETING)
        .says("supply is taken to be 5 V");

    let dump = BuiltIn::new()
        .commands(0x00, &[0x39, 0x14, 0x56, 0x0c])
        .greet();
    replay(dump, "").shows(&["", ""]).says("follower is off");

    let with_gain = |follower| {
        let mut host = BuiltIn::new();
        host.start_st7032(0x56)
            .commands(0x00, &[0x39, follower, 0x38]);
        replay(host.greet(), "")
    };
    with_gain(0x68).shows(&["", ""]).says("contrast is too low");
    with_gain(0x6a).shows(&GREETING).says("too faint to read");
    with_gain(0x6c).shows(&GREETING).omits("contrast");

    let mut host = BuiltIn::new();
    host.start_st7032(0x56)
        .0
        .message(0x3e, false, &[0x80, 0x01, 0x40, b'a']);
    let run = replay(host.0.vcd(), "--trace");
    run.finds("access while busy, once");
    assert!(run.out.contains("61  lost byte of data"), "{run:?}");
}

#[test]
fn the_addresses_of_other_chips_are_named() {
    // These bytes go to the MCP23008 of Adafruit's backpack. Its E is on GP2, the same bit as on a
    // PCF8574 backpack.
    let mut host = I2c::new(0x20);
    for outputs in [0x1a, 0x1e, 0x1a, 0x0a, 0x0e, 0x0a].repeat(4) {
        host.message(0x20, false, &[0x0a, outputs]);
    }
    host.message(0x68, true, &[0x59]);
    // A graphic OLED takes the same control bytes as an ST7032.
    host.message(0x3c, false, &[0x00, 0xaf])
        .message(0x3c, false, &[0x40, 0x50, 0x40]);
    for flags in ["", "--address 20"] {
        replay(host.vcd(), flags)
            .refuses("bytes go to 0x20, 0x3c; bytes come from 0x68; 0x20 seems to be an MCP23008");
    }
}
