//! Simulates the hosts that drive a display, on its own pins or through a backpack, and records
//! their signals.

use crate::recording::Recording;
use panel::{Nanos, MS, US};

pub const FOUR_LINES: &str = "RS RW E D4 D5 D6 D7";
pub const EIGHT_LINES: &str = "RS RW E D0 D1 D2 D3 D4 D5 D6 D7";

/// The screen that [`Host::greet`] leaves.
pub const GREETING: [&str; 2] = ["Hello,", "world"];

/// A host that drives a display. Its methods keep the datasheets' timing for a typical display.
pub trait Host: Sized {
    fn recording(&mut self) -> &mut Recording;

    fn has_eight_lines(&self) -> bool;

    /// Makes one pulse on E, with `data` on the data lines. In a read, `data` is the controller's
    /// answer.
    fn pulse(&mut self, rs: bool, rw: bool, data: u8);

    fn wait(&mut self, time: Nanos) -> &mut Self {
        self.recording().now += time;
        self
    }

    fn transfer(&mut self, rs: bool, rw: bool, byte: u8) -> &mut Self {
        self.pulse(rs, rw, byte);
        if !self.has_eight_lines() {
            self.pulse(rs, rw, byte << 4);
        }
        self
    }

    fn command(&mut self, byte: u8) -> &mut Self {
        let time = if byte < 4 { 2 * MS } else { 50 * US };
        self.transfer(false, false, byte).wait(time)
    }

    fn text(&mut self, text: impl AsRef<[u8]>) -> &mut Self {
        for &byte in text.as_ref() {
            self.transfer(true, false, byte).wait(50 * US);
        }
        self
    }

    fn read_status(&mut self, answer: u8) -> &mut Self {
        self.transfer(false, true, answer)
    }

    fn read_data(&mut self, answer: u8) -> &mut Self {
        self.transfer(true, true, answer).wait(50 * US)
    }

    fn initialise(&mut self) -> &mut Self {
        let (resets, function): (&[u8], _) = match self.has_eight_lines() {
            true => (&[0x30, 0x30, 0x30], 0x38),
            false => (&[0x30, 0x30, 0x30, 0x20], 0x28),
        };
        self.wait(100 * US);
        for &data in resets {
            self.pulse(false, false, data);
            self.wait(200 * US);
        }
        self.command(function).command(0x0c).command(0x01)
    }

    fn greet(&mut self) -> &mut Self {
        self.text(GREETING[0]).command(0xc0).text(GREETING[1])
    }

    /// Returns the capture so far as a sigrok session, sampled at `hertz`.
    fn sr(&mut self, hertz: u64) -> Vec<u8> {
        self.recording().sr(hertz)
    }

    fn vcd(&mut self) -> String {
        self.recording().vcd()
    }
}

/// A host that drives the display's own pins.
pub struct Gpio {
    pub recording: Recording,
    /// The name of the channel that is pulsed as E.
    pub enable: &'static str,
    /// How long RS and the data are set before E rises.
    pub setup: Nanos,
    /// How long E is high.
    pub width: Nanos,
    pub eight_lines: bool,
}

impl Gpio {
    pub fn new(channels: &str) -> Self {
        Self {
            recording: Recording::new(channels),
            enable: "E",
            setup: 2 * US,
            width: 2 * US,
            eight_lines: channels.contains("D0"),
        }
    }

    pub fn set(&mut self, name: &str, high: bool) -> &mut Self {
        self.recording.set(name, high);
        self
    }

    pub fn set_data(&mut self, data: u8) -> &mut Self {
        for line in 0..8 {
            self.set(&format!("D{line}"), data >> line & 1 != 0);
        }
        self
    }
}

impl Host for Gpio {
    fn recording(&mut self) -> &mut Recording {
        &mut self.recording
    }

    fn has_eight_lines(&self) -> bool {
        self.eight_lines
    }

    fn pulse(&mut self, rs: bool, rw: bool, data: u8) {
        let (enable, setup, width) = (self.enable, self.setup, self.width);
        let data = if self.eight_lines { data } else { data | 0x0f };
        self.set("RS", rs).set("RW", rw);
        self.set_data(if rw { 0xff } else { data }).wait(setup);
        self.set(enable, true).set_data(data).wait(width);
        self.set(enable, false).wait(2 * US);
    }
}

/// A host that drives the display through a PCF8574, on an I2C bus at 250 kHz.
pub struct I2c {
    recording: Recording,
    pub address: u8,
    /// The PCF8574's outputs for RS, RW, E, the backlight, and D4 to D7.
    pub outputs: [u8; 8],
    /// The level of the backlight's output.
    pub light: bool,
    pub acknowledges: bool,
    /// How long SCL is low, and how long it is high.
    pub half_period: Nanos,
    /// Whether RS, RW and the data get a byte of their own before E rises.
    pub sets_up: bool,
}

impl I2c {
    pub fn new(address: u8) -> Self {
        let mut bus = Self {
            recording: Recording::new("SDA SCL"),
            address,
            outputs: [0, 1, 2, 3, 4, 5, 6, 7],
            light: true,
            acknowledges: true,
            half_period: 2 * US,
            sets_up: true,
        };
        bus.lines(true, true);
        bus
    }

    pub fn lines(&mut self, sda: bool, scl: bool) {
        self.recording.set("SDA", sda);
        self.recording.set("SCL", scl);
        self.wait(self.half_period);
    }

    pub fn clock(&mut self, sda: bool) {
        self.lines(sda, false);
        self.lines(sda, true);
    }

    /// Records one I2C message to `address`, from its start condition to its stop condition. If
    /// `read` is set, `bytes` are the chip's answer.
    pub fn message(&mut self, address: u8, read: bool, bytes: &[u8]) -> &mut Self {
        self.lines(false, true);
        let first = address << 1 | u8::from(read);
        for (index, byte) in [first].iter().chain(bytes).enumerate() {
            (0..8)
                .rev()
                .for_each(|bit| self.clock(byte >> bit & 1 != 0));
            self.clock(!self.acknowledges || read && index == bytes.len());
        }
        self.clock(false);
        self.lines(true, true);
        self
    }

    /// Returns the byte that puts these levels and the high nibble of `data` on the PCF8574's
    /// outputs.
    fn byte(&self, rs: bool, rw: bool, enable: bool, data: u8) -> u8 {
        let data = [4, 5, 6, 7].map(|line| data >> line & 1 != 0);
        let levels = [rs, rw, enable, self.light].into_iter().chain(data);
        let bits = levels.zip(self.outputs);
        bits.map(|(high, output)| u8::from(high) << output).sum()
    }
}

impl Host for I2c {
    fn recording(&mut self) -> &mut Recording {
        &mut self.recording
    }

    fn has_eight_lines(&self) -> bool {
        false
    }

    fn pulse(&mut self, rs: bool, rw: bool, data: u8) {
        let latched = if rw { 0xff } else { data };
        let [low, high] = [false, true].map(|enable| self.byte(rs, rw, enable, latched));
        let (address, answer) = (self.address, self.byte(rs, rw, true, data));
        self.message(address, false, &[low, high][usize::from(!self.sets_up)..]);
        if rw {
            self.message(address, true, &[answer]);
        }
        self.message(address, false, &[low]);
    }
}
